"""The share of a sample's cells that are of its largest clone or colour."""

import numpy as np

from gcbranch.core.sampled_cells import Cells
from gcbranch.observables.base import Observable, Phrases, Trait


def of_cells(cells: Cells) -> np.ndarray:
    return cells.clone_share(rank=1)


OBSERVABLE = Observable(
    name="largest_clone",
    words="share of the largest clone",
    label="Share of the largest clone",
    needs=Trait.CLONE,
    of_cells=of_cells,
    depends_on_depth=True,
    phrases=Phrases(
        ratio="has a largest clone <b>{} times</b> as large",
        difference="differs by <b>{}</b> in the share of its largest clone",
    ),
)
