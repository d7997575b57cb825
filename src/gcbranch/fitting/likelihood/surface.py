"""A question's deviance (-2 log likelihood), as a function on the unit cube."""

from collections.abc import Callable, Mapping
from functools import cached_property

import numpy as np

from gcbranch.core.large_centre import LargeCentre
from gcbranch.fitting.goodness import Replicates
from gcbranch.fitting.likelihood.likelihood import Law, Likelihood, with_cut
from gcbranch.fitting.likelihood.noise import ByName
from gcbranch.fitting.likelihood.prediction import Predictor, Views
from gcbranch.fitting.likelihood.readout import CUT
from gcbranch.fitting.parameters import Axis, ParameterSpace
from gcbranch.fitting.question import Question
from gcbranch.fitting.summaries import Summaries

IMPOSSIBLE = 1e30  # the deviance where the model leaves no cells
INSIDE = 1e-9  # searches keep this far from the faces, where a rate of 1 may leave none
STEP, FINE_STEP = 1e-6, 2e-8
ON_BOUND = 1e-4  # of the way between the bounds
MOCK_STUDIES = 1000
SCALE_RANGE = 100  # of the log of a stain's scale, which has no bounds
#: A quantity to profile, as a function of points in the cube that is itself of order 1.
Quantity = Callable[[np.ndarray], np.ndarray]


def slope(quantity: Quantity, x: np.ndarray) -> np.ndarray:
    shifts = STEP * np.eye(len(x))
    return (quantity(x[:, None] + shifts) - quantity(x[:, None] - shifts)) / (2 * STEP)


class Surface(ParameterSpace):
    """The likelihood's own parameters follow the model's, and then any `further` ones."""

    def __init__(self, question: Question, further: Mapping[str, Axis] | None = None) -> None:
        self.likelihood = Likelihood(question)
        noises = self.likelihood.noise
        axes = {name: Axis(noise.low, noise.high, noise.log) for name, noise in noises.items()}
        super().__init__(question, axes | dict(further or {}))
        starts = {name: noise.start for name, noise in noises.items()}
        lows = {name: axis.low for name, axis in zip(self.names, self.axes)}
        self.start = self.unit_point(np.array(list((lows | starts).values())))

    def _predictor_of(self, views: Views) -> Predictor:
        return self.likelihood.predictor(views)

    @cached_property
    def _predictor(self) -> Predictor:
        return self._predictor_of(self.likelihood.units.views)

    def _predicted(self, predictor: Predictor, x: np.ndarray) -> LargeCentre:
        return predictor(self.by_condition(x))

    def predict(self, x: np.ndarray, views: Views | None = None) -> LargeCentre:
        predictor = self._predictor_of(views) if views else self._predictor
        centre = self._predicted(predictor, x)
        if self.free:
            return centre
        points = x.size // len(x)  # which differ in nothing
        return centre.changed(lambda values: values.repeat(points, axis=-1))

    @np.errstate(all="ignore")
    def law(self, x: np.ndarray) -> Law:
        centre = self.predict(x)
        noise = self.likelihood.with_scales(centre, self.by_name(x))
        return self.likelihood.law(centre, noise, self.likelihood.units)

    @np.errstate(all="ignore")
    def noise(self, x: np.ndarray) -> ByName:
        """The likelihood's own parameters, also those that are not searched for."""
        values = self.by_name(x)
        searched = {name: values[name] for name in self.likelihood.noise}
        return self.likelihood.with_scales(self.predict(x), searched)

    @np.errstate(all="ignore")
    def deviance(self, x: np.ndarray) -> np.ndarray:
        total = self.likelihood.deviance(self.law(x))
        return np.where(np.isfinite(total), total, IMPOSSIBLE)

    def with_gradient(self, x: np.ndarray) -> tuple[float, np.ndarray]:
        """By forward differences, all in one batch, so a gradient costs little more than a value."""
        steps = np.where(x < 0.5, FINE_STEP, -FINE_STEP)
        deviances = self.deviance(np.column_stack([x, x[:, None] + np.diag(steps)]))
        return float(deviances[0]), (deviances[1:] - deviances[0]) / steps

    @np.errstate(all="ignore")
    def replicates(self, x: np.ndarray) -> Replicates:
        """Mock studies from the likelihood's own law. A parameter on its bound is not free."""
        data = self.question.data
        summaries = Summaries(data, data, [series.key for series in self.likelihood.series])
        moves_means = (np.arange(len(x)) < self.free) | np.equal(self.names, CUT)
        can_move = np.flatnonzero(moves_means & (abs(x - 0.5) < 0.5 - ON_BOUND))
        law = self.law(np.c_[x, x[:, None] + STEP * np.eye(len(x))[:, can_move]])
        typical = summaries.of(law.typical()).values
        of_scales = [
            [
                SCALE_RANGE * (summary.series.key == stain.series[0].key)
                for summary in summaries.each
            ]
            for stain in self.likelihood.stains
        ]
        rng = np.random.default_rng([self.question.seed, 5])
        return Replicates(
            summaries=summaries,
            studies=summaries.of(law.draw(MOCK_STUDIES, rng)),
            slopes=np.vstack([np.nan_to_num(typical[1:] - typical[0]) / STEP, *of_scales]).T,
            scatter_is_fitted=True,
        )

    def blind_directions(self, x: np.ndarray) -> np.ndarray:
        """An orthonormal basis, by the model's parameters, of the moves that change no prediction."""
        if not self.free:
            return np.empty((0, 0))
        shifts = 10 * STEP * np.eye(len(x))[:, : self.free]
        x = np.clip(x, 100 * STEP, 1 - 100 * STEP)[:, None]
        points = np.c_[x + shifts, x - shifts]
        centre = with_cut(self.predict(points), self.by_name(points))
        up, down = np.hsplit(self.likelihood.features(centre), 2)
        slopes = np.nan_to_num(up - down) / (20 * STEP)
        sizes = np.linalg.norm(slopes, axis=0)
        slopes = np.where(sizes > 1e-7, slopes / np.maximum(sizes, 1e-7), 0)
        _, strengths, directions = np.linalg.svd(slopes)
        return directions[np.count_nonzero(strengths > 1e-6) :].T
