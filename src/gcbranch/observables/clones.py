"""The number of clones, or of colours, that are seen in a sample."""

import numpy as np

from gcbranch.core.sampled_cells import Cells
from gcbranch.observables.base import Observable, Phrases, Scale, Trait


def of_cells(cells: Cells) -> np.ndarray:
    return np.where(cells.called_cells > 0, cells.total(cells.clones.sample), np.nan)


OBSERVABLE = Observable(
    name="clones",
    words="number of clones",
    label="Clones or colours seen",
    needs=Trait.CLONE,
    of_cells=of_cells,
    scale=Scale.RATIO,
    depends_on_depth=True,
    phrases=Phrases(
        ratio="shows <b>{} times</b> the clones", difference="differs by <b>{}</b> in its clones"
    ),
)
