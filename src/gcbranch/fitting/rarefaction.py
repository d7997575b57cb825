"""Statistics at equal depth. More cells show more clones, so samples that differ in their cells cannot be
compared as they stand."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gcbranch.core.statistics import DEFINITIONS, Sequenced
from gcbranch.fitting.observations import Samples

DRAWS = 50  # subsamples of each sample, which are averaged
MOST_DRAWN = 5 * 10**7  # rows and changes, over all the draws; large files get fewer draws
SHALLOW = 0.5  # of the least median depth of a condition. A sample with less would cost all others theirs.
LEAST_DEPTH = 2


class Rarefied(NamedTuple):
    depths: dict[float, int]  # by day, where its samples differ in their cells
    statistics: dict[str, np.ndarray]  # by sample; NaN for one that is too shallow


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


def _subsampled(sequenced: Sequenced, depth: np.ndarray, rng: np.random.Generator) -> Sequenced:
    """With `depth` cells of each centre, drawn without replacement."""
    order = np.argsort(sequenced.row_centre, kind="stable")
    ends = np.bincount(sequenced.row_centre, minlength=sequenced.centres).cumsum()
    count = np.empty(len(order))
    for rows, cells in zip(np.split(order, ends[:-1]), depth.tolist()):
        count[rows] = rng.multivariate_hypergeometric(sequenced.count[rows].astype(np.int64), cells)
    return replace(sequenced, count=count)


@np.errstate(all="ignore")  # a subsample may lack a statistic
def rarefied(samples: Samples, sequenced: Sequenced) -> Rarefied:
    """The statistics that depend on depth, at the common depth of each day."""
    cells = sequenced.cells.astype(np.int64)
    depths = common_depths(samples, cells)
    if not depths:
        return Rarefied({}, {})
    wanted = np.array(
        [depths.get(day, all_cells) for day, all_cells in zip(samples.day.tolist(), cells)]
    )
    rng = np.random.default_rng(0)  # these are values of the data, whatever the config's seed
    draws = np.clip(MOST_DRAWN // (len(sequenced.count) + len(sequenced.changed.cell)), 1, DRAWS)
    names = [name for name, statistic in DEFINITIONS.items() if statistic.depends_on_depth]
    drawn = np.empty((draws, len(names), len(cells)))
    for values in drawn:
        subsample = _subsampled(sequenced, np.minimum(wanted, cells), rng)
        values[:] = [DEFINITIONS[name].define(subsample) for name in names]
    means = np.nansum(drawn, axis=0) / np.isfinite(drawn).sum(axis=0)
    return Rarefied(depths, dict(zip(names, np.where(cells < wanted, np.nan, means))))
