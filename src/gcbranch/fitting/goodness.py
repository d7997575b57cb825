"""The test of fit: whether the real study looks like mock ones, in what the fit could not tune.

The real study was fitted and the mock ones were not. So each is first fitted again, by one linear
step, and only the residuals are compared: those of the fitted summaries, and the whole of the
summaries that no fit uses. Several signs of misfit are worked out from them, and the p-value is the
share of studies whose worst sign ranks as badly as the real study's.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gcbranch.fitting.summaries import Summaries, Summarised, Summary, shrunk_covariance

POOR = 0.04  # a p-value below this is a poor fit
PRIOR_PRECISION = 12  # of a parameter that is uniform between 0 and 1
LEAST_REPEATS = 2  # mice beyond the first of each group, to know their scatter
LEAST_STEPS = 5  # from one day to the next, to see a wrong curve without repeats
LEAST_LEFT = 0.5  # degrees of freedom that the fit must leave a series, for it to be tested
TUNED = 0.02  # a summary with a smaller share of its freedom left says nothing
MOST_APART = 4  # conditions whose series are also tested one by one


class Replicates(NamedTuple):
    """Mock studies from a fitted candidate."""

    summaries: Summaries
    studies: Summarised
    #: Of the summaries, by summary and by each direction in the unit cube that the fit is free in.
    slopes: np.ndarray
    #: Whether the scatter of mice was fitted along with the means. It has then grown to cover any
    #: misfit, so that the size of the residuals says nothing by itself.
    scatter_is_fitted: bool


class LackOfFit(NamedTuple):
    p: float = math.nan  # NaN if it cannot be tested
    worst: str = ""  # what is missed most


class _Residuals(NamedTuple):
    """By study and summary, in SDs of the summary. The real study is the first."""

    values: np.ndarray
    mice: np.ndarray
    squares: np.ndarray  # between mice, likewise scaled to those of their mean
    left: np.ndarray  # by summary: 1 less its leverage


def _refitted(replicates: Replicates) -> _Residuals:
    """By generalised least squares, with the prior's precision as a ridge."""
    summaries = replicates.summaries
    lived = np.isfinite(replicates.studies.values).all(axis=1)
    values, mice, squares = (
        np.vstack([real, mock[lived]]) for real, mock in zip(summaries.real, replicates.studies)
    )
    sds = values.std(axis=0) + 1e-12
    deviations = (values - values[1:].mean(axis=0)) / sds
    slopes = replicates.slopes / sds[:, None]
    fitted = summaries.fitted
    weights = np.zeros(slopes.shape)
    weights[fitted] = np.linalg.solve(shrunk_covariance(deviations[1:, fitted]), slopes[fitted])
    information = slopes.T @ weights + PRIOR_PRECISION * np.eye(slopes.shape[1])
    hat = weights @ np.linalg.solve(information, slopes.T)
    return _Residuals(
        values=deviations - deviations @ hat,
        mice=mice,
        squares=squares / (mice * sds**2),
        left=1 - hat.diagonal(),
    )


def _curves(summaries: list[Summary]) -> Iterator[tuple[str, list[int]]]:
    """The means of each series, and of each of its conditions, with their words."""
    conditions = {summary.condition for summary in summaries}
    curves = defaultdict[tuple[str, str], list[int]](list)
    for index, summary in enumerate(summaries):
        if summary.is_sd:
            continue
        series = summary.series
        curves[series.key, series.observable.words].append(index)
        if 1 < len(conditions) <= MOST_APART:
            curves[series.key, f"{series.observable.words} of {summary.condition}"].append(index)
    return ((words, indices) for (_, words), indices in curves.items())


def _misses_curve(
    residuals: _Residuals, curve: list[int], conditions: np.ndarray, scatter_is_fitted: bool
) -> np.ndarray | None:
    """By study: the groups' squared residuals, summed. If the scatter has grown to cover those, it is
    their F ratio to the scatter within the groups. Without repeats, a wrong curve then shows only as
    residuals that are alike from day to day, so it is their autocorrelation."""
    values = residuals.values[:, curve]
    if residuals.left[curve].sum() < LEAST_LEFT or not values[0].any():
        return None
    total = (values**2).sum(axis=1)
    if not scatter_is_fitted:
        return total
    repeats = (residuals.mice[:, curve] - 1).sum(axis=1)
    if np.median(repeats) >= LEAST_REPEATS:
        return total * repeats / np.maximum(residuals.squares[:, curve].sum(axis=1), 1e-12)
    follows = conditions[curve][1:] == conditions[curve][:-1]
    if follows.sum() < LEAST_STEPS:
        return None
    return (values[:, 1:] * values[:, :-1])[:, follows].sum(axis=1) / np.maximum(total, 1e-12)


def _ranks(signs: np.ndarray) -> np.ndarray:
    """By study and sign, the studies whose sign is at least as large. Equal ranks are common at the
    top, so a fraction is taken off each, which grows with the sign."""
    as_large = np.column_stack([len(sign) - np.sort(sign).searchsorted(sign) for sign in signs.T])
    scores = (signs - signs.mean(axis=0)) / (signs.std(axis=0) + 1e-300)
    return as_large - 0.4 * np.tanh(scores / 10)


def _signs(replicates: Replicates) -> Iterator[tuple[str, np.ndarray]]:
    """Each by study, larger being worse, with what the real study misses most by it."""
    summaries = replicates.summaries.each
    residuals = _refitted(replicates)
    conditions = np.array([summary.condition for summary in summaries])
    of_curves = []
    for words, curve in _curves(summaries):
        sign = _misses_curve(residuals, curve, conditions, replicates.scatter_is_fitted)
        if sign is not None:
            of_curves.append((words, sign))
    if of_curves:
        ranks = _ranks(np.transpose([sign for _, sign in of_curves]))
        yield of_curves[ranks[0].argmin()][0], -ranks.min(axis=1)
    tested = np.flatnonzero((residuals.left > TUNED) & (residuals.values.std(axis=0) > 1e-6))
    if len(tested) and not replicates.scatter_is_fitted:
        scores = residuals.values[:, tested] / residuals.values[:, tested].std(axis=0)
        farthest = summaries[tested[abs(scores[0]).argmax()]].words
        yield farthest, abs(scores).max(axis=1)
        yield (
            farthest,
            (scores * np.linalg.solve(shrunk_covariance(scores), scores.T).T).sum(axis=1),
        )


def lack_of_fit(replicates: Replicates) -> LackOfFit:
    signs = list(_signs(replicates))
    if not signs:
        return LackOfFit()
    ranks = _ranks(np.transpose([sign for _, sign in signs]))
    worst = ranks.min(axis=1)
    return LackOfFit(p=float(np.mean(worst <= worst[0])), worst=signs[ranks[0].argmin()][0])
