"""A node or a spleen: cells from several centres in one sample."""

import numpy as np

from gcbranch.core.cells import Sampled
from gcbranch.fitting.samples import numbered, ranks_within

SPARE = 4  # times its even share that a centre is asked for, as no cell can stand for others here


def pooled(sampled: Sampled, centres: int, cells: np.ndarray, rng: np.random.Generator) -> Sampled:
    """So many `cells` from each run of so many `centres`, as one request. No two centres share a clone.

    All cells of the pool arrive in a random order, and the first are taken.
    """
    if centres == 1:
        return sampled
    centre, rank = sampled.request, ranks_within(sampled.request)
    waits = rng.exponential(size=len(centre)) / (sampled.eligible[centre] - rank)
    running = waits.cumsum()
    arrival = running - (running - waits)[np.arange(len(centre)) - rank]
    order = np.lexsort((arrival, centre // centres))
    sample = centre[order] // centres
    kept = sampled.with_cells(order[ranks_within(sample) < cells[sample]])
    return kept._replace(
        size=kept.size.reshape(-1, centres).sum(axis=1),
        eligible=kept.eligible.reshape(-1, centres).sum(axis=1),
        request=kept.request // centres,
        clone=numbered(kept.request, kept.clone),
    )


def clones_in(sampled: Sampled) -> tuple[np.ndarray, np.ndarray]:
    """The request of each clone, and the clone of each cell."""
    span = sampled.clone.max(initial=0) + 1
    keys, clone = np.unique(sampled.request * span + sampled.clone, return_inverse=True)
    return keys // span, clone
