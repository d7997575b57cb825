"""The affinity of serum antibody, such as NP4/NP23: the high-affinity share of the output."""

import numpy as np

from gcbranch.core.large_centre import LargeCentre
from gcbranch.observables.base import Expectation, Observable, Readout, Scale, Trait
from gcbranch.observables.headers import Term


def exact(centre: LargeCentre) -> Expectation:
    turnover = centre.turnover
    return Expectation(mean=np.log(turnover.share_above(turnover.output_shares)))


OBSERVABLE = Observable(
    name="serum_affinity",
    words="affinity of the serum",
    label="Serum affinity",
    needs=Trait.READOUT,
    exact=exact,
    scale=Scale.LOG,
    readout=Readout(process="selection", is_stain=True),
    headers=Term(
        loose=r"np ?\d+( bsa)?( to)? np ?\d+|avidity|affinity( maturation)? (index|ratio)|serum affinity"
    ),
)
