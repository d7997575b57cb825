"""Labelling the cells of a simulated centre, and taking a sample of them."""

import numpy as np

from gcbranch.core.cells import Sampled
from gcbranch.core.cells.random_bits import below, uniform
from gcbranch.core.cells.records import BIN_BITS, BIN_MASK, NO_PARENT, Space
from gcbranch.core.compiling import compiled


@compiled
def label(cells: np.ndarray, space: Space, used: int) -> None:
    """Give each cell a copy of its genotype, numbered from `used`, so that it starts a clone."""
    for i in range(len(cells)):
        space.genotypes[used + i] = space.genotypes[cells[i] >> BIN_BITS]
        if len(space.expression):
            space.expression[used + i] = space.expression[cells[i] >> BIN_BITS]
        cells[i] = (used + i) << BIN_BITS | cells[i] & BIN_MASK


@compiled
def clone_of(genotypes: np.ndarray, genotype: int, first: int) -> int:
    """Its oldest ancestor among the genotypes numbered from `first`."""
    while genotypes[genotype].parent >= first:
        genotype = genotypes[genotype].parent
    return genotype


@compiled
def from_centre(
    cells: np.ndarray,
    genotypes: np.ndarray,
    best: float,
    worst: float,
    taken: np.ndarray,
    key: np.uint64,
) -> int:
    """Fill `taken`, as far as can be, with different cells. Gives the number that were eligible."""
    eligible = len(cells)
    if np.isfinite(best) or np.isfinite(worst):
        eligible = 0
        for i in range(len(cells)):
            if best <= genotypes[cells[i] >> BIN_BITS].place <= worst:
                cells[eligible], cells[i] = cells[i], cells[eligible]
                eligible += 1
    for i in range(min(len(taken), eligible)):
        other = i + below(key, i, eligible - i)
        cells[i], cells[other] = cells[other], cells[i]
        taken[i] = cells[i]
    return eligible


@compiled
def from_output(
    space: Space, exits: int, best: float, worst: float, taken: np.ndarray, key: np.uint64
) -> float:
    """The same from the cells that have exited, with replacement."""
    running, total = np.empty(exits), 0.0
    for i in range(exits):
        if best <= space.genotypes[space.exited[i] >> BIN_BITS].place <= worst:
            total += space.exited_weight[i]
        running[i] = total
    for i in range(len(taken) if total > 0 else 0):
        taken[i] = space.exited[np.searchsorted(running, (1 - uniform(key, i)) * total)]
    return total


@compiled
def write_changes(space: Space, genotype: int, cell: int, out: Sampled, written: int) -> int:
    """The latest change at each site of a genotype's ancestry. Gives the new count of changes."""
    while space.genotypes[genotype].parent != NO_PARENT:
        ancestor = space.genotypes[genotype]
        if space.seen_by[ancestor.site] != cell:
            space.seen_by[ancestor.site] = cell
            out.cell[written], out.site[written], out.base[written] = (
                cell,
                ancestor.site,
                ancestor.base,
            )
            written += 1
        genotype = ancestor.parent
    return written
