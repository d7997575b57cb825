"""The synthetic likelihood (Wood 2010): summaries are normal about the emulator's, with the noise of
mock studies and the scatter of mice. It is averaged over draws of that scatter."""

import numpy as np

from gcbranch.fitting.parameters import ParameterSpace
from gcbranch.fitting.simulation.emulator import Emulator
from gcbranch.fitting.simulation.scatter import Scatter
from gcbranch.fitting.summaries import Summaries, Summary, shrunk_covariance

LEAST_VARIANCE = 1e-10  # so that a summary which never varies has a density


def _noise(summaries: list[Summary], residuals: np.ndarray) -> np.ndarray:
    """Mock centres serve several blocks, but real ones do not."""
    noise = LEAST_VARIANCE * np.eye(len(summaries))
    for block in {summary.block for summary in summaries}:
        members = np.flatnonzero([summary.block == block for summary in summaries])
        noise[np.ix_(members, members)] += shrunk_covariance(residuals[:, members])
    return noise


class Condition:
    """The likelihood of one condition's summaries, as a function of its own parameters."""

    def __init__(
        self,
        summaries: Summaries,
        name: str,
        emulator: Emulator,
        space: ParameterSpace,
        scatter_draws: int,
        rng: np.random.Generator,
    ) -> None:
        self.emulator = emulator
        self.columns = summaries.of_condition(name)
        each = [summaries.each[column] for column in self.columns]
        self._fitted = np.flatnonzero(summaries.fitted[self.columns])
        self._observed = summaries.observed[self.columns][self._fitted]
        noise = _noise(each, emulator.residuals)
        doubling = [axis.doubling(unit) for axis, unit in zip(space.axis.values(), emulator.middle)]
        scatter = Scatter(each, noise, emulator.slopes(), np.array(doubling))
        logs = scatter.draw(scatter_draws, rng)
        #: Between mice, by way and draw.
        self.sds = dict(zip([*space.axis, *scatter.keys], scatter.sds(logs).T))
        self._covariances = noise + scatter.covariances(logs)
        roots = np.linalg.cholesky(self._covariances[:, self._fitted][:, :, self._fitted])
        self._whiten = np.linalg.inv(roots).reshape(-1, len(self._fitted)).T.copy()
        log_volumes = np.log(roots.diagonal(axis1=1, axis2=2)).sum(axis=1)
        self._log_peaks = -log_volumes - len(self._fitted) * np.log(2 * np.pi) / 2

    def log_likelihood(self, units: np.ndarray) -> np.ndarray:
        residuals = self.emulator.predict(units)[:, self._fitted] - self._observed
        scores = (residuals @ self._whiten).reshape(len(units), len(self._log_peaks), -1)
        by_draw = self._log_peaks - np.einsum("ijk,ijk->ij", scores, scores) / 2
        most = by_draw.max(axis=1)
        averaged = most + np.log(np.exp(by_draw - most[:, None]).mean(axis=1))
        return np.where(self.emulator.holds(units), averaged, -np.inf)

    def draw(self, unit: np.ndarray, studies: int, rng: np.random.Generator) -> np.ndarray:
        """All its summaries, by study, from this law at one point."""
        roots = np.linalg.cholesky(self._covariances)
        normals = rng.normal(size=(studies, len(self.columns), 1))
        deviations = roots[np.arange(studies) % len(roots)] @ normals
        return self.emulator.predict(unit[None]) + deviations[..., 0]


class Synthetic:
    """Of all conditions together, on the unit cube. Points are rows."""

    def __init__(
        self,
        space: ParameterSpace,
        summaries: Summaries,
        emulators: list[Emulator],
        scatter_draws: int,
        rng: np.random.Generator,
    ) -> None:
        self.space = space
        self.summaries = summaries
        self.conditions = [
            Condition(summaries, name, emulator, space, scatter_draws, rng)
            for name, emulator in zip(space.question.conditions, emulators)
        ]

    def _by_condition(self, points: np.ndarray) -> list[tuple[Condition, np.ndarray]]:
        return list(zip(self.conditions, self.space.units_by_condition(points.T)))

    def log_likelihood(self, points: np.ndarray) -> np.ndarray:
        is_inside = (abs(points - 0.5) <= 0.5).all(axis=1)
        total = np.where(is_inside, 0, -np.inf)
        if is_inside.any():
            for condition, units in self._by_condition(points[is_inside]):
                total[is_inside] += condition.log_likelihood(units)
        return total

    def draw(self, point: np.ndarray, studies: int, rng: np.random.Generator) -> np.ndarray:
        """By study and summary."""
        values = np.empty((studies, len(self.summaries.each)))
        for condition, (unit,) in self._by_condition(point[None]):
            values[:, condition.columns] = condition.draw(unit, studies, rng)
        return values

    def slopes(self, points: np.ndarray) -> np.ndarray:
        """By summary and parameter: those of the plane that is nearest the emulator at these points."""
        terms = np.c_[np.ones(len(points)), points - points.mean(axis=0)]
        slopes = np.empty((len(self.summaries.each), points.shape[1]))
        for condition, units in self._by_condition(points):
            plane = np.linalg.lstsq(terms, condition.emulator.predict(units))[0]
            slopes[condition.columns] = plane[1:].T
        return slopes
