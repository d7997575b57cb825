"""The loops over cells, compiled by Numba. `benchmarks/true_sequences.py` is their slow twin.

The loops over all cells write each candidate and then advance by 0, 1 or 2, as a branch on a random
draw would cost more than all the rest.
"""

from typing import Any

import numpy as np

from gcbranch.core.cells import Requests, Sampled
from gcbranch.core.cells.competing import set_growth, set_selection
from gcbranch.core.cells.mutating import mutate
from gcbranch.core.cells.random_bits import below, bits, uniform, uniforms
from gcbranch.core.cells.records import BIN_BITS, BIN_MASK, NO_PARENT, Model, Space, cell_of
from gcbranch.core.cells.taking import clone_of, from_centre, from_output, label, write_changes
from gcbranch.core.compiling import compiled

WORD = 8  # bytes, the first being the lowest


@compiled
def _make_founders(model: Model, point: int, space: Space, key: np.uint64) -> int:
    """Make the founders, each a genotype of its own, and give their number."""
    founders = model.founders
    count = int(min(founders.cells[point], model.largest))
    for i in range(count):
        place = founders.listed[i] if len(founders.listed) else founders.mean[point]
        if founders.sd[point] > 0 and not len(founders.listed):
            radius = np.sqrt(-2 * np.log(1 - uniform(key, 3 * i)))
            place += founders.sd[point] * radius * np.cos(2 * np.pi * uniform(key, 3 * i + 1))
        if not model.continuous:
            place = np.floor(min(max(place, 0), model.N) + uniform(key, 3 * i + 2))
        founder = space.genotypes[i]
        founder.place, founder.parent, founder.hit, founder.events = place, NO_PARENT, 0, 0
        space.cells[i] = cell_of(i, place, model.bins)
    space.expression[:count] = 0
    return count


@compiled
def _repeat(cells: np.ndarray, copies: np.ndarray, out: np.ndarray) -> int:
    """Write each cell 0, 1 or 2 times, and give their number.

    The copies of eight cells are read as one word. Some processors hold back every read until they
    know where the writes before it go, and would otherwise wait at each cell.
    """
    whole = len(cells) // WORD * WORD
    words, count = copies[:whole].view(np.uint64), np.uint64(0)
    for index in range(len(words)):
        word = words[index]
        for i in range(WORD):
            out[count] = out[count + np.uint64(1)] = cells[np.uint64(WORD * index + i)]
            count += (word >> np.uint64(8 * i)) & np.uint64(0xFF)
    for i in range(whole, len(cells)):
        out[count] = out[count + np.uint64(1)] = cells[i]
        count += np.uint64(copies[i])
    return int(np.int64(count))


@compiled
def _daughters(draw: np.float32, chances: Any) -> tuple[int, int]:
    """Those that are like their mother, and the mutants."""
    lives, twins = draw >= chances[0], draw >= chances[1]
    one_mutant, none_alike, two_mutants = draw >= chances[2], draw >= chances[3], draw >= chances[4]
    alike = int(lives) + int(twins) - int(one_mutant) - int(none_alike)
    return alike, int(one_mutant) + int(two_mutants)


@compiled
def _grow(
    cells: np.ndarray, growth: np.ndarray, space: Space, draws: np.ndarray
) -> tuple[int, int]:
    """Death and division. Gives the numbers of cells that are as before, and of mutants."""
    alike, mutants = space.copies, space.mutants
    if len(growth) == 1:  # without a look-up, the processor takes several cells at a time
        chances = growth[0, 0], growth[0, 1], growth[0, 2], growth[0, 3], growth[0, 4]
        for i in range(len(cells)):
            alike[i], mutants[i] = _daughters(draws[i], chances)
    else:
        for i in range(len(cells)):
            alike[i], mutants[i] = _daughters(draws[i], growth[np.uint64(cells[i] & BIN_MASK)])
    return _repeat(cells, alike, space.grown), _repeat(cells, mutants, space.mothers)


@compiled
def _select(cells: np.ndarray, stay: np.ndarray, space: Space, draws: np.ndarray) -> int:
    for i in range(len(cells)):
        space.copies[i] = draws[i] < stay[np.uint64(cells[i] & BIN_MASK)]
    return _repeat(cells, space.copies, space.cells)


@compiled
def _exit(
    cells: np.ndarray, stay_or_exit: np.ndarray, space: Space, exits: int, draws: np.ndarray
) -> int:
    """After `_select`, with its draws."""
    for i in range(len(cells)):
        survives = draws[i] < stay_or_exit[np.uint64(cells[i] & BIN_MASK)]
        space.copies[i] = survives > space.copies[i]
    return _repeat(cells, space.copies, space.exited[exits:])


@compiled
def _thin(cells: np.ndarray, count: int, keep: int, key: np.uint64) -> None:
    """Leave a uniform choice of `keep` cells at the front."""
    for last in range(count - 1, keep - 1, -1):
        cells[np.uint64(below(key, last, last + 1))] = cells[np.uint64(last)]


@compiled
def run(
    model: Model, requests: Requests, space: Space, out: Sampled, seed: np.uint64
) -> tuple[int, int]:
    """Fill `out`, and give the numbers of cells and of changes in it."""
    laws, taken = model.laws, np.empty(requests.cells.max(), np.int64)
    keeps_exits = requests.of_output.any()
    labelled, first_labelled = requests.labelled.max(), 0
    sampled = changes = keys = 0
    t = count = used = exits = 0
    weight = 1.0  # the cells that each one stands for
    for request in range(len(requests.t)):
        point = requests.point[request]
        keys += 2
        if request == 0 or requests.centre[request] != requests.centre[request - 1]:
            count = used = _make_founders(model, point, space, bits(seed, keys))
            t, exits, weight = 0, 0, model.founders.cells[point] / count
        sample_key = bits(seed, keys + 1)

        while t < requests.t[request] and count > 0:
            t += 1
            keys += 6
            phase = laws.phase[t]
            growth = laws.growth[phase, point]
            stay, leaving = laws.stay[phase, point], laws.stay_or_exit[phase, point]
            competes = not np.isnan(model.contest.lead[phase, point])
            if competes and len(growth) > 1:
                set_growth(space.cells[:count], model, phase, point, space)
                growth = space.growth
            draws = uniforms(space.draws, count, bits(seed, keys))
            alike, mutants = _grow(space.cells[:count], growth, space, draws)
            daughters = space.grown[alike : alike + mutants]
            key, further_key = bits(seed, keys - 1), bits(seed, keys - 4)
            mutants, used = mutate(model, phase, point, space, daughters, used, key, further_key)
            tested = space.grown[: alike + mutants]
            if competes:
                set_selection(tested, model, phase, point, space)
                stay, leaving = space.stay, space.stay_or_exit
            draws = uniforms(space.draws, len(tested), bits(seed, keys - 2))
            count = _select(tested, stay, space, draws)
            if keeps_exits:
                new = _exit(tested, leaving, space, exits, draws)
                space.exited_weight[exits : exits + new] = weight
                exits += new
            size = min(count * weight, model.founders.capacity[point])
            keep = int(min(count, size, model.largest))
            _thin(space.cells, count, keep, bits(seed, keys - 3))
            count, weight = keep, size / max(keep, 1)
            if t == labelled:
                label(space.cells[:count], space, used)
                first_labelled, used = used, used + count

        wanted, best, worst = (
            taken[: requests.cells[request]],
            requests.best[request],
            requests.worst[request],
        )
        if requests.of_output[request]:
            eligible = from_output(space, exits, best, worst, wanted, sample_key)
            drawn = len(wanted) if eligible > 0 else 0
        else:
            in_range = from_centre(
                space.cells[:count], space.genotypes, best, worst, wanted, sample_key
            )
            eligible, drawn = in_range * weight, min(len(wanted), in_range)
        out.size[request], out.eligible[request] = count * weight, eligible
        first = first_labelled if requests.labelled[request] else 0
        for cell in taken[:drawn]:
            genotype = space.genotypes[cell >> BIN_BITS]
            out.request[sampled], out.place[sampled] = request, genotype.place
            out.events[sampled] = genotype.events
            out.clone[sampled] = clone_of(space.genotypes, cell >> BIN_BITS, first)
            if requests.sequenced[request]:
                changes = write_changes(space, cell >> BIN_BITS, sampled, out, changes)
            sampled += 1
    return sampled, changes
