"""What the mock studies from the posterior expect of each sample, and of each day."""

from collections.abc import Iterator

import numpy as np

from gcbranch.fitting.answer import Curve
from gcbranch.fitting.fitted import Expected, States
from gcbranch.fitting.measurements import Series, Studies, given_by, series_key
from gcbranch.fitting.question import Question
from gcbranch.fitting.samples import Design, Samples
from gcbranch.fitting.simulation.replay import FOLLOWED
from gcbranch.fitting.statuses import TAILS
from gcbranch.observables.base import Scale, Use

ONE_SD = 0.16, 0.5, 0.84  # the quantiles of a normal law about its middle


def _expected(series: Series, samples: Samples, mock: np.ndarray) -> Expected:
    mean, typical, sd = np.full((3, len(series.values)), np.nan)
    for group in series.samples.groups:
        rows = series.samples.in_group(*group)
        values = series.scaled(mock[:, samples.in_group(*group)])
        low, middle, high = np.nanquantile(values, ONE_SD)
        sd[rows] = (high - low) / 2 or np.nanstd(values)
        if series.observable.scale is Scale.LOG:
            typical[rows] = middle
            mean[rows] = middle + sd[rows] ** 2 / 2  # as in a log-normal law
        else:
            typical[rows] = mean[rows] = np.nanmean(values)
    return Expected(mean=mean, typical=typical, sd=sd)


def expected(question: Question, design: Design, studies: Studies) -> dict[str, Expected]:
    return {
        series.key: _expected(series, design[series.source].samples, studies[series.key])
        for series in question.data.fitted
    }


def curves(design: Design, studies: Studies) -> Iterator[Curve]:
    for source, assay in design.items():
        groups = assay.samples.groups
        for observable in given_by(assay.traits):
            if observable.use is not Use.FITTED:
                continue
            values = studies[series_key(source, observable.name)].reshape(-1, len(groups))
            average = np.nanmedian if observable.scale is Scale.LOG else np.nanmean
            rows = np.vstack([average(values, axis=0), np.nanquantile(values, TAILS, axis=0)])
            yield from Curve.along(source, observable.name, groups, rows)


def _smoothed(values: np.ndarray, points: np.ndarray) -> np.ndarray:
    """What the parameters predict of each study's value, without the chance in its few centres."""
    is_known = np.isfinite(values)
    centred = points - points.mean(axis=0)
    terms = np.c_[np.ones(len(points)), centred, centred**2]
    if is_known.sum() < 2 * terms.shape[1]:
        return np.full(len(values), np.nan)
    predicted = terms @ np.linalg.lstsq(terms[is_known], values[is_known])[0]
    return predicted.clip(values[is_known].min(), values[is_known].max())


def states(question: Question, studies: Studies, points: np.ndarray) -> States:
    """`points` begin with those that the studies were simulated from."""
    groups = len(question.data.groups)
    place = question.place_of(studies["affinities.affinity"][:, :groups])
    sizes = studies["sizes.size"].reshape(-1, FOLLOWED, 2, groups)
    lasted = np.where(np.isnan(sizes).any(axis=2, keepdims=True), np.nan, sizes)
    now, before = np.nanmean(lasted, axis=1).swapaxes(0, 1)
    points = points[: len(place)]
    return States(
        place=np.array([_smoothed(by_study, points) for by_study in place.T]),
        growth=np.array([_smoothed(by_study, points) for by_study in np.log(now / before).T]),
    )
