"""Simulation-based calibration (Talts et al. 2018) of fits by simulation.

Each study's true values are drawn from the priors. If the posterior is right, the share of its draws that
lie below the truth is then uniform. The data come from the slow simulator, so this tests the mock
experiment, the emulator and the sampler together.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import stats

from benchmarks.measure import Result
from benchmarks.truth import lab
from benchmarks.truth.cases import CENTRE, Case, Keys, sequences
from benchmarks.truth.scores import in_parallel
from gcbranch.pipeline.layout import ROOT
from gcbranch.plotting import style
from gcbranch.plotting.words import words

FIRST_SEED, STUDIES = 400_000, 200
BOUNDS = {"r_mut": [0.05, 0.4], "r_s": [0.2, 0.9], "z_0": [6, 60]}
CENTRES = 12
BINS = 10
PICTURE = ROOT / "docs/images/calibration.png"


def _unnamed(groups: list[lab.Group], rng: np.random.Generator) -> Keys:
    """Centres that name no mice are taken to be alike, as these are."""
    keys = sequences()(groups, rng)["sequences"]
    return {"sequences": keys | {"file": keys["file"].drop(columns="mouse")}}


def ranks(seed: int) -> dict[str, float]:
    """Ties, as of whole numbers, are broken at random."""
    rng = np.random.default_rng([seed, 2])
    truth = {key: rng.uniform(*BOUNDS[key]) for key in ("r_mut", "r_s")}
    truth["z_0"] = round(np.exp(rng.uniform(*np.log(BOUNDS["z_0"]))))
    group = lab.Group(model=CENTRE | truth, mice=1, centres=CENTRES)
    fit, _ = Case(groups=[group], data=_unnamed, free=BOUNDS).fit(seed)
    draws = fit.posterior
    return {
        key: (draws[key] < value).mean() + rng.random() * (draws[key] == value).mean()
        for key, value in truth.items()
    }


def _draw(table: pd.DataFrame) -> None:
    with style.applied():
        figure, panels = style.panels(1, len(table.columns), height=1.8)
        for axes, key in zip(panels, table):
            band = stats.binom.interval(0.95, len(table), 1 / BINS)
            axes.axhspan(*band, color="#DDDDDD", zorder=0, label="95% of bars, if it is right")
            counts, edges = np.histogram(table[key], BINS, (0, 1))
            axes.stairs(counts, edges, color=style.COLOURS[0], label="studies", linewidth=1.5)
            axes.set(title=words(key), xlabel="Share of draws below the truth", xlim=(0, 1))
            axes.set_ylim(0, 2.5 * len(table) / BINS)
        panels[0].set_ylabel("Studies")
        style.legend(figure)
        PICTURE.parent.mkdir(exist_ok=True)
        figure.savefig(PICTURE, dpi=130)


def measure() -> Iterator[Result]:
    table = pd.DataFrame(in_parallel(ranks, range(FIRST_SEED, FIRST_SEED + STUDIES)))
    _draw(table)
    for key, shares in table.items():
        counts = np.histogram(shares, BINS, (0, 1))[0]
        detail = f"{100 * shares.between(0.025, 0.975).mean():.0f}% within the middle 95%"
        what = f"calibration: p that the ranks of {key} are uniform"
        yield Result(what, stats.chisquare(counts).pvalue, "", least=0.01, detail=detail)
