"""Families, reduced as they come to what the observables read, and what is doubtful about them."""

from array import array
from dataclasses import replace

import numpy as np

from gcbranch.core.sampled_cells import Cells, Changed, unlike_pairs
from gcbranch.core.sequences import UNKNOWN
from gcbranch.reading.sequences.families import BASES, BLOCK, Family

MASKS = 40  # cells of a centre whose unknown bases are kept, for simulated cells to lack too


def without_masked_sites(family: Family) -> Family:
    """With every cell unknown where the germline is."""
    masked = family.germline == UNKNOWN
    if not masked.any():
        return family
    bases = np.where(masked, UNKNOWN, family.bases).astype(np.uint8)
    return replace(family, bases=bases, tally=family.tally * ~masked[:, None])


def masks(family: Family) -> list[list[int]]:
    """For some cells, evenly spread, the sites at which runs of unknown bases begin and end."""
    total = family.count.sum()
    some = min(int(total), MASKS)
    chosen = family.count.cumsum().searchsorted((np.arange(some) + 0.5) * total / some)
    edges = [
        np.flatnonzero(np.diff(row == UNKNOWN, prepend=False, append=False)).tolist()
        for row in family.bases[chosen]
    ]
    return edges if any(edges) else []


def carriers(tally: np.ndarray, germline: np.ndarray) -> np.ndarray:
    """By site and base, the cells in which it is a mutation. A masked germline hides them."""
    return tally * ((germline[:, None] != BASES) & (germline[:, None] != UNKNOWN))


def _sequence_numbers(family: Family) -> list[int]:
    """An unknown base counts as the germline's or, where that is masked, as the commonest."""
    commonest = BASES[family.tally.argmax(axis=1)]
    usual = np.where(family.germline == UNKNOWN, commonest, family.germline)
    numbers = []
    for start in range(0, len(family.bases), BLOCK):
        bases = family.bases[start : start + BLOCK]
        numbers += [hash(row.tobytes()) for row in np.where(bases == UNKNOWN, usual, bases)]
    return numbers


class Summary:
    """The columns of `Cells`, as they grow."""

    def __init__(self) -> None:
        self._centre, self._clone, self._unlike = array("i"), array("i"), array("d")
        self._family, self._count, self._affinity = array("i"), array("d"), array("d")
        self._sequence = array("q")
        self._changed_row, self._site, self._base = array("i"), array("i"), array("B")

    def add(self, family: Family, affinity: list[float], centre: int, clone: int) -> None:
        self._add_changes(family)
        number = len(self._centre)
        self._centre.append(centre)
        self._clone.append(clone)
        self._unlike.append(unlike_pairs(family.tally).sum() if family.count[1:].size else 0)
        self._family.extend([number] * len(family.cells))
        self._count.extend(family.count.tolist())
        self._affinity.extend(affinity)
        self._sequence.extend(_sequence_numbers(family))

    def _add_changes(self, family: Family) -> None:
        is_known = family.germline != UNKNOWN
        for start in range(0, len(family.bases), BLOCK):
            bases = family.bases[start : start + BLOCK]
            row, site = np.nonzero((bases != family.germline) & (bases != UNKNOWN) & is_known)
            self._changed_row.extend((len(self._family) + start + row).tolist())
            self._site.extend(site.tolist())
            self._base.extend(bases[row, site].tolist())

    def cells(self, centres: int) -> Cells:
        changed = Changed(*map(np.asarray, (self._changed_row, self._site, self._base)))
        return Cells(
            size=np.full(centres, np.nan),
            family_sample=np.asarray(self._centre),
            clone=np.asarray(self._clone),
            unlike=np.asarray(self._unlike),
            family=np.asarray(self._family),
            count=np.asarray(self._count),
            affinity=np.asarray(self._affinity),
            mutations=np.bincount(changed.cell, minlength=len(self._family)).astype(float),
            sequence=np.asarray(self._sequence).view(np.uint64),
            changed=changed,
        )
