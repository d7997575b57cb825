"""A user's program, for what commit b8df6c8 added. It must pass unchanged on every later one.

Run it in a folder that holds the unpacked study. With `--record`, it writes the values that it
otherwise compares, and the pickle. It pins no number that comes from a random stream.
"""

import inspect
import io
import json
import pickle
import sys
import tempfile
import warnings
from pathlib import Path

import pandas as pd
import yaml
from pytest import approx, raises, warns

import gcbranch
from gcbranch import GcbranchError, Model, centre_statistics, expect, fit, lineages, mutations, plot

HERE = Path(__file__).parent
RECORDING = sys.argv[1:] == ["--record"]
RECORDED = {} if RECORDING else json.loads((HERE / "values.json").read_bytes())
CONFIG = yaml.safe_load(Path("config.yaml").read_bytes())
STATISTICS = ["affinity", "affinity_sd", "mutations", "diversity", "top_mutation", "distinct"]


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

# Models
assert Model().to_dict().items() >= recorded("defaults", Model().to_dict()).items()
added = {"a_s_ceiling": 1, "r_mut_drop": 0.25, "a_0_sd": 0.5, "a_0_offset": 0.25}
model = Model(N=4, a_0=2, a_s=2, z_0=10, a_s_width=0.5, r_mut=0.5, **added)
assert {key: getattr(model, key) for key in added} == added
table("added keys", expect(model, 3))
scheduled = model.replace(schedule=[{"from": 2, "a_s_ceiling": 2, "r_mut_drop": 0.5}])
table("schedule grid", expect(scheduled, 3, times=[3], grid={"schedule.0.from": [1, 2]}))

effects = {"file": "effects.csv", "germline": "germline.fasta", "width": 0.5, "range": [-4, 2]}
antibody = quietly(Model, mutation=effects | {"lethal": True}, a_s=4, z_0=40, r_mut=0.3)
table("lethal", expect(antibody, 3))
table("not lethal", expect(quietly(antibody.replace, mutation=effects), 3))

# Mutations, grids of simulations, and results that show themselves
table("mutations", mutations(model, 3))
assert mutations(model=model, steps=3, times=[2]).t.tolist() == [2]
assert draws(plot(mutations(model, 3)))
assert draws(plot(table=expect(model, 2, grid={"r_s": [0.1, 0.3]}), kind="sweep"))
swept = gcbranch.simulate(model, 2, replicates=3, seed=1, times=[2], grid={"r_s": [0.1, 0.3]})
table("swept replicates", swept.replicates, ["point", "r_s", "replicate", "t"])
table("swept summary", swept.summary, ["point", "r_s", "t", "replicates"])
assert draws(swept.plot(kind="sweep"))
assert "<table" in swept._repr_html_()
with raises(AttributeError):
    swept.summary = None

# Lineages
options = {"centres": 3, "cells": 5, "times": [4], "of": "centre", "branch_lengths": "mutations"}
options |= {"formats": ["newick", "fasta", "airr", "tskit"], "loci": {"K": "IGK"}}
traced = lineages(antibody, 4, seed=1, **options)
table("nodes", traced.nodes, [])
table("shapes", traced.shapes, ["centre", "t", "cells"])
table("spectrum", traced.spectrum, [])
table("sequences", traced.sequences, [])
sampled = traced.nodes[traced.nodes.sampled.astype(bool)]
names = [f"c{centre}n{node}" for centre, node in zip(sampled.centre, sampled.node)]
assert sorted(traced.sequences.name) == sorted(names)
assert traced.sequences.sequence.str.fullmatch("[ACGT]{126}").tolist() == [True] * 15
assert traced.fasta.count(">") == 15
assert [line.endswith(";") and "germline" in line for line in traced.newick.split()] == [True] * 3
airr = pd.read_csv(io.StringIO(traced.airr), sep="\t")
table("airr", airr, ["locus", "germline_alignment", "centre", "t"])
assert set(airr.cell_id) == set(names)
assert lineages(model=antibody, steps=4, seed=1, **options).newick == traced.newick
bits = lineages(Model(N=4, a_0=2, a_s=2, z_0=200), 3, centres=1, cells=4, of="output", seed=1)
assert bits.sequences.sequence.str.fullmatch("[01]{4}").tolist() == [True] * 4
with tempfile.TemporaryDirectory() as folder:
    traced.write(folder)
    written = [path.relative_to(folder).as_posix() for path in Path(folder).rglob("*.*")]
    assert set(recorded("written", sorted(written))) <= set(written)

# The statistics of centres
sequences = CONFIG["fits"]["nodes"]["sequences"]
keys = {key: value for key, value in sequences.items() if key != "across"}
measured = quietly(centre_statistics, **keys)
table("workbook", measured)
table("fasta", quietly(centre_statistics, "centres.fasta", day=8))
table("rearrangements", quietly(centre_statistics, file=Path("centres.airr.tsv.gz")))
three = pd.DataFrame({"centre": "A", "sequence": ["GAGGTGCAA", "GAGGTGCAA", "GACGTGCAG"]})
three = three.assign(germline="GAGGTGCAG", affinity=[1, 1, 100])
by_hand = quietly(centre_statistics, three, scale="kd")
assert by_hand[STATISTICS].values[0] == approx([2 / 3, (4 / 3) ** 0.5, 1, 4 / 3, 2 / 3, 2 / 3])
with warns(UserWarning, match=r"\w"):
    assert centre_statistics(three.assign(productive=["T", "T", "F"])).cells.tolist() == [2]

# A fit with conditions, limits and mutations
section = CONFIG["fits"]["groups"]
groups = quietly(fit, **section | {"model": CONFIG["model"] | section["model"]})
table("estimates", groups.estimates, ["candidate", "parameter", "min", "max", "condition"])
table("estimated", groups.estimates, ["estimate"], rel=0.1)
table("comparison", groups.comparison, ["candidate"])
table("predictions", groups.predictions, ["candidate", "day", "condition"])
table("observed", groups.observed)
table("conditions", groups.conditions, ["condition", "day", "mice", "cells", "observed_mean"])
table("differences", groups.differences, ["parameter", "condition", "reference", "differs"])
for name in "residuals", "fixed", "validation", "validation_classes", "validation_centres":
    table(name, getattr(groups, name), [])
    assert len(getattr(groups, name)), name
assert groups.conditions.held_out_mean.notna().all()
by_condition = groups.condition_models["model"]
assert list(by_condition) == ["wt", "ko"]
assert by_condition["wt"] == groups.models["model"]
assert [each.r_s for each in by_condition.values()] == approx([0.5, 0.2], abs=0.1)
assert len(groups) == 5
assert draws(groups.plot("conditions"))

exited = expect(Model(z_0=100, r_s=0.3), 4, times=[2, 3, 4])
summaries = {"day": exited.t, "n": 50, "mean": exited.selected_total_affinity, "sd": 1}
output = quietly(
    fit,
    hours_per_step=24,
    start_day=0,
    affinities={"file": pd.DataFrame(summaries), "of": "output"},
    model={"z_0": 100, "r_s": 0.3},
)
table("output", output.conditions, ["day", "observed_mean", "predicted_mean"])

# A fit to sequences, which goes by simulation
section = CONFIG["fits"]["nodes"]
nodes = quietly(fit, **section | {"model": {"r_div": 0.8, "r_s": 0.2} | section["model"]})
table("centres", nodes.centres)
for name in "estimates", "comparison", "centre_checks", "posterior", "simulated_centres":
    table(f"simulated {name}", getattr(nodes, name), [])
    assert len(getattr(nodes, name)), name
r_mut = nodes.estimates.set_index("parameter").loc["r_mut"]
assert r_mut["min"] == 0.1 <= r_mut.lower < r_mut.upper <= r_mut["max"] == 0.6
assert nodes.posterior.r_mut.between(0.1, 0.6).all()
checks = nodes.centre_checks.set_index(["day", "statistic", "summary"]).sort_index()
for statistic in STATISTICS:
    assert checks.observed[8, statistic, "mean"] == approx(measured[statistic].mean())
    assert checks.observed[8, statistic, "sd"] == approx(measured[statistic].std())
    assert checks.low[10, statistic, "mean"] <= checks.high[10, statistic, "mean"]
assert nodes.models["model"].capacity == 100

# Errors
for word, call in [
    ("r_mut_drop", lambda: Model(r_mut_drop=2)),
    ("times", lambda: lineages(model, 3, times=[4])),
    ("absent.fasta", lambda: centre_statistics("absent.fasta")),
    ("germline", lambda: centre_statistics(three[["centre", "sequence"]])),
    ("reference", lambda: fit(**CONFIG["fits"]["groups"] | {"reference": "absent"})),
]:
    with raises(GcbranchError, match=word):
        quietly(call)

if RECORDING:
    lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(item)}" for key, item in RECORDED.items())
    (HERE / "values.json").write_text(f"{{\n{lines}\n}}\n", encoding="utf-8")
    stored = {"model": model, "antibody": antibody, "traced": traced}
    (HERE / "objects.pickle").write_bytes(pickle.dumps(stored | {"groups": groups, "nodes": nodes}))

# What the release stored
stored = pickle.loads((HERE / "objects.pickle").read_bytes())
assert (stored["model"], stored["antibody"]) == (model, antibody)
table("lethal", expect(stored["antibody"], 3))
assert lineages(stored["antibody"], 4, seed=1, **options).fasta == traced.fasta
assert type(stored["traced"]) is type(traced)
table("shapes", stored["traced"].shapes, ["centre", "t", "cells"])
assert stored["traced"].fasta.count(">") == 15
table("observed", stored["groups"].observed)
assert stored["groups"].condition_models["model"]["ko"].r_s == approx(0.2, abs=0.1)
table("centres", stored["nodes"].centres)
assert draws(stored["traced"].plot())
assert draws(stored["groups"].plot())
assert draws(stored["nodes"].plot("posterior"))
print("The program ran to its end.")
