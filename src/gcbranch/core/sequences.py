"""Sequences painted on a genealogy: each mutation is drawn given the change of class that it made.

That is exact for the paper's strings. For DNA it is not, as classes forget which bases have changed.
"""

from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gcbranch.core.genealogy import Forest
from gcbranch.core.model import Model
from gcbranch.core.mutation import Changes, MutationMatrix
from gcbranch.core.process import Process

BASES = "ACGT"
UNKNOWN = 5  # in an array of differences, where 0 is the germline's base and 1 to 4 are BASES
TRIES = 3  # draws of a change, to find a base that the lineage has not changed yet


class Painted(NamedTuple):
    """`states` is by node and site: bits for a string, differences for DNA. The rest is by event."""

    states: np.ndarray
    sites: np.ndarray
    values: np.ndarray


def changes_of(model: Model) -> Changes | None:
    """The table of changes of a model whose sequences are DNA."""
    tables = [getattr(q, "changes", None) for q in model.mutations() if q != "none"]
    alike = all(table and tables[0] and table[:2] == tables[0][:2] for table in tables)
    return tables[0] if tables and alike else None


def length(model: Model) -> int:
    """That of a model's sequences; 0 if it has none."""
    if changes := changes_of(model):
        return len(changes.germline)
    kinds = set(model.mutations()) - {"none"}
    return model.N if kinds == {"point"} else 0


def codes(bases: str) -> np.ndarray:
    return np.array([BASES.index(base) + 1 for base in bases], np.uint8)


@lru_cache(maxsize=8)
def _table(matrix: MutationMatrix, identity: int) -> tuple[np.ndarray, ...]:
    """The changes in order of their whole moves, each twice: rounded down and up, with its weight
    for that. Then where each move from -N to N + 1 begins, in the running sum of those weights."""
    assert matrix.changes
    changes, N = matrix.changes, len(matrix.array) - 1
    moves, weights = np.clip(changes.moves, -N, N), np.array(changes.weights)
    whole = np.r_[np.floor(moves), np.floor(moves) + 1].clip(-N, N)
    order = np.argsort(whole, kind="stable")
    running = np.r_[0, np.r_[weights * (1 - moves % 1), weights * (moves % 1)][order].cumsum()]
    begins = running[whole[order].searchsorted(np.arange(-N, N + 2))]
    which = order % len(moves)
    return np.array(changes.positions)[which], codes(changes.bases)[which], running, begins


def _draw_changes(
    rng: np.random.Generator, matrix: MutationMatrix, before: np.ndarray, after: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    positions, bases, running, begins = _table(matrix, id(matrix))
    N = len(matrix.array) - 1  # any move past an edge class ends there
    low = begins[np.where(after == 0, 0, after - before + N)]
    high = begins[np.where(after == N, -1, after - before + N + 1)]
    which = running.searchsorted(rng.uniform(low, high), "right").clip(1, len(bases)) - 1
    return positions[which], bases[which]


def _down_the_trees(forest: Forest, states: np.ndarray) -> Iterator[tuple[int, slice]]:
    """For each step, hand the sequences on to the branches that start then, and give its events,
    a turn at a time."""
    generations = forest.generations()
    ends = forest.events.step.searchsorted(np.arange(len(generations) + 1), "right")
    for t, nodes in enumerate(generations):
        states[nodes] = states[forest.parent[nodes]]
        turns = forest.events.turn[ends[t] : ends[t + 1]]
        edges = ends[t] + turns.searchsorted(np.arange(turns.max(initial=-1) + 2))
        for first, end in pairwise(edges):
            yield t + 1, slice(first, end)


def paint(rng: np.random.Generator, process: Process, forest: Forest, bases: int = 0) -> Painted:
    """A founder has the germline or, as a string, ones in its first `class` places.

    With a number of `bases`, a model without DNA of its own gets that many, all changes being alike.
    """
    events, size, dna = forest.events, length(process.model), changes_of(process.model)
    size = size if dna else bases or size
    states = np.zeros((len(forest.t), size), np.uint8)
    sites, values = np.zeros(len(events.node), np.int64), np.zeros(len(events.node), np.uint8)
    if not size:
        return Painted(states, sites, values)
    if not dna and not bases:
        states[forest.parent < 0] = np.arange(size) < forest.classes[forest.parent < 0, None]
    for step, now in _down_the_trees(forest, states):
        nodes, before, after = events.node[now], events.before[now], events.after[now]
        site, value = sites[now], values[now]
        if dna:
            again, matrix = np.arange(len(nodes)), process.values(step)["mutation"]
            for _ in range(TRIES):
                site[again], value[again] = _draw_changes(rng, matrix, before[again], after[again])
                again = again[states[nodes[again], site[again]] > 0]
        elif bases:
            site[:], value[:] = rng.integers([[0], [1]], [[size], [4]], (2, len(nodes)))
        else:
            value[:] = after > before
            others = (states[nodes] != value[:, None]).cumsum(axis=1)
            site[:] = (others <= rng.integers(others[:, -1:])).sum(axis=1)
        states[nodes, site] = value
    return Painted(states, sites, values)


def effect_table(changes: Changes, of: str = "effects") -> np.ndarray:
    """By site and difference. A change that the table lacks is NaN."""
    table = np.zeros((len(changes.germline), UNKNOWN + 1))
    table[:, 1:UNKNOWN] = np.nan
    table[changes.positions, codes(changes.bases)] = getattr(changes, of)
    return table


def summed_effects(changes: Changes, differences: np.ndarray, of: str = "effects") -> np.ndarray:
    """By row. They are in the table's units or, `of` moves, in classes."""
    rows, sites = np.divmod(np.flatnonzero(differences != 0), differences.shape[1])
    return np.bincount(
        rows, effect_table(changes, of)[sites, differences[rows, sites]], len(differences)
    )


def letters(model: Model, states: np.ndarray) -> np.ndarray:
    """The sequences as ASCII codes."""
    if not (changes := changes_of(model)):
        return states + ord("0")
    text = np.tile(np.frombuffer(changes.germline.encode(), np.uint8), (len(states), 1))
    places = np.flatnonzero(states != 0)
    text.ravel()[places] = np.frombuffer(f" {BASES}".encode(), np.uint8)[states.ravel()[places]]
    return text
