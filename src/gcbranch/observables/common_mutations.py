"""The mutations a cell, of those that most cells carry."""

import numpy as np

from gcbranch.core.sampled_cells import Cells
from gcbranch.observables.base import Observable, Trait, Use


def of_cells(cells: Cells) -> np.ndarray:
    return cells.load(cells.frequencies > 0.5)


OBSERVABLE = Observable(
    name="common_mutations",
    words="mutations that most cells carry",
    label="Mutations of most cells",
    needs=Trait.SEQUENCE,
    of_cells=of_cells,
    use=Use.CHECKED,
)
