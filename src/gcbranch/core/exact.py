"""Exact expectations, standard deviations and extinction by time t, for a batch of points."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from gcbranch.core import recursion, wide
from gcbranch.core.columns import AFFINITIES, EXACT_COLUMNS
from gcbranch.core.process import Process
from gcbranch.core.wide import Lift

Columns = dict[str, np.ndarray]


def means(process: Process, times: Sequence[int]) -> tuple[Columns, Columns]:
    """The paper's expectations by time and point, and the cells by class, time and point."""
    process.require_independence()
    wanted = set(times)

    def compute(lift: Lift) -> tuple[Columns, Columns]:
        totals, by_class = defaultdict(list), defaultdict(list)
        for now in recursion.forward(process, times[-1], lift):
            if now.t not in wanted:
                continue
            for name, cells in zip(AFFINITIES, (now.gc, now.selected, now.selected_total)):
                size = process.total(cells)
                totals[name].append(wide.narrow(size))
                weighted = process.total(process.affinity * cells)
                totals[AFFINITIES[name]].append(wide.ratio(weighted, size))
            totals["dead_total"].append(wide.narrow(process.total(now.dead_total)))
            by_class["gc_size"].append(wide.narrow(now.gc))
            by_class["selected_total"].append(wide.narrow(now.selected_total))
        return (
            {name: np.concatenate(parts, axis=1)[0] for name, parts in totals.items()},
            {name: np.concatenate(parts, axis=1) for name, parts in by_class.items()},
        )

    return wide.in_range(compute)


def standard_deviation(process: Process, times: Sequence[int], of_pool: bool) -> np.ndarray:
    """The SD of the size of the selected pool or of the centre, by time and point."""
    zeros = 0 * process.founders
    return wide.in_range(
        lambda lift: recursion.backward(
            process,
            times,
            (lift(zeros if of_pool else zeros + 1), lift(zeros)),
            partial(recursion.moments_back, exit_counts=float(of_pool)),
            lambda state: wide.sqrt(process.total(process.founders * state[1])),
        )
    )


def extinct_by(process: Process, times: Sequence[int]) -> np.ndarray:
    """The chance that the centre is empty, by time and point."""
    process.require_independence()
    zeros = 0 * process.founders
    return wide.in_range(
        lambda lift: recursion.backward(
            process,
            times,
            (zeros, lift(zeros + 1)),
            recursion.extinction_back,
            partial(recursion.all_die, process),
        )
    )


def expect(process: Process, times: Sequence[int]) -> tuple[Columns, Columns]:
    """The columns of exact.csv by time and point, and of classes.csv by class, time and point."""
    totals, by_class = means(process, times)
    totals["gc_size_sd"] = standard_deviation(process, times, of_pool=False)
    totals["selected_total_sd"] = standard_deviation(process, times, of_pool=True)
    totals["p_extinct"] = extinct_by(process, times)
    return {name: totals[name] for name in EXACT_COLUMNS}, by_class


def range_faults(totals: Mapping[str, np.ndarray], times: Sequence[int]) -> list[str]:
    """For each column that left the range of a double, a sentence that says from when."""
    faults = []
    for name, values in totals.items():
        tiny = values < np.finfo(float).tiny
        lost = tiny & np.isfinite(totals[AFFINITIES[name]]) if name in AFFINITIES else tiny & False
        for where, verb, written in (np.isinf(values), "over", "inf"), (lost, "under", "about 0"):
            if where.any():
                t = times[int(where.any(axis=1).argmax())]
                faults.append(f"{name} {verb}flows a double at t = {t} and is given as {written}")
    return faults
