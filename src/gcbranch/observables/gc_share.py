"""The share of B cells that are in germinal centres."""

from gcbranch.core.large_centre import LargeCentre
from gcbranch.observables.base import Expectation, Observable, Readout, Scale, Trait
from gcbranch.observables.headers import GC, SHARE, Term

_GC_CELLS = rf"(gcbs?|bgc|({GC})( b)?( ?cells?)?)"
_A_SHARE = rf"(statistic )?({SHARE})"
_OF_PARENT = rf"(of|in|among|within) (?!(the )?({GC})\b).*"


def exact(centre: LargeCentre) -> Expectation:
    return Expectation(mean=centre.log_size)


OBSERVABLE = Observable(
    name="gc_share",
    words="share of germinal-centre cells",
    label="GC cells (%)",
    needs=Trait.SIZE,
    exact=exact,
    scale=Scale.LOG,
    readout=Readout(is_stain=True, usual_percent=2, same_as="size"),
    headers=Term(
        usual=(
            rf"({_A_SHARE} )+(of )?{_GC_CELLS}( {_A_SHARE})*( {_OF_PARENT})?",
            rf"{_GC_CELLS}( as)?( {_A_SHARE})+( (?!(of )?({GC})\b).*)?",
        )
    ),
)
