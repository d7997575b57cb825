"""What differs between conditions in the data, with no model and the mouse as the unit."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gcbranch.fitting.measurements import Data, Series
from gcbranch.fitting.statuses import LEVEL
from gcbranch.observables.base import Scale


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


class _Group(NamedTuple):
    """The mice of one condition and day."""

    mice: int
    mean: float
    variance: float  # between mice
    freedom: int  # of that variance


class _Gap(NamedTuple):
    estimate: float
    lower: float = math.nan
    upper: float = math.nan
    p_value: float = math.nan


def _groups(series: Series, condition: str, logged: bool) -> dict[float, _Group]:
    """By day. A lone mouse is taken to scatter as the condition's others do."""
    samples, values = series.samples, series.observable.scaled(series.at_equal_depth)
    used = (samples.condition == condition) & np.isfinite(values)
    by_day = {}
    for day in np.unique(samples.day[used]).tolist():
        rows = used & (samples.day == day)
        _, mouse = np.unique(samples.animal[rows], return_inverse=True)
        means = np.bincount(mouse, values[rows]) / np.bincount(mouse)
        by_day[day] = np.log(means) if logged else means
    freedom = sum(len(mice) - 1 for mice in by_day.values())
    squares = sum(len(mice) * mice.var() for mice in by_day.values())
    pooled = squares / freedom if freedom else math.nan
    return {
        day: _Group(
            mice=len(mice),
            mean=mice.mean(),
            variance=mice.var(ddof=1) if len(mice) > 1 else pooled,
            freedom=len(mice) - 1 or freedom,
        )
        for day, mice in by_day.items()
    }


def _gap(pairs: list[tuple[_Group, _Group]]) -> _Gap:
    """Welch's comparison of the second group with the first, averaged over pairs by their mice."""
    from scipy import special  # slow to import, and neither planning nor the report needs it

    weights = np.array([1 / (1 / a.mice + 1 / b.mice) for a, b in pairs])
    weights /= weights.sum()
    estimate = float(weights @ [b.mean - a.mean for a, b in pairs])
    parts = np.array([w**2 * g.variance / g.mice for w, pair in zip(weights, pairs) for g in pair])
    if not parts.sum() > 0:
        return _Gap(estimate)
    freedom = parts.sum() ** 2 / (parts**2 / [g.freedom for pair in pairs for g in pair]).sum()
    error = math.sqrt(parts.sum())
    reach = error * float(special.stdtrit(freedom, (1 + LEVEL) / 2))
    p_value = 2 * float(special.stdtr(freedom, -abs(estimate) / error))
    return _Gap(estimate, estimate - reach, estimate + reach, p_value)


def _of_series(series: Series, conditions: list[str], is_kd: bool) -> Iterator[Contrast]:
    scale = series.observable.scale
    logged = scale in (Scale.LINEAR, Scale.RATIO) and not (series.at_equal_depth <= 0).any()
    # The natural log of the ratio for each unit of the gap. Tenfold less Kd is tenfold affinity.
    to_log = (
        -math.log(10) if scale is Scale.AFFINITY and is_kd else float(logged or scale is Scale.LOG)
    )
    reference, *others = conditions
    base = _groups(series, reference, logged)
    for condition in others:
        groups = _groups(series, condition, logged)
        pairs = {day: (base[day], groups[day]) for day in groups if day in base}
        each = [(day, [pair]) for day, pair in pairs.items()]
        for day, compared in [(math.nan, list(pairs.values())), *each] if pairs else []:
            gap = _gap(compared)
            ends = [gap.lower, gap.upper]
            if to_log:
                ends = sorted(np.exp(to_log * np.array(ends)).tolist())
            yield Contrast(
                measure=series.observable.name,
                condition=condition,
                day=day,
                ratio=math.exp(to_log * gap.estimate) if to_log else math.nan,
                lower=ends[0],
                upper=ends[1],
                reference=reference,
                difference=math.nan if to_log else gap.estimate,
                p_value=gap.p_value,
                mice=sum(group.mice for pair in compared for group in pair),
            )


def contrasts(data: Data, is_kd: bool) -> list[Contrast]:
    """An observable that two assays give is taken from the first, on the days that it has it."""
    firsts: dict[tuple[str, str, str], Contrast] = {}
    for series in data.fitted:
        for row in _of_series(series, data.conditions, is_kd):
            firsts.setdefault((row.measure, row.condition, str(row.day)), row)
    return list(firsts.values())
