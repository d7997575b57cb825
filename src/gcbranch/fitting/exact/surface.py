"""A question's deviance (-2 log likelihood), as a function on the unit cube."""

from collections.abc import Callable

import numpy as np

from gcbranch.fitting.gaussian import Gaussian
from gcbranch.fitting.likelihood import Likelihood
from gcbranch.fitting.prediction import Prediction, Views, predict
from gcbranch.fitting.question import Question

IMPOSSIBLE = 1e30  # the deviance where the model leaves no cells
INSIDE = 1e-9  # searches keep this far from the faces, where a rate of 1 may leave none
STEP, FINE_STEP = 1e-6, 2e-8
#: A quantity to profile, as a function of points in the cube that is itself of order 1.
Quantity = Callable[[np.ndarray], np.ndarray]


def slope(quantity: Quantity, x: np.ndarray) -> np.ndarray:
    shifts = STEP * np.eye(len(x))
    return (quantity(x[:, None] + shifts) - quantity(x[:, None] - shifts)) / (2 * STEP)


class Surface:
    """Each parameter's bounds map to [0, 1], on a log scale if they span more than a factor of 50.

    The model's numbers come first, then the likelihood's own. Arrays are by parameter and point.
    """

    def __init__(self, question: Question) -> None:
        self.question, self.likelihood = question, Likelihood(question)
        noise = self.likelihood.noise
        own = {name: path for path, free in question.free.items() for name in free.names(path)}
        self.names, self.paths, self.free = [*own, *noise], list(own.values()), len(own)
        bounds = [question.free[path][:2] for path in self.paths]
        ends = np.array([*bounds, *((n.low, n.high) for n in noise.values())], float)
        wide = [0 < 50 * low < high for low, high in bounds]
        self._log = np.array(wide + [kind.log for kind in noise.values()])[:, None]
        self._weights = {path: np.array(free.weights) for path, free in question.free.items()}
        self.bounds = ends.T
        ends = self._warp(ends)
        self._low, self._span = ends[:, :1], np.diff(ends)
        starts = [*(low for low, _ in bounds), *(n.start for n in noise.values())]
        self.start = self.places(np.array(starts))

    def _warp(self, values: np.ndarray) -> np.ndarray:
        return np.where(self._log, np.log(np.where(self._log, values, 1)), values)

    def places(self, values: np.ndarray) -> np.ndarray:
        return ((self._warp(values[:, None]) - self._low) / self._span)[:, 0]

    def numbers(self, x: np.ndarray) -> np.ndarray:
        warped = self._low + self._span * x.reshape(len(x), -1)
        return np.where(self._log, np.exp(warped * self._log), warped)

    def values(self, x: np.ndarray) -> dict[str, np.ndarray]:
        return dict(zip(self.names, self.numbers(x)))

    def indices(self, path: str) -> list[int]:
        return [index for index, own in enumerate(self.paths) if own == path]

    def by_condition(self, x: np.ndarray) -> dict[str, np.ndarray]:
        """The model's free parameters, by condition and point."""
        numbers = self.numbers(x)
        return {
            path: weights @ numbers[self.indices(path)] for path, weights in self._weights.items()
        }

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
