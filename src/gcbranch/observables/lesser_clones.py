"""The shares of a sample's second to sixth largest clones. The second tests a fit."""

from functools import partial

from gcbranch.core.sampled_cells import Cells
from gcbranch.observables.base import Observable, Trait, Use

ORDINALS = "second", "third", "fourth", "fifth", "sixth"

OBSERVABLES = [
    Observable(
        name=f"{ordinal}_clone",
        words=f"share of the {ordinal} clone",
        label=f"Share of the {ordinal} clone",
        needs=Trait.CLONE,
        of_cells=partial(Cells.clone_share, rank=rank),
        use=Use.CHECKED if rank == 2 else Use.SHOWN,
    )
    for rank, ordinal in enumerate(ORDINALS, 2)
]
#: The names of the shares, from the largest clone down.
BY_RANK = "largest_clone", *(observable.name for observable in OBSERVABLES)
