"""How a study's samples were taken: all that a mock experiment needs to take the same ones."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple, Self

import numpy as np

from gcbranch.observables.base import Trait


@dataclass(frozen=True, kw_only=True)
class Columns:
    """Arrays with the same rows. A ragged one holds a list in each."""

    def _columns(self) -> dict[str, np.ndarray]:
        return {column.name: getattr(self, column.name) for column in fields(self)}

    def __len__(self) -> int:
        return len(getattr(self, fields(self)[0].name))

    def take(self, rows: np.ndarray) -> Self:
        return type(self)(**{name: column[rows] for name, column in self._columns().items()})

    @classmethod
    def stacked(cls, parts: Sequence[Self]) -> Self:
        names = [column.name for column in fields(cls)]
        return cls(
            **{name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
        )

    def to_dict(self) -> dict[str, list[Any]]:
        return {name: column.tolist() for name, column in self._columns().items()}

    @classmethod
    def from_dict(cls, values: dict[str, list[Any]]) -> Self:
        columns = {}
        for column in fields(cls):
            build = ragged if column.metadata.get("ragged") else np.array
            columns[column.name] = build(values[column.name])
        return cls(**columns)


def ragged(rows: list[Any]) -> np.ndarray:
    return np.fromiter(rows, dtype=object, count=len(rows))


def numbered(*columns: np.ndarray) -> np.ndarray:
    """A number for each distinct row of the columns, whatever the order of the rows."""
    number = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        values, codes = np.unique(column, return_inverse=True)
        number = np.unique(number * len(values) + codes, return_inverse=True)[1]
    return number


def ranks_within(groups: np.ndarray) -> np.ndarray:
    """0, 1, 2 and so on for the rows of each group, in their order."""
    order = np.argsort(groups, kind="stable")
    ranks = np.empty(len(groups), int)
    ranks[order] = np.arange(len(groups)) - groups[order].searchsorted(groups[order])
    return ranks


@dataclass(frozen=True, kw_only=True)
class Samples(Columns):
    """A row for each sample: a centre, or else a mouse. A name that the data lack is empty."""

    condition: np.ndarray
    day: np.ndarray
    mouse: np.ndarray
    centre: np.ndarray
    number: np.ndarray  # of its mouse, among these samples
    animal: np.ndarray  # a number that the samples of one mouse share, in any assay
    unit: np.ndarray  # likewise, of one centre
    cells: np.ndarray  # that were sampled; 0 if they were only counted
    with_affinity: np.ndarray  # those of them that have one
    with_mutations: np.ndarray  # and those whose mutations were counted
    floor: np.ndarray  # the affinities at which cells were censored
    ceiling: np.ndarray
    censored: np.ndarray  # how many were
    #: For some cells of each, the sites at which runs of unknown bases begin and end.
    masks: np.ndarray = field(metadata={"ragged": True})

    @classmethod
    def of(cls, **columns: np.ndarray) -> Self:
        """The columns from `cells` on may be left out, where nothing of the kind was done."""
        count = len(columns["day"])
        none = np.zeros(count, np.int64)
        plain = dict.fromkeys(("cells", "with_affinity", "with_mutations", "censored"), none)
        plain |= {"floor": np.full(count, -np.inf), "ceiling": np.full(count, np.inf)}
        return cls(**plain | {"masks": ragged([[]] * count)} | columns)

    def in_group(self, condition: str, day: float) -> np.ndarray:
        return (self.condition == condition) & (self.day == day)

    @property
    def groups(self) -> list[tuple[str, float]]:
        """Each condition and day, in the order of the rows."""
        return list(dict.fromkeys(zip(self.condition.tolist(), self.day.tolist())))

    def cells_behind(self, traits: Trait) -> np.ndarray:
        """The cells of each sample that tell these."""
        if Trait.AFFINITY in traits:
            return self.with_affinity
        return self.with_mutations if Trait.MUTATIONS in traits else self.cells


class Colours(NamedTuple):
    """Labels that were dealt at random to the cells of one day."""

    day: float
    shares: list[float]


@dataclass(frozen=True, kw_only=True)
class Assay:
    """The samples of one of a fit's files, and what was done to them."""

    samples: Samples
    traits: Trait
    pooled: int = 1  # the centres behind each sample
    #: Whether samples that name no mouse are centres of mice that are alike, rather than a mouse each.
    is_by_centre: bool = False
    #: By observable, its header in the file, if it has a column.
    headers: dict[str, str] = field(default_factory=dict)
    readout: str = ""  # its one observable, if it is a column of readouts
    # Of affinities.
    of_output: bool = False  # whether they are of cells that have left the centre
    detected: tuple[float, float] = (-math.inf, math.inf)  # those that are seen
    in_whole_classes: bool = False  # whether they come so
    # Of sequences.
    bases: int = 0
    error_rate: float = 0  # the chance that a base is misread
    affinities_are_summed: bool = False  # from the sequences, rather than measured
    # Of clones.
    colours: Colours | None = None  # if that is what they are

    @property
    def knows_mice(self) -> bool:
        """Whether the samples can show how mice differ."""
        return any(self.samples.mouse) or not self.is_by_centre

    def with_samples(self, samples: Samples) -> Self:
        return replace(self, samples=samples)

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"samples": self.samples.to_dict(), "traits": self.traits.value}

    @classmethod
    def from_dict(cls, values: dict[str, Any]) -> Self:
        built: dict[str, Any] = {
            "samples": Samples.from_dict(values["samples"]),
            "traits": Trait(values["traits"]),
            "colours": values["colours"] and Colours(*values["colours"]),
        }
        return cls(**values | built)


SEQUENCING = Trait.AFFINITY | Trait.MUTATIONS | Trait.SEQUENCE | Trait.CLONE
#: The assays of a study, by the key of a config that gives each: its *source*.
Design = dict[str, Assay]
