"""Lineages against other simulators, and painted DNA against true sequences."""

import importlib.util
import json
import tempfile
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import gcbranch
from benchmarks import true_sequences, workflow
from benchmarks.measure import Result, python, seconds
from gcbranch.pipeline.layout import ROOT

CENTRE = {"selection": "negative", "r_div": 0.75, "r_d": 0.175, "r_s": 0.8, "r_mut": 0.15}
CENTRE |= {"a_s_width": 4, "z_0": 30, "capacity": 1000}
INVENTED = {
    "file": ROOT / "examples/invented_mutations.csv",
    "germline": ROOT / "examples/invented_germline.fasta",
}
INVENTED |= {"lethal": True, "width": 0.25, "range": [-4, 4]}
#: One centre of about 1,000 cells, 35 generations and 80 sampled, timed inside its own process. It has
#: only three classes, as its cost grows with their number.
BDMS = """
import bdms, bdms.mutators, bdms.poisson, numpy, time
rate = bdms.poisson.ConstantProcess
start = time.perf_counter()
for seed in range(3):
    tree = bdms.Tree(state=1)
    tree.evolve(
        35.0, birth_process=rate(0.6), death_process=rate(0.2), mutation_process=rate(0.2),
        mutator=bdms.mutators.DiscreteMutator((0, 1, 2), (1 - numpy.eye(3)) / 2),
        capacity=1000, capacity_method="birth", init_population=30, seed=seed,
    )
    tree.sample_survivors(n=80, seed=seed)
    tree.prune_unsampled()
open("seconds", "w").write(str((time.perf_counter() - start) / 3))
"""


def model(mutation: dict[str, Any], threshold: int = 4, **values: Any) -> gcbranch.Model:
    """`threshold` is in classes from the founders'."""
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        centre = gcbranch.Model(mutation=mutation, **CENTRE | values)
    return centre.replace(a_s=centre.a_0 + threshold)


def speed() -> Iterator[Result]:
    data = workflow.public_data()
    small = model(true_sequences.gcreplay(data)[1] if data else INVENTED)
    models = small, small.replace(z_0=10**6, capacity=10**6)
    ours, large = seconds(
        *(partial(gcbranch.lineages, m, 35, centres=1000, cells=80, seed=1) for m in models),
        repeats=2,
    )
    yield Result(
        "lineages: time for centres of 10⁶ cells over 10³",
        large / ours,
        most=3,
        detail=f"{ours:.1f} ms a centre of 10³",
    )
    if not all(map(importlib.util.find_spec, ("bdms", "simble"))):
        print("| lineages: other simulators | skipped: pip install bdms-sim simble | | |")
        return
    with tempfile.TemporaryDirectory() as name:
        python("-c", BDMS, cwd=Path(name))
        bdms = float(Path(name, "seconds").read_text())
        words = [
            "-o",
            ".",
            "-s",
            "0",
            "35",
            "35",
            "--sample-size",
            "80",
            "--seed",
            "1",
            "--fasta",
            "-q",
        ]
        simble = python("-c", "from simble.simble import main; main()", *words, cwd=Path(name))[0]
    for peer, each, least in ("bdms-sim", bdms, 200), ("simble", simble, 5000):
        yield Result(
            f"lineages: speed over {peer}",
            1000 * each / ours,
            least=least,
            detail=f"theirs: {each:.1f} s a centre",
        )


def memory() -> Iterator[Result]:
    def config(centres: int) -> str:
        experiment = {"model": {"z_0": 5, "capacity": 100}, "steps": 10}
        experiment["analyses"] = {"lineages": {"centres": centres, "cells": 10}}
        return json.dumps({"experiments": {"e": experiment}})

    many, few = (workflow.cold(config(n)).mebibytes for n in (10**5, 10**4))
    yield Result(
        "lineages: memory for 10⁵ centres over 10⁴", many / few, most=1.1, detail=f"{many:.0f} MiB"
    )


def painted_and_true(
    truth: true_sequences.TrueSequences, m: gcbranch.Model, steps: int, centres: int
) -> list[pd.DataFrame]:
    """The six statistics of each centre of 72 sampled cells, both ways."""
    rng, width = np.random.default_rng(1), m.mutation.class_width
    sampled = gcbranch.lineages(
        m, steps, centres=centres, cells=72, seed=1, formats=["fasta"]
    ).sequences
    painted = []
    for _, texts in sampled.sequence.groupby(sampled.name.str.partition("n")[0]):
        dna = np.frombuffer("".join(texts).encode(), np.uint8).reshape(len(texts), -1)
        painted.append((dna, truth.effects[np.arange(dna.shape[1]), dna].sum(axis=1)))
    true = (truth.sample(rng, m.to_dict(), width, steps, 72) for _ in range(centres))
    return [
        pd.DataFrame([true_sequences.statistics(*c, truth.germline) for c in way if len(c[0]) > 1])
        for way in (painted, true)
    ]


def accuracy() -> Iterator[Result]:
    if not (data := workflow.public_data()):
        print("| lineages: painted DNA | skipped: the public data are not in data/ | | |")
        return
    truth, mutation = true_sequences.gcreplay(data)
    painted, true = painted_and_true(truth, model(mutation), 44, 2000)
    for summary, name, most in ("mean", "mean", 5), ("std", "SD", 10):
        gaps = 100 * abs(painted.agg(summary) / true.agg(summary) - 1)
        what = f"painted DNA: largest gap to true sequences in a statistic's {name}"
        yield Result(what, gaps.max(), "%", most=most, detail=gaps.idxmax())
