"""Observations as a list of measures, which is all that the methods and the tables need of them."""

from dataclasses import dataclass

import numpy as np

from gcbranch.core.statistics import Use
from gcbranch.fitting.observations import Observations, Samples

#: Every centre may show all the colours, or just one, and then nothing varies.
CLONE_RESOLUTION = 0.005


@dataclass(frozen=True, kw_only=True)
class Measure:
    """One number for each sample of a table; NaN where a sample lacks it."""

    kind: str  # of the table
    name: str
    words: str  # for a sentence
    samples: Samples
    values: np.ndarray
    logged: bool = False  # whether mice differ in it by factors
    fitted: bool = True  # otherwise it only tests the fit
    resolution: float = 0  # below which a summary of it is not trusted

    @property
    def key(self) -> str:
        return f"{self.kind}.{self.name}"


def measures(data: Observations) -> list[Measure]:
    found = []
    if cells := data.affinities:
        sd = np.where(cells.n > 1, cells.sd, np.nan)
        own = {"mean": ("mean affinity", cells.mean), "sd": ("SD of affinity", sd)}
        if data.counts_mutations:
            own["mutations"] = "number of mutations", cells.mutations
        found += [
            Measure(
                kind="affinities",
                name=name,
                words=words,
                samples=cells,
                values=values,
                logged=name != "mean",
            )
            for name, (words, values) in own.items()
        ]
    if sizes := data.sizes:
        found.append(
            Measure(
                kind="sizes", name="size", words="size", samples=sizes, values=np.log(sizes.size)
            )
        )
    for kind, centres in data.of_centres.items():
        found += [
            Measure(
                kind=kind,
                name=name,
                words=statistic.words,
                samples=centres,
                values=centres.statistic(name),
                logged=statistic.logged,
                fitted=statistic.use is Use.FITTED,
                resolution=CLONE_RESOLUTION if statistic.of_clones else 0,
            )
            for name, statistic in data.statistics_of(kind).items()
        ]
    return found
