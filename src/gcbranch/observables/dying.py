"""The share of a centre's cells that a stain shows to be dying, from any cause."""

import numpy as np

from gcbranch.core.large_centre import LargeCentre
from gcbranch.observables.base import Expectation, Observable, Readout, Scale, Trait
from gcbranch.observables.headers import INTENSITY, OTHER_LINEAGES, Term


def exact(centre: LargeCentre) -> Expectation:
    return Expectation(mean=np.log(centre.turnover.deaths))


OBSERVABLE = Observable(
    name="dying",
    words="share of dying cells",
    label="Dying cells (%)",
    needs=Trait.READOUT,
    exact=exact,
    scale=Scale.LOG,
    readout=Readout(process="death", is_stain=True, usual_percent=4),
    headers=Term(
        loose=r"[ac]?casp\w*|cc3|annexin\w*|tunel|apopto\w+|dying",
        unless=rf"{INTENSITY}|{OTHER_LINEAGES}|plasma\w*|memory|follicular|naive|per|neg|non",
    ),
)
