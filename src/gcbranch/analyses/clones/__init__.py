from typing import Annotated, Any

from pydantic import Field

from gcbranch.analyses.base import Analysis
from gcbranch.core.fields import whole
from gcbranch.core.model import Model
from gcbranch.errors import InputError
from gcbranch.limits import MAX_CENTRES, MAX_CLONES


class Clones(Analysis):
    """Each founder's clone, followed through simulated centres."""

    example = """
        >>> crowded = gcbranch.Model(z_0=50, capacity=500)
        >>> summary = gcbranch.clones(crowded, steps=40, times=[0, 40], seed=1).summary
        >>> print(summary.surviving_clones[0])
        50.0
    """
    tables = {"summary": "clones", "by_centre": "clones_by_centre", "sizes": "clone_sizes"}
    exact = False
    centres: Annotated[int, whole(1, MAX_CENTRES)] = Field(
        200, description="Centres to simulate; by default the experiment's replicates, or 200."
    )
    shown: Annotated[int, whole(1, 12)] = Field(
        4, description="Centres that keep every clone's size, for the plots."
    )

    @classmethod
    def defaults(cls, replicates: int) -> dict[str, Any]:
        return {"centres": min(replicates, MAX_CENTRES)} if replicates else {}

    def check(self, model: Model, steps: int) -> None:
        if (founders := _founders(model)) > MAX_CLONES:
            raise InputError(f"{founders:,} founders are above the limit of {MAX_CLONES:,} clones")

    def seconds(self, model: Model, steps: int) -> float:
        return 0.01 + 1e-7 * self.centres * _founders(model) * (model.N + 1) * steps

    def rows(self, model: Model, steps: int, times: int) -> int:
        return times * (1 + self.centres + self.shown * _founders(model))


def _founders(model: Model) -> int:
    return sum(model.founder_cells().values())
