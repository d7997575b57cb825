"""What is asked of one candidate model."""

from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple, Self

from gcbranch.core.model import Model

#: Columns by name, with a row for each sample. All have `condition` (a number), `day`, `mouse`, and
#: `animal` and `unit`, numbers that rows of any table share if they are of one mouse or one centre.
#: Affinities add n, mean, sd, and the `floor` and `ceiling` at which cells were censored, and
#: perhaps the mean `mutations` of the cells `counted`.
#: Sizes add size.
Data = dict[str, list[Any]]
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
    conditions: list[str]  # the reference first; [""] if the data name none
    affinities: Data
    sizes: Data
    seed: int
    starts: int
    max_iterations: int
    #: With sequences, a row for each centre: its day, cells and statistics, the cells whose affinity
    #: was `measured`, and some cells' `masks`, the edges of their runs of unknown bases.
    centres: Data = field(default_factory=dict)
    bases: int = 0

    @property
    def days(self) -> list[float]:
        tables = self.affinities, self.sizes, self.centres
        return sorted({day for table in tables for day in table.get("day", ())})

    def without(self, condition: int) -> Self:
        def others(data: Data) -> Data:
            kept = [i for i, own in enumerate(data.get("condition", ())) if own != condition]
            return {name: [column[i] for i in kept] for name, column in data.items() if kept}

        return replace(self, affinities=others(self.affinities), sizes=others(self.sizes))

    def to_dict(self) -> dict[str, Any]:
        return {f.name: getattr(self, f.name) for f in fields(self)} | {
            "model": self.model.to_dict()
        }

    @classmethod
    def from_dict(cls, values: dict[str, Any]) -> Self:
        built: dict[str, Any] = {
            "model": Model(**values["model"]),
            "free": {path: Free(*free) for path, free in values["free"].items()},
            "clock": Clock(*values["clock"]),
            "assay": Assay(*values["assay"]),
        }
        return cls(**values | built)
