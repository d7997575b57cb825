"""The share of cells that are of one clone and carry one same change, at its largest."""

import numpy as np

from gcbranch.core.sampled_cells import Cells
from gcbranch.observables.base import Observable, Trait


def of_cells(cells: Cells) -> np.ndarray:
    changes = cells.changes
    carriers = changes.carriers * (cells.called > 0)[changes.family]
    return cells.largest(cells.family_sample[changes.family], carriers) / cells.called_cells


OBSERVABLE = Observable(
    name="top_mutation",
    words="share of the top mutation",
    label="Share of the top mutation",
    needs=Trait.SEQUENCE,
    of_cells=of_cells,
    depends_on_depth=True,
    phrases=None,
)
