"""Statistics of a centre's sampled sequences that need no tree.

Real and simulated centres are both reduced to a `Sequenced`, so each statistic is defined once.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gcbranch.core.sequences import UNKNOWN

NO_CLONE = -1
RANKS = 6
MOST_SITES = 2**24  # of a family


class Changed(NamedTuple):
    """A row for each base at which a cell differs from the germline."""

    cell: np.ndarray
    site: np.ndarray
    base: np.ndarray  # from 1 to 4

    def take(self, rows: np.ndarray) -> "Changed":
        return Changed(self.cell[rows], self.site[rows], self.base[rows])


@dataclass(frozen=True, kw_only=True)
class Sequenced:
    """The sampled cells of some centres. A *family* is cells that are compared base by base: one
    clone or, rarely, the part of one that has a germline of its own."""

    centres: int
    # By family.
    centre: np.ndarray
    clone: np.ndarray  # a number that no other centre uses, or NO_CLONE
    unlike: np.ndarray  # the bases that differ, summed over the ordered pairs of its cells
    # By row, which stands for `count` cells.
    family: np.ndarray
    count: np.ndarray
    affinity: np.ndarray  # NaN if it has none
    sequence: np.ndarray  # a number that equal sequences share
    changed: Changed  # whose `cell` is such a row

    def total(self, centre: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
        return np.bincount(centre, weights, self.centres)

    def largest(self, centre: np.ndarray, values: np.ndarray) -> np.ndarray:
        found = np.zeros(self.centres)
        np.maximum.at(found, centre, values.astype(float))  # mixed types are far slower
        return found

    @cached_property
    def row_centre(self) -> np.ndarray:
        return self.centre[self.family]

    @cached_property
    def cells(self) -> np.ndarray:
        return self.total(self.row_centre, self.count)

    @cached_property
    def measured(self) -> np.ndarray:
        """The cells that have an affinity, by centre."""
        return self.total(self.row_centre, self.count * ~np.isnan(self.affinity))

    @cached_property
    def _changes(self) -> tuple[np.ndarray, np.ndarray]:
        return _carried(self.family, self.count, self.changed)

    @cached_property
    def changed_family(self) -> np.ndarray:
        """By change from the germline, once for each family that has it."""
        return self._changes[0] // (MOST_SITES * UNKNOWN)

    @property
    def carriers(self) -> np.ndarray:
        """Likewise, the cells that have it."""
        return self._changes[1]

    @cached_property
    def shares(self) -> np.ndarray:
        """Of its centre's cells, for each change."""
        return self.carriers / self.cells[self.centre[self.changed_family]]

    @cached_property
    def called(self) -> np.ndarray:
        """By family, its cells if its clone is known."""
        return np.bincount(self.family, self.count, len(self.centre)) * (self.clone != NO_CLONE)

    @cached_property
    def called_cells(self) -> np.ndarray:
        """By centre; NaN where no clone is known."""
        cells = self.total(self.centre, self.called)
        return np.where(cells > 0, cells, np.nan)

    @cached_property
    def clones(self) -> tuple[np.ndarray, np.ndarray]:
        """The centre and the cells of each clone."""
        known = np.flatnonzero(self.called)
        _, first, clone = np.unique(self.clone[known], return_index=True, return_inverse=True)
        return self.centre[known[first]], np.bincount(clone, self.called[known])

    @cached_property
    def ranked(self) -> np.ndarray:
        """By centre, the shares of its RANKS largest clones."""
        centre, cells = self.clones
        order = np.lexsort((-cells, centre))
        centre, cells = centre[order], cells[order]
        rank = np.arange(len(centre)) - centre.searchsorted(centre)
        found, shown = np.zeros((self.centres, RANKS)), rank < RANKS
        found[centre[shown], rank[shown]] = cells[shown]
        return found / self.called_cells[:, None]


def _carried(
    family: np.ndarray, count: np.ndarray, changed: Changed
) -> tuple[np.ndarray, np.ndarray]:
    """A number for each family, site and base that is changed, and the cells that carry it."""
    change = (
        family[changed.cell].astype(np.int64) * MOST_SITES + changed.site
    ) * UNKNOWN + changed.base
    if (count == 1).all():  # counting is much quicker than weighing
        return np.unique(change, return_counts=True)
    changes, which = np.unique(change, return_inverse=True)
    return changes, np.bincount(which, count[changed.cell], len(changes))


class Use(Enum):
    FITTED = auto()
    CHECKED = auto()  # it is left out of fits, to test them


Define = Callable[[Sequenced], np.ndarray]


class Statistic(NamedTuple):
    define: Define
    words: str
    use: Use
    logged: bool  # whether mice differ in it by factors
    of_clones: bool  # whether counts of clones give it, and one clone alone does not
    depends_on_depth: bool  # whether its expectation changes with the cells that are sampled


DEFINITIONS: dict[str, Statistic] = {}


def statistic(
    words: str,
    use: Use = Use.FITTED,
    logged: bool = False,
    of_clones: bool = False,
    depends_on_depth: bool = False,
) -> Callable[[Define], Define]:
    """Readers, mock experiments, fits and tables all take up what this marks."""

    def add(define: Define) -> Define:
        DEFINITIONS[define.__name__] = Statistic(
            define, words, use, logged, of_clones, depends_on_depth
        )
        return define

    return add


@statistic("mean affinity")
def affinity(s: Sequenced) -> np.ndarray:
    return s.total(s.row_centre, s.count * np.nan_to_num(s.affinity)) / s.measured


@statistic("SD of affinity", logged=True, depends_on_depth=True)
def affinity_sd(s: Sequenced) -> np.ndarray:
    gaps = np.nan_to_num(s.affinity - affinity(s)[s.row_centre])
    return np.sqrt(s.total(s.row_centre, s.count * gaps**2) / np.maximum(s.measured - 1, 0))


@statistic("number of mutations", logged=True)
def mutations(s: Sequenced) -> np.ndarray:
    return s.total(s.centre[s.changed_family], s.carriers) / s.cells


@statistic("diversity", logged=True)
def diversity(s: Sequenced) -> np.ndarray:
    pairs = s.total(s.centre, s.called * (s.called - 1))
    return s.total(s.centre, s.unlike * (s.called > 0)) / pairs


@statistic("share of the top mutation", depends_on_depth=True)
def top_mutation(s: Sequenced) -> np.ndarray:
    carriers = s.carriers * (s.called > 0)[s.changed_family]
    return s.largest(s.centre[s.changed_family], carriers) / s.called_cells


@statistic("share of distinct sequences", depends_on_depth=True)
def distinct(s: Sequenced) -> np.ndarray:
    centre, sequence = s.row_centre[s.count > 0], s.sequence[s.count > 0]
    _, first = np.unique(sequence + centre.astype(np.uint64), return_index=True)
    return s.total(centre[first]) / s.cells


@statistic("number of clones", logged=True, of_clones=True, depends_on_depth=True)
def clones(s: Sequenced) -> np.ndarray:
    return np.where(s.called_cells > 0, s.total(s.clones[0]), np.nan)


@statistic("share of the largest clone", of_clones=True, depends_on_depth=True)
def largest_clone(s: Sequenced) -> np.ndarray:
    return s.largest(*s.clones) / s.called_cells


@statistic("chance that two cells are of one clone", logged=True, of_clones=True)
def same_clone(s: Sequenced) -> np.ndarray:
    centre, cells = s.clones
    return s.total(centre, cells * (cells - 1)) / (s.called_cells * (s.called_cells - 1))


@statistic("share of the second clone", Use.CHECKED, of_clones=True)
def second_clone(s: Sequenced) -> np.ndarray:
    return s.ranked[:, 1]


def _load(s: Sequenced, chosen: np.ndarray) -> np.ndarray:
    """The mutations a cell, counting only the chosen changes."""
    return s.total(s.centre[s.changed_family], s.carriers * chosen) / s.cells


@statistic("mutations that one cell alone carries", Use.CHECKED, logged=True)
def singletons(s: Sequenced) -> np.ndarray:
    return _load(s, s.carriers == 1)


@statistic("mutations that a tenth to a half of the cells carry", Use.CHECKED)
def middling_mutations(s: Sequenced) -> np.ndarray:
    return _load(s, (s.carriers > 1) & (s.shares > 0.1) & (s.shares <= 0.5))


@statistic("mutations that most cells carry", Use.CHECKED)
def common_mutations(s: Sequenced) -> np.ndarray:
    return _load(s, s.shares > 0.5)


_FITTED = {name: own for name, own in DEFINITIONS.items() if own.use is Use.FITTED}
STATISTICS = tuple(name for name, own in _FITTED.items() if not own.of_clones)
CLONE_STATISTICS = tuple(name for name, own in _FITTED.items() if own.of_clones)


@np.errstate(all="ignore")  # a centre with too few cells for a statistic gets NaN
def by_centre(sequenced: Sequenced) -> np.ndarray:
    """By centre and statistic."""
    return np.column_stack([own.define(sequenced) for own in DEFINITIONS.values()])


def unlike_pairs(tally: np.ndarray) -> np.ndarray:
    """For each site, the ordered pairs of cells that differ there, from the cells with each base.
    An unknown base differs from nothing."""
    return tally.sum(axis=1) ** 2 - (tally**2).sum(axis=1)


def of_cells(
    centres: int,
    centre: np.ndarray,
    family: np.ndarray,
    affinity: np.ndarray,
    changed: Changed,
    unread: Callable[[np.ndarray, np.ndarray], np.ndarray] | None = None,
) -> Sequenced:
    """`centre` is by family, each being a clone; `family` and `affinity` are by cell. For some
    families and sites, `unread` gives the cells in which the base is unknown."""
    length = int(changed.site.max(initial=0)) + 1
    change = changed.site.astype(np.int64) * UNKNOWN + changed.base
    count = np.ones(len(family))
    changes, carriers = _carried(family, count, changed)
    varied, place = np.unique(changes // UNKNOWN, return_inverse=True)
    owner, site = np.divmod(varied, MOST_SITES)
    tally = np.zeros((len(varied), UNKNOWN))
    tally[place, changes % UNKNOWN] = carriers
    known = np.bincount(family, minlength=len(centre))[owner] - (
        unread(owner, site) if unread else 0
    )
    tally[:, 0] = known - np.bincount(place, carriers, len(varied))
    keys = np.random.default_rng(0).integers(2**64, size=length * UNKNOWN, dtype=np.uint64)
    sequence = family.astype(np.uint64) << np.uint64(32)  # each has a germline of its own
    np.add.at(sequence, changed.cell, keys[change])
    sequenced = Sequenced(
        centres=centres,
        centre=centre,
        clone=np.arange(len(centre)),
        unlike=np.bincount(owner, unlike_pairs(tally), len(centre)),
        family=family,
        count=count,
        affinity=affinity,
        sequence=sequence,
        changed=changed,
    )
    vars(sequenced)["_changes"] = changes, carriers  # which it would otherwise work out again
    return sequenced


def of_counts(centres: int, centre: np.ndarray, cells: np.ndarray) -> Sequenced:
    """Clones whose cells were only counted. `centre` and `cells` are by clone."""
    each = np.arange(len(centre))
    return Sequenced(
        centres=centres,
        centre=centre,
        clone=each,
        unlike=np.zeros(len(each)),
        family=each,
        count=cells,
        affinity=np.full(len(each), np.nan),
        sequence=np.zeros(len(each), np.uint64),
        changed=Changed(cell=each[:0], site=each[:0], base=each[:0]),
    )


def of_affinities(
    centres: int, centre: np.ndarray, cells: np.ndarray, affinity: np.ndarray
) -> Sequenced:
    """Cells of which only the affinity is known. The arrays are by row, each for so many `cells`."""
    counted = of_counts(centres, centre, cells)
    return replace(counted, clone=np.full(len(centre), NO_CLONE), affinity=affinity)


def of_clones_alone(sequenced: Sequenced) -> np.ndarray:
    """As `by_centre`, with NaN for all that needs sequences."""
    return np.where([own.of_clones for own in DEFINITIONS.values()], by_centre(sequenced), np.nan)
