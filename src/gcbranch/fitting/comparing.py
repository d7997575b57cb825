"""The data beside what a candidate expects of them: by sample, and by condition and day."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gcbranch.fitting.answer import Means, Residual
from gcbranch.fitting.fitted import Expectations, Expected
from gcbranch.fitting.measurements import Data, Series, series_key

#: What the tables of residuals, samples and predictions call an observable, if not by its name.
COLUMN_NAMES = {"affinity": "mean", "affinity_sd": "sd"}


@np.errstate(all="ignore")
def _residuals(series: Series, expected: Expected) -> Iterator[Residual]:
    samples = series.samples
    observable = series.observable
    scores = (series.scaled(series.values) - expected.typical) / expected.sd
    predicted = observable.unscaled(expected.typical)
    for row in np.lexsort((samples.unit, samples.animal)):
        if np.isfinite(series.values[row]):
            yield Residual(
                condition=str(samples.condition[row]),
                day=float(samples.day[row]),
                mouse=str(samples.mouse[row]),
                centre=str(samples.centre[row]),
                measure=COLUMN_NAMES.get(observable.name, observable.name),
                observed=float(series.values[row]),
                predicted=float(predicted[row]),
                residual=float(scores[row]),
                source=series.source,
            )


def residuals(data: Data, expected: Expectations) -> list[Residual]:
    return [row for key in expected for row in _residuals(data.series[key], expected[key])]


class _Pair(NamedTuple):
    observed: float
    predicted: float


def _pooled(
    series: Series, expected: Expected, condition: str, day: float, power: int = 1
) -> _Pair:
    """Over the cells of a group, or over its samples if it has none. SDs pool with a `power` of 2."""
    weights = np.where(series.samples.cells.any(), series.cells, 1)
    used = series.samples.in_group(condition, day) & (weights > 0)
    if not used.any():
        return _Pair(math.nan, math.nan)
    observed = np.nan_to_num(series.values[used])  # a lone cell has no spread
    predicted = series.observable.unscaled(expected.mean[used])
    return _Pair(
        observed=float(np.average(observed**power, weights=weights[used]) ** (1 / power)),
        predicted=float(np.average(predicted, weights=weights[used])),
    )


def _means(data: Data, expected: Expectations, condition: str, day: float) -> Means:
    columns = dict.fromkeys(
        ("observed_mean", "predicted_mean", "observed_sd", "predicted_sd"), math.nan
    )
    mice: set[int] = set()
    cells = 0
    for source, assay in data.design.items():
        if assay.is_by_centre:
            continue
        here = assay.samples.in_group(condition, day)
        mice.update(assay.samples.animal[here].tolist())
        cells += int(assay.samples.cells[here].sum())
        for column, name in Means.OBSERVABLES.items():
            if (key := series_key(source, name)) in expected:
                pair = _pooled(
                    data.series[key], expected[key], condition, day, 2 if column == "sd" else 1
                )
                columns |= {
                    f"observed_{column}": pair.observed,
                    f"predicted_{column}": pair.predicted,
                }
    return Means(condition=condition, day=day, mice=len(mice), cells=cells, **columns)


@np.errstate(all="ignore")
def by_condition(data: Data, expected: Expectations) -> list[Means]:
    """Single centres have checks of their own."""
    rows = [_means(data, expected, condition, day) for condition, day in data.groups]
    return [row for row in rows if row.mice]


def rms(errors: list[float]) -> float | None:
    return math.hypot(*errors) / math.sqrt(len(errors)) if errors else None


def mean_errors(rows: list[Means]) -> list[float]:
    return [row.predicted_mean - row.observed_mean for row in rows if row.cells]


def sd_errors(rows: list[Means]) -> list[float]:
    return [row.predicted_sd - row.observed_sd for row in rows if row.cells]


def size_errors(rows: list[Means]) -> list[float]:
    sized = [(row.predicted_size or 0, row.observed_size or 0) for row in rows]
    return [predicted / observed - 1 for predicted, observed in sized if observed > 0]
