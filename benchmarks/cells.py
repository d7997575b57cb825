"""Centres simulated cell by cell, against tracing and painting."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks import true_sequences, workflow
from benchmarks.lineages import INVENTED, model
from benchmarks.measure import Result, seconds
from gcbranch.core import genealogy, sequences, simulation
from gcbranch.core.cells import Requests, one_by_one
from gcbranch.core.process import Process

CENTRES, STEPS, CELLS = 300, 44, 80


def requests(centres: int, t: int, cells: int, **others: object) -> Requests:
    """One sample from each of some centres."""
    given = {"point": 0, "t": t, "cells": cells, "of_output": False, "sequenced": True}
    given |= {"best": -np.inf, "worst": np.inf, "labelled": 0} | others
    return Requests(centre=np.arange(centres), **{k: np.full(centres, v) for k, v in given.items()})


def _traced(process: Process) -> None:
    draws = simulation.stream(process.model, 1)
    forest = genealogy.trace(
        process, np.full(CENTRES, STEPS), np.full(CENTRES, CELLS), "centre", draws
    )
    sequences.paint(draws.rng, process, forest)


def speed() -> Iterator[Result]:
    data = workflow.public_data()
    mutation = true_sequences.gcreplay(data)[1] if data else INVENTED
    for capacity, least in (200, 5), (1500, 2):
        process = Process(model(mutation, capacity=capacity))
        bases, rng = sequences.length(process.model), np.random.default_rng(1)
        compiled = partial(one_by_one.sample, process, requests(CENTRES, STEPS, CELLS), bases, rng)
        ours, theirs = seconds(compiled, partial(_traced, process))
        what = f"cell by cell, in centres of {capacity:,}: speed over tracing and painting"
        yield Result(
            what, theirs / ours, least=least, detail=f"{1000 * ours / CENTRES:.2f} ms a centre"
        )
