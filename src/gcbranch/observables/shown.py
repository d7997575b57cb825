"""Any other column of numbers, which is plotted and compared but follows nothing in the model."""

from gcbranch.observables.base import Observable, Readout, Trait, Use

OBSERVABLE = Observable(
    name="shown",
    words="value",
    label="Value",
    needs=Trait.READOUT,
    use=Use.SHOWN,
    readout=Readout(),
)
