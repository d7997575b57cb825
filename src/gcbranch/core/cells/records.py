"""What the compiled loops work on.

A cell is one integer: the number of its genotype, and the bin of that genotype's place. A genotype
is its parent and one change, so only a mutation costs more than a draw.
"""

from typing import NamedTuple

import numpy as np

from gcbranch.core.cells.laws import Bins, Contest, Founders, Laws, Mutations
from gcbranch.core.compiling import compiled

BIN_BITS = 16
BIN_MASK = 2**BIN_BITS - 1
NO_PARENT = -1
GENOTYPE = np.dtype(
    [
        ("place", np.float64),
        ("hit", np.uint64),  # the `_mark`s of all the sites that its ancestry changed
        ("parent", np.int32),
        ("mutation", np.int32),  # its entry in Mutations
        ("site", np.int32),
        ("events", np.int16),
        ("base", np.uint8),
    ],
    align=True,
)


class Model(NamedTuple):
    laws: Laws
    contest: Contest
    mutations: Mutations
    founders: Founders
    bins: Bins
    N: int
    continuous: bool
    bases: int  # over which mutations without a site of their own fall; 0 for none
    largest: int


class Space(NamedTuple):
    """Room for one centre, used again for the next."""

    draws: np.ndarray
    copies: np.ndarray  # that each cell leaves, as bytes
    mutants: np.ndarray  # likewise
    cells: np.ndarray
    grown: np.ndarray
    mothers: np.ndarray  # of this step's mutants, once for each
    genotypes: np.ndarray
    exited: np.ndarray
    exited_weight: np.ndarray  # how many cells each stands for
    seen_by: np.ndarray  # by site, the last sampled cell whose change there was written
    expression: np.ndarray  # by genotype, if changes have such a second effect
    # By bin, in a centre whose cells compete: as in Laws, and the chance to pass.
    growth: np.ndarray
    stay: np.ndarray
    stay_or_exit: np.ndarray
    passes: np.ndarray


@compiled
def cell_of(genotype: int, place: float, bins: Bins) -> int:
    nearest = int((place - bins.first) * bins.per_class + 0.5)
    return genotype << BIN_BITS | min(max(nearest, 0), bins.last)
