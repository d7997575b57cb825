"""The share of a centre's cells that a stain shows to be dividing."""

import numpy as np

from gcbranch.core.large_centre import LargeCentre
from gcbranch.observables.base import Expectation, Observable, Readout, Scale, Trait
from gcbranch.observables.headers import INTENSITY, OTHER_LINEAGES, Term


def exact(centre: LargeCentre) -> Expectation:
    return Expectation(mean=np.log(centre.turnover.divisions))


OBSERVABLE = Observable(
    name="dividing",
    words="share of dividing cells",
    label="Dividing cells (%)",
    needs=Trait.READOUT,
    exact=exact,
    scale=Scale.LOG,
    readout=Readout(process="division", is_stain=True, usual_percent=25),
    headers=Term(
        loose=r"edu|brd ?u|ki ?67|p ?h?h3|s phase|proliferati\w+|dividing|cycling",
        unless=rf"{INTENSITY}|{OTHER_LINEAGES}|plasma\w*|memory|follicular|naive|per|neg|non",
    ),
)
