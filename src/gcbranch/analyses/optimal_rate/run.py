"""The constant r_s that maximises the expected output of a given step.

The output of step t is r·g(r), where g sums, over the lines of descent, a product of at most
t - 1 factors (1 - r·h) with 0 <= h <= 1. Each line's share is a single broad hump in log r that
peaks at or above 1/t, so a fine scan of [1/t, 1] brackets every peak of the sum. Each is then
found as a root of the exact derivative, and the highest wins, r = 1 included.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gcbranch.analyses.base import Request, Result
from gcbranch.analyses.optimal_rate import OptimalRate
from gcbranch.core import wide
from gcbranch.core.process import Process
from gcbranch.core.wide import Lift

SCAN_STEP = 0.03  # in log r; a hump is about 1 wide
TOLERANCE = 1e-11


def _output(
    process: Process, rates: np.ndarray, times: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The log of the output and a measure in [-1, 1] of its slope, by time and rate."""
    wanted, r = set(times.tolist()), rates.reshape(1, 1, -1)

    def compute(lift: Lift) -> tuple[np.ndarray, np.ndarray]:
        logs, slopes = [], []
        cells = lift(process.founders + 0 * r)
        loss = 0 * cells  # minus the derivative of `cells` in r
        for first, last, given_step in process.phases(max(wanted)):
            step = replace(given_step, r_s=r)
            exits, leaves = step.tested.exit, step.tested.exit + step.tested.kill
            for t in range(first, last + 1):
                cells, loss = step.grow(cells), step.grow(loss)
                if t in wanted:
                    g, fall = process.total(exits * cells), r * process.total(exits * loss)
                    logs.append(wide.log(r * g).ravel())
                    slopes.append(wide.ratio(g - fall, g + fall).ravel())
                cells, loss = step.stay * cells, step.stay * loss + leaves * cells
        return np.array(logs), np.nan_to_num(slopes, nan=-1.0)

    return wide.in_range(compute)


def _at_own_time(
    process: Process, rates: np.ndarray, times: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """As _output, for pairs of a rate and a time."""
    logs, slopes = np.empty(len(rates)), np.empty(len(rates))
    for start in range(0, len(rates), 256):
        part = slice(start, start + 256)
        distinct, row = np.unique(times[part], return_inverse=True)
        table = _output(process, rates[part], distinct)
        logs[part], slopes[part] = (values[row, np.arange(len(row))] for values in table)
    return logs, slopes


def optimal_rate(process: Process, times: Sequence[int]) -> dict[str, np.ndarray]:
    """The best `r_s` for each of `times`, and the output `selected` that it gives.

    The rate holds in every step and class. It is NaN where no rate gives any output.
    """
    from scipy.optimize.elementwise import find_root

    process.require_independence()
    rate, best = np.full(len(times), np.nan), np.full(len(times), -np.inf)
    rows = np.flatnonzero(times)
    steps = np.asarray(times)[rows]
    if len(steps):
        scan = np.exp(-SCAN_STEP * np.arange(np.log(steps[-1]) // SCAN_STEP + 2))[::-1]
        logs, slopes = _output(process, scan, steps)
        rate[rows] = np.where(np.isfinite(logs[:, -1]), 1.0, np.nan)
        best[rows] = logs[:, -1]
        row, left = np.nonzero((slopes[:, :-1] > 0) & (slopes[:, 1:] <= 0))
        if len(row):
            peaks = find_root(
                lambda r, t: _at_own_time(process, r, t.astype(int))[1],
                (scan[left], scan[left + 1]),
                args=(steps[row],),
                tolerances={"xrtol": TOLERANCE},
            ).x
            heights = _at_own_time(process, peaks, steps[row])[0]
            for index, peak, height in zip(rows[row], peaks, heights):
                if height > best[index]:
                    rate[index], best[index] = peak, height
    with np.errstate(over="ignore", under="ignore"):
        return {"t": np.asarray(times), "r_s": rate, "selected": np.exp(best)}


def run(request: Request, options: OptimalRate) -> Result:
    table = optimal_rate(Process(request.model), request.times)
    over = table["t"][np.isinf(table["selected"])]
    result = Result()
    result.add("optimal_rate", **table)
    result.warnings += [
        f"selected overflows a double at t = {t}; r_s stays right" for t in over[:1]
    ]
    return result
