"""How much the cells of one sample differ in their number of mutations."""

import numpy as np

from gcbranch.core.sampled_cells import Cells
from gcbranch.observables.base import Observable, Scale, Trait


def of_cells(cells: Cells) -> np.ndarray:
    return cells.sd(cells.mutations)


OBSERVABLE = Observable(
    name="mutations_sd",
    words="SD of mutations",
    label="SD of mutations",
    needs=Trait.SEQUENCE,
    of_cells=of_cells,
    scale=Scale.RATIO,
    depends_on_depth=True,
    phrases=None,
)
