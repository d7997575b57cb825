"""A user's program, for what commit 8e7e528 added. It must pass unchanged on every later one.

Run it in a folder that holds the unpacked study. With `--record`, it writes the values that it
otherwise compares, and the pickle. It pins no number that comes from a random stream.
"""

import inspect
import json
import pickle
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import pandas as pd
import yaml
from pytest import approx, raises

import gcbranch
from gcbranch import GcbranchError, Model, centre_statistics, expect, fit, lineages

HERE = Path(__file__).parent
RECORDING = sys.argv[1:] == ["--record"]
RECORDED = {} if RECORDING else json.loads((HERE / "values.json").read_bytes())
CONFIG = yaml.safe_load(Path("config.yaml").read_bytes())
OF_CLONES = ["clones", "largest_clone", "same_clone"]
FITS = CONFIG["fits"]


def recorded(name, value):
    return RECORDED.setdefault(name, value) if RECORDING else RECORDED[name]


def table(name, frame, exact=None, rel=1e-9):
    """The released columns are there in order, and the `exact` ones (by default all) are unchanged."""
    assert isinstance(frame, pd.DataFrame), name
    columns = recorded(f"{name} columns", list(frame))
    assert [column for column in frame if column in columns] == columns, name
    for column in columns if exact is None else exact:
        values = frame[column].tolist()
        wanted = recorded(f"{name} {column}", values)
        if not any(isinstance(value, str) for value in wanted):
            wanted = approx(wanted, rel=rel, abs=1e-14, nan_ok=True)
        assert values == wanted, (name, column)


def quietly(function, *values, **named):
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return function(*values, **named)


def draws(figure):
    return len(figure.axes) > 0


# The package
assert set(recorded("names", gcbranch.__all__)) <= set(gcbranch.__all__) & set(dir(gcbranch))
for name in recorded("names", None):
    if inspect.isfunction(function := getattr(gcbranch, name)):
        arguments = list(inspect.signature(function).parameters)
        assert set(recorded(f"{name} arguments", arguments)) <= set(arguments), name

# Effects that are stated, and gene calls
stated = Model(mutation=FITS["repertoire"]["model"]["mutation"], a_s=8, r_mut=0.3)
table("stated effects", expect(stated, 3))
called = CONFIG["experiments"]["called"]
traced = lineages(Model(**called["model"]), 3, seed=1, **called["analyses"]["lineages"])
assert traced.fasta.startswith(">germline")
assert "IGHV0-INVENTED*01" in traced.airr

# Repertoires
nodes = quietly(centre_statistics, "repertoire.tsv")
table(
    "repertoire", nodes, ["centre", "day", "mouse", "cells", "mutations", "diversity", *OF_CLONES]
)
rows = pd.read_csv("repertoire.tsv", sep="\t")
table("two files", quietly(centre_statistics, [rows[:9], rows[9:]]), ["centre", "cells"])
groups = rows.assign(
    sample_id="node",
    subject_id=1,
    genotype=["WT", "KO"] * (len(rows) // 2) + ["WT"] * (len(rows) % 2),
)
table("genotypes", quietly(centre_statistics, groups), ["condition", "cells", "mutations"])

# A fit by likelihood, with what differs, why, and how many mice are needed
knockout = quietly(fit, **FITS["knockout"])
contrasts = knockout.contrasts[knockout.contrasts.measure.isin(["size", "affinity", "affinity_sd"])]
table("contrasts", contrasts)
table("explanations", knockout.explanations, [])
verdicts = dict(zip(knockout.explanations.process, knockout.explanations.verdict))
assert {"seeding", "growth", "selection", "mutation"} <= set(verdicts)
assert verdicts["seeding"] in ("needed", "possible")
table("estimates", knockout.estimates, ["parameter", "min", "max"])
table("comparison", knockout.comparison, ["candidate"])
table("power", knockout.power, ["mice", "parameter", "condition", "difference"])
assert knockout.power.power.between(0, 1).all()
table("rates", knockout.rates, [])
assert {"mutations_per_day", "growth_per_day", "advantage_per_day"} <= set(knockout.rates.quantity)
table("fitness", knockout.fitness, ["condition", "day", "affinity"])
for kind in "conditions", "affinities", "sizes", "fitness", "residuals", "power":
    assert draws(knockout.plot(kind))

# Fits by simulation
colours = quietly(fit, **FITS["colours"])
table("colours", colours.centres, ["centre", "day", "cells", *OF_CLONES])
table("clone_shares", colours.clone_shares, ["day", "rank", "observed"])
table("simulated estimates", colours.estimates, ["parameter", "prior", "min", "max"])
table("checks", colours.centre_checks, [])
for kind in "clones_by_day", "clone_shares", "centre_checks", "posterior":
    assert draws(colours.plot(kind))

# The short ways from a lab's file
with tempfile.TemporaryDirectory() as folder:
    for words in [
        ["knockout.xlsx", "--sheet", "Sizes", "--reference", "KO", "--column", "size=GC B cells"],
        ["knockout.xlsx", "--scale", "kd"],
        ["colours.xlsx", "--across", "clone", "--labelled-on", "1", "--pooled", "2"],
        ["colours.xlsx", "--founders"],
        ["repertoire.tsv"],
    ]:
        study = tempfile.mkdtemp(dir=folder)
        subprocess.run(
            [sys.executable, "-m", "gcbranch", "init", study, "--from", *words], check=True
        )
    sizes = pd.read_excel("knockout.xlsx", "Sizes").query("Genotype == 'WT'")
    sizes.to_csv(path := Path(folder, "sizes.csv"), index=False)
    table("suggested", quietly(fit, path, starts=2).observed)

with raises(GcbranchError, match="differences"):
    quietly(fit, **FITS["knockout"] | {"power": {"differences": {"absent": 1}}})

if RECORDING:
    lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(item)}" for key, item in RECORDED.items())
    (HERE / "values.json").write_text(f"{{\n{lines}\n}}\n", encoding="utf-8")
    unexplained = quietly(fit, **FITS["knockout"] | {"power": None})
    stored = {
        "stated": stated,
        "knockout": knockout,
        "unexplained": unexplained,
        "colours": colours,
    }
    (HERE / "objects.pickle").write_bytes(pickle.dumps(stored))

# What the release stored. A fit's explanations are made when they are first read.
stored = pickle.loads((HERE / "objects.pickle").read_bytes())
assert stored["stated"] == stated
for name in "knockout", "unexplained":
    table("contrasts", stored[name].contrasts)
    explanations = stored[name].explanations.set_index("process")
    assert explanations.verdict["seeding"] in ("needed", "possible")
    assert draws(stored[name].plot())
assert draws(stored["knockout"].plot("power"))
table("colours", stored["colours"].centres, ["centre", "day", "cells", *OF_CLONES])
assert draws(stored["colours"].plot())
print("The program ran to its end.")
