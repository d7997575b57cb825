"""The expected cells of a centre and of its output, step by step, in one compiled loop.

A fit asks for them thousands of times, on arrays so small that NumPy's overhead would be all the cost.
`exact.py` gives the same means, slowly, and the tests hold the two together.
"""

from typing import NamedTuple

import numpy as np

from gcbranch.core.compiling import compiled
from gcbranch.core.kernel import further_chance, several_changes
from gcbranch.core.process import Process

CENTRE, OUTPUT = range(2)  # the two pools of cells
CELLS, MUTATIONS = range(2)  # what is tallied of a pool, by class
RATES = SAME, MUTATING, EXITS, STAYS, DIVIDES = range(5)  # of a step
DIVISIONS, DEATHS = range(2)
IF_PASSES, IF_FAILS = range(2)


class Course(NamedTuple):
    """By time and point, or by point alone for one time. A pool's tallies are over its size."""

    tallies: np.ndarray  # then by pool, by cells or mutations, and by class
    log_sizes: np.ndarray  # then by pool
    events: np.ndarray  # then DIVISIONS and DEATHS in the last step, for each cell that began it


class _Stretch(NamedTuple):
    """Steps in which only the threshold moves. Arrays are by point first."""

    first: int
    rates: np.ndarray  # then by rate, by passing or failing, and by class
    threshold: np.ndarray  # then by step
    width: np.ndarray
    ceiling: np.ndarray
    lead: np.ndarray  # NaN where the threshold does not follow the centre
    mutation_drops: bool  # in cells that would pass
    kind: np.ndarray  # of mutation
    q: np.ndarray  # by kind
    further: np.ndarray  # likewise, times the changes beyond the first; empty if there are none
    bands: np.ndarray  # by mother's class, the first class of its mutants and that after the last
    counted: float  # what a mutant's first change adds to the mutations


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
def _mean_class(cells: np.ndarray) -> float:
    size = total = 0.0
    for j in range(len(cells)):
        size += cells[j]
        total += j * cells[j]
    return total / size if size > 0 else 0.0


@compiled
def _total(rate: np.ndarray, cells: np.ndarray) -> float:
    total = 0.0
    for j in range(len(cells)):
        total += rate[j] * cells[j]
    return total


@compiled
def _set_rates(
    rates: np.ndarray, stretch: _Stretch, point: int, threshold: float, chances: np.ndarray
) -> None:
    """By rate and class. `chances` is room for those of passing and failing."""
    passes, fails = chances[IF_PASSES], chances[IF_FAILS]
    _test(passes, fails, threshold, stretch.width[point], stretch.ceiling[point])
    given = stretch.rates[point]
    for rate in range(len(rates)):
        for j in range(len(passes)):
            rates[rate, j] = (
                passes[j] * given[rate, IF_PASSES, j] + fails[j] * given[rate, IF_FAILS, j]
            )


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
    chances = np.empty((2, classes))
    rates = np.empty((stretch.rates.shape[1], classes))
    mutating = np.empty((kinds, classes))
    for point in range(points):
        tallies = now.tallies[point]
        log_sizes = now.log_sizes[point]
        centre = tallies[CENTRE]
        q = stretch.q[stretch.kind[point]]
        ahead = stretch.lead[point] + 0.5
        competes = not np.isnan(ahead)
        tested_at = np.nan
        for step in range(min(stretch.threshold.shape[1], ends[point] + 1 - stretch.first)):
            threshold = stretch.threshold[point, step]
            if competes and stretch.mutation_drops:
                threshold = _mean_class(centre[CELLS]) - ahead
            if threshold != tested_at:
                tested_at = threshold
                _set_rates(rates, stretch, point, threshold, chances)
            row = rows[stretch.first + step]
            divisions = _total(rates[DIVIDES], centre[CELLS]) if row >= 0 else 0.0
            for kind in range(kinds):
                for j in range(classes):
                    mutating[kind, j] = rates[MUTATING, j] * centre[kind, j]
                    if kind == MUTATIONS:
                        mutating[kind, j] += stretch.counted * mutating[CELLS, j]
                    centre[kind, j] *= rates[SAME, j]
                _mutate(mutating[kind], q, stretch.bands, centre[kind])
            if kinds > MUTATIONS and len(stretch.further):
                further = stretch.further[stretch.kind[point]]
                _mutate(mutating[CELLS], further, stretch.bands, centre[MUTATIONS])
            if competes:
                _set_rates(rates, stretch, point, _mean_class(centre[CELLS]) - ahead, chances)
                if stretch.mutation_drops:
                    tested_at = np.nan
            if row >= 0:
                living = _total(rates[STAYS], centre[CELLS]) + _total(rates[EXITS], centre[CELLS])
                course.events[row, point, DIVISIONS] = divisions
                course.events[row, point, DEATHS] = max(1 + divisions - living, 0)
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
    rates = np.empty((process.points, len(RATES), 2, process.N + 1))
    for index, rate in enumerate(
        [same, daughters * step.viable, step.exit, step.stay, step.double]
    ):
        rates[:, index] = rate.T
    each = np.zeros(process.points)
    threshold = np.empty((process.points, last + 1 - first))
    threshold[:] = values["threshold"][0].T
    counted = 0.0 if values["mutation"] == "none" else 1.0
    kind = np.zeros(process.points, np.intp)
    q, further, bands = step.change.matrix[None].copy(), np.empty((0, 0, 0)), step.change.bands
    if step.at_once.max() > 1:
        at_once, kind = np.unique(each + step.at_once.ravel(), return_inverse=True)
        chance = further_chance(step.change.lethal, at_once)[:, None, None]
        q, changes = several_changes(step.change.matrix, chance, powers=2)
        further = counted * (changes - q)
        bands = np.tile(np.array([0, process.N + 1], np.uint64), (process.N + 1, 1))
    return _Stretch(
        first=first,
        rates=rates,
        threshold=threshold,
        width=each + values["a_s_width"].ravel(),
        ceiling=each + values["a_s_ceiling"].ravel(),
        lead=each + np.ravel(np.nan if values["a_s_lead"] is None else values["a_s_lead"]),
        mutation_drops=bool(values["r_mut_drop"].any()),
        kind=kind,
        q=q,
        further=further,
        bands=bands,
        counted=counted,
    )


def expected_course(
    process: Process, times: np.ndarray, ends: np.ndarray, output: bool, mutations: bool
) -> Course:
    """At some rising times. Each point is followed only to its own time in `ends`. The `output` and
    the `mutations` are left out unless they are asked for."""
    shape = process.points, 2 if output else 1, 2 if mutations else 1, process.N + 1
    now = Course(
        tallies=np.zeros(shape),
        log_sizes=np.full(shape[:2], -np.inf),
        events=np.zeros((process.points, 2)),
    )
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
