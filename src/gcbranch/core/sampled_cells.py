"""The cells that were measured in some samples.

Real and mock samples are both reduced to `Cells`, so that each observable is defined once.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gcbranch.core.sequences import UNKNOWN

NO_CLONE = -1
MOST_SITES = 2**24  # of a family


class Changed(NamedTuple):
    """A row for each base at which a cell differs from the germline."""

    cell: np.ndarray
    site: np.ndarray  # from 0
    base: np.ndarray  # from 1 to 4

    def take(self, rows: np.ndarray) -> "Changed":
        return Changed(self.cell[rows], self.site[rows], self.base[rows])


class Changes(NamedTuple):
    """Each change from the germline, once for each family that has it."""

    family: np.ndarray
    site: np.ndarray
    base: np.ndarray
    carriers: np.ndarray  # the cells that have it


class Clones(NamedTuple):
    sample: np.ndarray
    cells: np.ndarray


@dataclass(frozen=True, kw_only=True)
class Cells:
    """A *family* is cells that are compared base by base: one clone or, rarely, the part of one that
    has a germline of its own. What was not measured is NaN."""

    # By sample.
    size: np.ndarray  # all the cells of its centre, sampled or not
    # By family.
    family_sample: np.ndarray
    clone: np.ndarray  # a number that no other sample uses, or NO_CLONE
    unlike: np.ndarray  # the bases that differ, summed over the ordered pairs of its cells
    # By row, which stands for `count` cells.
    family: np.ndarray
    count: np.ndarray
    affinity: np.ndarray
    mutations: np.ndarray
    sequence: np.ndarray  # a number that equal sequences share
    changed: Changed  # whose `cell` is such a row

    @cached_property
    def sample(self) -> np.ndarray:
        """By row."""
        return self.family_sample[self.family]

    def total(self, sample: np.ndarray, values: np.ndarray | None = None) -> np.ndarray:
        """By sample, the sum of some values, or else their number. `sample` says whose each is."""
        return np.bincount(sample, values, len(self.size))

    def largest(self, sample: np.ndarray, values: np.ndarray) -> np.ndarray:
        """Likewise, their maximum."""
        largest = np.zeros(len(self.size))
        np.maximum.at(largest, sample, values.astype(float))  # mixed types are far slower
        return largest

    @cached_property
    def cells(self) -> np.ndarray:
        """By sample."""
        return self.total(self.sample, self.count)

    def cells_with(self, values: np.ndarray) -> np.ndarray:
        """By sample, the cells that have one of these values, which are by row."""
        return self.total(self.sample, self.count * ~np.isnan(values))

    def mean(self, values: np.ndarray) -> np.ndarray:
        """By sample, over the cells that have a value."""
        return self.total(self.sample, self.count * np.nan_to_num(values)) / self.cells_with(values)

    def sd(self, values: np.ndarray) -> np.ndarray:
        """Likewise, with n − 1."""
        deviations = np.nan_to_num(values - self.mean(values)[self.sample])
        squares = self.total(self.sample, self.count * deviations**2)
        freedom = self.cells_with(values) - 1
        return np.sqrt(squares / np.where(freedom > 0, freedom, np.nan))

    @cached_property
    def changes(self) -> Changes:
        family = self.family[self.changed.cell].astype(np.int64)
        key = (family * MOST_SITES + self.changed.site) * UNKNOWN + self.changed.base
        if (self.count == 1).all():  # counting is much quicker than weighing
            keys, carriers = np.unique(key, return_counts=True)
        else:
            keys, which = np.unique(key, return_inverse=True)
            carriers = np.bincount(which, self.count[self.changed.cell], len(keys))
        place, base = np.divmod(keys, UNKNOWN)
        family, site = np.divmod(place, MOST_SITES)
        return Changes(family=family, site=site, base=base, carriers=carriers)

    @cached_property
    def frequencies(self) -> np.ndarray:
        """For each of the `changes`, the share of its sample's cells that carry it."""
        return self.changes.carriers / self.cells[self.family_sample[self.changes.family]]

    def load(self, chosen: np.ndarray) -> np.ndarray:
        """By sample, the mutations a cell, counting only the chosen `changes`."""
        sample = self.family_sample[self.changes.family]
        return self.total(sample, self.changes.carriers * chosen) / self.cells

    @cached_property
    def called(self) -> np.ndarray:
        """By family, its cells if its clone is known."""
        return np.bincount(self.family, self.count, len(self.clone)) * (self.clone != NO_CLONE)

    @cached_property
    def called_cells(self) -> np.ndarray:
        """By sample; NaN where no clone is known."""
        cells = self.total(self.family_sample, self.called)
        return np.where(cells > 0, cells, np.nan)

    @cached_property
    def clones(self) -> Clones:
        """By sample, and within that from the largest down."""
        known = np.flatnonzero(self.called)
        _, first, clone = np.unique(self.clone[known], return_index=True, return_inverse=True)
        sample = self.family_sample[known[first]]
        cells = np.bincount(clone, self.called[known])
        order = np.lexsort((-cells, sample))
        return Clones(sample=sample[order], cells=cells[order])

    def clone_share(self, rank: int) -> np.ndarray:
        """By sample, the share of its cells in its largest clone (rank 1), its second, and so on."""
        sample, cells = self.clones
        ranks = 1 + np.arange(len(sample)) - sample.searchsorted(sample)
        return self.total(sample, cells * (ranks == rank)) / self.called_cells

    @cached_property
    def genotypes(self) -> Clones:
        """Each distinct sequence of each sample."""
        rows = np.flatnonzero(self.count)
        key = self.sequence[rows] + self.sample[rows].astype(np.uint64)
        _, first, which = np.unique(key, return_index=True, return_inverse=True)
        return Clones(sample=self.sample[rows[first]], cells=np.bincount(which, self.count[rows]))


def unsequenced(samples: int, sample: np.ndarray, count: np.ndarray, **known: np.ndarray) -> Cells:
    """Rows of `count` cells each. `known` are the further fields that were measured, by row."""
    rows = np.arange(len(sample))
    blank = Cells(
        size=np.full(samples, np.nan),
        family_sample=sample,
        clone=np.full(len(rows), NO_CLONE),
        unlike=np.zeros(len(rows)),
        family=rows,
        count=count,
        affinity=np.full(len(rows), np.nan),
        mutations=np.full(len(rows), np.nan),
        sequence=np.zeros(len(rows), np.uint64),
        changed=Changed(cell=rows[:0], site=rows[:0], base=rows[:0]),
    )
    return replace(blank, **known)  # type: ignore[arg-type]


def counted(size: np.ndarray) -> Cells:
    """Samples of which only the size is known."""
    no_rows = np.zeros(0, int)
    return unsequenced(len(size), no_rows, no_rows, size=size)


def unlike_pairs(tally: np.ndarray) -> np.ndarray:
    """For each site, the ordered pairs of cells that differ there, from the cells with each base.
    An unknown base differs from nothing."""
    return tally.sum(axis=1) ** 2 - (tally**2).sum(axis=1)


def _sequence_numbers(family: np.ndarray, changed: Changed) -> np.ndarray:
    """A cell's number is the sum of a random one for each of its changes (Zobrist's hashing)."""
    change = changed.site.astype(np.int64) * UNKNOWN + changed.base
    keys = np.random.default_rng(0).integers(2**64, size=change.max(initial=0) + 1, dtype=np.uint64)
    numbers = family.astype(np.uint64) << np.uint64(32)  # each has a germline of its own
    np.add.at(numbers, changed.cell, keys[change])
    return numbers


def sequenced(
    samples: int,
    family_sample: np.ndarray,
    family: np.ndarray,
    affinity: np.ndarray,
    changed: Changed,
    unread: Callable[[np.ndarray, np.ndarray], np.ndarray] | None = None,
) -> Cells:
    """Single cells, whose families are clones. For some families and sites, `unread` gives the cells
    in which the base is unknown."""
    cells = Cells(
        size=np.full(samples, np.nan),
        family_sample=family_sample,
        clone=np.arange(len(family_sample)),
        unlike=np.zeros(len(family_sample)),
        family=family,
        count=np.ones(len(family)),
        affinity=affinity,
        mutations=np.bincount(changed.cell, minlength=len(family)).astype(float),
        sequence=_sequence_numbers(family, changed),
        changed=changed,
    )
    changes = cells.changes
    varied, place = np.unique(changes.family * MOST_SITES + changes.site, return_inverse=True)
    owner, site = np.divmod(varied, MOST_SITES)
    read = np.bincount(family, minlength=len(family_sample))[owner]
    if unread:
        read = read - unread(owner, site)
    # The cells with the germline's base, and with each other.
    tally = np.zeros((len(varied), UNKNOWN))
    tally[place, changes.base] = changes.carriers
    tally[:, 0] = read - np.bincount(place, changes.carriers, len(varied))
    cells.unlike[:] = np.bincount(owner, unlike_pairs(tally), len(family_sample))
    return cells
