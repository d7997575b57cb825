"""Simulation on counts per class, whose cost does not grow with the number of cells."""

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
    dead: np.ndarray  # in step t, by column alone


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
    return targets, np.divide(chances, remaining, out=chances, where=remaining > 0)


def _advance(draws: Draws, step: Step, t: int, gc: np.ndarray) -> Counts:
    n = len(gc)

    def binomial(counts: np.ndarray, p: np.ndarray, rows: slice) -> np.ndarray:
        return draws.binomial(counts, np.broadcast_to(p.ravel(), n)[rows])

    rows = _occupied(gc)
    dying = binomial(gc[rows], step.r_d, rows)
    alive = gc[rows] - dying
    dividing = binomial(alive, step.r_div, rows)
    check_counts(alive.sum(axis=0) + dividing.sum(axis=0), t, "the centre")
    daughters = 2 * dividing
    present = np.zeros_like(gc)
    present[rows] = alive - dividing
    if not step.always_mutates:
        unmutated = daughters - binomial(daughters, step.r_mut, rows)
        present[rows] += unmutated
        daughters -= unmutated
    for targets, chances in zip(*_choices(step.kernel)):
        moving = draws.binomial(daughters, chances[rows])
        for row in np.flatnonzero(moving.any(axis=1)):
            present[targets[rows][row]] += moving[row]
        daughters -= moving
        if not daughters.any():
            break

    rows = _occupied(present)
    leaves = step.exit + step.kill
    leaving = binomial(present[rows], np.where(step.stay > 0, np.minimum(leaves, 1), 1), rows)
    present[rows] -= leaving
    selected = np.zeros_like(gc)
    selected[rows] = binomial(leaving, step.exit / np.where(leaves > 0, leaves, 1), rows)
    dead = dying.sum(axis=0) + leaving.sum(axis=0) - selected[rows].sum(axis=0)
    return Counts(t, present, selected, dead)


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
            now = now._replace(dead=now.dead + before - gc.sum(axis=0))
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
        pool, dead = pool + selected, dead + now.dead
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
