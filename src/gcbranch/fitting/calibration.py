"""A p-value from several signs of misfit at once, by their ranks among mock studies."""

import numpy as np

POOR = 0.04  # a p-value below this is a poor fit


def calibrated(signs: np.ndarray) -> tuple[float, int]:
    """`signs` is by study and sign, larger being worse; the real study is the first. Gives the share
    of studies whose worst sign ranks as badly as the real one's, and which sign that is."""
    spread = signs.std(axis=0) + 1e-300
    as_bad = np.column_stack([len(own) - np.sort(own).searchsorted(own) for own in signs.T])
    # Among equal ranks, which are common at the top, the greater excess is the worse.
    ranks = as_bad - 0.4 * np.tanh((signs - signs.mean(axis=0)) / spread / 10)
    worst = ranks.min(axis=1)
    return float(np.mean(worst <= worst[0])), int(ranks[0].argmin())
