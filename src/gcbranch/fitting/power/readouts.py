"""The power to find a ratio in one readout, from the scatter of the pilot's mice and no model."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gcbranch.fitting import gaps
from gcbranch.fitting.contrasts import comparisons, is_logged, is_ratio_of_means
from gcbranch.fitting.measurements import Data, Series
from gcbranch.fitting.power.plan import Plan


@dataclass(frozen=True, kw_only=True)
class Planned:
    column: str
    condition: str
    ratio: float
    days: int
    sds: list[float]  # of one mouse's log, in each group that is compared
    freedom: int  # with which they are known


def _scatter(series: Series, condition: str) -> tuple[float, int]:
    groups = gaps.groups_of(series, condition, is_logged(series)).values()
    variance, freedom = gaps.pooled_variance([group.values for group in groups])
    sd = math.sqrt(variance)
    if is_ratio_of_means(series) and groups:
        sd /= float(np.mean([group.values.mean() for group in groups])) or math.nan
    return sd, freedom


def planned(data: Data, plan: Plan) -> Iterator[Planned]:
    """For the ratios of the plan or, if it asks for nothing, for those that the pilot shows."""
    reference, *others = data.conditions
    seen = {
        (each.series.source, each.condition): math.exp(each.overall.estimate)
        for each in comparisons(data)
        if each.is_log and not (plan.ratios or plan.differences)
    }
    for series in data.readouts:
        for condition in others or [reference]:
            ratio = plan.ratios.get(series.header) or seen.get((series.source, condition))
            if ratio is None:
                continue
            is_alone = series.follows == "chimerism" and not others
            names = [condition] if is_alone else [reference, condition]
            sds, freedoms = zip(*(_scatter(series, name) for name in names))
            yield Planned(
                column=series.header,
                condition=condition if others else "",
                ratio=ratio,
                days=len(plan.days_of(series.samples)),
                sds=list(sds),
                freedom=sum(dict(zip(names, freedoms)).values()),
            )
