"""How work is cut into jobs, and what a job is expected to need.

Costs are rough seconds on one core. They shape the jobs but never the results.
"""

import hashlib
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from gcbranch.config.experiment import Experiment
from gcbranch.core import grid
from gcbranch.core.grid import Axes
from gcbranch.core.mutation import MutationMatrix
from gcbranch.core.tally import BLOCK
from gcbranch.limits import power_of_two_within

LONGEST_SHARD = 1200  # seconds, unless job_seconds asks for more
SECONDS_PER_ROW = 2.5e-6


def _entries(experiment: Experiment) -> int:
    """The most entries of Q that are not 0."""
    model = experiment.largest
    used = [
        *model.mutations(),
        *(q for k, a in experiment.axes.items() if "mutation" in k for q in a),
    ]
    counts = [int(np.count_nonzero(q.array)) for q in used if isinstance(q, MutationMatrix)]
    return max([2 * model.N + 2, *counts])


def exact_seconds(experiment: Experiment) -> float:
    """For one point."""
    model, steps, entries = experiment.largest, experiment.times[-1], _entries(experiment)
    changes = model.entries or model.a_s_drift or "a_s_drift" in experiment.axes
    sweeps = steps * (1 + len(experiment.times) / 3 if changes else 1)
    beyond_range = 8 if steps > 400 else 1
    long_run = 3e-7 * (entries + entries**2 / (model.N + 1) / 8)
    rows = len(experiment.times) * (model.N + 5)
    return 6e-8 * entries * sweeps * beyond_range + long_run + rows * SECONDS_PER_ROW


def exact_megabytes(experiment: Experiment) -> float:
    results = len(experiment.times) * (experiment.largest.N + 1)
    return 400 + 5e-5 * results + 2e-4 * _entries(experiment)


def replicate_seconds(experiment: Experiment) -> float:
    draws = 3 * (experiment.largest.N + 1) + _entries(experiment) / 2
    return 4.5e-8 * draws * max(experiment.times[-1], 1)


def simulation_seconds(experiment: Experiment, replicates: int) -> float:
    """For one point."""
    return replicate_seconds(experiment) * replicates + 4e-4 * experiment.times[-1] + 1e-3


def simulation_megabytes(experiment: Experiment) -> float:
    return 100 + 1e-4 * BLOCK * (experiment.largest.N + 1) + 1e-4 * _entries(experiment)


def shards(experiment: Experiment, job_seconds: float) -> Iterator[tuple[int, int]]:
    """Ranges of replicates. Their bounds do not depend on the total, so a larger one reuses them.

    They double until one is a job's worth of work. Much later they grow again, to a sixteenth of
    the work before them, so that a huge study is some hundreds of long jobs.
    """
    block = replicate_seconds(experiment) * BLOCK
    usual, most = (max(1, int(s / block)) for s in (job_seconds, max(job_seconds, LONGEST_SHARD)))
    usual = power_of_two_within(usual)
    start = 0
    while start * BLOCK < experiment.replicates:
        stop = start + max(1, min(start, usual), min(start // 16, most))
        yield start * BLOCK, min(stop * BLOCK, experiment.replicates)
        start = stop


def _hashes(axis: Sequence[Any]) -> tuple[np.ndarray, np.ndarray]:
    """An axis in a fixed order, and 64 well-mixed bits for each value (those of SplitMix64)."""
    if grid.is_numeric(axis):
        values = np.sort(axis)
        bits = values.astype(float).view(np.uint64)
    else:
        values = np.array(sorted(axis, key=grid.identity), object)
        digests = (hashlib.blake2b(grid.identity(v).encode(), digest_size=8) for v in values)
        bits = np.array([int.from_bytes(digest.digest()) for digest in digests], np.uint64)
    for shift, factor in (30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1):
        bits ^= bits >> shift
        bits *= np.uint64(factor)
    return values, bits


def batches(axes: Axes, most: float) -> Iterator[dict[str, Any]]:
    """Cut a grid into smaller grids of at most `most` points.

    The keys take turns to split their values by the next bit of each value's hash. Which batch a
    point is in therefore depends on its own values, not on their places in the lists, and a new
    value changes only the batches that it falls in.
    """

    def split(box: dict[str, tuple[np.ndarray, np.ndarray]], turn: int) -> Iterator[dict[str, Any]]:
        if math.prod(len(values) for values, _ in box.values()) <= max(most, 1):
            yield {key: list(v) if v.dtype == object else v for key, (v, _) in box.items()}
            return
        bit, index = divmod(turn, len(box))
        key, (values, bits) = list(box.items())[index]
        odd = bits >> bit & 1 == 1
        for half in ~odd, odd:
            if half.any():
                yield from split(box | {key: (values[half], bits[half])}, turn + 1)

    return split({key: _hashes(axis) for key, axis in axes.items()}, 0)
