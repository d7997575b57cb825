"""A lab's sheets, from a simulator in continuous time whose cells compete. It shares no code with the fits.

Crowding both slows division and speeds death, so a centre settles at a size where the two are equal. A
daughter may gain a mutation, and with it the key one. Cells that lack that die faster. Cells leave at a
steady rate, and then die slowly. Time advances in leaps of a quarter of an hour, with Poisson's law.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

START_DAY, LEAPS_A_DAY = 4, 96
MOST_MUTATIONS = 20
ROOM = 400_000  # cells at which crowding halves division
OUTPUT_DEATH = 0.05  # a day
KEY_SHARE = 0.01  # of mutations
SEQUENCES = 40  # read from each mouse


@dataclass(frozen=True, kw_only=True)
class Biology:
    """Rates are by the day."""

    founders: float = 1000
    division: float = 3
    death: float = 0.8
    output: float = 0.005
    mutation: float = 0.15  # for each daughter
    selection: float = 0.22  # further deaths of cells without the key mutation


CAUSES = {
    "none": Biology(),
    "seeding": Biology(founders=100),
    "division": Biology(division=1.9),
    "death": Biology(death=1.35),
    "output": Biology(output=0.002),
    "mutation": Biology(mutation=0.09),
    "selection": Biology(selection=0.08),
}


@dataclass(frozen=True, kw_only=True)
class Organs:
    """By mouse, on its day."""

    cells: np.ndarray  # then by lineage, by key mutation and by mutations
    output: np.ndarray  # then by key mutation
    division: np.ndarray  # for each cell
    death: np.ndarray


def _by_lineage(lineages: Sequence[Biology], name: str, scatter: np.ndarray) -> np.ndarray:
    return (
        scatter[:, None, None, None]
        * np.array([getattr(each, name) for each in lineages])[:, None, None]
    )


def organs(
    lineages: Sequence[Biology], shares: np.ndarray, days: np.ndarray, rng: np.random.Generator
) -> Organs:
    """A mouse for each of `days`. `shares` are those of the lineages among its founders."""
    mice = len(days)
    founders, division, death, output, mutation, selection = (
        _by_lineage(lineages, name, rng.lognormal(0, sd, mice))
        for name, sd in zip(vars(lineages[0]), (0.3, 0.05, 0.05, 0.2, 0.1, 0.15))
    )
    cells = np.zeros((mice, len(lineages), 2, MOST_MUTATIONS + 1), np.int64)
    cells[:, :, 0, 0] = rng.poisson(founders[:, :, 0, 0] * shares)
    left = np.zeros((mice, 2))
    lacks_key = np.array([1, 0])[:, None]
    seen = Organs(
        cells=cells.copy(), output=left.copy(), division=np.zeros(mice), death=np.zeros(mice)
    )
    for leap in range(1, round((days.max() - START_DAY) * LEAPS_A_DAY) + 1):
        size = cells.sum(axis=(1, 2, 3), keepdims=True)
        dividing = division / (1 + size / ROOM)
        dying = death * (1 + 0.4 * size / ROOM) + selection * lacks_key
        divisions, deaths, exits = (
            rng.poisson(cells * rate / LEAPS_A_DAY) for rate in (dividing, dying, output)
        )
        mutants = rng.binomial(
            2 * divisions, mutation * (np.arange(MOST_MUTATIONS + 1) < MOST_MUTATIONS)
        )
        cells = np.maximum(cells + divisions - deaths - exits - mutants, 0)
        keyed = rng.binomial(mutants[:, :, 0], KEY_SHARE)
        mutants[:, :, 0] -= keyed
        mutants[:, :, 1] += keyed
        cells[..., 1:] += mutants[..., :-1]
        left += exits.sum(axis=(1, 3)) - left * OUTPUT_DEATH / LEAPS_A_DAY
        now = np.isclose(days, START_DAY + leap / LEAPS_A_DAY)
        if now.any():
            seen.cells[now], seen.output[now] = cells[now], left[now]
            for record, rate in (seen.division, dividing), (seen.death, dying):
                record[now] = ((cells * rate).sum(axis=(1, 2, 3)) / cells.sum(axis=(1, 2, 3)))[now]
    return seen


def _readouts(mice: Organs, rng: np.random.Generator) -> dict[str, np.ndarray]:
    def measured(values: np.ndarray, sd: float) -> np.ndarray:
        return np.array(
            [float(f"{value:.3g}") for value in values * rng.lognormal(0, sd, len(values))]
        )

    size = mice.cells.sum(axis=(1, 2, 3))
    by_mutations = mice.cells.sum(axis=(1, 2)) / size[:, None]
    read = rng.multinomial(SEQUENCES, by_mutations)
    count = measured(size, 0.25)
    return {
        "% GC of B cells": measured(count / 2e5, 0.1),
        "GC B cells per spleen": count,
        "% EdU+ of GC": measured(18 * mice.division, 0.1),
        "% active caspase-3+ of GC": measured(2.2 * mice.death, 0.15),
        "Plasma cells per spleen": measured(mice.output.sum(axis=1), 0.25),
        "Mutations per sequence": (read @ np.arange(MOST_MUTATIONS + 1) / SEQUENCES).round(2),
        "% W33L": 100
        * rng.binomial(SEQUENCES, mice.cells[:, :, 1].sum(axis=(1, 2)) / size)
        / SEQUENCES,
        "NP4/NP23": measured(0.02 + mice.output[:, 1] / mice.output.sum(axis=1), 0.15),
        "DZ/LZ ratio": measured(np.full(len(size), 2.0), 0.15),
        "Body weight (g)": measured(np.full(len(size), 23.0), 0.08),
    }


def _numbered(groups: list[pd.DataFrame]) -> pd.DataFrame:
    table = pd.concat(groups, ignore_index=True)
    table.insert(0, "Mouse", 101 + table.index)
    return table


def knockout(
    cause: str,
    seed: int,
    mice: int = 5,
    days: Sequence[int] = (7, 14, 21),
    control_days: Sequence[int] = (),
) -> pd.DataFrame:
    """With ten columns of readouts."""
    rng = np.random.default_rng(seed)
    groups = []
    for name, biology, sampled in (
        ("WT", Biology(), control_days or days),
        ("KO", CAUSES[cause], days),
    ):
        by_mouse = np.repeat(sampled, mice)
        readouts = _readouts(organs([biology], np.ones(1), by_mouse, rng), rng)
        groups.append(pd.DataFrame({"Genotype": name, "Day": by_mouse} | readouts))
    return _numbered(groups)


def chimeras(
    further_loss: float, seed: int, mice: int = 4, days: Sequence[int] = (7, 14, 21)
) -> pd.DataFrame:
    """In KO:WT, the marked cells are lost by `further_loss` a day more, whatever the crowding."""
    rng = np.random.default_rng(seed)
    usual = Biology()
    groups = []
    for name, loss in ("WT:WT", 0.0), ("KO:WT", further_loss):
        by_mouse = np.repeat(days, mice)
        marked = rng.uniform(0.2, 0.8, len(by_mouse))
        lineages = [usual, replace(usual, output=usual.output + loss)]
        cells = organs(lineages, np.c_[1 - marked, marked], by_mouse, rng).cells.sum(axis=(2, 3))
        odds = cells[:, 1] / cells[:, 0] * rng.lognormal(0, 0.15, len(by_mouse))
        shares = {"% CD45.2+ of follicular B": marked, "% CD45.2+ of GC B": odds / (1 + odds)}
        percents = {header: (100 * share).round(2) for header, share in shares.items()}
        groups.append(pd.DataFrame({"Group": name, "Day": by_mouse} | percents))
    return _numbered(groups)
