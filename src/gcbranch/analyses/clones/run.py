"""Each founder's clone, followed through simulated centres."""

import warnings
from collections.abc import Sequence

import numpy as np

from gcbranch.analyses.base import Request, Result
from gcbranch.analyses.clones import Clones
from gcbranch.core import recursion, simulation, wide
from gcbranch.core.process import Process

AT_ONCE = 2**19  # counts in one array; changing it changes the simulated numbers
MEASURES = "surviving_clones", "largest_share", "simpson"


def expected_survivors(process: Process, times: Sequence[int]) -> np.ndarray:
    """The exact mean number of clones that are alive, by time."""
    return wide.in_range(
        lambda lift: recursion.backward(
            process,
            times,
            (lift(0 * process.founders + 1),),
            lambda step, state: (recursion.any_back(step, state[0]),),
            lambda state: wide.narrow(process.total(process.founders * state[0])),
        )
    )[:, 0]


def _measure(sizes: np.ndarray, t: int) -> np.ndarray:
    """The centre's size and the MEASURES, by centre, from sizes by clone and centre."""
    total = sizes.sum(axis=0, dtype=float)
    simulation.check_counts(total, t, "the centre")
    with np.errstate(invalid="ignore"):
        shares = sizes / total
    return np.array(
        [total, (sizes > 0).sum(axis=0), shares.max(axis=0), 1 - (shares**2).sum(axis=0)]
    )


def run(request: Request, options: Clones) -> Result:
    model, times, result = request.model, request.times, Result()
    process, rows = Process(model), {t: row for row, t in enumerate(times)}
    clones = sum(model.founder_cells().values())
    together = max(1, AT_ONCE // (clones * (model.N + 1)))
    measures = np.empty((1 + len(MEASURES), options.centres, len(times)))
    for first in range(0, options.centres, together):
        count = min(together, options.centres - first)
        draws = simulation.stream(model, request.seed, 1, first // together)
        founders = simulation.founders(process, count, draws, apart=True)
        for now in simulation.run(process, times[-1], founders, draws):
            if now.t in rows:
                sizes = now.gc.sum(axis=0).reshape(clones, count)
                measures[:, first : first + count, rows[now.t]] = _measure(sizes, now.t)
                centre, clone = np.nonzero(sizes[:, : max(options.shown - first, 0)].T)
                columns = {
                    "centre": first + centre,
                    "clone": clone,
                    "founder_class": founders[:, clone, centre].argmax(axis=0),
                }
                result.add("clone_sizes", t=now.t, **columns, cells=sizes[clone, centre])

    summary = {"t": np.array(times), "centres": options.centres, "living": (measures[0] > 0).sum(0)}
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # no centre is alive
        for name, values in zip(MEASURES, measures[1:]):
            low, median, high = np.nanquantile(values, [0.05, 0.5, 0.95], axis=0)
            summary |= {
                name: np.nanmean(values, axis=0),
                f"{name}_sd": np.nanstd(values, 0, ddof=1),
            }
            summary |= {f"{name}_q05": low, f"{name}_median": median, f"{name}_q95": high}
    expected = np.nan if model.capacity or model.competes else expected_survivors(process, times)
    result.add("clones", **summary, surviving_clones_exact=expected)
    number, t = np.meshgrid(np.arange(options.centres), times, indexing="ij")
    flat = [v.ravel().astype(np.int64 if i < 2 else float) for i, v in enumerate(measures)]
    by_centre = dict(zip(("gc_size", *MEASURES), flat))
    result.add("clones_by_centre", centre=number.ravel(), t=t.ravel(), **by_centre)
    return result
