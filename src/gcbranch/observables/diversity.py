"""The mean number of bases that differ between two different cells of one clone."""

import numpy as np

from gcbranch.core.sampled_cells import Cells
from gcbranch.observables.base import Observable, Scale, Trait


def of_cells(cells: Cells) -> np.ndarray:
    pairs = cells.total(cells.family_sample, cells.called * (cells.called - 1))
    return cells.total(cells.family_sample, cells.unlike * (cells.called > 0)) / pairs


OBSERVABLE = Observable(
    name="diversity",
    words="diversity",
    label="Bases between two cells",
    needs=Trait.SEQUENCE,
    of_cells=of_cells,
    scale=Scale.RATIO,
    phrases=None,
)
