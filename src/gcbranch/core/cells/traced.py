"""Sample centres of any size, by tracing lineages back through counts by class."""

from itertools import product

import numpy as np

from gcbranch.core import genealogy, sequences
from gcbranch.core.cells import Requests, Sampled
from gcbranch.core.draws import Draws
from gcbranch.core.genealogy import Forest
from gcbranch.core.process import Process

MOST_NUMBERS = 2 * 10**7  # that are kept for the centres which are traced at one time
AT_ONCE_STEPS = 10  # from one whole number of changes at once to the next
OVERSAMPLING = 4  # cells that are traced for each that is wanted, where not all can be taken


def _down_to_tips(forest: Forest, by_node: np.ndarray) -> np.ndarray:
    """For each node, the sum of a value over itself and its ancestors."""
    for nodes in forest.generations():
        by_node[nodes] += by_node[forest.parent[nodes]]
    return by_node


def _clones(forest: Forest, labelled: np.ndarray) -> np.ndarray:
    """For each node, its oldest ancestor that lived no earlier than its centre was `labelled`."""
    is_late = forest.t >= labelled[forest.centre]
    starts = is_late & ((forest.parent < 0) | ~is_late[forest.parent])
    return _down_to_tips(forest, np.arange(len(forest.t)) * starts)


def _with_few_matrices(process: Process, rng: np.random.Generator) -> tuple[Process, np.ndarray]:
    """Centres that are traced together share one matrix. So a number of changes at once that varies
    is rounded at random, which keeps its mean. Also gives the number of each point's matrix."""
    rounded = {
        path: np.floor(AT_ONCE_STEPS * values + rng.random(values.shape)) / AT_ONCE_STEPS
        for path, values in process.varied.items()
        if path.endswith("mutations_at_once")
    }
    if not rounded:
        return process, np.zeros(process.points, int)
    by_point = {path: values.ravel() for path, values in (process.varied | rounded).items()}
    table = [by_point[path] for path in rounded]
    return Process(process.model, by_point), np.unique(table, axis=1, return_inverse=True)[1]


def _sample(process: Process, requests: Requests, of: str, bases: int, draws: Draws) -> Sampled:
    """Each request has a centre of its own."""
    by_request = Process(
        process.model, {k: v[0, 0, requests.point] for k, v in process.varied.items()}
    )
    is_limited = np.isfinite(requests.best) | np.isfinite(requests.worst)
    tracing = np.where(is_limited, OVERSAMPLING * requests.cells, requests.cells)
    forest = genealogy.trace(by_request, requests.t, tracing, of, draws)
    tips = draws.rng.permutation(np.flatnonzero(forest.sampled))
    tips = tips[np.argsort(forest.centre[tips], kind="stable")]
    request, place = forest.centre[tips], forest.classes[tips].astype(float)
    states = np.zeros((len(tips), 0), np.uint8)
    if requests.sequenced.any():
        states = sequences.paint(draws.rng, by_request, forest, bases).states[tips]
        if changes := sequences.changes_of(process.model):
            founders = _down_to_tips(forest, forest.classes * (forest.parent < 0))
            place = founders[tips] + sequences.summed_effects(changes, states, "moves")
    inside = (requests.best[request] <= place) & (place <= requests.worst[request])
    traced = np.bincount(request, minlength=len(tracing))
    share = np.bincount(request, inside, len(tracing)) / traced.clip(1)
    kept = np.flatnonzero(inside)
    rank = np.arange(len(kept)) - request[kept].searchsorted(request[kept])
    kept = kept[rank < requests.cells[request[kept]]]
    cell, site = np.nonzero(states[kept] * requests.sequenced[request[kept], None])
    events = _down_to_tips(forest, np.bincount(forest.events.node, minlength=len(forest.t)))
    return Sampled(
        size=forest.sizes.astype(float),
        eligible=forest.sizes * np.where(is_limited, share, 1),
        request=request[kept],
        place=place[kept],
        events=events[tips[kept]],
        clone=_clones(forest, requests.labelled)[tips[kept]],
        cell=cell,
        site=site,
        base=states[kept[cell], site],
    )


def sample(process: Process, requests: Requests, bases: int, rng: np.random.Generator) -> Sampled:
    """As `one_by_one.sample`. The `size` of a sample of the output is that of the output."""
    draws = Draws(np.random.SeedSequence(int(rng.integers(2**63))))
    size, eligible = np.zeros((2, len(requests.t)))
    each = max(
        (requests.t.max() + 1) * (process.width + 5 * process.N), requests.cells.max() * bases
    )
    batch = max(int(MOST_NUMBERS / each), 1)
    parts, cells = [], 0
    process, matrix_of = _with_few_matrices(process, draws.rng)
    matrix = matrix_of[requests.point]
    for of, number in product(("centre", "output"), np.unique(matrix)):
        every = np.flatnonzero((requests.of_output == (of == "output")) & (matrix == number))
        for rows in (every[first : first + batch] for first in range(0, len(every), batch)):
            part = _sample(process, requests.take(rows), of, bases, draws)
            size[rows], eligible[rows] = part.size, part.eligible
            parts.append(part._replace(request=rows[part.request], cell=cells + part.cell))
            cells += len(part.request)
    joined = Sampled(*map(np.concatenate, zip(*parts)))
    return joined._replace(size=size, eligible=eligible)
