"""Free parameters as points of the unit cube. Arrays are by number and point."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from gcbranch.fitting.question import Free, Method, Question

#: Bounds that lie more than so many times apart are put on a log scale.
LOG_FROM = {Method.LIKELIHOOD: 50, Method.SIMULATION: 10 - 1e-9}
Values = dict[str, np.ndarray]


class Axis(NamedTuple):
    low: float
    high: float
    log: bool = False

    def value(self, place: np.ndarray) -> np.ndarray:
        if self.log:
            return self.low * (self.high / self.low) ** place
        return self.low + (self.high - self.low) * place

    def place(self, value: np.ndarray) -> np.ndarray:
        if self.log:
            return np.log(value / self.low) / np.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)

    def doubling(self, place: np.ndarray) -> float:
        """A step from there that is as large as the value. It is at least a tenth of the way."""
        if self.log:
            return 1 / np.log(self.high / self.low)
        return max(abs(self.value(place).item()) / (self.high - self.low), 0.1)


def axis_of(free: Free, method: Method) -> Axis:
    return Axis(free.low, free.high, log=0 < LOG_FROM[method] * free.low < free.high)


class Cube:
    """A parameter that varies between conditions has several numbers. The model's numbers come
    first, and then any `further` ones that are the method's own."""

    def __init__(self, question: Question, further: Mapping[str, Axis] | None = None) -> None:
        self.question, further = question, further or {}
        owners = {name: path for path, free in question.free.items() for name in free.names(path)}
        self.names, self.paths, self.free = [*owners, *further], list(owners.values()), len(owners)
        self.labels = [label for free in question.free.values() for label in free.labels]
        self.axis = {path: axis_of(free, question.method) for path, free in question.free.items()}
        self.axes = [*(self.axis[path] for path in self.paths), *further.values()]
        self._log = np.array([[axis.log] for axis in self.axes])
        ends = np.array([np.log(axis[:2]) if axis.log else axis[:2] for axis in self.axes])
        self._low, self._span = ends[:, :1], np.diff(ends)
        self._weights = {path: np.array(free.weights) for path, free in question.free.items()}
        self._held = {path: np.c_[list(free.held or [0])] for path, free in question.free.items()}

    def indices(self, path: str) -> list[int]:
        return [index for index, own in enumerate(self.paths) if own == path]

    def places(self, values: np.ndarray) -> np.ndarray:
        return np.array([axis.place(value) for axis, value in zip(self.axes, values)])

    def numbers(self, x: np.ndarray) -> np.ndarray:
        warped = self._low + self._span * x.reshape(len(x), -1)
        return np.where(self._log, np.exp(warped * self._log), warped)

    def values(self, x: np.ndarray) -> Values:
        return dict(zip(self.names, self.numbers(x)))

    def by_condition(self, x: np.ndarray) -> Values:
        """The model's free parameters, by condition and point."""
        numbers = self.numbers(x)
        return {
            path: own @ numbers[self.indices(path)] + self._held[path]
            for path, own in self._weights.items()
        }

    def places_by_condition(self, x: np.ndarray) -> np.ndarray:
        """Where those lie between their bounds, by condition, point and parameter."""
        places = [self.axis[path].place(own) for path, own in self.by_condition(x).items()]
        return np.stack(places, axis=-1)
