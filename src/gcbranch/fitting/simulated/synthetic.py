"""The synthetic likelihood (Wood 2010): summaries are normal about the emulator's, with the noise of
mock studies and the scatter of mice. It is averaged over draws of that scatter."""

import numpy as np
from scipy import special

from gcbranch.fitting.cube import Cube
from gcbranch.fitting.simulated.emulator import Emulator, shrunk_covariance
from gcbranch.fitting.simulated.scatter import Scatter
from gcbranch.fitting.simulated.summaries import Summaries, Summary

DISCREPANCY = 0.05  # of each summary's variance, added on its own, for what the emulator misses
SCATTER_DRAWS = 64
WITHIN_CHANCE = 1  # SDs of a deviance above its mean


def _noise(summaries: list[Summary], residuals: np.ndarray) -> np.ndarray:
    """Mock centres serve several blocks, but real ones do not."""
    noise = np.zeros((len(summaries), len(summaries)))
    for block in {summary.block for summary in summaries}:
        own = np.flatnonzero([summary.block == block for summary in summaries])
        noise[np.ix_(own, own)] = shrunk_covariance(residuals[:, own])
    resolution = np.array([summary.measure.resolution for summary in summaries])
    return noise + np.diag(DISCREPANCY * noise.diagonal() + resolution**2)


class Condition:
    """The likelihood of one condition's summaries, as a function of its own parameters."""

    def __init__(
        self,
        summaries: list[Summary],
        emulator: Emulator,
        cube: Cube,
        mixed: int,
        rng: np.random.Generator,
    ) -> None:
        """It is averaged over `mixed` draws of the scatter."""
        self.emulator = emulator
        self.fitted = np.flatnonzero([summary.measure.fitted for summary in summaries])
        noise = _noise(summaries, emulator.residuals)
        axes = cube.axis.values()
        doubling = np.array([axis.doubling(place) for axis, place in zip(axes, emulator.middle)])
        is_compared = np.array([len(cube.indices(path)) > 1 for path in cube.axis])
        self.scatter = Scatter(summaries, noise, emulator.slopes(), doubling, is_compared)
        self.scatter_draws = self.scatter.draw(SCATTER_DRAWS, rng)
        added = self.scatter.covariances(self.scatter_draws[:mixed], self.fitted)
        roots = np.linalg.cholesky(noise[np.ix_(self.fitted, self.fitted)] + added)
        whiten = np.linalg.inv(roots)
        self.precision = (whiten.swapaxes(1, 2) @ whiten).mean(axis=0)
        self._whiten = whiten.reshape(-1, len(self.fitted)).T.copy()
        log_volumes = np.log(roots.diagonal(axis1=1, axis2=2)).sum(axis=1)
        self._constants = -log_volumes - len(self.fitted) * np.log(2 * np.pi) / 2 - np.log(mixed)

    def perfect(self) -> float:
        """The log likelihood, were every summary met."""
        return float(np.logaddexp.reduce(self._constants))

    def log_likelihood(self, places: np.ndarray) -> np.ndarray:
        gaps, holds = self.emulator.predict(places)
        scores = (gaps[:, self.fitted] @ self._whiten).reshape(len(gaps), len(self._constants), -1)
        levels = self._constants - np.einsum("ijk,ijk->ij", scores, scores) / 2
        most = levels.max(axis=1)
        return np.where(holds, most + np.log(np.exp(levels - most[:, None]).sum(axis=1)), -np.inf)


class Synthetic:
    """Of all conditions together, on the cube. Points are rows."""

    def __init__(
        self,
        cube: Cube,
        summaries: Summaries,
        emulators: list[Emulator],
        mixed: int,
        rng: np.random.Generator,
    ) -> None:
        self._cube, self._summaries = cube, summaries
        self.columns = [summaries.of_condition(name) for name in cube.question.conditions]
        self.conditions = [
            Condition([summaries.each[i] for i in own], emulator, cube, mixed, rng)
            for own, emulator in zip(self.columns, emulators)
        ]

    def log_likelihood(self, x: np.ndarray) -> np.ndarray:
        inside = (abs(x - 0.5) <= 0.5).all(axis=1)
        total = np.where(inside, 0, -np.inf)
        if inside.any():
            places = self._cube.places_by_condition(x[inside].T)
            total[inside] = sum(c.log_likelihood(own) for c, own in zip(self.conditions, places))
        return total

    @property
    def _count(self) -> int:
        """Of the summaries that are fitted."""
        return sum(len(own.fitted) for own in self.conditions)

    def _deviance(self, log_likelihood: float) -> float:
        return 2 * (sum(own.perfect() for own in self.conditions) - log_likelihood)

    def chance_of(self, best: float, numbers: float = 0) -> float:
        """That a true model does no better than this log likelihood, with so many numbers fitted."""
        return float(special.chdtrc(max(self._count - numbers, 1), self._deviance(best)))

    def overdispersion(self, best: float) -> float:
        """By how much the variances would have to grow, for a log likelihood of `best` to be within
        chance. A model that misses the data is not then taken to fix its parameters sharply."""
        within_chance = self._count + WITHIN_CHANCE * np.sqrt(2 * self._count)
        return max(self._deviance(best) / within_chance, 1)

    def scores(self, x: np.ndarray) -> np.ndarray:
        """By summary and number: the weights of the sums of summaries that the fit goes by, near x."""
        terms = np.c_[np.ones(len(x)), x - x.mean(axis=0)]
        weights = np.zeros((len(self._summaries.each), x.shape[1]))
        for own, columns, places in zip(
            self.conditions, self.columns, self._cube.places_by_condition(x.T)
        ):
            slopes = np.linalg.lstsq(terms, own.emulator.predict(places)[0][:, own.fitted])[0][1:]
            weights[columns[own.fitted]] = own.precision @ slopes.T
        return weights
