"""What was measured, in the form in which every reader hands it on."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple, Self

import numpy as np

from gcbranch.core.statistics import DEFINITIONS, Statistic


@dataclass(frozen=True, kw_only=True)
class Columns:
    """Arrays with the same rows. A ragged one holds a list in each."""

    def _columns(self) -> dict[str, np.ndarray]:
        return {f.name: getattr(self, f.name) for f in fields(self)}

    def __len__(self) -> int:
        return len(getattr(self, fields(self)[0].name))

    def take(self, rows: np.ndarray) -> Self:
        return type(self)(**{name: column[rows] for name, column in self._columns().items()})

    def put(self, rows: np.ndarray, others: Self) -> Self:
        """With those rows replaced."""
        order = np.arange(len(self))
        order[rows] = len(self) + np.arange(len(others))
        return self.stacked([self, others]).take(order)

    @classmethod
    def stacked(cls, parts: Sequence[Self]) -> Self:
        return cls(
            **{f.name: np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)}
        )

    def to_dict(self) -> dict[str, list[Any]]:
        return {name: column.tolist() for name, column in self._columns().items()}

    @classmethod
    def from_dict(cls, values: dict[str, list[Any]]) -> Self:
        built = {f.name: ragged if f.metadata.get("ragged") else np.array for f in fields(cls)}
        return cls(**{name: build(values[name]) for name, build in built.items()})


def ragged(rows: list[Any]) -> np.ndarray:
    return np.fromiter(rows, dtype=object, count=len(rows))


@dataclass(frozen=True, kw_only=True)
class Samples(Columns):
    """A row for each sample: a centre, or else a mouse. A name that the data lack is empty."""

    condition: np.ndarray
    day: np.ndarray
    mouse: np.ndarray
    centre: np.ndarray
    number: np.ndarray  # of its mouse, within this table
    animal: np.ndarray  # a number that the samples of one mouse share, in any table
    unit: np.ndarray  # likewise, of one centre


@dataclass(frozen=True, kw_only=True)
class Affinities(Samples):
    n: np.ndarray
    mean: np.ndarray
    sd: np.ndarray
    floor: np.ndarray  # the affinities at which cells were censored
    ceiling: np.ndarray
    censored: np.ndarray  # how many were
    mutations: np.ndarray  # the mean over the cells `counted`
    counted: np.ndarray


@dataclass(frozen=True, kw_only=True)
class Sizes(Samples):
    size: np.ndarray


@dataclass(frozen=True, kw_only=True)
class Centres(Samples):
    """Centres whose cells were sequenced."""

    cells: np.ndarray
    measured: np.ndarray  # the cells that have an affinity
    statistics: np.ndarray  # by centre and statistic, in the order of DEFINITIONS
    ranked: np.ndarray  # by centre, the shares of its largest clones
    #: For some cells of each centre, the sites at which runs of unknown bases begin and end.
    masks: np.ndarray = field(metadata={"ragged": True})

    def statistic(self, name: str) -> np.ndarray:
        return self.statistics[:, list(DEFINITIONS).index(name)]


@dataclass(frozen=True, kw_only=True)
class Clones(Centres):
    """Centres whose cells were counted by clone or colour, and so have only those statistics."""


class Colours(NamedTuple):
    """Labels that were dealt at random to the cells of one day."""

    day: float
    shares: list[float]


@dataclass(frozen=True, kw_only=True)
class Observations:
    conditions: list[str]  # the reference first; [""] if the data name none
    affinities: Affinities | None = None
    sizes: Sizes | None = None
    centres: Centres | None = None
    clones: Clones | None = None
    colours: Colours | None = None  # if that is what the `clones` are
    many_clones: bool = False  # whether the sequenced centres have
    bases: int = 0  # in the sequences of the centres
    affinities_are_summed: bool = False  # from those sequences, rather than measured

    @property
    def tables(self) -> dict[str, Samples]:
        """Those that there are."""
        return {name: table for name in KINDS if (table := getattr(self, name))}

    @property
    def of_centres(self) -> dict[str, Centres]:
        """The tables that have statistics."""
        return {name: own for name, own in self.tables.items() if isinstance(own, Centres)}

    @property
    def of_clones(self) -> dict[str, Centres]:
        """Those of them that tell of clones."""
        return {k: own for k, own in self.of_centres.items() if k == "clones" or self.many_clones}

    def statistics_of(self, kind: str) -> dict[str, Statistic]:
        """Those that one of these tables can have."""
        return {
            name: own
            for name, own in DEFINITIONS.items()
            if (kind in self.of_clones if own.of_clones else kind == "centres")
        }

    @property
    def days(self) -> list[float]:
        return sorted({day for table in self.tables.values() for day in table.day.tolist()})

    @property
    def groups(self) -> list[tuple[str, float]]:
        """Each condition and day that has any sample, in order."""
        pairs = {p for t in self.tables.values() for p in zip(t.condition.tolist(), t.day.tolist())}
        return sorted(pairs, key=lambda pair: (self.conditions.index(pair[0]), pair[1]))

    @property
    def has_affinities(self) -> bool:
        return bool(self.affinities or (self.centres and self.centres.measured.any()))

    @property
    def counts_mutations(self) -> bool:
        return self.affinities is not None and bool(self.affinities.counted.any())

    def condition_of(self, samples: Samples) -> np.ndarray:
        """The index of each sample's condition."""
        return np.array([self.conditions.index(name) for name in samples.condition], int)

    def without(self, condition: str) -> Self:
        others: dict[str, Any] = {
            name: table.take(table.condition != condition) or None
            for name, table in self.tables.items()
        }
        return replace(self, **others)

    def to_dict(self) -> dict[str, Any]:
        tables = {name: table.to_dict() for name, table in self.tables.items()}
        return vars(self) | tables

    @classmethod
    def from_dict(cls, values: dict[str, Any]) -> Self:
        tables: dict[str, Any] = {
            name: kind.from_dict(values[name]) for name, kind in KINDS.items() if values[name]
        }
        tables["colours"] = values["colours"] and Colours(*values["colours"])
        return cls(**values | tables)


KINDS: dict[str, type[Samples]] = {
    "affinities": Affinities,
    "sizes": Sizes,
    "centres": Centres,
    "clones": Clones,
}


SOURCES = {"centres": "sequences", "clones": "clones"}  # the keys of a config that give them


def numbered(*columns: np.ndarray) -> np.ndarray:
    """A number for each distinct row of the columns, whatever the order of the rows."""
    number = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        values, codes = np.unique(column, return_inverse=True)
        number = np.unique(number * len(values) + codes, return_inverse=True)[1]
    return number
