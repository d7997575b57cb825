"""The share of a sample's cells that have its commonest sequence."""

import numpy as np

from gcbranch.core.sampled_cells import Cells
from gcbranch.observables.base import Observable, Scale, Trait


def of_cells(cells: Cells) -> np.ndarray:
    return cells.largest(*cells.genotypes) / cells.cells


OBSERVABLE = Observable(
    name="top_sequence",
    words="share of the top sequence",
    label="Share of the top sequence",
    needs=Trait.SEQUENCE,
    of_cells=of_cells,
    scale=Scale.RATIO,
    depends_on_depth=True,
    phrases=None,
)
