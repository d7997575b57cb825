"""The mutations a cell, of those that one cell alone carries."""

import numpy as np

from gcbranch.core.sampled_cells import Cells
from gcbranch.observables.base import Observable, Scale, Trait, Use


def of_cells(cells: Cells) -> np.ndarray:
    return cells.load(cells.changes.carriers == 1)


OBSERVABLE = Observable(
    name="singletons",
    words="mutations that one cell alone carries",
    label="Mutations of one cell alone",
    needs=Trait.SEQUENCE,
    of_cells=of_cells,
    scale=Scale.RATIO,
    use=Use.CHECKED,
)
