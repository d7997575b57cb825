"""Observables at equal depth. More cells show more clones, so samples that differ in their cells cannot be
compared as they stand."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gcbranch.core.sampled_cells import Cells
from gcbranch.fitting.measurements import given_by
from gcbranch.fitting.samples import Assay, Samples

DRAWS = 50  # subsamples of each sample, which are averaged
MOST_DRAWN = 5 * 10**7  # rows and changes, over all the draws; large files get fewer draws
SHALLOW = 0.5  # of the least median depth of a condition. A sample with less would cost all others theirs.
LEAST_DEPTH = 2


class Rarefied(NamedTuple):
    depths: dict[float, int]  # by day, where its samples differ in their cells
    values: dict[str, np.ndarray]  # by observable and sample; NaN for one that is too shallow


def common_depths(samples: Samples, cells: np.ndarray) -> dict[float, int]:
    """For each day on which conditions are compared at unequal depths."""
    depths = {}
    for day in np.unique(samples.day).tolist():
        today = samples.day == day
        conditions = np.unique(samples.condition[today])
        if len(conditions) > 1 and np.ptp(cells[today]):
            least = min(
                np.median(cells[today & (samples.condition == name)]) for name in conditions
            )
            deep = cells[today] >= min(max(SHALLOW * least, LEAST_DEPTH), cells[today].max())
            depths[day] = int(cells[today][deep].min())
    return depths


def _subsampled(cells: Cells, depth: np.ndarray, rng: np.random.Generator) -> Cells:
    """With `depth` cells of each sample, drawn without replacement."""
    order = np.argsort(cells.sample, kind="stable")
    ends = np.bincount(cells.sample, minlength=len(depth)).cumsum()
    count = np.empty(len(order))
    for rows, wanted in zip(np.split(order, ends[:-1]), depth.tolist()):
        count[rows] = rng.multivariate_hypergeometric(cells.count[rows].astype(np.int64), wanted)
    return replace(cells, count=count)


@np.errstate(all="ignore")  # a subsample may lack an observable
def rarefied(assay: Assay, cells: Cells) -> Rarefied:
    """The observables that depend on depth, at the common depth of each day."""
    samples = assay.samples
    depths = common_depths(samples, samples.cells)
    if not depths:
        return Rarefied({}, {})
    wanted = np.array([depths.get(day, n) for day, n in zip(samples.day.tolist(), samples.cells)])
    rng = np.random.default_rng(0)  # these are values of the data, whatever the config's seed
    draws = np.clip(MOST_DRAWN // (len(cells.count) + len(cells.changed.cell)), 1, DRAWS)
    affected = [each for each in given_by(assay.traits) if each.depends_on_depth]
    drawn = np.empty((draws, len(affected), len(samples)))
    for values in drawn:
        subsample = _subsampled(cells, np.minimum(wanted, samples.cells), rng)
        values[:] = [each.of_cells(subsample) for each in affected if each.of_cells]
    means = np.nansum(drawn, axis=0) / np.isfinite(drawn).sum(axis=0)
    means[:, samples.cells < wanted] = np.nan
    return Rarefied(depths, {observable.name: row for observable, row in zip(affected, means)})
