"""Differences between groups of mice, with their errors. No model of the centre comes into them."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from gcbranch.fitting.measurements import Series
from gcbranch.fitting.statuses import LEVEL

ONE_SIDED_Z = 1.645


class Gap(NamedTuple):
    """An estimate with a t distribution."""

    estimate: float
    error: float = math.nan
    freedom: float = math.nan

    @property
    def interval(self) -> tuple[float, float]:
        from scipy import special  # slow to import, and most jobs do not need it

        reach = self.error * float(special.stdtrit(self.freedom, (1 + LEVEL) / 2))
        return self.estimate - reach, self.estimate + reach

    @property
    def p_value(self) -> float:
        from scipy import special

        return 2 * float(special.stdtr(self.freedom, -abs(self.estimate) / self.error))

    def sign(self, level: float = 1 - LEVEL) -> int:
        """0 unless it differs from 0 at that level."""
        return int(np.sign(self.estimate)) if self.p_value < level else 0


EXACTLY_0 = Gap(0, 0, math.inf)


def combined(gaps: Sequence[Gap], weights: Sequence[float] | np.ndarray) -> Gap:
    """A weighted sum of independent ones, with Satterthwaite's degrees of freedom."""
    estimates, errors, freedoms = np.transpose(gaps)
    estimate = float(np.dot(weights, estimates))
    parts = (np.array(weights) * errors) ** 2
    if not parts.sum() > 0:
        return Gap(estimate)
    return Gap(
        estimate, math.sqrt(parts.sum()), float(parts.sum() ** 2 / (parts**2 / freedoms).sum())
    )


def line(by_day: dict[float, Gap], day: float) -> tuple[Gap, Gap]:
    """The value on a day, and the slope, of the straight line through two or more days."""
    days = np.array(list(by_day))
    of_slope = (days - days.mean()) / ((days - days.mean()) ** 2).sum()
    of_value = 1 / len(days) + (day - days.mean()) * of_slope
    gaps = list(by_day.values())
    return combined(gaps, of_value), combined(gaps, of_slope)


class Group(NamedTuple):
    """The mice of one condition and day."""

    values: np.ndarray
    names: np.ndarray
    variance: float  # between mice
    freedom: int  # of that variance

    @property
    def mean(self) -> Gap:
        return Gap(self.values.mean(), math.sqrt(self.variance / len(self.values)), self.freedom)

    @property
    def residuals(self) -> dict[str, float]:
        """By name, enlarged so that their squares are unbiased."""
        enlarged = (self.values - self.values.mean()) * math.sqrt(
            1 + 1 / max(len(self.values) - 1, 1)
        )
        return {name: value for name, value in zip(self.names.tolist(), enlarged) if name}


def pooled_variance(by_day: Sequence[np.ndarray]) -> tuple[float, int]:
    """Of mice about their own day's mean, with its degrees of freedom."""
    freedom = sum(len(mice) - 1 for mice in by_day)
    squares = sum(len(mice) * mice.var() for mice in by_day)
    return squares / freedom if freedom else math.nan, freedom


def groups_of(series: Series, condition: str, logged: bool) -> dict[float, Group]:
    """By day, of each mouse's mean or its log. A lone mouse is taken to scatter as the others do."""
    samples, values = series.samples, series.scaled(series.at_equal_depth)
    used = (samples.condition == condition) & np.isfinite(values)
    by_day = {}
    for day in np.unique(samples.day[used]).tolist():
        rows = used & (samples.day == day)
        _, first, mouse = np.unique(samples.animal[rows], return_index=True, return_inverse=True)
        means = np.bincount(mouse, values[rows]) / np.bincount(mouse)
        by_day[day] = series.logs(means) if logged else means, samples.mouse[rows][first]
    pooled, freedom = pooled_variance([mice for mice, _ in by_day.values()])
    return {
        day: Group(
            values=mice,
            names=names,
            variance=mice.var(ddof=1) if len(mice) > 1 else pooled,
            freedom=len(mice) - 1 or freedom,
        )
        for day, (mice, names) in by_day.items()
    }


def are_followed(groups: Sequence[Group]) -> bool:
    """Whether the same individuals were sampled on several days, as in a trial. Names alone cannot tell,
    as labs number each day's mice from 1, so their residuals must also go together."""
    scores = [
        {name: value / math.sqrt(group.variance) for name, value in group.residuals.items()}
        for group in groups
        if group.variance > 0 and len(group.values) > 1
    ]
    products = [a[name] * b[name] for a, b in combinations(scores, 2) for name in a if name in b]
    return sum(products) > ONE_SIDED_Z * math.sqrt(len(products))


def over_days(groups: Sequence[Group], weights: np.ndarray) -> Gap:
    """The weighted mean of one condition's days. Individuals that were followed count once."""
    mean = combined([group.mean for group in groups], weights)
    if not are_followed(groups):
        return (
            mean if mean.error > 0 or math.isnan(groups[0].variance) else Gap(mean.estimate, 0, 1)
        )
    by_name: dict[str, float] = {}
    for group, weight in zip(groups, weights):
        for name, residual in group.residuals.items():
            by_name[name] = by_name.get(name, 0) + weight * residual / len(group.values)
    error = max(math.hypot(*by_name.values()), mean.error)
    return Gap(mean.estimate, error, min(len(by_name) - 1, mean.freedom))
