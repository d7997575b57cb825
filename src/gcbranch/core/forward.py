"""The expected cells of a centre and of its output, step by step, in one compiled loop.

A fit asks for them thousands of times, on arrays so small that NumPy's overhead would be all the cost.
`exact.py` gives the same means, slowly, and the tests hold the two together.
"""

from typing import NamedTuple

import numpy as np

from gcbranch.core.compiling import compiled
from gcbranch.core.process import Process

CENTRE, OUTPUT = range(2)  # the two pools of cells
CELLS, MUTATIONS = range(2)  # what is tallied of a pool, by class
SAME, MUTATING, EXITS, STAYS = range(4)  # the rates of a step
IF_PASSES, IF_FAILS = range(2)


class Course(NamedTuple):
    """By time and point, or by point alone for one time. A pool's tallies are over its size."""

    tallies: np.ndarray  # then by pool, by cells or mutations, and by class
    log_sizes: np.ndarray  # then by pool


class _Stretch(NamedTuple):
    """Steps in which only the threshold moves. Arrays are by point first."""

    first: int
    rates: np.ndarray  # then by rate, by passing or failing, and by class
    threshold: np.ndarray  # then by step
    width: np.ndarray
    ceiling: np.ndarray
    q: np.ndarray
    bands: (
        np.ndarray
    )  # by mother's class, the first class of its mutants and the one after the last
    counted: float  # what a mutant adds to the mutations


@compiled
def _test(
    passes: np.ndarray, fails: np.ndarray, threshold: float, width: float, ceiling: float
) -> None:
    """Fill both in by class, as `selection.passing` does."""
    for j in range(len(passes)):
        lead = threshold + 0.5 - max(j, ceiling)
        if width > 0:
            decay = np.exp(-abs(lead) / width)
            likely = 1 / (1 + decay)
            passes[j] = likely if lead >= 0 else decay * likely
            fails[j] = decay * likely if lead >= 0 else likely
        else:
            passes[j] = min(max(lead + 0.5, 0.0), 1.0)
            fails[j] = 1 - passes[j]


@compiled
def _mutate(mothers: np.ndarray, q: np.ndarray, bands: np.ndarray, daughters: np.ndarray) -> None:
    for i in range(len(mothers)):
        for j in range(bands[i, 0], bands[i, 1]):
            daughters[j] += mothers[i] * q[i, j]


@compiled
def _normalise(pool: np.ndarray) -> float:
    """Gives the log of the size that it had."""
    size = 0.0
    for j in range(pool.shape[1]):
        size += pool[CELLS, j]
    if size > 0:
        for kind in range(len(pool)):
            for j in range(pool.shape[1]):
                pool[kind, j] /= size
    return np.log(size)


@compiled
def _advance(
    now: Course, stretch: _Stretch, ends: np.ndarray, rows: np.ndarray, course: Course
) -> None:
    """Take `now` through a stretch, and copy each time t to the course's row `rows[t]`, if it has one."""
    points, pools, kinds, classes = now.tallies.shape
    passes = np.empty(classes)
    fails = np.empty(classes)
    rates = np.empty((4, classes))
    mutating = np.empty((kinds, classes))
    for point in range(points):
        tallies = now.tallies[point]
        log_sizes = now.log_sizes[point]
        centre = tallies[CENTRE]
        given = stretch.rates[point]
        tested_at = np.nan
        for step in range(min(stretch.threshold.shape[1], ends[point] + 1 - stretch.first)):
            if stretch.threshold[point, step] != tested_at:
                tested_at = stretch.threshold[point, step]
                _test(passes, fails, tested_at, stretch.width[point], stretch.ceiling[point])
                for rate in range(4):
                    for j in range(classes):
                        rates[rate, j] = (
                            passes[j] * given[rate, IF_PASSES, j]
                            + fails[j] * given[rate, IF_FAILS, j]
                        )
            for kind in range(kinds):
                for j in range(classes):
                    mutating[kind, j] = rates[MUTATING, j] * centre[kind, j]
                    if kind == MUTATIONS:
                        mutating[kind, j] += stretch.counted * mutating[CELLS, j]
                    centre[kind, j] *= rates[SAME, j]
                _mutate(mutating[kind], stretch.q, stretch.bands, centre[kind])
            if pools > OUTPUT and log_sizes[CENTRE] > -np.inf:
                unit = max(log_sizes[CENTRE], log_sizes[OUTPUT])
                earlier = np.exp(log_sizes[OUTPUT] - unit)
                fresh = np.exp(log_sizes[CENTRE] - unit)
                for kind in range(kinds):
                    for j in range(classes):
                        tallies[OUTPUT, kind, j] *= earlier
                        tallies[OUTPUT, kind, j] += fresh * rates[EXITS, j] * centre[kind, j]
                log_sizes[OUTPUT] = unit + _normalise(tallies[OUTPUT])
            for kind in range(kinds):
                for j in range(classes):
                    centre[kind, j] *= rates[STAYS, j]
            log_sizes[CENTRE] += _normalise(centre)
            row = rows[stretch.first + step]
            for pool in range(pools if row >= 0 else 0):
                course.log_sizes[row, point, pool] = log_sizes[pool]
                for kind in range(kinds):
                    for j in range(classes):
                        course.tallies[row, point, pool, kind, j] = tallies[pool, kind, j]


def _stretch(process: Process, first: int, last: int) -> _Stretch:
    values = process.values(np.arange(first, last + 1).reshape(1, -1, 1))
    step = process.either_way(values)
    daughters = 2 * step.double
    same = step.single + daughters * (1 - step.r_mut)
    rates = np.empty((process.points, 4, 2, process.N + 1))
    for index, rate in enumerate([same, daughters * step.viable, step.exit, step.stay]):
        rates[:, index] = rate.T
    each = np.zeros(process.points)
    threshold = np.empty((process.points, last + 1 - first))
    threshold[:] = values["threshold"][0].T
    return _Stretch(
        first=first,
        rates=rates,
        threshold=threshold,
        width=each + values["a_s_width"].ravel(),
        ceiling=each + values["a_s_ceiling"].ravel(),
        q=step.kernel.rows_in_order,
        bands=step.kernel.bands,
        counted=0.0 if values["mutation"] == "none" else 1.0,
    )


def expected_course(
    process: Process, times: np.ndarray, ends: np.ndarray, output: bool, mutations: bool
) -> Course:
    """At some rising times. Each point is followed only to its own time in `ends`. The `output` and
    the `mutations` are left out unless they are asked for."""
    shape = process.points, 2 if output else 1, 2 if mutations else 1, process.N + 1
    now = Course(tallies=np.zeros(shape), log_sizes=np.full(shape[:2], -np.inf))
    founders = process.founders[:, 0]
    size = founders.sum(axis=0)
    now.tallies[:, CENTRE, CELLS] = (founders / size).T
    now.log_sizes[:, CENTRE] = np.log(size)
    course = Course(*(start[None].repeat(len(times), axis=0) for start in now))
    rows = np.full(times[-1] + 1, -1)
    rows[times] = np.arange(len(times))
    for first, last in process.stretches(times[-1]):
        _advance(now, _stretch(process, first, last), ends, rows, course)
    return course
