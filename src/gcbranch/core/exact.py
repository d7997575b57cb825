"""Exact expectations, standard deviations and extinction by time t, for a batch of points."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from gcbranch.core import recursion, wide
from gcbranch.core.columns import AFFINITIES, EXACT_COLUMNS
from gcbranch.core.process import Process
from gcbranch.core.recursion import Means
from gcbranch.core.wide import Lift

Columns = dict[str, np.ndarray]


def at_times(process: Process, times: Sequence[int], read: Callable[[Means], Columns]) -> Columns:
    """What `read` takes from the expectations at each of `times`, joined along the second axis."""
    process.require_no_capacity()
    wanted = set(times)

    def compute(lift: Lift) -> Columns:
        rows = [read(now) for now in recursion.forward(process, times[-1], lift) if now.t in wanted]
        return {name: np.concatenate([row[name] for row in rows], axis=1) for name in rows[0]}

    return wide.in_range(compute)


def means(process: Process, times: Sequence[int]) -> Columns:
    """The paper's expectations, by time and point."""

    def read(now: Means) -> Columns:
        row = {"dead_total": wide.narrow(process.total(now.dead_total))}
        for name, affinity in AFFINITIES.items():
            cells = getattr(now, name)
            size = process.total(cells)
            row[name] = wide.narrow(size)
            row[affinity] = wide.ratio(process.total(process.affinity * cells), size)
        return row

    return {name: values[0] for name, values in at_times(process, times, read).items()}


def by_class(process: Process, times: Sequence[int]) -> Columns:
    """The expected cells in the centre and in the selected pool, by class, time and point."""
    names = "gc_size", "selected_total"
    return at_times(process, times, lambda now: {n: wide.narrow(getattr(now, n)) for n in names})


def standard_deviation(process: Process, times: Sequence[int], of_pool: bool) -> np.ndarray:
    """The SD of the size of the selected pool or of the centre, by time and point."""
    zeros = 0 * process.founders

    def finish(state: recursion.State) -> np.ndarray:
        mean, variance = state
        if process.founder_law is not None:  # a founder's class is a matter of chance too
            gap = mean - process.total(process.founder_law * mean)
            variance = variance + gap * gap
        return wide.sqrt(process.total(process.founders * variance))

    return wide.in_range(
        lambda lift: recursion.backward(
            process,
            times,
            (lift(zeros if of_pool else zeros + 1), lift(zeros)),
            partial(recursion.moments_back, exit_counts=float(of_pool)),
            finish,
        )
    )


def extinct_by(process: Process, times: Sequence[int]) -> np.ndarray:
    """The chance that the centre is empty, by time and point."""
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


def expect(process: Process, times: Sequence[int]) -> Columns:
    """The columns of exact.csv, by time and point. Where cells compete, there are only the means."""
    totals = means(process, times)
    if process.competes:
        empty = np.full(totals["gc_size"].shape, np.nan)
        return {name: totals.get(name, empty) for name in EXACT_COLUMNS}
    totals["gc_size_sd"] = standard_deviation(process, times, of_pool=False)
    totals["selected_total_sd"] = standard_deviation(process, times, of_pool=True)
    totals["p_extinct"] = extinct_by(process, times)
    return {name: totals[name] for name in EXACT_COLUMNS}


def range_faults(totals: Columns, times: Sequence[int]) -> list[tuple[int, str]]:
    """For each point where sizes left the range of a double, a sentence that says which."""
    tiny = np.finfo(float).tiny
    over = {name: np.isinf(values) for name, values in totals.items()}
    # Cells that have an affinity are there, however few.
    under = {n: (totals[n] < tiny) & np.isfinite(totals[a]) for n, a in AFFINITIES.items()}
    faults = []
    for lost, verb, written in (over, "overflow", "inf"), (under, "underflow", "about 0"):
        for point in np.flatnonzero(np.any(list(lost.values()), axis=(0, 1))).tolist():
            firsts = {
                n: times[int(at[:, point].argmax())] for n, at in lost.items() if at[:, point].any()
            }
            which = ", ".join(f"{name} at t = {t}" for name, t in firsts.items())
            faults.append(
                (
                    point,
                    f"sizes {verb} a double and are given as {written} ({which});"
                    " affinities and probabilities stay right",
                )
            )
    return faults
