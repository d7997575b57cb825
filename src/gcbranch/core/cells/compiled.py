"""The loops over cells, compiled by Numba. `benchmarks/true_sequences.py` is their slow twin.

A cell is one integer: the number of its genotype, and the bin of that genotype's place. A genotype
is its parent and one change, so only a mutation costs more than a draw. The loops over all cells
write each candidate and then advance by 0, 1 or 2, as a branch on a random draw would cost more
than all the rest.

Each loop has a `key` of its own, and its draw number i is a hash of the two (Steele's SplitMix64).
"""

from typing import Any, NamedTuple

import numpy as np

from gcbranch.core.cells import Requests, Sampled
from gcbranch.core.cells.laws import NO_SITE, Bins, Founders, Laws, Mutations
from gcbranch.core.compiling import compiled

BIN_BITS = 16
BIN_MASK = 2**BIN_BITS - 1
NO_PARENT = -1
STRIDE = np.uint64(0x9E3779B97F4A7C15)  # from the state of one draw to that of the next
WORD = 8  # bytes, the first being the lowest
GENOTYPE = np.dtype(
    [
        ("place", np.float64),
        ("hit", np.uint64),  # the `_mark`s of all the sites that its ancestry changed
        ("parent", np.int32),
        ("mutation", np.int32),  # its entry in Mutations
        ("site", np.int32),
        ("events", np.int16),
        ("base", np.uint8),
    ],
    align=True,
)


class Model(NamedTuple):
    laws: Laws
    mutations: Mutations
    founders: Founders
    bins: Bins
    N: int
    continuous: bool
    bases: int  # over which mutations without a site of their own fall; 0 for none
    largest: int


class Space(NamedTuple):
    """Room for one centre, used again for the next."""

    draws: np.ndarray
    copies: np.ndarray  # that each cell leaves, as bytes
    mutants: np.ndarray  # likewise
    cells: np.ndarray
    grown: np.ndarray
    mothers: np.ndarray  # of this step's mutants, once for each
    genotypes: np.ndarray
    exited: np.ndarray
    exited_weight: np.ndarray  # how many cells each stands for
    seen_by: np.ndarray  # by site, the last sampled cell whose change there was written


@compiled
def _hashed(z: np.uint64) -> np.uint64:
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@compiled
def _bits(key: np.uint64, index: int) -> np.uint64:
    return _hashed(key + np.uint64(index) * STRIDE)


@compiled
def _fraction(bits: np.uint64) -> np.float32:
    return np.float32(np.int32(bits >> np.uint64(40))) * np.float32(2.0**-24)


@compiled
def _uniform(key: np.uint64, index: int) -> np.float32:
    return _fraction(_bits(key, index))


@compiled
def _uniforms(room: np.ndarray, count: int, key: np.uint64) -> np.ndarray:
    """In a loop of their own, which the processor can run several at a time. They are
    those of `_uniform`, with an addition in place of one multiplication."""
    for i in range(count):
        room[i] = _fraction(_hashed(key))
        key += STRIDE
    return room[:count]


@compiled
def _below(key: np.uint64, index: int, limit: int) -> int:
    return (int(np.int64(_bits(key, index) >> np.uint64(33))) * limit) >> 31


@compiled
def _cell(genotype: int, place: float, bins: Bins) -> int:
    nearest = int((place - bins.first) * bins.per_class + 0.5)
    return genotype << BIN_BITS | min(max(nearest, 0), bins.last)


@compiled
def _make_founders(model: Model, point: int, space: Space, key: np.uint64) -> int:
    """Make the founders, each a genotype of its own, and give their number."""
    founders = model.founders
    count = int(min(founders.cells[point], model.largest))
    for i in range(count):
        place = founders.listed[i] if len(founders.listed) else founders.mean[point]
        if founders.sd[point] > 0 and not len(founders.listed):
            radius = np.sqrt(-2 * np.log(1 - _uniform(key, 3 * i)))
            place += founders.sd[point] * radius * np.cos(2 * np.pi * _uniform(key, 3 * i + 1))
        if not model.continuous:
            place = np.floor(min(max(place, 0), model.N) + _uniform(key, 3 * i + 2))
        founder = space.genotypes[i]
        founder.place, founder.parent, founder.hit, founder.events = place, NO_PARENT, 0, 0
        space.cells[i] = _cell(i, place, model.bins)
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
def _mark(site: int) -> np.uint64:
    """Two bits, which few other sites share: a Bloom filter of these spares most walks to the root."""
    first, second = site & 63, (37 * site >> 3) & 63
    return np.uint64(1) << np.uint64(first) | np.uint64(1) << np.uint64(second)


@compiled
def _move_at(genotypes: np.ndarray, genotype: int, site: int, moves: np.ndarray) -> float:
    """What the base that a genotype has at a site adds to its place."""
    ancestor = genotypes[np.uint64(genotype)]
    while ancestor.parent != NO_PARENT:
        if ancestor.site == site:
            return moves[ancestor.mutation]
        ancestor = genotypes[np.uint64(ancestor.parent)]
    return 0.0


@compiled
def _draw_mutations(
    model: Model, phase: int, mothers: np.ndarray, entries: np.ndarray,
    genotypes: np.ndarray, key: np.uint64,
) -> None:  # fmt: skip
    """An entry of the table for each mother. This loop stands alone, as it has no random branch."""
    table = model.mutations
    first_list, by_class = model.laws.first_list[phase], model.laws.by_class[phase]
    for i in range(len(mothers)):
        which = first_list
        if by_class:
            which += min(max(int(genotypes[mothers[i] >> BIN_BITS].place + 0.5), 0), model.N)
        first, end = table.starts[np.uint64(which)], table.starts[np.uint64(which + 1)]
        entry = first + _below(key, 4 * i, end - first)
        takes_alias = _uniform(key, 4 * i + 1) >= table.cutoff[np.uint64(entry)]
        entries[i] = entry + takes_alias * (table.alias[np.uint64(entry)] - entry)


@compiled
def _mutate(
    model: Model, phase: int, mothers: np.ndarray, daughters: np.ndarray,
    genotypes: np.ndarray, used: int, key: np.uint64,
) -> None:  # fmt: skip
    """Give a daughter of each mother a new genotype, numbered from `used`."""
    table, entries = model.mutations, daughters  # each daughter takes the place of her entry
    _draw_mutations(model, phase, mothers, entries, genotypes, key)
    for i in range(len(mothers)):
        parent, entry = mothers[i] >> BIN_BITS, np.uint64(entries[i])
        mother, mutant = genotypes[np.uint64(parent)], genotypes[np.uint64(used + i)]
        place, site, base = mother.place + table.move[entry], table.site[entry], table.base[entry]
        mark = _mark(site)
        if site == NO_SITE:
            site, base = _below(key, 4 * i + 2, model.bases), 1 + _below(key, 4 * i + 3, 3)
        elif mother.hit & mark == mark:  # a new base takes the place of any earlier one
            place -= _move_at(genotypes, parent, site, table.move)
        mutant.place, mutant.hit, mutant.events = place, mother.hit | mark, mother.events + 1
        mutant.parent, mutant.mutation, mutant.site, mutant.base = parent, entry, site, base
        daughters[i] = _cell(used + i, place, model.bins)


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
        cells[np.uint64(_below(key, last, last + 1))] = cells[np.uint64(last)]


@compiled
def _label(cells: np.ndarray, genotypes: np.ndarray, used: int) -> None:
    """Give each cell a copy of its genotype, numbered from `used`, so that it starts a clone."""
    for i in range(len(cells)):
        genotypes[used + i] = genotypes[cells[i] >> BIN_BITS]
        cells[i] = (used + i) << BIN_BITS | cells[i] & BIN_MASK


@compiled
def _clone(genotypes: np.ndarray, genotype: int, first: int) -> int:
    """Its oldest ancestor among the genotypes numbered from `first`."""
    while genotypes[genotype].parent >= first:
        genotype = genotypes[genotype].parent
    return genotype


@compiled
def _from_centre(
    cells: np.ndarray,
    genotypes: np.ndarray,
    best: float,
    worst: float,
    taken: np.ndarray,
    key: np.uint64,
) -> int:
    """Fill `taken`, as far as can be, with different cells. Gives the number that were eligible."""
    eligible = len(cells)
    if np.isfinite(best) or np.isfinite(worst):
        eligible = 0
        for i in range(len(cells)):
            if best <= genotypes[cells[i] >> BIN_BITS].place <= worst:
                cells[eligible], cells[i] = cells[i], cells[eligible]
                eligible += 1
    for i in range(min(len(taken), eligible)):
        other = i + _below(key, i, eligible - i)
        cells[i], cells[other] = cells[other], cells[i]
        taken[i] = cells[i]
    return eligible


@compiled
def _from_output(
    space: Space, exits: int, best: float, worst: float, taken: np.ndarray, key: np.uint64
) -> float:
    """The same from the cells that have exited, with replacement."""
    running, total = np.empty(exits), 0.0
    for i in range(exits):
        if best <= space.genotypes[space.exited[i] >> BIN_BITS].place <= worst:
            total += space.exited_weight[i]
        running[i] = total
    for i in range(len(taken) if total > 0 else 0):
        taken[i] = space.exited[np.searchsorted(running, (1 - _uniform(key, i)) * total)]
    return total


@compiled
def _write_changes(space: Space, genotype: int, cell: int, out: Sampled, written: int) -> int:
    """The latest change at each site of a genotype's ancestry. Gives the new count of changes."""
    while space.genotypes[genotype].parent != NO_PARENT:
        ancestor = space.genotypes[genotype]
        if space.seen_by[ancestor.site] != cell:
            space.seen_by[ancestor.site] = cell
            out.cell[written], out.site[written], out.base[written] = (
                cell,
                ancestor.site,
                ancestor.base,
            )
            written += 1
        genotype = ancestor.parent
    return written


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
            count = used = _make_founders(model, point, space, _bits(seed, keys))
            t, exits, weight = 0, 0, model.founders.cells[point] / count
        sample_key = _bits(seed, keys + 1)

        while t < requests.t[request] and count > 0:
            t += 1
            keys += 6
            phase, stay = laws.phase[t], laws.stay[laws.phase[t], point]
            draws = _uniforms(space.draws, count, _bits(seed, keys))
            alike, mutants = _grow(space.cells[:count], laws.growth[phase, point], space, draws)
            mothers, daughters = space.mothers[:mutants], space.grown[alike:]
            _mutate(model, phase, mothers, daughters, space.genotypes, used, _bits(seed, keys - 1))
            used += mutants
            tested = space.grown[: alike + mutants]
            draws = _uniforms(space.draws, len(tested), _bits(seed, keys - 2))
            count = _select(tested, stay, space, draws)
            if keeps_exits:
                leaving = laws.stay_or_exit[phase, point]
                new = _exit(tested, leaving, space, exits, draws)
                space.exited_weight[exits : exits + new] = weight
                exits += new
            size = min(count * weight, model.founders.capacity[point])
            keep = int(min(count, size, model.largest))
            _thin(space.cells, count, keep, _bits(seed, keys - 3))
            count, weight = keep, size / max(keep, 1)
            if t == labelled:
                _label(space.cells[:count], space.genotypes, used)
                first_labelled, used = used, used + count

        wanted, best, worst = (
            taken[: requests.cells[request]],
            requests.best[request],
            requests.worst[request],
        )
        if requests.of_output[request]:
            eligible = _from_output(space, exits, best, worst, wanted, sample_key)
            drawn = len(wanted) if eligible > 0 else 0
        else:
            in_range = _from_centre(
                space.cells[:count], space.genotypes, best, worst, wanted, sample_key
            )
            eligible, drawn = in_range * weight, min(len(wanted), in_range)
        out.size[request], out.eligible[request] = count * weight, eligible
        first = first_labelled if requests.labelled[request] else 0
        for cell in taken[:drawn]:
            genotype = space.genotypes[cell >> BIN_BITS]
            out.request[sampled], out.place[sampled] = request, genotype.place
            out.events[sampled] = genotype.events
            out.clone[sampled] = _clone(space.genotypes, cell >> BIN_BITS, first)
            if requests.sequenced[request]:
                changes = _write_changes(space, cell >> BIN_BITS, sampled, out, changes)
            sampled += 1
    return sampled, changes
