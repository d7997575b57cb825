"""A model resolved into the arrays of its steps, which are all that the engines read.

Arrays have three axes: class, a spare one that an engine uses as it likes (usually for several
target times), and point. An axis along which nothing varies has length 1.
"""

import math
from bisect import bisect_right
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gcbranch.core import wide
from gcbranch.core.binning import normal_law
from gcbranch.core.kernel import Kernel, compound, kernel, lethal_share
from gcbranch.core.model import NO_EXACT_RESULTS, ONLY_THE_LIMIT, RATE_KEYS, SCHEDULE_KEYS, Model
from gcbranch.core.selection import Fates, clip, fates, passing
from gcbranch.core.wide import Array, Linear
from gcbranch.errors import GcbranchError

#: Keys that the points of one Process must share; any other can be varied across them.
STRUCTURAL_KEYS = ("N", "selection", "mutation", "capacity")
PASSES = np.reshape([1.0, 0.0], (1, 2, 1))  # for a cell that passes, and for one that fails


@dataclass(frozen=True, eq=False)
class Step:
    """One step: die or divide and mutate, then face selection with probability r_s."""

    r_d: np.ndarray
    r_div: np.ndarray
    r_mut: np.ndarray  # by the mother's class
    change: Kernel  # of one change
    at_once: np.ndarray  # the mean number of those in a mutant
    r_s: np.ndarray
    tested: Fates

    @cached_property
    def kernel(self) -> Kernel:
        """Of a whole mutation. The points must have the same number of changes at once."""
        (at_once,) = set(self.at_once.ravel().tolist())
        return compound(self.change, at_once)

    @cached_property
    def single(self) -> np.ndarray:
        """The chance to survive undivided."""
        return (1 - self.r_d) * (1 - self.r_div)

    @cached_property
    def double(self) -> np.ndarray:
        """The chance to divide."""
        return (1 - self.r_d) * self.r_div

    @cached_property
    def exit(self) -> np.ndarray:
        return self.r_s * self.tested.exit

    @cached_property
    def kill(self) -> np.ndarray:
        return self.r_s * self.tested.kill

    @cached_property
    def stay(self) -> np.ndarray:
        return (1 - self.r_s) + self.r_s * self.tested.keep

    @cached_property
    def always_mutates(self) -> bool:
        return bool((self.viable == 1).all())

    @cached_property
    def lethal(self) -> np.ndarray:
        """The chance that a daughter dies of a mutation."""
        return self.r_mut * lethal_share(self.change.lethal, self.at_once)

    @cached_property
    def viable(self) -> np.ndarray:
        """The chance that it mutates and lives."""
        return self.r_mut * (1 - lethal_share(self.change.lethal, self.at_once))

    def mix(self, unmutated: Array, mutated: Array) -> Array:
        if self.always_mutates:
            return mutated
        return (1 - self.r_mut) * unmutated + self.viable * mutated

    def daughter_mean(self, y: Array) -> Array:
        """The mean of y at a daughter's class, by mother's class. One that dies counts as 0."""
        return self.mix(y, self.kernel.mean(y))

    def grow(self, cells: Array) -> Array:
        """Expected cells after death and division, before selection."""
        daughters = 2 * self.double * cells
        if self.always_mutates:
            return self.single * cells + self.kernel.scatter(daughters)
        return self.single * cells + (1 - self.r_mut) * daughters + self.mutants(cells)

    def mutants(self, cells: Array) -> Array:
        """Those among them that have just mutated."""
        return self.kernel.scatter(2 * self.double * self.viable * cells)


class Phase(NamedTuple):
    """The steps `first` to `last`, which are all alike."""

    first: int
    last: int
    step: Step


class _Stage(NamedTuple):
    """The values in force from `start` until the next entry of the schedule."""

    start: np.ndarray
    values: dict[str, Any]
    threshold: np.ndarray


def _array(value: ArrayLike, by_class: bool) -> np.ndarray:
    array = np.asarray(value) * 1.0
    if array.ndim == 2:
        return array[:, None, :]
    return array.reshape((-1, 1, 1) if by_class else (1, 1, -1))


@lru_cache(maxsize=256)
def _given(value: float | tuple[float, ...]) -> np.ndarray:
    """A value of the model. Processes share the array."""
    array = _array(value, by_class=True)
    array.flags.writeable = False
    return array


@lru_cache(maxsize=16)
def _total(n: int) -> Linear:
    return Linear(np.zeros(n, int), np.arange(n), np.ones(n), 1)


def _runs(starts: set[int], steps: int) -> list[tuple[int, int]]:
    firsts = sorted(t for t in starts if t <= steps)
    return list(zip(firsts, [*(t - 1 for t in firsts[1:]), steps]))


class Process:
    """A batch of models that share their structure.

    `varied` gives values by point (or by class and point) that replace those of `model`. Its keys
    are the model's, or `schedule.I.KEY` for entry I. They are not validated, and may be complex,
    for derivatives. A fractional `schedule.I.from` gives the step in which it falls the
    time-weighted mean of the numbers before and after.
    """

    def __init__(self, model: Model, varied: Mapping[str, ArrayLike] | None = None) -> None:
        self.model, self.N = model, model.N
        self.varied = {key: _array(v, by_class=False) for key, v in (varied or {}).items()}
        self.points = max((v.shape[2] for v in self.varied.values()), default=1)
        self.classes = np.arange(self.N + 1.0).reshape(-1, 1, 1)
        self._stages = list(self._resolve_schedule())
        self._fractional = any(key.endswith(".from") for key in self.varied)
        self._starts = [1, *(entry.start for entry in model.entries)]

    def _value(self, path: str, value: Any) -> Any:
        if path in self.varied:
            return self.varied[path]
        return value if value is None or path.endswith(STRUCTURAL_KEYS) else _given(value)

    def _resolve_schedule(self) -> Iterator[_Stage]:
        values = {key: self._value(key, getattr(self.model, key)) for key in SCHEDULE_KEYS}
        stage = _Stage(np.ones((1, 1, 1)), values, values["a_s"] + values["a_s_offset"])
        yield stage
        for index, entry in enumerate(self.model.entries):
            path = f"schedule.{index}."
            start = self._value(path + "from", entry.start)
            changes = {key: self._value(path + key, v) for key, v in entry.changes().items()}
            values = values | changes
            if "a_s" in changes or "a_s_offset" in changes:
                stage = _Stage(start, values, values["a_s"] + values["a_s_offset"])
            else:
                stage = _Stage(start, values, self._threshold(stage, start))
            yield stage

    def _threshold(self, stage: _Stage, t: Any) -> np.ndarray:
        """The threshold in step t. It stops when it reaches class 0 or N."""
        moved = stage.values["a_s_drift"] * (t - stage.start)
        return clip(stage.threshold + moved, 0, self.N)

    def _settles(self, stage: _Stage) -> np.ndarray:
        """The step from which a stage's threshold is at rest, by point."""
        drift, start = stage.values["a_s_drift"].real, stage.threshold.real
        with np.errstate(all="ignore"):
            steps = np.where(drift > 0, self.N - start, -start) / drift
        return stage.start + np.where(drift == 0, 0, np.floor(np.maximum(steps, 0)) + 2)

    @property
    def settles(self) -> np.ndarray:
        """The step from which nothing changes any more, by point."""
        return self._settles(self._stages[-1])

    def unscheduled(self, key: str) -> np.ndarray:
        """A value that no schedule changes."""
        return self._value(key, getattr(self.model, key))

    @cached_property
    def founder_law(self) -> np.ndarray | None:
        """The law that each founder's class is drawn from, unless their classes are certain."""
        mean, sd = (
            self.unscheduled("a_0") + self.unscheduled("a_0_offset"),
            self.unscheduled("a_0_sd"),
        )
        if self.model.founders or not (
            sd.any() or (mean % 1).any() or (mean != self.unscheduled("a_0")).any()
        ):
            return None
        return normal_law(mean, sd, self.N) + np.zeros((1, 1, self.points))

    @cached_property
    def founders(self) -> np.ndarray:
        """Their expected numbers."""
        if self.model.founders is None:
            law = (
                self.classes == self.unscheduled("a_0")
                if self.founder_law is None
                else self.founder_law
            )
            cells = law * self.unscheduled("z_0")
        else:
            cells = sum((self.classes == a) * float(z) for a, z in self.model.founders)
        return cells + np.zeros((1, 1, self.points))

    @property
    def capacity(self) -> np.ndarray | None:
        """By point."""
        given = self.unscheduled("capacity")
        return None if given is None else np.ravel(given).astype(np.int64)

    @cached_property
    def total(self) -> Linear:
        """The sum over classes."""
        return _total(self.N + 1)

    @property
    def affinity(self) -> np.ndarray:
        return self.N - self.classes

    @cached_property
    def width(self) -> int:
        """How many numbers a step works on at once, for each point."""
        entries = 0
        for stage in self._stages:
            change = kernel(stage.values["mutation"], self.N)
            at_once = float(stage.values["mutations_at_once"].max())
            entries = max(entries, len(compound(change, at_once).entries))
        return entries

    @cached_property
    def competes(self) -> bool:
        """Whether the threshold ever follows the centre."""
        return self._stages[-1].values["a_s_lead"] is not None

    @property
    def most_at_once(self) -> float:
        return max(float(stage.values["mutations_at_once"].max()) for stage in self._stages)

    def require_no_capacity(self) -> None:
        if self.model.capacity is not None:
            raise GcbranchError(NO_EXACT_RESULTS)

    def require_independence(self) -> None:
        self.require_no_capacity()
        if self.competes:
            raise GcbranchError(ONLY_THE_LIMIT)

    def values(self, t: Any) -> dict[str, Any]:
        """The parameters of step t, with the `threshold` where it then stands. Several steps under one
        entry of the schedule may lie along the spare axis."""
        if not self._fractional:
            stage = self._stages[bisect_right(self._starts, np.min(t)) - 1]
            return stage.values | {"threshold": self._threshold(stage, t)}
        values: dict[str, Any] = {}
        for stage in self._stages:
            weight = np.clip(t + 1 - stage.start, 0, 1)
            if not weight.any():
                continue
            new = stage.values | {"threshold": self._threshold(stage, t)}
            if weight.min() < 1:
                for key, old in values.items():
                    if isinstance(old, np.ndarray) and new[key] is not old:
                        new[key] = (1 - weight) * old + weight * new[key]
            values = new
        return values

    def _in_centre(self, t: Any, mean: np.ndarray | None) -> dict[str, Any]:
        """The `values`, in a centre whose cells have this mean class."""
        values = self.values(t)
        if mean is None or values["a_s_lead"] is None:
            return values
        return values | {"threshold": mean - values["a_s_lead"] - 0.5}

    def step(self, t: Any, mean: np.ndarray | None = None) -> Step:
        """The step that takes time t - 1 to t. Where cells compete, it depends on their `mean` class."""
        v = self._in_centre(t, mean)
        return self._step(
            v, *passing(self.classes, v["threshold"], v["a_s_width"], v["a_s_ceiling"])
        )

    def among(self, cells: Array, t: int, step: Step) -> Step:
        """Step t for these cells, which is `step` unless they compete. Division goes by the cells that
        begin the step, and selection by those that face it."""
        if not self.competes:
            return step
        mean = wide.ratio(self.total(self.classes * cells), self.total(cells))
        return self.step(t, np.nan_to_num(mean))

    def values_at(
        self, t: int, places: np.ndarray, mean: np.ndarray | None = None
    ) -> dict[str, Any]:
        """For cells at `places`, which may lie between the classes or beyond them."""
        by_class = self._in_centre(t, mean)
        return by_class | {key: self._between(by_class[key], places) for key in RATE_KEYS}

    def step_at(
        self, t: int, places: np.ndarray, sharpness: float = 1, mean: np.ndarray | None = None
    ) -> Step:
        """Likewise. A sharp threshold goes from passing to failing within 1 / `sharpness` of a class."""
        places = places.reshape(-1, 1, 1) if places.ndim == 1 else places
        v = self.values_at(t, places, mean)
        capped = np.where(v["a_s_ceiling"] > 0, np.maximum(places, v["a_s_ceiling"]), places)
        threshold = (v["threshold"] + 0.5) * sharpness - 0.5
        chances = passing(capped * sharpness, threshold, v["a_s_width"] * sharpness, np.zeros(1))
        return self._step(v, *chances)

    def either_way(self, values: dict[str, Any]) -> Step:
        """For a cell that is sure to pass and one that is sure to fail, along the spare axis. What
        becomes of any other is a mixture of those two."""
        return self._step(values, PASSES, 1 - PASSES)

    def _between(self, rate: np.ndarray, places: np.ndarray) -> np.ndarray:
        """A rate by class, joined by straight lines."""
        if len(rate) == 1:
            return rate
        places = places.clip(0, self.N)
        below = np.minimum(places.astype(int), self.N - 1)
        low, high = (np.take_along_axis(rate, side, axis=0) for side in (below, below + 1))
        return low + (places - below) * (high - low)

    def _step(self, v: dict[str, Any], passes: np.ndarray, fails: np.ndarray) -> Step:
        r_mut = v["r_mut"] * (1 - v["r_mut_drop"] * passes) if v["r_mut_drop"].any() else v["r_mut"]
        tested = fates(v["selection"], passes, fails, v["recycling"])
        return Step(
            r_d=v["r_d"],
            r_div=v["r_div"],
            r_mut=r_mut,
            change=kernel(v["mutation"], self.N),
            at_once=v["mutations_at_once"],
            r_s=v["r_s"],
            tested=tested,
        )

    def spans(self, steps: int) -> list[tuple[int, int]]:
        """The first and last steps of the runs of equal steps that make up 1..steps."""
        starts = {1}
        ends = [int(stage.start.max()) for stage in self._stages[1:]]
        for stage, end in zip(self._stages, [*ends, steps]):
            at_rest = max(np.ceil(stage.start.max()), min(self._settles(stage).max(), end))
            starts.update(range(int(stage.start.min()), int(at_rest) + 1))
        return _runs(starts, steps)

    def phases(self, steps: int, backward: bool = False) -> Iterator[Phase]:
        for first, last in self.spans(steps)[:: -1 if backward else 1]:
            yield Phase(first, last, self.step(first))

    def stretches(self, steps: int) -> list[tuple[int, int]]:
        """The first and last steps of the runs in which nothing changes but the threshold."""
        starts = set(self._starts)
        for stage in self._stages if self._fractional else ():
            starts.update(range(int(stage.start.min()), math.ceil(stage.start.max()) + 1))
        return _runs(starts, steps)

    def steps(self, steps: int) -> Iterator[tuple[int, Step]]:
        for first, last, step in self.phases(steps):
            for t in range(first, last + 1):
                yield t, step
