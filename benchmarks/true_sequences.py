"""A centre in which every cell has its own DNA, and its affinity is the sum of its changes' effects.

It shares no code with the library. A change that has no effect in the table is lethal.
"""

from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd


class TrueSequences:
    """`table` has site (from 0), base, rate and effect. Selection is negative, with a soft threshold."""

    def __init__(self, table: pd.DataFrame, germline: str) -> None:
        self.germline = np.frombuffer(germline.encode(), np.uint8)
        self.sites, self.bases = (
            table.site.to_numpy(),
            np.frombuffer("".join(table.base).encode(), np.uint8),
        )
        self.edges = table.rate.cumsum().to_numpy() / table.rate.sum()
        self.effects = np.zeros((len(germline), 128))
        self.effects[self.sites, self.bases] = table.effect

    def _change(
        self, dna: np.ndarray, affinity: np.ndarray, hit: np.ndarray, rng: np.random.Generator
    ) -> None:
        """One base in each of some cells. A cell that is dead stays so."""
        change = self.edges.searchsorted(rng.random(len(hit))).clip(max=len(self.edges) - 1)
        sites, bases = self.sites[change], self.bases[change]
        affinity[hit] += self.effects[sites, bases] - self.effects[sites, dna[hit, sites]]
        dna[hit, sites] = bases

    def sample(
        self, rng: np.random.Generator, model: dict[str, Any], width: float, steps: int, cells: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """The sampled cells' sequences, as ASCII codes, and their affinities."""
        dna, affinity = np.tile(self.germline, (model["z_0"], 1)), np.zeros(model["z_0"])
        for _ in range(steps):
            copies = (rng.random(len(dna)) >= model["r_d"]) * (
                1 + (rng.random(len(dna)) < model["r_div"])
            )
            hit = np.flatnonzero(
                (copies == 2).repeat(copies) & (rng.random(copies.sum()) < model["r_mut"])
            )
            dna, affinity = dna.repeat(copies, axis=0), affinity.repeat(copies)
            self._change(dna, affinity, hit, rng)
            if (at_once := model.get("mutations_at_once", 1)) > 1:
                while len(hit := hit[rng.random(len(hit)) >= 1 / at_once]):
                    self._change(dna, affinity, hit, rng)
            place = model["a_0"] - affinity / width
            half_pass = model["a_s"] + 0.5
            if model.get("a_s_lead") is not None and np.isfinite(place).any():
                half_pass = np.nanmean(place) - model["a_s_lead"]
            fails = 1 / (1 + np.exp((half_pass - place) / model["a_s_width"]))
            kept = np.flatnonzero(rng.random(len(dna)) >= model["r_s"] * fails)  # not where NaN
            kept = rng.permutation(kept)[: model["capacity"]]
            dna, affinity = dna[kept], affinity[kept]
        return dna[:cells], affinity[:cells]


def statistics(dna: np.ndarray, affinity: np.ndarray, germline: np.ndarray) -> dict[str, float]:
    """The eight statistics of one centre, by their definitions."""
    n, varied = len(dna), (dna != germline).any(axis=0)
    part, changed = dna[:, varied], dna[:, varied] != germline[varied]
    shares = [((part == base) & changed).mean(axis=0).max(initial=0) for base in b"ACGT"]
    return {
        "affinity": affinity.mean(),
        "affinity_sd": affinity.std(ddof=1),
        "mutations": changed.sum() / n,
        "diversity": (part[:, None] != part).sum() / (n * (n - 1)),
        "top_mutation": max(shares),
        "distinct": len({row.tobytes() for row in dna}) / n,
        "mutations_sd": changed.sum(axis=1).std(ddof=1),
        "top_sequence": max(Counter(row.tobytes() for row in dna).values()) / n,
    }


def gcreplay(data: Path) -> tuple[TrueSequences, dict[str, Any]]:
    """The simulator for the public table, and that table as a model's `mutation`."""
    table, fasta = pd.read_csv(data / "gcreplay_nt_mutations.csv"), data / "gcreplay_naive.fasta"
    table = table.assign(
        site=table.nt_position - 1 + 336 * (table.chain == "L"),
        base=table.to_nt,
        effect=table.delta_bind,
    )
    columns = {"effect": "delta_bind", "weight": "rate", "position": "nt_position", "base": "to_nt"}
    mutation = {"file": data / "gcreplay_nt_mutations.csv", "columns": columns, "germline": fasta}
    mutation |= {"width": 0.25, "range": [-4, 4], "lethal": True}
    return TrueSequences(table, fasta.read_text().split()[-1]), mutation


def invented(examples: Path) -> TrueSequences:
    """The simulator for the invented table of the examples."""
    table = pd.read_csv(examples / "invented_mutations.csv")
    heavy, light = (examples / "invented_germline.fasta").read_text().split("\n>")
    heavy, light = ("".join(record.splitlines()[1:]) for record in (heavy, light))
    site = table.position - 1 + len(heavy) * (table.chain != "H")
    return TrueSequences(table.assign(site=site, rate=table.weight), heavy + light)
