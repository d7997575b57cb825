"""Plasma or memory cells, which follow all the cells that have left the centres."""

from gcbranch.core.large_centre import LargeCentre
from gcbranch.observables.base import Expectation, Observable, Readout, Scale, Trait
from gcbranch.observables.headers import INTENSITY, OTHER_LINEAGES, Term


def exact(centre: LargeCentre) -> Expectation:
    return Expectation(mean=centre.turnover.log_output)


OBSERVABLE = Observable(
    name="output",
    words="output",
    label="Plasma or memory cells",
    needs=Trait.READOUT,
    exact=exact,
    scale=Scale.LOG,
    readout=Readout(process="output", is_stain=True),
    headers=Term(
        loose=r"plasma ?(cells?|blasts?)|(ll|bm)?pcs?|ascs?|memory|mbcs?|b ?mem|cd138|elispots?",
        unless=rf"{INTENSITY}|{OTHER_LINEAGES}|cd45|edu|brd ?u|w33l|mutations?|affinity",
    ),
)
