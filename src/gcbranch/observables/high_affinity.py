"""The share of a centre's cells above some affinity, as a key mutation such as W33L marks them."""

from gcbranch.core.large_centre import LargeCentre
from gcbranch.observables.base import Expectation, Observable, Readout, Trait
from gcbranch.observables.headers import INTENSITY, Term


def exact(centre: LargeCentre) -> Expectation:
    share = centre.turnover.share_above(centre.shares)
    return Expectation(mean=100 * share, cell_variance=100**2 * share * (1 - share))


OBSERVABLE = Observable(
    name="high_affinity",
    words="share of high-affinity cells",
    label="High-affinity cells (%)",
    needs=Trait.READOUT,
    exact=exact,
    readout=Readout(process="selection", usual_percent=30, beside="total"),
    headers=Term(
        loose=r"w33l?|k59r|y99g|y53d|high(er)? affinity",
        unless=rf"{INTENSITY}|tit(er|re)s?|serum|od|elisa|ig[gm]|np ?\d+",
    ),
)
