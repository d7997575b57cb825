"""A question's deviance (-2 log likelihood), as a function on the unit cube."""

from collections.abc import Callable, Mapping

import numpy as np

from gcbranch.fitting.cube import Axis, Cube
from gcbranch.fitting.exact.gaussian import Gaussian
from gcbranch.fitting.exact.likelihood import Likelihood
from gcbranch.fitting.exact.prediction import Prediction, Views, predict
from gcbranch.fitting.question import Question

IMPOSSIBLE = 1e30  # the deviance where the model leaves no cells
INSIDE = 1e-9  # searches keep this far from the faces, where a rate of 1 may leave none
STEP, FINE_STEP = 1e-6, 2e-8
#: A quantity to profile, as a function of points in the cube that is itself of order 1.
Quantity = Callable[[np.ndarray], np.ndarray]


def slope(quantity: Quantity, x: np.ndarray) -> np.ndarray:
    shifts = STEP * np.eye(len(x))
    return (quantity(x[:, None] + shifts) - quantity(x[:, None] - shifts)) / (2 * STEP)


class Surface(Cube):
    """The likelihood's own numbers follow the model's, and then any `further` ones."""

    def __init__(self, question: Question, further: Mapping[str, Axis] | None = None) -> None:
        self.likelihood = Likelihood(question)
        noise = self.likelihood.noise
        axes = {name: Axis(own.low, own.high, own.log) for name, own in noise.items()}
        super().__init__(question, axes | dict(further or {}))
        starts = {name: own.start for name, own in noise.items()}
        lows = {name: axis.low for name, axis in zip(self.names, self.axes)}
        self.start = self.places(np.array(list((lows | starts).values())))

    def predict(self, x: np.ndarray, views: Views | None = None) -> Prediction:
        found = predict(self.question, self.by_condition(x), views or self.likelihood.views)
        points = x.size // len(x)  # which differ in nothing if no parameter is free
        return found if self.free else Prediction(*(p.repeat(points, axis=-1) for p in found))

    @np.errstate(all="ignore")
    def gaussian(self, x: np.ndarray) -> Gaussian:
        return self.likelihood.gaussian(self.predict(x), self.values(x))

    @np.errstate(all="ignore")
    def deviance(self, x: np.ndarray) -> np.ndarray:
        total = self.gaussian(x).deviance()
        return np.where(np.isfinite(total), total, IMPOSSIBLE)

    def with_gradient(self, x: np.ndarray) -> tuple[float, np.ndarray]:
        """By forward differences, all in one batch, so a gradient costs little more than a value."""
        steps = np.where(x < 0.5, FINE_STEP, -FINE_STEP)
        found = self.deviance(np.c_[x, x[:, None] + np.diag(steps)])
        return float(found[0]), (found[1:] - found[0]) / steps

    def blind_directions(self, x: np.ndarray) -> np.ndarray:
        """An orthonormal basis, by the model's numbers, of the moves that change no prediction."""
        if not self.free:
            return np.empty((0, 0))
        shifts = 10 * STEP * np.eye(len(x))[:, : self.free]
        x = np.clip(x, 100 * STEP, 1 - 100 * STEP)[:, None]
        up, down = np.hsplit(
            self.likelihood.features(self.predict(np.c_[x + shifts, x - shifts])), 2
        )
        slopes = np.nan_to_num(up - down) / (20 * STEP)
        sizes = np.linalg.norm(slopes, axis=0)
        slopes = np.where(sizes > 1e-7, slopes / np.maximum(sizes, 1e-7), 0)
        _, strengths, directions = np.linalg.svd(slopes)
        return directions[np.count_nonzero(strengths > 1e-6) :].T
