"""Simulation on counts per class, whose cost hardly grows with the number of cells."""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache, partial
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from gcbranch.core.columns import AFFINITIES
from gcbranch.core.draws import Draws, Rate
from gcbranch.core.kernel import Kernel
from gcbranch.core.model import Model
from gcbranch.core.process import Process, Step
from gcbranch.core.tally import BLOCK, Sums
from gcbranch.errors import GcbranchError
from gcbranch.limits import MAX_COUNT

Places = tuple[np.ndarray, ...]  # that may hold cells: their flat indices, classes and columns
Tables = tuple[dict[str, np.ndarray], dict[str, np.ndarray]]
RESTED, BORN, MUTATED = range(3)
SINGLY = 4  # mutants a place; from there on, each draws its class by itself
STACKED = 32  # times that are summed at once


class Flows(NamedTuple):
    """Where the cells that face selection in a step came from. A place is a flat index."""

    targets: np.ndarray  # the place of each flow's cells
    sources: np.ndarray  # the place that they, or their mothers, had
    counts: np.ndarray
    kinds: np.ndarray  # RESTED, BORN or MUTATED
    divisions: np.ndarray  # by place


class Counts(NamedTuple):
    """Cells at time t by class and column, a column being a centre or one clone in a centre."""

    t: int
    gc: np.ndarray
    selected: np.ndarray  # in step t
    lost: np.ndarray  # dead or selected in step t, by column alone
    flows: Flows | None = None


def stream(model: Model, seed: int, *key: int) -> Draws:
    """The random stream that the seed, the model's values and `key` determine, and nothing else."""
    words = [(value >> shift) & 0xFFFFFFFF for value in (seed, model.fingerprint())
             for shift in range(0, 128, 32)]  # fmt: skip
    return Draws(np.random.SeedSequence(np.array(words, np.uint32), spawn_key=key))


@lru_cache(maxsize=16)
def _choices(q: Kernel) -> tuple[list[Rate], np.ndarray, np.ndarray]:
    """Each row of Q as a run of yes-or-no choices, likeliest first: the chance of each if it is
    reached; and by class and rank, its move, and the class plus the chance of those before it."""
    order = np.lexsort((-q.entries, q.rows))
    rank = np.arange(len(order)) - q.rows.searchsorted(q.rows)
    shape = (rank.max() + 1, q.matrix.shape[0])
    targets, chances = np.zeros(shape, int), np.zeros(shape)
    targets[rank, q.rows], chances[rank, q.rows] = q.columns[order], q.entries[order]
    remaining = chances[::-1].cumsum(axis=0)[::-1]
    chances = np.divide(chances, remaining, out=np.ones(shape), where=remaining > 0)
    classes, before = np.arange(shape[1]), np.where(remaining > 0, 1 - remaining / remaining[0], 1)
    moves = np.where(remaining > 0, targets - classes, 0)
    return list(map(Rate, chances)), moves.T.copy(), (classes + before).T.copy()


@lru_cache(maxsize=1)
def _rates(step: Step, classes: int) -> list[Rate]:
    """The chances to divide, to die if not, to mutate, to die of that, to leave, and to be
    selected on leaving."""
    leaves = step.exit + step.kill
    leave = np.where(step.stay > 0, np.minimum(leaves, 1), 1)
    die = step.r_d / np.where(step.r_d > 0, step.r_d + step.single, 1)
    rates = (
        step.double,
        die,
        step.r_mut,
        np.array(step.kernel.lethal),
        leave,
        step.exit / np.where(leaves > 0, leaves, 1),
    )
    spread = (rate + np.zeros((classes, 1, 1)) for rate in rates)
    return [
        Rate(p.ravel().clip(0, 1), True) if (p != p[..., :1]).any() else Rate(p[:, 0, 0])
        for p in spread
    ]


def _occupied(cells: np.ndarray) -> Places:
    (places,) = (cells.ravel() > 0).nonzero()
    classes = places // cells.shape[1]
    return places, classes, places - classes * cells.shape[1]


def _scatter(
    draws: Draws, q: Kernel, mutants: np.ndarray, classes: np.ndarray
) -> Iterator[tuple[Any, np.ndarray, np.ndarray]]:
    """Share mutants out by Q: which entries of `mutants`, their moves in class, and how many."""
    choices, moves, reached = _choices(q)
    for rank, rate in enumerate(choices):
        if rank < len(choices) - 2 and mutants.sum(dtype=float) <= SINGLY * len(mutants):
            who = np.arange(len(mutants)).repeat(mutants)
            low = reached[classes[who], rank]
            uniform = low + draws.rng.random(len(who)) * (classes[who] + 1 - low)
            outcome = reached.ravel().searchsorted(uniform, "right") - 1
            yield (
                who,
                moves.ravel()[np.minimum(outcome, (classes[who] + 1) * len(choices) - 1)],
                np.ones_like(who),
            )
            return
        moving = draws.thin(mutants, rate, classes)
        yield slice(None), moves[:, rank][classes], moving
        if moving is mutants or not np.count_nonzero(mutants := mutants - moving):
            return


def _flows(
    size: int, places: np.ndarray, dividing: np.ndarray, parts: list[tuple[np.ndarray, ...]]
) -> Flows:
    """`parts` are targets, sources and counts: of resting cells, unmutated daughters, then mutants."""
    targets, sources, counts = map(np.concatenate, zip(*parts))
    kinds = np.minimum(np.arange(len(parts), dtype=np.int16), MUTATED).repeat(
        [len(p[0]) for p in parts]
    )
    divisions, some = np.zeros(size, np.int64), np.flatnonzero(counts)
    divisions[places] = dividing
    return Flows(
        targets[some].astype(np.int32),
        sources[some].astype(np.int32),
        counts[some],
        kinds[some],
        divisions,
    )


def _advance(
    draws: Draws,
    step_among: Callable[[np.ndarray], Step],
    t: int,
    gc: np.ndarray,
    at: Places,
    keep: bool,
) -> tuple[Counts, Places]:
    """One step. Each flow has an entry for each of the places that it starts from."""
    step = step_among(gc)
    divide, die, mutate, perish, _, _ = _rates(step, len(gc))
    places, classes, columns = at
    cells, (present, selected) = gc.take(places), np.zeros((2, gc.size), np.int64)
    dividing, lost = draws.thin(cells, divide, classes, places), np.zeros(gc.shape[1], np.int64)
    dying = draws.thin(others := cells - dividing, die, classes, places)
    resting, daughters = others - dying, dividing + dividing
    mutants = draws.thin(daughters, mutate, classes, places)
    present[places] = resting if mutants is daughters else resting + daughters - mutants
    parts: list[tuple[np.ndarray, ...]] = (
        [(places, places, n) for n in (resting, daughters - mutants)] if keep else []
    )
    if step.kernel.lethal:
        perishing = draws.thin(mutants, perish, classes)
        mutants, dying = mutants - perishing, dying + perishing
    np.add.at(lost, columns, dying)
    for who, moves, moving in _scatter(draws, step.kernel, mutants, classes):
        parts.append((places[who] + moves * gc.shape[1], places[who], moving))
        np.add.at(present, parts[-1][0], moving)
    gc, flows = (
        present.reshape(gc.shape),
        _flows(gc.size, places, dividing, parts) if keep else None,
    )

    *_, leave, select = _rates(step_among(gc), len(gc))
    places, classes, columns = at = _occupied(gc)
    cells = present[places]
    if cells.max(initial=0) > MAX_COUNT // len(gc):  # no draw may be on more than 2^53 cells
        check_counts(gc.sum(axis=0), t, "the centre")
    leaving = draws.thin(cells, leave, classes, places)
    present[places], selected[places] = (
        cells - leaving,
        draws.thin(leaving, select, classes, places),
    )
    np.add.at(lost, columns, leaving)
    return Counts(t, gc, selected.reshape(gc.shape), lost, flows), at


def check_counts(counts: np.ndarray, t: int, what: str) -> None:
    if counts.max() > MAX_COUNT:
        raise GcbranchError(
            f"in step {t}, {what} passes 2^53 cells, beyond which counts are not exact;"
            " simulate fewer steps, set a capacity, or use the exact results"
        )


def founders(process: Process, centres: int, draws: Draws, apart: bool = False) -> np.ndarray:
    """Founders by class, clone and centre: all as one clone or, if `apart`, each as its own.

    A process of several points has a centre for each.
    """
    if (law := process.founder_law) is None:
        cells = process.founders.astype(np.int64)
        if apart:
            cells = np.eye(len(cells), dtype=np.int64)[:, :, None].repeat(cells.ravel(), axis=1)
        return cells.repeat(centres // process.points, axis=2)
    if process.varied:
        each = process.founders.sum(axis=(0, 1)).round().astype(np.int64)
        return draws.rng.multinomial(each, law[:, 0].T).T[:, None].copy()
    clones, each = (process.model.z_0, 1) if apart else (1, process.model.z_0)
    drawn, possible = np.zeros((len(law), clones, centres), np.int64), np.flatnonzero(law)
    drawn[possible] = draws.rng.multinomial(each, law.ravel()[possible], (centres, clones)).T
    return drawn


def _among(process: Process, clones: int, t: int, step: Step, gc: np.ndarray) -> Step:
    """Cells compete with all the clones of their own centre."""
    if not process.competes:
        return step
    by_centre = gc.reshape(len(gc), clones, -1).sum(axis=1, keepdims=True, dtype=float)
    return process.among(np.tile(by_centre, clones), t, step)


def run(
    process: Process, steps: int, founders: np.ndarray, draws: Draws, flows: bool = False
) -> Iterator[Counts]:
    """The counts at t = 0..steps, from `founders` by class, clone and centre."""
    n, clones, centres = founders.shape
    capacity = None if process.capacity is None else process.capacity + np.zeros(centres, np.int64)
    gc = founders.reshape(n, -1)
    yield Counts(0, gc, np.zeros_like(gc), np.zeros_like(gc[0]))
    at = _occupied(gc)
    for t, step in process.steps(steps):
        now, at = _advance(draws, partial(_among, process, clones, t, step), t, gc, at, flows)
        gc = now.gc
        if capacity is not None:
            by_centre, before = gc.reshape(n * clones, centres), gc.sum(axis=0)
            full = np.flatnonzero(by_centre.sum(axis=0) > capacity)
            by_centre[:, full] = draws.subsample(by_centre[:, full], capacity[full])
            now = now._replace(lost=now.lost + before - gc.sum(axis=0))
        yield now


def _samples(history: Iterator[Counts], N: int, times: set[int]) -> Iterator[np.ndarray]:
    """At each of the times, the fields of Sums from `gc_size` on, by replicate."""
    weights = np.array([np.ones(N + 1, np.int64), N - np.arange(N + 1)])  # for sizes and scores
    pool, dead, gone = np.zeros((2, 1), np.int64), np.zeros(1, np.int64), 0
    for t, gc, selected, lost, _ in history:
        if N * MAX_COUNT >= 2**62 and N * int((gc.sum(axis=0) + lost + pool[0]).max()) >= 2**62:
            weights = weights.astype(object)  # on to Python's unbounded integers
        new = np.einsum("ki,ij->kj", weights, selected)
        pool, dead = pool + new, dead + lost - new[0]
        gone += int(lost.max())
        if gone > MAX_COUNT:
            check_counts(pool[0], t, "the selected pool")
            check_counts(dead, t, "the number of dead")
        if t in times:
            yield np.concatenate([np.einsum("ki,ij->kj", weights, gc), new, pool, dead[None]])


def _sum(values: np.ndarray) -> np.ndarray:
    """Exact sums along the last axis, as Python's integers."""
    if int(values.max()) * values.shape[-1] < 2**63:
        return values.sum(axis=-1).astype(object)
    return (_sum(values >> 32) << 32) + _sum(values & 2**32 - 1)


def _sums(samples: np.ndarray) -> np.ndarray:
    """The fields of Sums by time, from samples by time, field and replicate."""
    high, low = samples[:, ::4] >> 24, samples[:, ::4] & 2**24 - 1  # of gc_size and selected_total
    squares = (_sum(high * high) << 48) + (_sum(high * low) << 25) + _sum(low * low)
    count, extinct = np.full(len(samples), samples.shape[2]), (samples[:, 0] == 0).sum(axis=1)
    return np.column_stack([count, extinct, squares, _sum(samples)])


def tallies(
    model: Model,
    times: Sequence[int],
    seed: int,
    start: int,
    stop: int,
    keep: Callable[[tuple[slice, slice], np.ndarray], None] | None = None,
) -> Iterator[list[Sums]]:
    """Simulate the replicates start..stop-1, yielding after each block the sums so far, by time.

    `start` is the first of a block. `keep` gets slices of replicates and times, and their samples.
    """
    process, tally = Process(model), np.zeros((len(times), len(Sums._fields)), object)
    for first in range(start, stop, BLOCK):
        draws = stream(model, seed, 0, first // BLOCK)
        history = run(process, times[-1], founders(process, min(BLOCK, stop - first), draws), draws)
        samples = _samples(history, model.N, set(times))
        for row in range(0, len(times), STACKED):
            rows, stacked = slice(row, row + STACKED), np.array([*islice(samples, STACKED)])
            tally[rows] += _sums(stacked)
            if keep:
                keep((slice(first, first + BLOCK), rows), stacked)
        yield [Sums(*sums) for sums in tally.tolist()]


def replicates(model: Model, times: Sequence[int], seed: int, count: int) -> Tables:
    """The columns of a table by replicate and time, and those of its summary by time."""
    names = [name for pair in AFFINITIES.items() for name in pair] + ["dead_total"]
    kept = {k: np.empty((count, len(times)), float if "affinity" in k else np.int64) for k in names}

    def keep(where: tuple[slice, slice], samples: np.ndarray) -> None:
        for column, values in zip(kept.values(), samples.transpose(1, 2, 0)):
            column[where] = values

    *_, tally = tallies(model, times, seed, 0, count, keep)
    with np.errstate(invalid="ignore"):
        for size, affinity in AFFINITIES.items():
            kept[affinity] /= kept[size]
    index = {"replicate": np.arange(count).repeat(len(times)), "t": np.tile(times, count)}
    rows = [{"t": t} | sums.summary() for t, sums in zip(times, tally)]
    summary = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    return index | {name: column.ravel() for name, column in kept.items()}, summary
