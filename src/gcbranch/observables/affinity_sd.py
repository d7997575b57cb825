"""How much the cells of one sample differ in affinity."""

import numpy as np

from gcbranch.core.large_centre import LargeCentre
from gcbranch.core.sampled_cells import Cells
from gcbranch.observables.base import Expectation, Observable, Scale, Trait


def of_cells(cells: Cells) -> np.ndarray:
    return cells.sd(cells.affinity)


def exact(centre: LargeCentre) -> Expectation:
    return Expectation(mean=centre.sd, cell_variance=centre.sd**2 * (centre.kurtosis - 1) / 4)


OBSERVABLE = Observable(
    name="affinity_sd",
    words="SD of affinity",
    label="SD of {affinity}",
    needs=Trait.AFFINITY,
    of_cells=of_cells,
    exact=exact,
    scale=Scale.RATIO,
    depends_on_depth=True,
    phrases=None,
)
