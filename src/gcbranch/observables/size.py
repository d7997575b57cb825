"""The cells in a centre, or in all the centres of an organ."""

import numpy as np

from gcbranch.core.large_centre import LargeCentre
from gcbranch.core.sampled_cells import Cells
from gcbranch.observables.base import Expectation, Observable, Phrases, Readout, Scale, Trait
from gcbranch.observables.headers import GC, NUMBER_OF, Term

_ORGAN = r"spleen|(lymph )?node|[dpm]?lns?|organ|mouse|animal|patch|gc|(germinal )?cent(re|er)"
_NOT_A_NUMBER_OF_CELLS = (
    r"%|percent\w*|freq\w*|fraction|ratio|area|volume|g?mfi|median|mean|fluoresc\w*|intensity|cv|sd"
    "|statistic"
)
_OTHER_CELLS = (
    r"no[nt]|(gc|gl7|fas|cd95) neg|plasma\w*|memory|t cells?|tf[hr]|fdcs?|[dl]z|(dark|light) zone"
    r"|edu\S*|brd ?u\S*|casp\S*|cd45 ?[12]|w33l|mutations?"
)


def of_cells(cells: Cells) -> np.ndarray:
    return cells.size


def exact(centre: LargeCentre) -> Expectation:
    return Expectation(mean=centre.log_size)


OBSERVABLE = Observable(
    name="size",
    words="size",
    label="Cells",
    needs=Trait.SIZE,
    of_cells=of_cells,
    exact=exact,
    scale=Scale.LOG,
    unexplained_sd=0.25,
    phrases=Phrases(ratio="has <b>{} times</b> the cells"),
    readout=Readout(),
    headers=Term(
        ours="size",
        usual=(rf"(({GC}) )?size( cells)?", rf"{NUMBER_OF}cells? (counts? )?per ({_ORGAN})"),
        loose=rf"gcbs?|({GC})\b.*\b(b|b?cells?|size|cellularity)|cells? (in|of|per) ({GC})",
        unless=f"{_NOT_A_NUMBER_OF_CELLS}|{_OTHER_CELLS}",
    ),
)
