"""The mean number of bases at which a cell differs from its germline."""

import numpy as np

from gcbranch.core.large_centre import LargeCentre
from gcbranch.core.sampled_cells import Cells
from gcbranch.observables.base import Expectation, Observable, Phrases, Readout, Scale, Trait
from gcbranch.observables.headers import NUMBER_OF, Term

LEAST_VARIANCE = 0.01  # so that a model without mutations has a likelihood


def of_cells(cells: Cells) -> np.ndarray:
    return cells.mean(cells.mutations)


def exact(centre: LargeCentre) -> Expectation:
    """Cells scatter at most as Poisson's law has it."""
    return Expectation(mean=centre.mutations, cell_variance=centre.mutations + LEAST_VARIANCE)


OBSERVABLE = Observable(
    name="mutations",
    words="number of mutations",
    label="Mutations a cell",
    needs=Trait.MUTATIONS,
    of_cells=of_cells,
    exact=exact,
    scale=Scale.RATIO,
    phrases=Phrases(
        ratio="carries <b>{} times</b> the mutations",
        difference="differs by <b>{}</b> in mutations",
    ),
    readout=Readout(process="mutation"),
    headers=Term(
        ours="mutations",
        usual=(f"{NUMBER_OF}(mutations?|shm)( count)?",),
        loose="mutations|shm|mutation(al)? (load|count|number|freq\\w*)",
        unless="w33l|replacement|silent|cdr|fwr?|aa|amino",
    ),
)
