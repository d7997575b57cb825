"""Simulation on counts per class, whose cost hardly grows with the number of cells."""

import operator
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gcbranch.core.draws import Draws
from gcbranch.core.kernel import Kernel
from gcbranch.core.model import Model
from gcbranch.core.process import Process, Step
from gcbranch.core.tally import BLOCK, Sums
from gcbranch.errors import GcbranchError
from gcbranch.limits import MAX_COUNT


class Counts(NamedTuple):
    """Cells at time t by class and column, a column being a centre or one clone in a centre."""

    t: int
    gc: np.ndarray
    selected: np.ndarray  # in step t
    lost: np.ndarray  # dead or selected in step t, by column alone


def stream(model: Model, seed: int, *key: int) -> Draws:
    """The random stream that the seed, the model's values and `key` determine, and nothing else."""
    words = [(value >> shift) & 0xFFFFFFFF for value in (seed, model.fingerprint())
             for shift in range(0, 128, 32)]  # fmt: skip
    return Draws(np.random.SeedSequence(words, spawn_key=key))


@lru_cache(maxsize=16)
def _choices(q: Kernel) -> tuple[np.ndarray, np.ndarray]:
    """Each row of Q as a run of yes-or-no choices, likeliest first: (class, chance if reached)."""
    order = np.lexsort((-q.entries, q.rows))
    rank = np.arange(len(order)) - q.matrix.indptr[q.rows]
    shape = (rank.max() + 1, q.matrix.shape[0])
    targets, chances = np.zeros(shape, int), np.zeros(shape)
    targets[rank, q.rows], chances[rank, q.rows] = q.columns[order], q.entries[order]
    remaining = chances[::-1].cumsum(axis=0)[::-1]
    return targets, np.divide(chances, remaining, out=np.ones(shape), where=remaining > 0)


def _advance(draws: Draws, step: Step, t: int, gc: np.ndarray) -> Counts:
    """One step. The arithmetic is in place, as it would otherwise cost as much as the draws."""

    def binomial(counts: np.ndarray, p: np.ndarray) -> np.ndarray:
        return draws.binomial(counts, np.broadcast_to(p.ravel(), len(gc))[rows])

    rows, present = _occupied(gc), np.zeros_like(gc)
    dying = binomial(gc[rows], step.r_d)
    resting = np.subtract(gc[rows], dying, out=present[rows])
    daughters = binomial(resting, step.r_div)
    resting -= daughters
    daughters *= 2
    if not step.always_mutates:
        resting += daughters
        daughters = binomial(daughters, step.r_mut)
        resting -= daughters
    for targets, chances in zip(*_choices(step.kernel)):
        moving = daughters if chances[rows].min(initial=1) == 1 else binomial(daughters, chances)
        _add_rows(present, targets[rows], moving)
        if moving is daughters or not np.subtract(daughters, moving, out=daughters).any():
            break
    # Each draw so far was on at most 2^53 cells, or else this check fails.
    check_counts(present.sum(axis=0), t, "the centre")

    rows, leaves = _occupied(present), step.exit + step.kill
    leaving = binomial(present[rows], np.where(step.stay > 0, np.minimum(leaves, 1), 1))
    present[rows] -= leaving
    selected = np.zeros_like(gc)
    selected[rows] = binomial(leaving, step.exit / np.where(leaves > 0, leaves, 1))
    return Counts(t, present, selected, dying.sum(axis=0) + leaving.sum(axis=0))


def _add_rows(total: np.ndarray, targets: np.ndarray, rows: np.ndarray) -> None:
    """total[targets] += rows, where a target may come twice."""
    if rows.shape[1] < 200:
        np.add.at(total, targets, rows)
    else:
        for target, row in zip(targets.tolist(), rows):
            total[target] += row


def _occupied(cells: np.ndarray) -> slice:
    rows = np.flatnonzero(cells.any(axis=1))
    return slice(rows[0], rows[-1] + 1) if len(rows) else slice(0, 0)


def check_counts(counts: np.ndarray, t: int, what: str) -> None:
    if counts.max() > MAX_COUNT:
        raise GcbranchError(
            f"in step {t}, {what} passes 2^53 cells, beyond which counts are not exact;"
            " simulate fewer steps, set a capacity, or use the exact results"
        )


def run(process: Process, steps: int, founders: np.ndarray, draws: Draws) -> Iterator[Counts]:
    """The counts at t = 0..steps, from `founders` by class, clone and centre."""
    n, clones, centres = founders.shape
    capacity = process.model.capacity
    gc = founders.reshape(n, -1)
    yield Counts(0, gc, np.zeros_like(gc), np.zeros_like(gc[0]))
    for t, step in process.steps(steps):
        now = _advance(draws, step, t, gc)
        gc = now.gc
        if capacity is not None:
            by_centre, before = gc.reshape(n * clones, centres), gc.sum(axis=0)
            full = np.flatnonzero(by_centre.sum(axis=0) > capacity)
            by_centre[:, full] = draws.subsample(by_centre[:, full], np.full(len(full), capacity))
            now = now._replace(lost=now.lost + before - gc.sum(axis=0))
        yield now


class Sample(NamedTuple):
    """One value for each replicate at time t. `..._score` is the sum of the cells' affinities."""

    t: int
    gc_size: np.ndarray
    gc_score: np.ndarray
    selected: np.ndarray
    selected_score: np.ndarray
    selected_total: np.ndarray
    selected_total_score: np.ndarray
    dead_total: np.ndarray


def _score(cells: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    affinity = np.arange(len(cells))[::-1]
    if int(sizes.max()) * len(cells) > MAX_COUNT * 2**6:  # on to Python's unbounded integers
        return affinity.astype(object) @ cells.astype(object)
    return np.einsum("i,ij->j", affinity, cells)


def _samples(history: Iterator[Counts], N: int) -> Iterator[Sample]:
    pool = pool_score = dead = np.zeros(1, np.int64)
    for now in history:
        size, selected = now.gc.sum(axis=0), now.selected.sum(axis=0)
        pool, dead = pool + selected, dead + now.lost - selected
        check_counts(pool, now.t, "the selected pool")
        check_counts(dead, now.t, "the number of dead")
        if int(pool.max()) * N > MAX_COUNT * 2**6:
            pool_score = pool_score.astype(object)
        score = _score(now.selected, selected)
        pool_score = pool_score + score
        yield Sample(now.t, size, _score(now.gc, size), selected, score, pool, pool_score, dead)


def _sum(values: np.ndarray, power: int = 1) -> int:
    """The exact sum of a power of whole numbers."""
    if int(values.max()) ** power * len(values) < 2**63:
        return int((values**power).sum())
    return sum(value**power for value in values.tolist())


def _sums(sample: Sample) -> Sums:
    return Sums(
        len(sample.gc_size),
        int(np.count_nonzero(sample.gc_size == 0)),
        _sum(sample.gc_size, 2),
        _sum(sample.selected_total, 2),
        *(_sum(values) for values in sample[1:]),
    )


def tallies(
    model: Model,
    times: Sequence[int],
    seed: int,
    start: int,
    stop: int,
    keep: Callable[[int, Sample], None] | None = None,
) -> Iterator[list[Sums]]:
    """Simulate the replicates start..stop-1, yielding after each block the sums so far, by time.

    `start` is the first of a block. `keep` is shown each sample and its first replicate's number.
    """
    process, rows = Process(model), {t: row for row, t in enumerate(times)}
    founders = process.founders.astype(np.int64)
    tally = [Sums(*[0] * len(Sums._fields))] * len(times)
    for first in range(start, stop, BLOCK):
        block = np.repeat(founders, min(BLOCK, stop - first), axis=2)
        history = run(process, times[-1], block, stream(model, seed, 0, first // BLOCK))
        for sample in _samples(history, model.N):
            if sample.t in rows:
                row = rows[sample.t]
                tally[row] = Sums(*map(operator.add, tally[row], _sums(sample)))
                if keep:
                    keep(first, sample)
        yield tally
