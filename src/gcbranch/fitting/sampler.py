"""Draws from a density, by differential-evolution Markov chains (ter Braak 2006).

Each chain steps by the difference of two others, so the steps take the density's shape by
themselves. Points are rows.
"""

from collections.abc import Callable

import numpy as np

LogDensity = Callable[[np.ndarray], np.ndarray]
BEST_STRIDE = 2.38  # over the root of twice the dimension, for a normal density
STRIDES = 1, 1, 0.5, 0.2  # shares of that, as a ridge may be curved
JITTER = 1e-4
MOVES_A_STAGE = 6
MOST_STAGES = 12
KEPT_SHARE = 0.4  # of the chains' effective number, at each stage of heating


class Chains:
    def __init__(self, density: LogDensity, start: np.ndarray, rng: np.random.Generator) -> None:
        self._density, self._rng = density, rng
        self.x, self.level = start.copy(), density(start)

    def move(self, moves: int, power: float = 1) -> None:
        """Towards the density raised to `power`."""
        rng, (count, size) = self._rng, self.x.shape
        for _ in range(moves):
            stride = (
                BEST_STRIDE / np.sqrt(2 * size) * np.take(STRIDES, rng.integers(4, size=(count, 1)))
            )
            others = self.x[rng.integers(count, size=(2, count))]
            tried = (
                self.x + stride * (others[0] - others[1]) + JITTER * rng.normal(size=self.x.shape)
            )
            level = self._density(tried)
            with np.errstate(invalid="ignore"):
                taken = power * (level - self.level) > -rng.exponential(size=count)
            self.x[taken], self.level[taken] = tried[taken], level[taken]

    def heat(self, power: float) -> None:
        """Bring the density in by degrees, with resampling, so that no chain is left far behind."""
        reached = 0.0
        for stage in range(MOST_STAGES):
            gaps = self.level - self.level.max()
            rise = power - reached
            while stage < MOST_STAGES - 1 and _effective_share(rise * gaps, gaps) < KEPT_SHARE:
                rise /= 2
            weights = np.exp(rise * gaps)
            chosen = self._rng.choice(len(gaps), len(gaps), p=weights / weights.sum())
            self.x, self.level, reached = self.x[chosen], self.level[chosen], reached + rise
            self.move(MOVES_A_STAGE, reached)
            if reached >= power * (1 - 1e-9):
                return

    def towards(self, density: LogDensity) -> "Chains":
        """New chains, resampled from these for a density that is not far from theirs."""
        gain = density(self.x) - self.level
        weights = np.exp(gain - gain.max())
        chosen = self._rng.choice(len(gain), len(gain), p=weights / weights.sum())
        return Chains(density, self.x[chosen], self._rng)

    def draws(self, rounds: int, moves: int, power: float = 1) -> tuple[np.ndarray, np.ndarray]:
        """The points and their log densities after each of some rounds of moves, the last first."""
        points, levels = [], []
        for _ in range(rounds):
            self.move(moves, power)
            points.append(self.x.copy())
            levels.append(self.level.copy())
        return np.concatenate(points[::-1]), np.concatenate(levels[::-1])


def _effective_share(log_weights: np.ndarray, gaps: np.ndarray) -> float:
    weights = np.exp(log_weights[np.isfinite(gaps)])
    return weights.mean() ** 2 / (weights**2).mean()
