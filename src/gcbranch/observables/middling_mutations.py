"""The mutations a cell, of those that a tenth to a half of the cells carry."""

import numpy as np

from gcbranch.core.sampled_cells import Cells
from gcbranch.observables.base import Observable, Trait, Use


def of_cells(cells: Cells) -> np.ndarray:
    is_middling = (cells.frequencies > 0.1) & (cells.frequencies <= 0.5)
    return cells.load(is_middling & (cells.changes.carriers > 1))


OBSERVABLE = Observable(
    name="middling_mutations",
    words="mutations that a tenth to a half of the cells carry",
    label="Mutations of 10 to 50% of cells",
    needs=Trait.SEQUENCE,
    of_cells=of_cells,
    use=Use.CHECKED,
)
