"""The data beside what a candidate expects of them: by sample, and by condition and day."""

import math
from collections.abc import Mapping

import numpy as np

from gcbranch.fitting.answer import Means, Residual
from gcbranch.fitting.fitted import Expected
from gcbranch.fitting.measures import measures
from gcbranch.fitting.observations import Observations, Samples

#: The measures whose residuals are listed, and what they are called there.
LISTED = {
    "affinities.mean": "mean",
    "affinities.sd": "sd",
    "sizes.size": "size",
    "affinities.mutations": "mutations",
    "centres.affinity": "mean",
    "centres.affinity_sd": "sd",
    "centres.mutations": "mutations",
    "centres.clones": "clones",
    "clones.clones": "clones",
    "centres.largest_clone": "largest_clone",
    "clones.largest_clone": "largest_clone",
}


@np.errstate(all="ignore")
def residuals(data: Observations, expected: Mapping[str, Expected]) -> list[Residual]:
    """Sizes are compared as logs."""
    rows, by_key = [], {measure.key: measure for measure in measures(data)}
    for measure in (by_key[key] for key in LISTED if key in by_key):
        samples, own = measure.samples, expected[measure.key]
        observed, predicted = measure.values, own.typical
        scores = (observed - predicted) / own.sd
        if data.sizes and measure.kind == "sizes":
            observed, predicted = data.sizes.size, np.exp(predicted)
        rows += [
            Residual(
                condition=str(samples.condition[i]),
                day=float(samples.day[i]),
                mouse=str(samples.mouse[i]),
                centre=str(samples.centre[i]),
                measure=LISTED[measure.key],
                observed=float(observed[i]),
                predicted=float(predicted[i]),
                residual=float(scores[i]),
            )
            for i in np.lexsort((samples.unit, samples.animal))
            if np.isfinite(measure.values[i])
        ]
    return rows


def _mean(values: np.ndarray, weights: np.ndarray) -> float:
    used = weights > 0
    return float(np.average(values[used], weights=weights[used])) if used.any() else math.nan


def _means(
    data: Observations, expected: Mapping[str, Expected], condition: str, day: float
) -> Means:
    def here(samples: Samples) -> np.ndarray:
        return (samples.condition == condition) & (samples.day == day)

    tables = [table for table in (data.affinities, data.sizes) if table]
    found = dict.fromkeys(
        ("observed_mean", "predicted_mean", "observed_sd", "predicted_sd"), math.nan
    )
    total = 0
    if cells := data.affinities:
        n, counted = cells.n * here(cells), cells.counted * here(cells)
        total = int(n.sum())
        found["observed_mean"] = _mean(cells.mean, n)
        found["predicted_mean"] = _mean(expected["affinities.mean"].mean, n)
        found["observed_sd"] = math.sqrt(_mean(cells.sd**2, n))
        found["predicted_sd"] = _mean(expected["affinities.sd"].mean, n)
        if data.counts_mutations:
            found["observed_mutations"] = _mean(cells.mutations, counted)
            found["predicted_mutations"] = _mean(expected["affinities.mutations"].mean, counted)
    if sizes := data.sizes:
        found["observed_size"] = _mean(sizes.size, 1.0 * here(sizes))
        found["predicted_size"] = _mean(np.exp(expected["sizes.size"].mean), 1.0 * here(sizes))
    mice = {animal for table in tables for animal in table.animal[here(table)].tolist()}
    return Means(condition=condition, day=day, mice=len(mice), cells=total, **found)


@np.errstate(all="ignore")
def by_condition(data: Observations, expected: Mapping[str, Expected]) -> list[Means]:
    """Means over cells, and over sizes. Sequences have their own checks."""
    rows = [_means(data, expected, condition, day) for condition, day in data.groups]
    return [row for row in rows if row.mice]


def rms(gaps: list[float]) -> float | None:
    return math.hypot(*gaps) / math.sqrt(len(gaps)) if gaps else None


def mean_gaps(rows: list[Means]) -> list[float]:
    return [row.predicted_mean - row.observed_mean for row in rows if row.cells]


def sd_gaps(rows: list[Means]) -> list[float]:
    return [row.predicted_sd - row.observed_sd for row in rows if row.cells]


def size_gaps(rows: list[Means]) -> list[float]:
    sized = [(row.predicted_size or 0, row.observed_size or 0) for row in rows]
    return [predicted / observed - 1 for predicted, observed in sized if observed > 0]
