"""A sample's different sequences over its cells."""

import numpy as np

from gcbranch.core.sampled_cells import Cells
from gcbranch.observables.base import Observable, Trait


def of_cells(cells: Cells) -> np.ndarray:
    return cells.total(cells.genotypes.sample) / cells.cells


OBSERVABLE = Observable(
    name="distinct",
    words="share of distinct sequences",
    label="Share of distinct sequences",
    needs=Trait.SEQUENCE,
    of_cells=of_cells,
    depends_on_depth=True,
    phrases=None,
)
