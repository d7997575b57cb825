"""What is asked of one candidate model."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from enum import StrEnum
from typing import Any, NamedTuple, Self

import numpy as np

from gcbranch.core.model import Model
from gcbranch.fitting import samples
from gcbranch.fitting.measurements import Data
from gcbranch.fitting.observations import Assay, migrated  # noqa: F401  (pickles look for it here)

POOLED = "pooled"  # may be free, though it is of the design and not of the model
WHOLE_KEYS = "z_0", "capacity", POOLED  # which count cells or centres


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
    """A free value of the model. In each condition it is a weighted sum of its fitted parameters."""

    low: float
    high: float
    labels: list[str]  # of the parameters; one that all conditions share has ""
    weights: list[list[float]]  # by condition and parameter
    held: Sequence[float] = ()  # by condition: the value of one that has no weights, or else 0

    def names(self, path: str) -> list[str]:
        return [f"{path}[{label}]" if label else path for label in self.labels]

    def shared(self) -> "Free":
        return self._replace(labels=[""], weights=[[1.0]] * len(self.weights))


class Detection(NamedTuple):
    """What an assay sees of each class."""

    share: np.ndarray
    affinity: np.ndarray  # the mean of that share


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
    data: Data
    method: Method
    is_traced: bool = False  # whether its centres are too large to simulate cell by cell
    has_model: bool = True  # unless the data are all readouts that follow nothing in it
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

    def detection(self, assay: samples.Assay) -> Detection:
        """A limit cuts through a class, unless the data come in whole classes."""
        width = abs(self.class_width)
        middle = np.array(self.class_values)
        reach = width * (1e-6 if assay.in_whole_classes else 0.5)
        low, high = np.clip([middle - reach, middle + reach], *assay.detected)
        share = 1.0 * (high > low) if assay.in_whole_classes else ((high - low) / width).round(12)
        return Detection(share=share, affinity=np.where(share > 1 - 1e-9, middle, (low + high) / 2))

    def course_days(self, predicted: Sequence[float] = ()) -> list[int]:
        """Each whole day of the data's span or, if that is a single day, up to it."""
        first = self.days[0] if len(self.days) > 1 else self.clock.start_day
        days = range(math.floor(first), math.ceil(max([*self.days, *predicted])) + 1)
        return [day for day in days if day >= self.clock.start_day]

    def without(self, condition: int) -> Self:
        return replace(self, data=self.data.without(self.conditions[condition]))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(migrated(state))

    def to_dict(self) -> dict[str, Any]:
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return values | {"model": self.model.to_dict(), "data": self.data.to_dict()}

    @classmethod
    def from_dict(cls, values: dict[str, Any]) -> Self:
        built: dict[str, Any] = {
            "model": Model(**values["model"]),
            "free": {path: Free(*free) for path, free in values["free"].items()},
            "clock": Clock(*values["clock"]),
            "data": Data.from_dict(values["data"]),
            "method": Method(values["method"]),
        }
        return cls(**values | built)
