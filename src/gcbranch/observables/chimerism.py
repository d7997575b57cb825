"""In a mixed chimera, the odds of marked cells in the centre over their odds in the same mouse's
follicular cells. `fitting/readouts/chimeras.py` has its model."""

from gcbranch.observables.base import Observable, Readout, Scale, Trait, Use
from gcbranch.observables.headers import INTENSITY, Term

OBSERVABLE = Observable(
    name="chimerism",
    words="odds of the marked cells",
    label="Odds in the centre over baseline",
    needs=Trait.READOUT,
    scale=Scale.LOG,
    use=Use.SHOWN,
    readout=Readout(usual_percent=40, beside="baseline"),
    headers=Term(
        loose=r"cd45 ?[12]|ly ?5 ?[12]|thy ?1 ?[12]|e?[gyr]fp|(td ?)?tomato|donor|chim(a?)erism",
        unless=INTENSITY,
    ),
)
