"""Invented experiments: mice, their centres, and what a lab would write down."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from benchmarks import true_sequences
from gcbranch.pipeline.layout import ROOT

TRUE = true_sequences.invented(ROOT / "examples")
WIDTH, FOUNDERS_CLASS, STEPS_A_DAY = 0.25, 16, 2
LETTERS = np.frombuffer(b"ACGT", np.uint8)


@dataclass(frozen=True, kw_only=True)
class Group:
    """Mice that are treated alike."""

    name: str = ""
    model: dict[str, Any]
    mice: int  # on each day
    centres: int  # from each mouse
    pooled: int = 1  # real centres behind each of those, where clones are counted
    cells: int = 30
    days: Sequence[int] = (10,)
    scatter: dict[str, float] = field(default_factory=dict)  # between mice, as SDs of logs

    def each_mouse(
        self, rng: np.random.Generator
    ) -> Iterator[tuple[dict[str, Any], dict[str, Any]]]:
        """Its labels, and its own model."""
        for day in self.days:
            for mouse in range(1, self.mice + 1):
                scattered = {
                    k: min(self.model[k] * rng.lognormal(0, sd), 1)
                    for k, sd in self.scatter.items()
                }
                labels = {"day": day, "mouse": f"M{mouse}"} | (
                    {"condition": self.name} if self.name else {}
                )
                yield labels, self.model | scattered


def _misread(dna: np.ndarray, error_rate: float, rng: np.random.Generator) -> np.ndarray:
    wrong = rng.random(dna.shape) < error_rate
    return LETTERS[(LETTERS.searchsorted(dna) + wrong * rng.integers(1, 4, dna.shape)) % 4]


def sequenced(
    groups: Sequence[Group], rng: np.random.Generator, error_rate: float = 0
) -> pd.DataFrame:
    """A row for each cell, with its `sequence` and true `affinity`, from centres that can give enough."""
    tables = []
    for group in groups:
        for labels, model in group.each_mouse(rng):
            steps, values = STEPS_A_DAY * labels["day"], model | {"a_0": FOUNDERS_CLASS}
            for centre in range(1, group.centres + 1):
                dna = affinity = np.zeros(0)
                while len(dna) < group.cells:
                    dna, affinity = TRUE.sample(rng, values, WIDTH, steps, group.cells)
                texts = [row.tobytes().decode() for row in _misread(dna, error_rate, rng)]
                tables.append(
                    pd.DataFrame(
                        labels | {"centre": centre, "sequence": texts, "affinity": affinity}
                    )
                )
    return pd.concat(tables, ignore_index=True)


def classes(model: dict[str, Any], steps: int, rng: np.random.Generator) -> np.ndarray:
    """The cells by class of one centre of the paper's model, under negative selection."""
    N = model["N"]
    cells = np.zeros(N + 1, np.int64)
    cells[model["a_0"]] = model["z_0"]
    for _ in range(steps):
        living = rng.binomial(cells, 1 - model["r_d"])
        dividing = rng.binomial(living, model["r_div"])
        mutants = rng.binomial(2 * dividing, model["r_mut"])
        better = rng.binomial(mutants, np.arange(N + 1) / N)
        cells = living + dividing - mutants + np.roll(better, -1) + np.roll(mutants - better, 1)
        cells = rng.binomial(cells, np.where(np.arange(N + 1) > model["a_s"], 1 - model["r_s"], 1))
    return cells


def counted_with_sizes(
    groups: Sequence[Group], rng: np.random.Generator
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The affinities, in whole classes, of cells from one large centre of each mouse, and its size."""
    rows, sizes = [], []
    for group in groups:
        for labels, model in group.each_mouse(rng):
            cells = classes(model, STEPS_A_DAY * labels["day"], rng)
            seen = rng.multinomial(group.cells, cells / cells.sum())
            rows += [
                labels | {"affinity": model["N"] - k, "count": n} for k, n in enumerate(seen) if n
            ]
            sizes.append(labels | {"size": float(cells.sum())})
    return pd.DataFrame(rows), pd.DataFrame(sizes)
