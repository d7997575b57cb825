"""What differs between conditions in the data, with no model and the mouse as the unit.

One test decides whether they differ at all. Each measure and condition is compared with the reference on
the days that they share, and Holm's method allows for the number of those comparisons.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gcbranch.fitting import gaps
from gcbranch.fitting.gaps import Gap, Group
from gcbranch.fitting.measurements import Data, Series
from gcbranch.fitting.statuses import LEVEL
from gcbranch.observables.base import Scale

BASELINE = "baseline"  # the reference of chimeras that have no other
#: Of a comparison's chance of a false alarm, the share that is spent on gaps which change with the day.
FOR_PATTERNS = 0.2


@dataclass(frozen=True, kw_only=True)
class Contrast:
    """The interval is that of the ratio or, where there is none, of the difference."""

    measure: str
    condition: str
    day: float  # NaN for all days together
    ratio: float
    lower: float
    upper: float
    reference: str
    difference: float
    p_value: float
    mice: int  # of both conditions
    column: str = ""  # the header in the user's file
    adjusted_p: float = math.nan  # for all days together


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """Of one series in one condition with the reference."""

    series: Series
    condition: str
    reference: str
    is_log: bool  # whether its gaps are the logs of ratios
    overall: Gap
    by_day: dict[float, Gap]
    mice: dict[float, int]
    p_value: float  # that they are alike on every day
    adjusted_p: float = math.nan

    @property
    def differs(self) -> bool:
        return self.adjusted_p < 1 - LEVEL

    @property
    def words(self) -> str:
        return self.series.header or self.series.observable.words


def is_ratio_of_means(series: Series) -> bool:
    """A share of a few sequences is often near 0, where its log is mostly noise."""
    return (
        bool(series.readout and series.readout.usual_percent)
        and series.observable.scale is Scale.LINEAR
    )


def is_logged(series: Series) -> bool:
    """Whether the logs of the mice's means are compared, though the observable has no log scale."""
    if series.observable.scale not in (Scale.LINEAR, Scale.RATIO) or is_ratio_of_means(series):
        return False
    values = series.at_equal_depth
    return not ((values < 0) if series.readout else (values <= 0)).any()


def _gap(series: Series, base: list[Group] | None, groups: list[Group]) -> Gap:
    """Welch's comparison, averaged over the days by their mice."""
    weights = np.array([1 / len(group.values) for group in groups])
    weights = 1 / (weights + ([1 / len(group.values) for group in base] if base else 0))
    weights /= weights.sum()
    means = [gaps.over_days(base, weights) if base else gaps.EXACTLY_0]
    means.append(gaps.over_days(groups, weights))
    if is_ratio_of_means(series):
        levels = [mean.estimate or series.floor / len(groups[0].values) for mean in means]
        means = [
            Gap(math.log(at), mean.error / at, mean.freedom) for at, mean in zip(levels, means)
        ]
    return gaps.combined(means, [-1, 1])


def _p_of_pattern(base: list[Group], groups: list[Group]) -> float:
    """That there is no gap on any day: an F test for unequal variances, with Box's degrees of freedom."""
    from scipy import special  # slow to import, and most jobs do not need it

    means = [group.mean for group in (*base, *groups)]
    total = gaps.combined(means, np.ones(len(means)))
    if not total.error > 0:
        return 1
    differences = np.array([b.mean.estimate - a.mean.estimate for a, b in zip(base, groups)])
    variances = np.array([a.mean.error**2 + b.mean.error**2 for a, b in zip(base, groups)])
    days_worth = variances.sum() ** 2 / (variances**2).sum()
    return float(special.fdtrc(days_worth, total.freedom, (differences**2).sum() / variances.sum()))


def _compared(series: Series, reference: str, condition: str) -> Iterator[Comparison]:
    logged = is_logged(series)
    by_day = gaps.groups_of(series, condition, logged)
    of_reference = None if condition == reference else gaps.groups_of(series, reference, logged)
    days = [day for day in by_day if of_reference is None or day in of_reference]
    if not days:
        return

    def on(days: Sequence[float]) -> tuple[list[Group] | None, list[Group]]:
        base = [of_reference[day] for day in days] if of_reference else None
        return base, [by_day[day] for day in days]

    base, groups = on(days)
    overall = _gap(series, base, groups)
    p_value = overall.p_value
    if base and days[1:] and not (gaps.are_followed(base) or gaps.are_followed(groups)):
        p_value = min(p_value / (1 - FOR_PATTERNS), _p_of_pattern(base, groups) / FOR_PATTERNS, 1)
    yield Comparison(
        series=series,
        condition=condition,
        reference=reference if base else BASELINE,
        is_log=logged or series.observable.scale is Scale.LOG or is_ratio_of_means(series),
        overall=overall,
        by_day={day: _gap(series, *on([day])) for day in days},
        mice={
            day: len(groups[i].values) + (len(base[i].values) if base else 0)
            for i, day in enumerate(days)
        },
        p_value=p_value,
    )


def _holm(every: list[Comparison]) -> list[Comparison]:
    tested = [index for index, each in enumerate(every) if not math.isnan(each.p_value)]
    adjusted, worst = list(every), 0.0
    for rank, index in enumerate(sorted(tested, key=lambda index: every[index].p_value)):
        worst = min(max(worst, every[index].p_value * (len(tested) - rank)), 1)
        adjusted[index] = replace(every[index], adjusted_p=worst)
    return adjusted


def is_compared(data: Data) -> bool:
    """Whether it has groups to compare. Chimeras have their baseline."""
    return len(data.conditions) > 1 or any(s.follows == "chimerism" for s in data.readouts)


def comparisons(data: Data) -> list[Comparison]:
    reference, *others = data.conditions
    every: list[Comparison] = []
    for series in data.compared:
        alone = [reference] if series.follows == "chimerism" else []
        for condition in others or alone:
            every += _compared(series, reference, condition)
    return _holm(every)


def _rows(comparison: Comparison, is_kd: bool) -> Iterator[Contrast]:
    series = comparison.series
    # The natural log of the ratio for each unit of the gap. Tenfold less Kd is tenfold affinity.
    to_log = float(comparison.is_log)
    if series.observable.scale is Scale.AFFINITY and is_kd:
        to_log = -math.log(10)
    for day, gap in [(math.nan, comparison.overall), *comparison.by_day.items()]:
        ends = list(gap.interval)
        if to_log:
            with np.errstate(over="ignore"):
                ends = sorted(np.exp(to_log * np.array(ends)).tolist())
        yield Contrast(
            measure=series.observable.name,
            condition=comparison.condition,
            day=day,
            ratio=math.exp(to_log * gap.estimate) if to_log else math.nan,
            lower=ends[0],
            upper=ends[1],
            reference=comparison.reference,
            difference=math.nan if to_log else gap.estimate,
            p_value=gap.p_value,
            mice=comparison.mice.get(day, sum(comparison.mice.values())),
            column=series.header,
            adjusted_p=comparison.adjusted_p if math.isnan(day) else math.nan,
        )


def contrasts(every: Sequence[Comparison], is_kd: bool) -> list[Contrast]:
    """An observable that two assays of cells give is taken from the first, on the days that it has it."""
    firsts: dict[tuple[str, ...], Contrast] = {}
    for comparison in every:
        for row in _rows(comparison, is_kd):
            column = row.column if comparison.series.readout else ""
            firsts.setdefault((row.measure, column, row.condition, str(row.day)), row)
    return list(firsts.values())
