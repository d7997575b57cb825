"""Simulate centres cell by cell. Only what needs that imports this module, and with it Numba."""

import math

import numpy as np

from gcbranch.core.cells import LARGEST, Requests, Sampled, compiled, laws
from gcbranch.core.cells.records import GENOTYPE, Model, Space
from gcbranch.core.process import Process

#: Room for so many times the changes that are expected, where a daughter can have several. The room is
#: for 20,000 mutants a step, whose changes cannot stray that far from their mean.
SPARE_CHANGES = 1.5


def _space(model: Model, steps: int, changes: int, keeps_exits: bool) -> Space:
    """Room for the worst case, with so many `changes` in a daughter. Memory that is never written
    costs nothing."""
    after_division = 2 * model.largest + 2
    exits = after_division * (steps + 1) if keeps_exits else 0
    genotypes = after_division * (changes * steps + 2)
    bins = model.bins.last + 1
    return Space(
        draws=np.empty(after_division, np.float32),
        copies=np.empty(after_division, np.uint8),
        mutants=np.empty(after_division, np.uint8),
        cells=np.empty(after_division, np.int64),
        grown=np.empty(after_division, np.int64),
        mothers=np.empty(after_division, np.int64),
        genotypes=np.empty(genotypes, GENOTYPE),
        exited=np.empty(exits, np.int64),
        exited_weight=np.empty(exits),
        seen_by=np.full(max(model.bases, 1), -1),
        expression=np.empty(genotypes if len(model.mutations.expression) else 0),
        growth=np.empty((bins, model.laws.growth.shape[-1]), np.float32),
        stay=np.empty(bins, np.float32),
        stay_or_exit=np.empty(bins, np.float32),
        passes=np.empty(bins),
    )


def _room(requests: Requests, changes_a_cell: np.ndarray) -> Sampled:
    cells = requests.cells.sum()
    changes = (requests.cells * changes_a_cell * requests.sequenced).sum()
    return Sampled(
        size=np.empty(len(requests.t)),
        eligible=np.empty(len(requests.t)),
        request=np.empty(cells, np.int64),
        place=np.empty(cells),
        events=np.empty(cells, np.int64),
        clone=np.empty(cells, np.int64),
        cell=np.empty(changes, np.int64),
        site=np.empty(changes, np.int32),
        base=np.empty(changes, np.uint8),
    )


def sample(process: Process, requests: Requests, bases: int, rng: np.random.Generator) -> Sampled:
    """Sequences have so many `bases`. In a model without DNA of its own, all changes are alike."""
    steps, bins = int(requests.t.max()), laws.bins_of(process.model)
    largest = max(LARGEST, int(requests.cells.max()))
    mutations, first_lists = laws.mutations_of(process)
    model = Model(
        laws=laws.laws_of(process, steps, bins, first_lists),
        contest=laws.contest_of(process, steps, bins),
        mutations=mutations,
        founders=laws.founders_of(process, largest),
        bins=bins,
        N=process.N,
        continuous=laws.is_continuous(process.model),
        bases=bases,
        largest=largest,
    )
    if process.most_at_once == 1:
        in_daughter, in_cell = 1, requests.t
    else:  # one lineage may have any number, but no more than its bases
        in_daughter = math.ceil(SPARE_CHANGES * process.most_at_once)
        in_cell = np.array(max(bases, 1))
    space = _space(model, steps, in_daughter, bool(requests.of_output.any()))
    out = _room(requests, in_cell)
    cells, changes = compiled.run(model, requests, space, out, rng.integers(2**64, dtype=np.uint64))
    return Sampled(
        size=out.size,
        eligible=out.eligible,
        request=out.request[:cells],
        place=out.place[:cells],
        events=out.events[:cells],
        clone=out.clone[:cells],
        cell=out.cell[:changes],
        site=out.site[:changes],
        base=out.base[:changes],
    )
