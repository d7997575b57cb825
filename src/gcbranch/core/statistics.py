"""Statistics of a centre's sampled sequences that need no tree.

Real and simulated centres are both reduced to a `Sequenced`, so each statistic is defined once.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gcbranch.core.sequences import UNKNOWN

NO_CLONE = -1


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
    # By change from the germline, once for each family that has it.
    changed_family: np.ndarray
    carriers: np.ndarray

    def total(self, centre: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
        return np.bincount(centre, weights, self.centres)

    def largest(self, centre: np.ndarray, values: np.ndarray) -> np.ndarray:
        found = np.zeros(self.centres)
        np.maximum.at(found, centre, values)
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


def affinity(s: Sequenced) -> np.ndarray:
    return s.total(s.row_centre, s.count * np.nan_to_num(s.affinity)) / s.measured


def affinity_sd(s: Sequenced) -> np.ndarray:
    gaps = np.nan_to_num(s.affinity - affinity(s)[s.row_centre])
    return np.sqrt(s.total(s.row_centre, s.count * gaps**2) / np.maximum(s.measured - 1, 0))


def mutations(s: Sequenced) -> np.ndarray:
    return s.total(s.centre[s.changed_family], s.carriers) / s.cells


def diversity(s: Sequenced) -> np.ndarray:
    pairs = s.total(s.centre, s.called * (s.called - 1))
    return s.total(s.centre, s.unlike * (s.called > 0)) / pairs


def top_mutation(s: Sequenced) -> np.ndarray:
    carriers = s.carriers * (s.called > 0)[s.changed_family]
    return s.largest(s.centre[s.changed_family], carriers) / s.called_cells


def distinct(s: Sequenced) -> np.ndarray:
    _, first = np.unique(s.sequence + s.row_centre.astype(np.uint64), return_index=True)
    return s.total(s.row_centre[first]) / s.cells


def clones(s: Sequenced) -> np.ndarray:
    return np.where(s.called_cells > 0, s.total(s.clones[0]), np.nan)


def largest_clone(s: Sequenced) -> np.ndarray:
    return s.largest(*s.clones) / s.called_cells


def same_clone(s: Sequenced) -> np.ndarray:
    centre, cells = s.clones
    return s.total(centre, cells * (cells - 1)) / (s.called_cells * (s.called_cells - 1))


_OF_SEQUENCES = affinity, affinity_sd, mutations, diversity, top_mutation, distinct
_OF_CLONES = clones, largest_clone, same_clone
DEFINITIONS: dict[str, Callable[[Sequenced], np.ndarray]] = {
    define.__name__: define for define in (*_OF_SEQUENCES, *_OF_CLONES)
}
STATISTICS = tuple(define.__name__ for define in _OF_SEQUENCES)
CLONE_STATISTICS = tuple(define.__name__ for define in _OF_CLONES)


@np.errstate(all="ignore")  # a centre with too few cells for a statistic gets NaN
def by_centre(sequenced: Sequenced, names: tuple[str, ...] = tuple(DEFINITIONS)) -> np.ndarray:
    """By centre and statistic."""
    return np.column_stack([DEFINITIONS[name](sequenced) for name in names])


def unlike_pairs(tally: np.ndarray) -> np.ndarray:
    """For each site, the ordered pairs of cells that differ there, from the cells with each base.
    An unknown base differs from nothing."""
    return tally.sum(axis=1) ** 2 - (tally**2).sum(axis=1)


def from_differences(
    centre: np.ndarray, affinity: np.ndarray, differences: np.ndarray, centres: int
) -> Sequenced:
    """Centres of one clone each, from their cells' differences from the germline, by cell and site."""
    length = differences.shape[1]
    rows, sites = np.divmod(np.flatnonzero(differences != 0), length)
    values = differences[rows, sites]
    varied, place = np.unique(centre[rows] * length + sites, return_inverse=True)
    owner, kinds = varied // length, UNKNOWN + 1
    tally = np.bincount(place * kinds + values, minlength=len(varied) * kinds).reshape(-1, kinds)
    tally[:, 0] = np.bincount(centre, minlength=centres)[owner] - tally.sum(axis=1)
    site, base = np.nonzero(tally[:, 1:UNKNOWN])
    keys = np.random.default_rng(0).integers(2**64, size=(length, kinds), dtype=np.uint64)
    keys[:, UNKNOWN] = 0
    sequence = np.zeros(len(centre), np.uint64)
    np.add.at(sequence, rows, keys[sites, values])
    return Sequenced(
        centres=centres,
        centre=np.arange(centres),
        clone=np.arange(centres),
        unlike=np.bincount(owner, unlike_pairs(tally[:, :UNKNOWN]), centres),
        family=centre,
        count=np.ones(len(centre)),
        affinity=affinity,
        sequence=sequence,
        changed_family=owner[site],
        carriers=tally[site, base + 1],
    )
