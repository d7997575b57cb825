"""What is asked of one candidate model."""

from dataclasses import dataclass, fields
from typing import Any, NamedTuple, Self

from gcbranch.core.model import Model

#: Columns by name. Affinities have day, mouse, n, mean and sd; sizes have day, mouse and size.
#: Both have `link` if they were measured on the same centres or mice.
Data = dict[str, list[Any]]


class Clock(NamedTuple):
    start_day: float
    hours_per_step: float

    def steps(self, days: Any) -> Any:
        """The time t of a day, which may fall between two steps."""
        return (days - self.start_day) * 24 / self.hours_per_step

    def day(self, t: float) -> float:
        return self.start_day + t * self.hours_per_step / 24


@dataclass(frozen=True)
class Question:
    model: Model
    free: dict[str, tuple[float, float]]  # bounds by path, such as r_s or schedule.0.from
    clock: Clock
    class_values: list[float]  # each class's affinity, in the data's units
    affinities: Data
    sizes: Data
    seed: int
    starts: int
    max_iterations: int

    @property
    def days(self) -> list[float]:
        return sorted({*self.affinities.get("day", ()), *self.sizes.get("day", ())})

    def to_dict(self) -> dict[str, Any]:
        return {f.name: getattr(self, f.name) for f in fields(self)} | {
            "model": self.model.to_dict()
        }

    @classmethod
    def from_dict(cls, values: dict[str, Any]) -> Self:
        built: dict[str, Any] = {
            "model": Model(**values["model"]),
            "clock": Clock(*values["clock"]),
        }
        return cls(**values | built)
