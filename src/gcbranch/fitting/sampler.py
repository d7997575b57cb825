"""Draws from a density, by differential-evolution Markov chains (ter Braak 2006), through emcee.

Each chain steps by the difference of two others, so the steps take the density's shape by
themselves. emcee moves half the chains at a time, with partners from the other half, which keeps the
draws unbiased. Points are rows.
"""

from collections.abc import Callable
from typing import NamedTuple

import emcee
import numpy as np

LogDensity = Callable[[np.ndarray], np.ndarray]
BEST_STRIDE = 2.38  # over the root of twice the dimension, for a normal density
#: Shares of that stride, with the chance of each. The short ones follow a curved ridge.
STRIDES = {1.0: 0.5, 0.5: 0.25, 0.2: 0.25}
JITTER = 1e-4  # the SD of the step that parts the copies of a chain
MOVES_A_STAGE = 6
MOST_STAGES = 12
KEPT_SHARE = 0.4  # of the chains' effective number, at each stage of tempering


class Draws(NamedTuple):
    points: np.ndarray
    log_density: np.ndarray
    effective: float  # as `effective_draws` gives them


class Chains:
    """`points` may hold copies, as after resampling. An even number of them is the quickest."""

    def __init__(self, density: LogDensity, points: np.ndarray, rng: np.random.Generator) -> None:
        self._density = density
        self._rng = rng
        self.points = points.copy()
        self.log_density = density(points)
        self._origin = np.unique(points, axis=0, return_inverse=True)[1]  # copies share one

    def _run(self, moves: list[tuple[emcee.moves.Move, float]], steps: int, beta: float) -> None:
        def tempered(points: np.ndarray) -> np.ndarray:
            return np.fmax(beta * self._density(points), -np.inf)  # emcee refuses NaN

        sampler = emcee.EnsembleSampler(*self.points.shape, tempered, moves=moves, vectorize=True)
        start = emcee.State(
            self.points,
            log_prob=beta * self.log_density,
            random_state=np.random.RandomState(self._rng.integers(2**32)).get_state(),
        )
        with np.errstate(invalid="ignore"):  # a step from one impossible point to another
            end = sampler.run_mcmc(start, steps, store=False, skip_initial_state_check=True)
        self.points = end.coords
        self.log_density = end.log_prob / beta

    def move(self, steps: int, beta: float = 1) -> None:
        """Towards the density raised to the power `beta`."""
        count, dimension = self.points.shape
        if len(np.unique(self.points, axis=0)) < count:  # copies have no difference to step by
            self._run([(emcee.moves.GaussianMove(JITTER**2), 1)], 1, beta)
        stride = BEST_STRIDE / np.sqrt(2 * dimension)
        moves = [
            (emcee.moves.DEMove(gamma0=share * stride, live_dangerously=True), chance)
            for share, chance in STRIDES.items()
        ]
        self._run(moves, steps, beta)

    def _resampled(self, log_weights: np.ndarray) -> np.ndarray:
        """The indices of as many chains, drawn by their weights."""
        weights = np.exp(log_weights - log_weights.max())
        return self._rng.choice(len(weights), len(weights), p=weights / weights.sum())

    def temper(self, beta: float) -> None:
        """Bring the density in by degrees, with resampling, so that no chain is left far behind."""
        reached = 0.0
        for stage in range(MOST_STAGES):
            rise = beta - reached
            is_last = stage == MOST_STAGES - 1
            while not is_last and _effective_share(rise * self.log_density) < KEPT_SHARE:
                rise /= 2
            chosen = self._resampled(rise * self.log_density)
            self.points = self.points[chosen]
            self.log_density = self.log_density[chosen]
            self._origin = self._origin[chosen]
            reached += rise
            self.move(MOVES_A_STAGE, reached)
            if np.isclose(reached, beta):
                return

    def towards(self, density: LogDensity) -> "Chains":
        """New chains, resampled from these for a density that is not far from theirs."""
        chosen = self._resampled(density(self.points) - self.log_density)
        return Chains(density, self.points[chosen], self._rng)

    def draws(self, rounds: int, steps: int, beta: float = 1) -> Draws:
        """Where the chains are after each of some rounds of steps, the last round first."""
        points: list[np.ndarray] = []
        log_densities: list[np.ndarray] = []
        for _ in range(rounds):
            self.move(steps, beta)
            points.insert(0, self.points.copy())
            log_densities.insert(0, self.log_density.copy())
        return Draws(
            points=np.concatenate(points),
            log_density=np.concatenate(log_densities),
            effective=effective_draws(np.array(points), self._origin),
        )


def effective_draws(points: np.ndarray, origin: np.ndarray) -> float:
    """How many independent draws would give the mean of the least well mixed coordinate as
    precisely. `points` is by round, chain and coordinate, and `origin` numbers each chain's start.

    This is the method of batch means with each chain as one batch, which suits many short chains
    better than an autocorrelation does: a chain counts for 1, plus its variance over that between
    chains. Chains that began as copies share that 1, so copies that never move count once.
    """
    rounds, chains, _ = points.shape
    within = points.var(axis=0).mean(axis=0)
    between = points.mean(axis=0).var(axis=0, ddof=1)
    travelled = np.divide(within, between, out=np.zeros(len(within)), where=between > 0)
    starts = _kish(np.bincount(origin))
    return float(min(starts + chains * travelled.min(), rounds * chains))


def _kish(weights: np.ndarray) -> float:
    """The number of equal weights that these are worth."""
    return weights.sum() ** 2 / (weights**2).sum()


def _effective_share(log_weights: np.ndarray) -> float:
    """Of the points that are possible."""
    weights = np.exp(log_weights[np.isfinite(log_weights)] - log_weights.max())
    return _kish(weights) / len(weights)
