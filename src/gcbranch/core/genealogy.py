"""Exact genealogies of sampled cells, at a cost that follows the sample and not the centre.

Cells of one class are exchangeable, also under selection and a capacity. So centres are simulated
forward as counts, and the sample is traced back through each step's flows: the lineages in a class
take their origins from the flows into it without replacement, and those that are daughters take
distinct slots among their mothers' divisions. Two in one division coalesce.
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gcbranch.core import simulation
from gcbranch.core.draws import Draws
from gcbranch.core.kernel import further_chance
from gcbranch.core.process import Process, Step
from gcbranch.core.simulation import MUTATED, RESTED, Counts, Flows

INDEX_BITS = 20


class Events(NamedTuple):
    """Single changes, in order of time, with the node below and the classes before and after."""

    step: np.ndarray
    turn: np.ndarray  # among the changes of one daughter, from 0
    node: np.ndarray
    before: np.ndarray
    after: np.ndarray


class Forest(NamedTuple):
    """Nodes by centre and then by time, so that a parent comes before its children."""

    centre: np.ndarray
    parent: np.ndarray  # an index into these arrays; -1 for a founder
    t: np.ndarray
    classes: np.ndarray
    sampled: np.ndarray
    events: Events
    sizes: np.ndarray  # by centre: the cells that the sample was drawn from

    def generations(self) -> list[np.ndarray]:
        """For each time, the nodes whose parent lived then."""
        born = np.where(self.parent < 0, -1, self.t[self.parent])
        order = np.argsort(born.astype(np.int16), kind="stable")
        return np.split(order, born[order].searchsorted(np.arange(self.t.max(initial=0))))[1:]

    def sampled_below(self) -> np.ndarray:
        counts = self.sampled.astype(np.int64)
        for nodes in reversed(self.generations()):
            np.add.at(counts, self.parent[nodes], counts[nodes])
        return counts


def _ranks(counts: np.ndarray) -> np.ndarray:
    """0, 1, ..., count - 1, for each count."""
    return np.arange(counts.sum()) - (counts.cumsum() - counts).repeat(counts)


def stable_order(numbers: np.ndarray) -> np.ndarray:
    """A stable argsort. Where each number and its index fit in one integer, a plain sort of those
    gives the same order several times faster."""
    if len(numbers) >= 2**INDEX_BITS or numbers.max() >= 2 ** (62 - INDEX_BITS):
        return np.argsort(numbers, kind="stable")
    packed = (numbers << INDEX_BITS) | np.arange(len(numbers))
    return np.sort(packed) & (2**INDEX_BITS - 1)


def distinct(rng: np.random.Generator, groups: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """For each entry of `groups`, another of that group's items, uniformly. Items are numbered
    through all groups in a row."""
    firsts, wanted = sizes.cumsum() - sizes, np.bincount(groups, minlength=len(sizes))
    chosen, crowded = np.empty(len(groups), np.int64), (2 * wanted > sizes)
    if len(takers := np.flatnonzero(crowded[groups])):  # shuffle those groups whole
        full = np.flatnonzero(crowded)
        owner, rank = full.repeat(sizes[full]), _ranks(sizes[full])
        shuffled = (firsts[owner] + rank)[np.argsort(owner + 0.5 * rng.random(len(owner)))]
        chosen[takers[np.argsort(groups[takers], kind="stable")]] = shuffled[rank < wanted[owner]]
    waiting, taken = np.flatnonzero(~crowded[groups]), list[np.ndarray]()
    while len(waiting):  # in the others, whoever finds an item taken draws again
        drawn = firsts[groups[waiting]] + rng.integers(sizes[groups[waiting]])
        order = stable_order(drawn)
        drawn, waiting = drawn[order], waiting[order]
        free = np.ones(len(drawn), bool)
        free[1:] = drawn[1:] != drawn[:-1]
        for earlier in taken:
            free &= earlier.take(earlier.searchsorted(drawn), mode="clip") != drawn
        if free.any():
            taken.append(drawn[free])
        chosen[waiting], waiting = drawn, waiting[~free]
    return chosen


def _sample(
    rng: np.random.Generator, history: list[Counts], times: np.ndarray, cells: np.ndarray, of: str
) -> tuple[np.ndarray, ...]:
    """The time and place of each sampled cell, and the number that each centre had to choose from."""
    centres = len(times)
    if of == "output":  # by centre, time and class
        pools = np.array([now.selected * (now.t <= times) for now in history]).transpose(2, 0, 1)
    else:
        pools = np.array([history[t].gc[:, centre] for centre, t in enumerate(times)])[:, None]
    simulation.check_counts(pools.sum(axis=(1, 2), dtype=float), int(times.max()), f"the {of}")
    sizes = pools.sum(axis=(1, 2))
    chosen = distinct(rng, np.arange(centres).repeat(np.minimum(cells, sizes)), sizes)
    centre, t, classes = np.unravel_index(pools.cumsum().searchsorted(chosen, "right"), pools.shape)
    return t if of == "output" else times[centre], classes * centres + centre, sizes


def _origins(rng: np.random.Generator, flows: Flows, places: np.ndarray) -> np.ndarray:
    """The flow that brought each lineage to its place."""
    present = np.zeros(len(flows.divisions), np.int64)
    np.add.at(present, flows.targets, flows.counts)
    small = (
        flows.targets.astype(np.uint16) if len(present) < 2**16 else flows.targets
    )  # sorts faster
    order = np.argsort(small, kind="stable")
    return order[flows.counts[order].cumsum().searchsorted(distinct(rng, places, present), "right")]


def _single_changes(
    rng: np.random.Generator,
    step: Step,
    t: int,
    nodes: np.ndarray,
    before: np.ndarray,
    after: np.ndarray,
) -> Iterator[Events]:
    """Turn by turn, the changes that took some mutants from one class to another. Each is drawn given
    the class that its mutant must end in."""
    further = further_chance(step.change.lethal, step.at_once.flat[0])
    single, whole = step.change.matrix, step.kernel.matrix
    for turn in itertools.count():
        reached, goes_on = after.copy(), np.zeros(len(nodes), bool)
        if further:
            by_class = (further * single[before] * whole[:, after].T).cumsum(axis=1)
            to_end = (1 - further) * single[before, after]
            drawn = rng.random(len(nodes)) * (by_class[:, -1] + to_end)
            goes_on = drawn < by_class[:, -1]
            reached[goes_on] = (by_class[goes_on] <= drawn[goes_on, None]).sum(axis=1)
        yield Events(np.full(len(nodes), t), np.full(len(nodes), turn), nodes, before, reached)
        if not goes_on.any():
            return
        nodes, before, after = nodes[goes_on], reached[goes_on], after[goes_on]


def trace(process: Process, times: np.ndarray, cells: np.ndarray, of: str, draws: Draws) -> Forest:
    """Simulate a centre for each of `times`, and trace up to its number of `cells` back from then.

    With `of` = output, they are drawn from all that have exited, each at the time of its exit.
    """
    centres, rng = len(times), draws.rng
    start = simulation.founders(process, centres, draws)
    history = list(simulation.run(process, int(times.max()), start, draws, flows=True))
    sampled_at, sampled, sizes = _sample(rng, history, times, cells, of)
    # A node has a time and a place. A lineage has a place, and the node at the foot of its branch.
    node_times, node_places, count = [sampled_at], [sampled], len(sampled)
    parent = np.full(3 * count, -1)
    nodes = places = np.empty(0, np.int64)
    events = [Events(nodes, nodes, nodes, nodes, nodes)]
    for t, *_, flows in reversed(history):
        joining = np.flatnonzero(sampled_at == t)
        nodes, places = np.concatenate([nodes, joining]), np.concatenate([places, sampled[joining]])
        if (
            flows is None
        ):  # t = 0, where each lineage that has not just met another gets its founder
            first = np.flatnonzero(np.concatenate(node_times)[nodes] > 0)
            second = first
        else:
            flow = _origins(rng, flows, places)
            kinds, sources = flows.kinds[flow], flows.sources[flow].astype(np.int64)
            if process.values(t)["mutation"] != "none":
                hit = np.flatnonzero(kinds == MUTATED)
                before, after = sources[hit] // centres, places[hit] // centres
                changes = _single_changes(rng, process.step(t), t, nodes[hit], before, after)
                events += reversed(list(changes))
            born, places = np.flatnonzero(kinds != RESTED), sources
            division = distinct(rng, places[born], 2 * flows.divisions) >> 1
            order = np.argsort(division)
            (twins,) = (np.diff(division[order]) == 0).nonzero()
            first, second = np.sort(born[order[[twins, twins + 1]]], axis=0)
        parent[nodes[first]] = parent[nodes[second]] = new = count + np.arange(len(first))
        node_times.append(np.full(len(first), max(t - 1, 0)))
        node_places.append(places[first])
        nodes[first], count = new, count + len(first)
        nodes, places = np.delete(nodes, second), np.delete(places, second)

    t, (classes, centre) = (
        np.concatenate(node_times),
        np.divmod(np.concatenate(node_places), centres),
    )
    order = np.lexsort((t, centre))
    number = np.append(np.argsort(order), -1)
    step, turn, node, before, after = map(np.concatenate, zip(*reversed(events)))
    mutation_events = Events(step, turn, number[node], before, after)
    return Forest(
        centre[order],
        number[parent[order]],
        t[order],
        classes[order],
        order < len(sampled),
        mutation_events,
        sizes,
    )
