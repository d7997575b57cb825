"""What real and mock studies are compared by. The mouse is the unit of evidence.

For each series, condition and day there is the mean over mice of each mouse's mean and, where mice
have several centres, the log of the SD between the centres of one mouse.
"""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from gcbranch.fitting.measurements import Data, Series, Studies
from gcbranch.observables.base import Scale, Use

LEAST_FREEDOM = 4  # for an SD between centres
MOST_LOST = 0.4  # of a group's samples, in a mock study that counts
OFFSET = 0.1  # of the real value, added before a log is taken, so that 0 has one
LEAST_OFFSET = 0.01
UNNAMED = -1  # the one mouse of centres that name none


def offset_of(observed: float) -> float:
    return OFFSET * observed if observed > 0 else LEAST_OFFSET


@dataclass(frozen=True)
class Group:
    """The samples of one series, condition and day, and the mice that they are of. Its methods take
    the whole series, by study and sample."""

    rows: np.ndarray
    animals: np.ndarray
    members: np.ndarray  # 1 or 0, by sample and mouse

    @classmethod
    def of(cls, series: Series, condition: str, day: float) -> Self:
        rows = np.flatnonzero(series.samples.in_group(condition, day) & np.isfinite(series.values))
        animal = series.samples.animal[rows]
        if not series.assay.knows_mice:
            animal = np.full(len(rows), UNNAMED)
        animals = np.unique(animal)
        return cls(rows, animals, 1.0 * np.equal.outer(animal, animals))

    @property
    def freedom(self) -> int:
        """Of the scatter between the centres of one mouse."""
        return len(self.rows) - len(self.animals)

    def means(self, values: np.ndarray) -> np.ndarray:
        """By study and mouse."""
        chosen = values[:, self.rows]
        return (np.nan_to_num(chosen) @ self.members) / (np.isfinite(chosen) @ self.members)

    def sd_within_mice(self, values: np.ndarray) -> np.ndarray:
        means = self.means(values)
        deviations = values[:, self.rows] - np.nan_to_num(means) @ self.members.T
        freedom = np.isfinite(deviations).sum(axis=1) - np.isfinite(means).sum(axis=1)
        return np.sqrt(np.nansum(deviations**2, axis=1) / freedom)


@dataclass(frozen=True, kw_only=True)
class Summary:
    series: Series
    condition: str
    day: float
    real: Group
    mock: Group
    is_sd: bool = False
    offset: float | None = None  # None if no log is taken

    @property
    def block(self) -> tuple[str, float, str]:
        """Summaries of different blocks come from different centres."""
        return self.condition, self.day, self.series.source

    @property
    def words(self) -> str:
        words = f"{self.series.observable.words} on day {self.day:g}"
        if self.is_sd:
            words = f"spread between centres in {words}"
        return f"{words} in {self.condition}" if self.condition else words

    @property
    def is_log(self) -> bool:
        return self.offset is not None or self.series.observable.scale is Scale.LOG

    def terms(self, values: np.ndarray, group: Group) -> np.ndarray:
        """What it is the mean of, by study: a number for each mouse, or else the one SD."""
        values = self.series.scaled(values)
        terms = group.sd_within_mice(values)[:, None] if self.is_sd else group.means(values)
        if self.offset is not None:
            terms = np.log(np.maximum(terms, 0) + self.offset)
        lost = np.isnan(values[:, group.rows]).mean(axis=1, keepdims=True)
        return np.where(lost > MOST_LOST, np.nan, terms)

    def real_terms(self) -> np.ndarray:
        return self.terms(self.series.values[None], self.real)[0]

    def logged(self) -> Self:
        return replace(self, offset=offset_of(self.real_terms().mean()))


class Summarised(NamedTuple):
    """By study and summary."""

    values: np.ndarray  # all NaN for a study whose centres died out
    mice: np.ndarray
    squares: np.ndarray  # of the mice's deviations from that value, summed


def _of_group(series: Series, mocked: Series, condition: str, day: float) -> Iterator[Summary]:
    mock = Group.of(mocked, condition, day)
    observable = series.observable
    if observable.use is Use.SHOWN or not len(mock.rows):
        return
    real = Group.of(series, condition, day)
    mean = Summary(series=series, condition=condition, day=day, real=real, mock=mock)
    yield mean.logged() if observable.scale is Scale.RATIO else mean
    if mock.freedom >= LEAST_FREEDOM and series.is_fitted and not observable.unexplained_sd:
        yield replace(mean, is_sd=True).logged()


def _summarised(terms: list[np.ndarray]) -> Summarised:
    values = np.transpose([np.nanmean(by_mouse, axis=1) for by_mouse in terms])
    mice = np.transpose([np.isfinite(by_mouse).sum(axis=1) for by_mouse in terms])
    variances = np.transpose([np.nanvar(by_mouse, axis=1) for by_mouse in terms])
    values[np.isnan(values).any(axis=1)] = np.nan
    return Summarised(values=values, mice=mice, squares=mice * variances)


class Summaries:
    """Those that the real `data` give, and that mock studies can. `mocked` has the samples which the
    mock studies repeat, and `keys` the series which they give, if that is not all."""

    def __init__(self, data: Data, mocked: Data, keys: list[str] | None = None) -> None:
        self.each = [
            summary
            for condition, day in data.groups
            for key in keys or data.series
            for summary in _of_group(data.series[key], mocked.series[key], condition, day)
        ]
        self.fitted = np.array([summary.series.is_fitted for summary in self.each])
        self.real = _summarised([summary.real_terms()[None] for summary in self.each])
        self.observed = self.real.values[0]

    def of(self, studies: Studies) -> Summarised:
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # lost samples
            return _summarised([s.terms(studies[s.series.key], s.mock) for s in self.each])

    def of_condition(self, condition: str) -> np.ndarray:
        return np.flatnonzero([summary.condition == condition for summary in self.each])


def shrunk_covariance(residuals: np.ndarray) -> np.ndarray:
    """Correlations are trusted less where there are few studies for the number of summaries."""
    covariance = residuals.T @ residuals / len(residuals)
    shrinkage = min(0.5 * residuals.shape[1] / len(residuals), 1)
    return (1 - shrinkage) * covariance + np.diag(shrinkage * covariance.diagonal() + 1e-12)
