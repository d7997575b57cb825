"""New genotypes for the daughters that mutate."""

import numpy as np

from gcbranch.core.cells.laws import NO_SITE
from gcbranch.core.cells.random_bits import below, bits, uniform
from gcbranch.core.cells.records import BIN_BITS, NO_PARENT, Model, Space, cell_of
from gcbranch.core.compiling import compiled


@compiled
def _mark(site: int) -> np.uint64:
    """Two bits, which few other sites share: a Bloom filter of these spares most walks to the root."""
    first, second = site & 63, (37 * site >> 3) & 63
    return np.uint64(1) << np.uint64(first) | np.uint64(1) << np.uint64(second)


@compiled
def _move_at(genotypes: np.ndarray, genotype: int, site: int, moves: np.ndarray) -> float:
    """What the base that a genotype has at a site adds to its place, or to another sum."""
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
        entry = first + below(key, 4 * i, end - first)
        takes_alias = uniform(key, 4 * i + 1) >= table.cutoff[np.uint64(entry)]
        entries[i] = entry + takes_alias * (table.alias[np.uint64(entry)] - entry)


@compiled
def _change(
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
            site, base = below(key, 4 * i + 2, model.bases), 1 + below(key, 4 * i + 3, 3)
        elif mother.hit & mark == mark:  # a new base takes the place of any earlier one
            place -= _move_at(genotypes, parent, site, table.move)
        mutant.place, mutant.hit, mutant.events = place, mother.hit | mark, mother.events + 1
        mutant.parent, mutant.mutation, mutant.site, mutant.base = parent, entry, site, base
        daughters[i] = cell_of(used + i, place, model.bins)


@compiled
def _those_that_go_on(daughters: np.ndarray, chance: float, key: np.uint64) -> np.ndarray:
    """Move each to the front with that chance, and give the front."""
    count = 0
    for i in range(len(daughters)):
        daughters[np.uint64(count)], daughters[i] = daughters[i], daughters[np.uint64(count)]
        count += uniform(key, i) < chance
    return daughters[:count]


@compiled
def _expressed(model: Model, space: Space, daughters: np.ndarray, first: int, used: int) -> int:
    """Sum the expression of the new genotypes. Leave the daughters that have enough at the front, and
    give their number."""
    effects, genotypes = model.mutations.expression, space.genotypes
    for number in range(first, used):
        genotype = genotypes[number]
        total = space.expression[genotype.parent] + effects[genotype.mutation]
        mark = _mark(genotype.site)
        has_site = model.mutations.site[genotype.mutation] != NO_SITE
        if has_site and genotypes[genotype.parent].hit & mark == mark:
            total -= _move_at(genotypes, genotype.parent, genotype.site, effects)
        space.expression[number] = total
    living = 0
    for daughter in daughters:
        number = daughter >> BIN_BITS
        if space.expression[number] >= model.mutations.least_expression[genotypes[number].mutation]:
            daughters[living] = daughter
            living += 1
    return living


@compiled
def mutate(
    model: Model, phase: int, point: int, space: Space, daughters: np.ndarray,
    used: int, key: np.uint64, further_key: np.uint64,
) -> tuple[int, int]:  # fmt: skip
    """Fill `daughters` with mutants of `space.mothers`. Gives the number that live, and the new
    count of genotypes."""
    first, changing, turn = used, daughters, 0
    further = model.laws.further[phase, point]
    while len(changing):
        _change(model, phase, space.mothers[: len(changing)], changing, space.genotypes, used, key)
        used += len(changing)
        if further == 0:
            break
        turn += 2
        key = bits(further_key, turn)
        changing = _those_that_go_on(changing, further, bits(further_key, turn + 1))
        for i in range(len(changing)):
            space.mothers[i] = changing[i]
    if len(model.mutations.expression):
        return _expressed(model, space, daughters, first, used), used
    return len(daughters), used
