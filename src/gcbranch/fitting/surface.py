"""A question's deviance (-2 log likelihood), as a function on the unit cube."""

import numpy as np

from gcbranch.fitting.likelihood import Affinities, Part, Sizes
from gcbranch.fitting.prediction import Prediction, predict
from gcbranch.fitting.question import Question

IMPOSSIBLE = 1e30  # the deviance where the model leaves no cells
INSIDE = 1e-9  # searches keep this far from the faces, where a rate of 1 may leave none
STEP = 1e-6


class Surface:
    """Each parameter's bounds map to [0, 1], on a log scale if they span more than a factor of 50.

    The model's parameters come first, then the likelihood's own. Arrays are by parameter and point.
    """

    def __init__(self, question: Question) -> None:
        self.question, self.days = question, np.array(question.days)
        sizes = Sizes(question.sizes, self.days) if question.sizes else None
        cells = Affinities(question.affinities, self.days, sizes) if question.affinities else None
        self.parts: list[Part] = [part for part in (cells, sizes) if part]
        noise = {name: kind for part in self.parts for name, kind in part.noise().items()}
        self.names, self.free = [*question.free, *noise], len(question.free)
        ends = np.array(
            [*question.free.values(), *((n.low, n.high) for n in noise.values())], float
        )
        wide = [0 < 50 * low < high for low, high in question.free.values()]
        self._log = np.array(wide + [kind.log for kind in noise.values()])[:, None]
        self.bounds = ends.T
        ends = self._warp(ends)
        self._low, self._span = ends[:, :1], np.diff(ends)
        starts = np.array(
            [*(low for low, _ in question.free.values()), *(n.start for n in noise.values())]
        )
        self.start = self.places(starts)
        self.observations = sum(part.per_sample * part.mice for part in self.parts)

    def _warp(self, values: np.ndarray) -> np.ndarray:
        return np.where(self._log, np.log(np.where(self._log, values, 1)), values)

    def places(self, values: np.ndarray) -> np.ndarray:
        return ((self._warp(values[:, None]) - self._low) / self._span)[:, 0]

    def values(self, x: np.ndarray) -> dict[str, np.ndarray]:
        warped = self._low + self._span * x.reshape(len(x), -1)
        return dict(zip(self.names, np.where(self._log, np.exp(warped * self._log), warped)))

    def predict(self, x: np.ndarray, days: np.ndarray | None = None) -> Prediction:
        values = self.values(x)
        own = {name: values[name] for name in self.question.free}
        return predict(self.question, own, self.days if days is None else days)

    def deviance(self, x: np.ndarray) -> np.ndarray:
        values, prediction = self.values(x), self.predict(x)
        possible = np.isfinite(prediction[1:]).all(axis=(0, 1))
        prediction = Prediction(
            prediction.shares, *(np.where(possible, p, 1) for p in prediction[1:])
        )
        with np.errstate(all="ignore"):
            total = sum(part.deviance(prediction, values) for part in self.parts)
        return np.where(possible & np.isfinite(total), total, IMPOSSIBLE)

    def with_gradient(self, x: np.ndarray) -> tuple[float, np.ndarray]:
        """By central differences, all in one batch, so a gradient costs little more than a value."""
        shifts = STEP * np.eye(len(x))
        up, down = (np.clip(x[:, None] + s, INSIDE, 1 - INSIDE) for s in (shifts, -shifts))
        found = self.deviance(np.c_[x, up, down])
        return float(found[0]), (found[1 : len(x) + 1] - found[len(x) + 1 :]) / np.diag(up - down)

    def blind_directions(self, x: np.ndarray) -> np.ndarray:
        """An orthonormal basis, by parameter, of the moves from `x` that change no prediction."""
        shifts = 10 * STEP * np.eye(len(x))[:, : self.free]
        x = np.clip(x, 100 * STEP, 1 - 100 * STEP)[:, None]
        prediction = self.predict(np.c_[x + shifts, x - shifts])
        up, down = np.hsplit(np.concatenate([part.features(prediction) for part in self.parts]), 2)
        slopes = np.nan_to_num(up - down) / (20 * STEP)
        sizes = np.linalg.norm(slopes, axis=0)
        slopes = np.where(sizes > 1e-7, slopes / np.maximum(sizes, 1e-7), 0)
        _, strengths, directions = np.linalg.svd(slopes)
        return directions[np.count_nonzero(strengths > 1e-6) :].T
