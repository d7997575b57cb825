"""A synthetic likelihood (Wood 2010), learnt in waves that close in on the data (Wilkinson 2014).

Near the latest wave, a study's summaries are taken to be normal about a quadratic in the parameters.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gcbranch.fitting.centres.studies import Simulated, Studies, stacked
from gcbranch.fitting.centres.summaries import Summaries
from gcbranch.fitting.question import Question

DISCREPANCY = 0.15  # of each summary's variance, added on its own, for what the model leaves out
TEMPER = 0.5  # the power of the likelihood that waves are drawn from, to keep them wide
DRAWS, MOVES = 1000, 240


class Draws(NamedTuple):
    x: np.ndarray
    log_likelihood: np.ndarray  # NaN if too few simulated studies lived to learn from


def covariance(residuals: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Correlations are trusted less where there are few studies for the number of summaries."""
    found = residuals.T @ residuals / len(residuals)
    own, doubt = np.diag(found.diagonal()), min(0.5 * residuals.shape[1] / len(residuals), 1)
    return (1 - doubt) * found + (doubt + DISCREPANCY) * own + np.diag(noise + 1e-10)


def _regression(terms: np.ndarray, y: np.ndarray, linear: int) -> tuple[np.ndarray, np.ndarray]:
    """Coefficients and leave-one-out residuals. Each column gets the ridge on its squares and
    products that predicts it best."""
    fits = []
    for ridge in 1e-2, 1, 10, 100, 1e3, 1e5:
        penalty = np.where(np.arange(terms.shape[1]) < linear, 1e-6, ridge)
        solver = np.linalg.solve(terms.T @ terms + np.diag(penalty), terms.T)
        leverage = np.einsum("ij,ji->i", terms, solver)[:, None]
        fits.append((solver @ y, (y - terms @ (solver @ y)) / (1 - leverage).clip(1e-3)))
    best = np.argmin([(residuals**2).sum(axis=0) for _, residuals in fits], axis=0)
    coefficients, residuals = (np.choose(best, own) for own in zip(*fits))
    return coefficients, residuals


class Emulator:
    """`latest` are the places of the last wave, which mark out where the emulator holds."""

    def __init__(self, x: np.ndarray, gaps: np.ndarray, noise: np.ndarray, latest: np.ndarray):
        self._middle, size = latest.mean(axis=0), x.shape[1]
        spread = np.atleast_2d(np.cov(latest.T)) + 1e-12 * np.eye(size)
        self._whiten, self._pairs = (
            np.linalg.inv(np.linalg.cholesky(spread)).T,
            np.triu_indices(size),
        )
        self._reach = np.quantile((self._whitened(latest) ** 2).sum(axis=1), 0.95)
        near = (self._whitened(x) ** 2).sum(axis=1) <= self._reach
        terms, gaps, lived = (
            self._terms(self._whitened(x[near])),
            gaps[near],
            np.isfinite(gaps[near]).all(axis=1),
        )
        self.learnt, self.living = lived.sum() >= 3 * size + 10, x[near][lived]
        if not self.learnt:
            return
        self._lives = _regression(terms, 1.0 * lived[:, None], size + 1)[0][:, 0]
        # Far from the data, only the direction of a gap matters.
        scale = 6 * np.median(abs(gaps[lived]), axis=0) + 1e-9
        tamed = scale * np.arcsinh(gaps[lived] / scale)
        coefficients, residuals = _regression(terms[lived], tamed, size + 1)
        root = np.linalg.cholesky(covariance(residuals, noise))
        self._scores = np.linalg.solve(root, coefficients.T).T
        self._constant = -np.log(root.diagonal()).sum() - len(root) * np.log(2 * np.pi) / 2

    def _whitened(self, x: np.ndarray) -> np.ndarray:
        return (x - self._middle) @ self._whiten

    def _terms(self, z: np.ndarray) -> np.ndarray:
        return np.hstack([np.ones((len(z), 1)), z, z[:, self._pairs[0]] * z[:, self._pairs[1]]])

    def log_likelihood(self, x: np.ndarray) -> np.ndarray:
        """-inf outside the prior, far from what was simulated, and where centres die out."""
        z = self._whitened(x)
        terms, inside = self._terms(z), (abs(x - 0.5) <= 0.5).all(axis=1)
        inside &= ((z * z).sum(axis=1) <= 1.5 * self._reach) & (terms @ self._lives > 0.4)
        return np.where(
            inside, self._constant - ((terms @ self._scores) ** 2).sum(axis=1) / 2, -np.inf
        )

    def sample(self, rng: np.random.Generator, count: int, power: float) -> Draws:
        """By differential-evolution Markov chains (ter Braak 2006), one for each draw. Early on, the
        likelihood is brought in by degrees, with resampling."""
        x = rng.choice(self.living, count)
        level, size, heat = self.log_likelihood(x), x.shape[1], 0.0
        if not np.isfinite(level).any():
            return Draws(x, np.full(count, np.nan))
        for move in range(MOVES):
            if move % 15 == 0 and heat < power:
                rise = min(power - heat, power * 2.0 ** (move // 15 - 7))
                weights, heat = np.exp(rise * (level - level.max())), heat + rise
                chosen = rng.choice(count, count, p=weights / weights.sum())
                x, level = x[chosen], level[chosen]
            reach = 2.38 / np.sqrt(2 * size) * rng.choice([1, 0.5, 0.2], (count, 1))
            tried = (
                x
                + reach * (rng.permutation(x) - rng.permutation(x))
                + 1e-4 * rng.normal(size=x.shape)
            )
            new = self.log_likelihood(tried)
            taken = heat * (new - level) > -rng.exponential(size=count)
            x[taken], level[taken] = tried[taken], new[taken]
        return Draws(x, level)


def propose(question: Question, waves: Sequence[Simulated], count: int | None = None) -> Draws:
    """`count` places for the next wave or, without a count, draws from the posterior. Of those, the
    first is the estimate: the point nearest the medians among the quarter that fit best."""
    rng, size = np.random.default_rng([question.seed, len(waves), count or 0]), len(question.free)
    total = max(count or 0, DRAWS)
    x = (
        np.argsort(rng.random((count or total, size)), axis=0) + rng.random((count or total, size))
    ) / (count or total)
    prior = Draws(x, np.full(len(x), np.nan))  # a Latin hypercube
    if not waves:
        return prior
    summaries, every = Summaries(Studies(question)), stacked(waves)
    emulator = Emulator(every.x, summaries.gaps(every), summaries.noise, waves[-1].x)
    if not emulator.learnt:
        if len(emulator.living):  # look further about the few that lived
            near = rng.choice(emulator.living, len(x)) + 0.1 * rng.normal(size=x.shape)
            return prior._replace(x=1 - abs(1 - abs(near)))
        return prior
    x, level = emulator.sample(rng, total, TEMPER if count else 1)
    if count or np.isnan(level).any():
        return Draws(x[:count], level[:count])
    median = np.median(x, axis=0)[None]
    x, level = np.r_[median, x], np.r_[emulator.log_likelihood(median), level]
    distance = (((x - median) / (x.std(axis=0) + 1e-12)) ** 2).sum(axis=1)
    central = np.where(level >= np.quantile(level[1:], 0.75), distance, np.inf).argmin()
    x[0], level[0] = x[central], level[central]
    return Draws(x, level)
