"""Centres in which every cell knows its founder and its colour. It shares no code with the library."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.truth.lab import STEPS_A_DAY, Group

#: As in Confetti mice, single colours are much likelier than pairs of them.
COLOURS = {"CFP": 0.24, "YFP": 0.22, "RFP": 0.2, "GFP": 0.05, "CY": 0.07, "CR": 0.07, "YR": 0.07}
COLOURS |= {"CG": 0.03, "GY": 0.03, "GR": 0.02}


def labels(
    model: dict[str, Any], steps: int, rng: np.random.Generator, labelled: int | None = None
) -> np.ndarray:
    """Of one centre's cells, in a random order: their founders or, from step `labelled`, their colours.

    Selection is negative, with a soft threshold, and nothing mutates.
    """
    label = np.arange(model["z_0"])
    place = rng.normal(model["a_0"], model["a_0_sd"], model["z_0"]).clip(0, model["N"])
    for step in range(steps):
        if step == labelled:
            label = rng.choice(len(COLOURS), len(label), p=list(COLOURS.values()))
        lives = rng.random(len(label)) >= model["r_d"]
        divides = rng.random(len(label)) < model["r_div"]
        label, place = (by_cell.repeat(lives * (1 + divides)) for by_cell in (label, place))
        fails = 1 / (1 + np.exp((model["a_s"] + 0.5 - place) / model["a_s_width"]))
        passed = np.flatnonzero(rng.random(len(label)) >= model["r_s"] * fails)
        kept = rng.permutation(passed)[: model["capacity"]]
        label, place = label[kept], place[kept]
    return label


def _sample(
    group: Group, model: dict[str, Any], day: int, rng: np.random.Generator, labelled: int | None
) -> list[str]:
    """From a centre, or a pool of them, that can give enough cells."""
    while True:
        cells = []
        for centre in range(group.pooled):
            of_centre = labels(model, STEPS_A_DAY * day, rng, labelled)
            is_coloured = labelled is not None
            cells += [
                list(COLOURS)[k] if is_coloured else f"{centre}-{k}" for k in of_centre.tolist()
            ]
        if len(cells) >= group.cells:
            return rng.choice(cells, group.cells, replace=False).tolist()


def counted(
    groups: Sequence[Group], rng: np.random.Generator, labelled_on: int | None = None
) -> pd.DataFrame:
    """A row for each clone or colour of each centre, with its `count`."""
    labelled = None if labelled_on is None else STEPS_A_DAY * labelled_on
    rows = [
        whose | {"centre": f"GC{centre}", "clone": label}
        for group in groups
        for whose, model in group.each_mouse(rng)
        for centre in range(1, group.centres + 1)
        for label in _sample(group, model, whose["day"], rng, labelled)
    ]
    return pd.DataFrame(rows).value_counts(sort=False).reset_index()
