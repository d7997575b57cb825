"""What is asked of one candidate model."""

from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple, Self

from gcbranch.core.model import Model
from gcbranch.fitting.observations import Observations

Row = dict[str, Any]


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

    def names(self, path: str) -> list[str]:
        return [f"{path}[{label}]" if label else path for label in self.labels]

    @property
    def is_wide(self) -> bool:
        """Whether its prior is uniform on a log scale."""
        return 0 < 10 * self.low <= self.high

    def shared(self) -> "Free":
        return self._replace(labels=[""], weights=[[1.0]] * len(self.weights))


class Assay(NamedTuple):
    """Which cells have their affinity measured."""

    of: str  # centre or output
    seen: list[float]  # the share of each class that is detected
    values: list[float]  # the mean affinity of that share


@dataclass(frozen=True)
class Question:
    model: Model
    free: dict[str, Free]  # by path, such as r_s or schedule.0.from
    clock: Clock
    class_values: list[float]  # each class's affinity, in the data's units
    assay: Assay
    data: Observations
    seed: int
    starts: int
    max_iterations: int

    @property
    def conditions(self) -> list[str]:
        return self.data.conditions

    @property
    def days(self) -> list[float]:
        return self.data.days

    def without(self, condition: int) -> Self:
        return replace(self, data=self.data.without(self.conditions[condition]))

    def to_dict(self) -> dict[str, Any]:
        return {f.name: getattr(self, f.name) for f in fields(self)} | {
            "model": self.model.to_dict(),
            "data": self.data.to_dict(),
        }

    @classmethod
    def from_dict(cls, values: dict[str, Any]) -> Self:
        built: dict[str, Any] = {
            "model": Model(**values["model"]),
            "free": {path: Free(*free) for path, free in values["free"].items()},
            "clock": Clock(*values["clock"]),
            "data": Observations.from_dict(values["data"]),
            "assay": Assay(*values["assay"]),
        }
        return cls(**values | built)
