"""The mean affinity of a sample's cells, on the scale that is fitted: for a Kd, its log10."""

import numpy as np

from gcbranch.core.large_centre import LargeCentre
from gcbranch.core.sampled_cells import Cells
from gcbranch.observables.base import Expectation, Observable, Phrases, Scale, Trait
from gcbranch.observables.headers import Term


def of_cells(cells: Cells) -> np.ndarray:
    return cells.mean(cells.affinity)


def exact(centre: LargeCentre) -> Expectation:
    return Expectation(mean=centre.mean, cell_variance=centre.sd**2)


OBSERVABLE = Observable(
    name="affinity",
    words="mean affinity",
    label="Mean {affinity}",
    needs=Trait.AFFINITY,
    of_cells=of_cells,
    exact=exact,
    scale=Scale.AFFINITY,
    phrases=Phrases(
        ratio="binds <b>{} times</b> as tightly", difference="differs by <b>{}</b> in affinity"
    ),
    headers=Term(
        ours="affinity",
        loose=r"p?k ?d|k ?a|affinit\w+|[ei]c ?50|delta ?bind|dissociation",
        unless=r"%|percent\w*|high(er)? affinity|np ?\d+|index|serum",
    ),
)
