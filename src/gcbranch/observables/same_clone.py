"""The chance that two different cells of a sample are of one clone: Simpson's index."""

import numpy as np

from gcbranch.core.sampled_cells import Cells
from gcbranch.observables.base import Observable, Scale, Trait


def of_cells(cells: Cells) -> np.ndarray:
    sample, members = cells.clones
    pairs = cells.called_cells * (cells.called_cells - 1)
    return cells.total(sample, members * (members - 1)) / pairs


OBSERVABLE = Observable(
    name="same_clone",
    words="chance that two cells are of one clone",
    label="Chance that two cells are of one clone",
    needs=Trait.CLONE,
    of_cells=of_cells,
    scale=Scale.RATIO,
    phrases=None,
)
