"""The free parameters as points of the unit cube, where every search and every prior lives.

A *path* names a value of the model, such as r_s or schedule.0.r_d. One that varies between conditions
has several *parameters*. Arrays of points are by parameter and point.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from gcbranch.fitting.question import Free, Method, Question

#: Bounds that lie more than so many times apart are put on a log scale.
LOG_FROM = {Method.LIKELIHOOD: 50, Method.SIMULATION: 10 - 1e-9}
ByPath = dict[str, np.ndarray]


class Axis(NamedTuple):
    """From the unit interval to a parameter's bounds."""

    low: float
    high: float
    log: bool = False

    def value(self, unit: np.ndarray) -> np.ndarray:
        if self.log:
            return self.low * (self.high / self.low) ** unit
        return self.low + (self.high - self.low) * unit

    def unit(self, value: np.ndarray) -> np.ndarray:
        if self.log:
            return np.log(value / self.low) / np.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)

    def doubling(self, unit: np.ndarray) -> float:
        """A step from there that is as large as the value. It is at least a tenth of the way."""
        if self.log:
            return 1 / np.log(self.high / self.low)
        return max(abs(self.value(unit).item()) / (self.high - self.low), 0.1)


def axis_of(free: Free, method: Method) -> Axis:
    return Axis(free.low, free.high, log=0 < LOG_FROM[method] * free.low < free.high)


class ParameterSpace:
    """The model's `free` parameters come first, and then any `nuisance` ones of the method."""

    def __init__(self, question: Question, nuisance: Mapping[str, Axis] | None = None) -> None:
        self.question = question
        nuisance = nuisance or {}
        path_of = {name: path for path, free in question.free.items() for name in free.names(path)}
        self.names = [*path_of, *nuisance]
        self.paths = list(path_of.values())
        self.free = len(path_of)
        self.labels = [label for free in question.free.values() for label in free.labels]
        self.axis = {path: axis_of(free, question.method) for path, free in question.free.items()}
        self.axes = [*(self.axis[path] for path in self.paths), *nuisance.values()]
        self._is_log = np.array([[axis.log] for axis in self.axes], bool)
        ends = np.array([np.log(axis[:2]) if axis.log else axis[:2] for axis in self.axes])
        self._low = ends[:, :1]
        self._span = np.diff(ends)
        # Each path's value in each condition is a weighted sum of the parameters, plus a held value.
        shape = len(question.free), len(question.conditions)
        self._weights = np.zeros((*shape, len(self.names)))
        self._held = np.zeros((*shape, 1))
        for row, (path, free) in enumerate(question.free.items()):
            self._weights[row][:, self.indices(path)] = free.weights
            self._held[row, :, 0] = free.held or 0

    def indices(self, path: str) -> list[int]:
        return [index for index, other in enumerate(self.paths) if other == path]

    def unit_point(self, values: np.ndarray) -> np.ndarray:
        return np.array([axis.unit(value) for axis, value in zip(self.axes, values)])

    def values(self, points: np.ndarray) -> np.ndarray:
        stretched = self._low + self._span * points.reshape(len(points), -1)
        return np.exp(stretched, out=stretched, where=self._is_log)

    def by_name(self, points: np.ndarray) -> dict[str, np.ndarray]:
        return dict(zip(self.names, self.values(points)))

    def by_condition(self, points: np.ndarray) -> ByPath:
        """The model's free values, each by condition and point."""
        return dict(zip(self.axis, self._weights @ self.values(points) + self._held))

    def units_by_condition(self, points: np.ndarray) -> np.ndarray:
        """Where those lie between their bounds, by condition, point and path."""
        by_path = self.by_condition(points)
        return np.stack([self.axis[path].unit(values) for path, values in by_path.items()], axis=-1)
