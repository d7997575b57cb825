"""The records of format 1, which a pickled `Fit` of that release holds, and their migration.

Pickles find classes by module and name, so these must stay here. Nothing else uses them.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from gcbranch.fitting import samples
from gcbranch.fitting.measurements import Reading, joined
from gcbranch.fitting.samples import SEQUENCING, Colours, Samples
from gcbranch.observables.base import Trait

LABELS = "condition", "day", "mouse", "centre", "number", "animal", "unit"
#: The columns of the `statistics` of a centre.
STATISTICS = (
    *("affinity", "affinity_sd", "mutations", "diversity", "top_mutation", "distinct"),
    *("clones", "largest_clone", "same_clone", "second_clone"),
    *("singletons", "middling_mutations", "common_mutations"),
)
__all__ = [
    "Affinities",
    "Assay",
    "Centres",
    "Clones",
    "Colours",
    "Observations",
    "Sizes",
    "migrated",
]


class Assay(NamedTuple):
    of: str
    seen: list[float]
    values: list[float]
    detected: tuple[float, float] = (-math.inf, math.inf)
    in_whole_classes: bool = False
    pooled: Mapping[str, int] = {}
    error_rate: float = 0


class _Stored:
    """Its attributes are those that were pickled."""


class Observations(_Stored): ...


class Affinities(_Stored): ...


class Sizes(_Stored): ...


class Centres(_Stored): ...


class Clones(_Stored): ...


def _samples(table: Any, **further: np.ndarray) -> Samples:
    return Samples.of(**{name: getattr(table, name) for name in LABELS}, **further)


def _affinities(table: Any, stored: Assay) -> Reading:
    assay = samples.Assay(
        samples=_samples(
            table,
            cells=table.n,
            with_affinity=table.n,
            with_mutations=table.counted,
            floor=table.floor,
            ceiling=table.ceiling,
            censored=table.censored,
        ),
        traits=Trait.AFFINITY | Trait.MUTATIONS if table.counted.any() else Trait.AFFINITY,
        pooled=1 if any(table.centre) else stored.pooled.get("affinities", 1),
        of_output=stored.of == "output",
        detected=stored.detected,
        in_whole_classes=stored.in_whole_classes,
    )
    sd = np.where(table.n > 1, table.sd, np.nan)
    values = {"affinity": table.mean, "affinity_sd": sd, "mutations": table.mutations}
    return Reading(assay=assay, values=values)


def _centres(table: Any, **how: Any) -> Reading:
    counts = {"cells": table.cells, "with_mutations": table.cells, "with_affinity": table.measured}
    assay = samples.Assay(
        samples=_samples(table, **counts, masks=table.masks), is_by_centre=True, **how
    )
    return Reading(assay=assay, values=dict(zip(STATISTICS, table.statistics.T)))


def migrated(question: dict[str, Any]) -> dict[str, Any]:
    """The fields of a pickled `Question`, as they are now."""
    if "assay" not in question:
        return question
    assay, data = question.pop("assay"), question["data"]
    readings = {}
    if data.affinities:
        readings["affinities"] = _affinities(data.affinities, assay)
    if data.sizes:
        counting = samples.Assay(samples=_samples(data.sizes), traits=Trait.SIZE)
        readings["sizes"] = Reading(assay=counting, values={"size": data.sizes.size})
    if data.centres:
        readings["sequences"] = _centres(
            data.centres,
            traits=SEQUENCING if data.many_clones else SEQUENCING & ~Trait.CLONE,
            pooled=assay.pooled.get("centres", 1),
            bases=data.bases,
            error_rate=assay.error_rate,
            affinities_are_summed=data.affinities_are_summed,
        )
    if data.clones:
        pooled = assay.pooled.get("clones", 1)
        readings["clones"] = _centres(
            data.clones, traits=Trait.CLONE, pooled=pooled, colours=data.colours
        )
    return question | {"data": joined(readings, data.conditions)}
