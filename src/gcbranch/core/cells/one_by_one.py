"""Simulate centres cell by cell. Only what needs that imports this module, and with it Numba."""

import numpy as np

from gcbranch.core.cells import LARGEST, Requests, Sampled, compiled, laws
from gcbranch.core.process import Process


def _space(steps: int, largest: int, keeps_exits: bool, bases: int) -> compiled.Space:
    """Room for the worst case. Memory that is never written costs nothing."""
    after_division = 2 * largest + 2
    exits = after_division * (steps + 1) if keeps_exits else 0
    return compiled.Space(
        draws=np.empty(after_division, np.float32),
        copies=np.empty(after_division, np.uint8),
        mutants=np.empty(after_division, np.uint8),
        cells=np.empty(after_division, np.int64),
        grown=np.empty(after_division, np.int64),
        mothers=np.empty(after_division, np.int64),
        genotypes=np.empty(after_division * (steps + 2), compiled.GENOTYPE),
        exited=np.empty(exits, np.int64),
        exited_weight=np.empty(exits),
        seen_by=np.full(max(bases, 1), -1),
    )


def _room(requests: Requests) -> Sampled:
    cells = requests.cells.sum()
    changes = (requests.cells * requests.t * requests.sequenced).sum()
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
    model = compiled.Model(
        laws=laws.laws_of(process, steps, bins, first_lists),
        mutations=mutations,
        founders=laws.founders_of(process, largest),
        bins=bins,
        N=process.N,
        continuous=laws.is_continuous(process.model),
        bases=bases,
        largest=largest,
    )
    space = _space(steps, largest, bool(requests.of_output.any()), bases)
    out = _room(requests)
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
