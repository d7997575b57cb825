"""Trace blocks of centres, and describe the shapes of their trees."""

from collections.abc import Iterator

import numpy as np

from gcbranch.analyses.base import Request, Result
from gcbranch.analyses.lineages import Lineages
from gcbranch.analyses.lineages.formats import Block, germline_record
from gcbranch.core import genealogy, sequences, simulation
from gcbranch.core.genealogy import Forest
from gcbranch.core.process import Process


@np.errstate(all="ignore")
def _shapes(forest: Forest, below: np.ndarray, times: np.ndarray) -> dict[str, np.ndarray]:
    def total(nodes: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
        return np.bincount(forest.centre[nodes], weights, len(times))

    roots, children = np.flatnonzero(forest.parent < 0), np.flatnonzero(forest.parent >= 0)
    cells, founders = total(forest.sampled), total(roots)
    ancestor, largest = np.zeros(len(times)), np.zeros(len(times))
    everyone = below == cells[forest.centre]
    np.maximum.at(ancestor, forest.centre[everyone], forest.t[everyone])
    np.maximum.at(largest, forest.centre[roots], below[roots])
    # Each of two children adds half the gap between them, and an only child nothing.
    above = below[forest.parent[children]]
    colless = total(children, abs(2 * below[children] - above) / 2 * (below[children] < above))
    return {
        "t": times,
        "size": forest.sizes,
        "cells": cells,
        "founders_left": founders,
        "largest_share": largest / cells,
        "time_to_ancestor": np.where(founders == 1, times - ancestor, np.nan),
        "colless": colless.astype(np.int64),
        "balance": 1 - colless / total(roots, (below[roots] - 1) * (below[roots] - 2) / 2),
        "mutations": total(forest.events.node, below[forest.events.node]) / cells,
    }


def run(request: Request, options: Lineages) -> Iterator[Result]:
    """Centres take turns among the times, so more centres leave the numbers of the first as they are."""
    process, count = Process(request.model), len(options.when)
    start, stop = request.shard or (0, options.centres)
    for first, last in options.model_copy(update={"centres": stop}).blocks(request.model, start):
        times, result = np.tile(options.when, last - first), Result()
        draws = simulation.stream(request.model, request.seed, 3, first)
        forest = genealogy.trace(
            process, times, np.full(len(times), options.cells), options.of, draws
        )
        painted = sequences.paint(draws.rng, process, forest)
        wanted = (min(last, stop) - first) * count
        block, below = (
            Block(request.model, options, forest, painted, first * count, wanted),
            forest.sampled_below(),
        )
        result.add("lineages", **block.columns())
        shapes = {name: column[:wanted] for name, column in _shapes(forest, below, times).items()}
        result.add("lineage_shapes", centre=first * count + np.arange(wanted), **shapes)
        hit = forest.events.node[forest.centre[forest.events.node] < wanted]
        keys, mutations = np.unique(
            forest.centre[hit] * (options.cells + 1) + below[hit], return_counts=True
        )
        centre, cells = np.divmod(keys, options.cells + 1)
        result.add(
            "lineage_spectrum", centre=first * count + centre, cells=cells, mutations=mutations
        )
        if first == 0 and options.fasta_germline and "fasta" in options.formats:
            result.open_with(Lineages.files["fasta"][0], germline_record(request.model))
        for file, data in block.files():
            result.write(file, data)
        yield result
