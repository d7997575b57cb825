"""What is asked of one candidate model."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from enum import StrEnum
from typing import Any, NamedTuple, Self

import numpy as np

from gcbranch.core.model import Model
from gcbranch.fitting.observations import Observations

POOLED = "pooled"  # may be free, though it is of the design and not of the model


class Method(StrEnum):
    LIKELIHOOD = "likelihood"
    SIMULATION = "simulation"


class Clock(NamedTuple):
    start_day: float
    hours_per_step: float

    def steps(self, days: Any) -> Any:
        """The time t of a day, which may fall between two steps."""
        return (days - self.start_day) * 24 / self.hours_per_step

    def day(self, t: float) -> float:
        return self.start_day + t * self.hours_per_step / 24


class Free(NamedTuple):
    """A free parameter. In each condition it is a weighted sum of its fitted numbers."""

    low: float
    high: float
    labels: list[str]  # of the numbers; one that all conditions share has ""
    weights: list[list[float]]  # by condition and number
    held: Sequence[float] = ()  # by condition: the value of one that has no weights, or else 0

    def names(self, path: str) -> list[str]:
        return [f"{path}[{label}]" if label else path for label in self.labels]

    def shared(self) -> "Free":
        return self._replace(labels=[""], weights=[[1.0]] * len(self.weights))


class Assay(NamedTuple):
    """Which cells are measured, and how well."""

    of: str  # centre or output
    seen: list[float]  # the share of each class that is detected
    values: list[float]  # the mean affinity of that share
    detected: tuple[float, float] = (-math.inf, math.inf)  # the affinities that are seen
    in_whole_classes: bool = False  # whether the data come so
    pooled: Mapping[str, int] = {}  # by table, the centres behind a sample that pools some
    error_rate: float = 0  # the chance that a base is misread

    def on(self, class_values: list[float]) -> Self:
        """For these classes. A limit cuts through one, unless the data come in whole classes."""
        width = abs(class_values[1] - class_values[0])
        reach = width * (1e-6 if self.in_whole_classes else 0.5)
        seen, values = [], []
        for middle in class_values:
            low, high = (
                min(max(middle + gap, self.detected[0]), self.detected[1])
                for gap in (-reach, reach)
            )
            share = float(high > low) if self.in_whole_classes else round((high - low) / width, 12)
            seen.append(share)
            values.append(middle if share > 1 - 1e-9 else (low + high) / 2)
        return self._replace(seen=seen, values=values)


def founders_class(model: Model) -> float:
    """The class that has the founders' affinity of the data, and so that of the germline."""
    cells = model.founder_cells()
    return sum(place * count for place, count in cells.items()) / sum(cells.values())


@dataclass(frozen=True, kw_only=True)
class Question:
    model: Model
    free: dict[str, Free]  # by path, such as r_s or schedule.0.from
    defaults: list[str]  # the keys that nobody chose, which have the paper's values
    clock: Clock
    class_values: list[float]  # each class's affinity, in the data's units
    assay: Assay
    data: Observations
    method: Method
    is_traced: bool = False  # whether its centres are too large to simulate cell by cell
    seed: int
    starts: int
    max_iterations: int

    @property
    def conditions(self) -> list[str]:
        return self.data.conditions

    @property
    def days(self) -> list[float]:
        return self.data.days

    @property
    def class_width(self) -> float:
        """The change in affinity from one class to the next worse."""
        return self.class_values[1] - self.class_values[0]

    @property
    def selects(self) -> bool:
        """Whether some cells can fare better than others."""
        values = self.model.by_path()

        def is_ever(key: str) -> bool:
            paths = [path for path in values if path.rpartition(".")[2] == key]
            return any(path in self.free or np.any(values[path]) for path in paths)

        mutates = is_ever("r_mut") and set(self.model.mutations()) != {"none"}
        cells_differ = mutates or is_ever("a_0_sd") or len(self.model.founder_cells()) > 1
        by_class = any(
            isinstance(value, tuple) for path, value in values.items() if path != "founders"
        )
        return cells_differ and (by_class or is_ever("r_s"))

    def affinity_of(self, place: Any) -> Any:
        return self.class_values[0] + self.class_width * place

    def place_of(self, affinity: Any) -> Any:
        return (affinity - self.class_values[0]) / self.class_width

    def plain_assay(self, pooled: int = 1) -> Assay:
        """One that sees every cell of the centre."""
        seen = [1.0] * len(self.class_values)
        return Assay(
            of="centre", seen=seen, values=self.class_values, pooled={"affinities": pooled}
        )

    def course_days(self, predicted: Sequence[float] = ()) -> list[int]:
        """Each whole day of the data's span or, if that is a single day, up to it."""
        first = self.days[0] if len(self.days) > 1 else self.clock.start_day
        days = range(math.floor(first), math.ceil(max([*self.days, *predicted])) + 1)
        return [day for day in days if day >= self.clock.start_day]

    def without(self, condition: int) -> Self:
        return replace(self, data=self.data.without(self.conditions[condition]))

    def to_dict(self) -> dict[str, Any]:
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return values | {"model": self.model.to_dict(), "data": self.data.to_dict()}

    @classmethod
    def from_dict(cls, values: dict[str, Any]) -> Self:
        built: dict[str, Any] = {
            "model": Model(**values["model"]),
            "free": {path: Free(*free) for path, free in values["free"].items()},
            "clock": Clock(*values["clock"]),
            "assay": Assay(*values["assay"]),
            "data": Observations.from_dict(values["data"]),
            "method": Method(values["method"]),
        }
        return cls(**values | built)
