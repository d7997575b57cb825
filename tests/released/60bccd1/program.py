"""A user's program, written against commit 60bccd1. It must pass unchanged on every later one.

Run it in a folder that holds the unpacked study. With `--record`, it writes the values that it
otherwise compares, and the pickle.
"""

import json
import pickle
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from pytest import approx, raises, warns

import gcbranch
from gcbranch import (
    GcbranchError,
    Model,
    RangeWarning,
    Simulation,
    clones,
    distribution,
    expect,
    expect_classes,
    extinction_probability,
    fit,
    growth_rate,
    optimal_rate,
    optimal_schedule,
    sensitivity,
    simulate,
)

HERE = Path(__file__).parent
RECORDING = sys.argv[1:] == ["--record"]
RECORDED = {} if RECORDING else json.loads((HERE / "values.json").read_bytes())


def recorded(name, value):
    return RECORDED.setdefault(name, value) if RECORDING else RECORDED[name]


def table(name, frame, exact=None, rel=1e-9):
    """The released columns are there in order, and the `exact` ones (by default all) are unchanged."""
    assert isinstance(frame, pd.DataFrame), name
    assert len(frame), name
    columns = recorded(f"{name} columns", list(frame))
    assert [column for column in frame if column in columns] == columns, name
    for column in columns if exact is None else exact:
        values = frame[column].tolist()
        wanted = recorded(f"{name} {column}", values)
        if not any(isinstance(value, str) for value in wanted):
            wanted = approx(wanted, rel=rel, abs=1e-14, nan_ok=True)
        assert values == wanted, (name, column)


def equal(a, b):
    if isinstance(a, tuple):
        return len(a) == len(b) and all(map(equal, a, b))
    return a.equals(b) if isinstance(a, pd.DataFrame) else a == b


def as_tuple(result, *fields):
    assert isinstance(result, tuple)
    assert result._fields == fields
    assert len(result) == len(fields)
    assert list(result._asdict()) == list(fields)
    for index, (field, item) in enumerate(zip(fields, result, strict=True)):
        assert item is result[index] is getattr(result, field) is result._asdict()[field]
    changed = result._replace(**{fields[0]: None})
    assert type(changed) is type(result)
    assert changed[0] is None
    assert equal(changed[1:], result[1:])
    kind = type(result)
    copies = kind(*result), kind(**result._asdict()), kind._make(result)
    for copy in *copies, pickle.loads(pickle.dumps(result)):
        assert type(copy) is kind
        assert equal(copy, result)


# The package
assert set(recorded("names", gcbranch.__all__)) <= set(gcbranch.__all__) & set(dir(gcbranch))
assert isinstance(gcbranch.__version__, str)

# Models
defaults = recorded("defaults", Model().to_dict())
assert Model().to_dict().items() >= defaults.items()
assert Model(founders=None, capacity=None, schedule=None) == Model(**defaults) == Model()

model = Model(N=4, a_0=2, a_s="N/2", z_0=2, r_s=0.3)
values = {
    "N": 2,
    "r_d": (0.1, 0.15, 0.2),
    "r_div": 0.8,
    "r_s": 0.2,
    "a_s": 1,
    "selection": "positive",
    "mutation": "point",
    "r_mut": 0.5,
    "recycling": 0.1,
    "a_s_width": 0.5,
    "a_s_drift": -0.05,
    "a_s_offset": 0.25,
}
full = Model(**values, founders={1: 2, 2: 1}, schedule=[{"from": 2, "mutation": "none"}])
assert {key: getattr(full, key) for key in values} == values
assert (model.a_0, model.z_0, model.a_s, model.founders, model.capacity) == (2, 2, 2, None, None)
assert full.founders == ((1, 2), (2, 1))
assert full.founder_cells() == {1: 2, 2: 1}
assert full.replace(a_0=0, z_0=5).founder_cells() == {0: 5}
assert full.mutations() == ["point", "none"]
assert full.entries == full.schedule
assert [(e.start, e.changes()) for e in full.entries] == [(2, {"mutation": "none"})]
assert full.by_path().items() >= (values | {"schedule.0.from": 2}).items()
assert full.to_dict()["schedule"] == [{"from": 2, "mutation": "none"}]
assert Model(**full.to_dict()) == pickle.loads(pickle.dumps(full)) == full != model
assert len({full, full.replace(), model}) == 2
assert isinstance(full.fingerprint(), int)
assert full.fingerprint() == full.replace().fingerprint() != model.fingerprint()
assert type(model.replace(r_s=0.5)) is Model
with raises((ValueError, AttributeError, TypeError)):
    model.r_s = 0.5
assert model.r_s == 0.3

matrix = np.loadtxt("matrix.csv", delimiter=",")
from_file = Model(N=4, mutation="matrix.csv")
assert from_file == Model(N=4, mutation=matrix) == Model(N=4, mutation=matrix.tolist())
assert from_file.mutation.array == approx(matrix)
effects = {
    "file": "data.xlsx",
    "sheet": "effects",
    "columns": {"effect": "bind"},
    "rows": {"chain": "heavy"},
    "scale": "higher",
    "unmutated": 9,
    "width": 1,
    "range": [-2, 2],
}
binned = Model(mutation=effects, a_s=2)
assert (binned.N, binned.a_0, binned.mutation.class_width) == (4, 2, 1)
crowded = model.replace(capacity=5)

# Exact results
for function in expect, expect_classes:
    name = function.__name__
    table(name, function(full, 3))
    assert equal(function(model=full, steps=3, times=None, grid=None), function(full, 3))
    grid = {"r_s": {"from": 0.1, "to": 0.5, "num": 2}, "selection": ["both", "negative"]}
    table(f"{name} grid", function(model, 3, times=[3], grid=grid))
table("effects", expect(binned, 3, times=range(2, 4)))
table("matrix", expect(from_file, 3, times=np.array([3])))
for function in extinction_probability, growth_rate:
    value = function(model)
    assert isinstance(value, float)
    assert value == function(model=model) == approx(recorded(function.__name__, value), rel=1e-9)

# Simulation
simulation = simulate(model, 3, replicates=400, seed=1, times=[1, 3])
assert isinstance(simulation, Simulation)
as_tuple(simulation, "replicates", "summary")
replicates, summary = simulation
table("replicates", replicates, [])
table("summary", summary, ["t", "replicates"])
assert replicates[["replicate", "t"]].values.tolist() == [
    [r, t] for r in range(400) for t in (1, 3)
]
assert summary.gc_size.tolist() == approx(expect(model, 3, times=[1, 3]).gc_size.tolist(), rel=0.2)
assert equal(simulate(model=model, steps=3, replicates=400, seed=1, times=[1, 3]), simulation)
assert len(simulate(model, 3).replicates) == 4
assert len(simulate(model, 3, seed=None, times=None).replicates) == 4
assert equal(*(simulate(model, 3, seed=np.random.default_rng(1)) for _ in range(2)))
assert simulate(crowded, 6, replicates=50, seed=1).replicates.gc_size.max() == 5

# Analyses
table("optimal_rate", optimal_rate(model, 3), rel=1e-6)  # the documented precision of an optimum
assert equal(optimal_rate(model=model, steps=3, times=None), optimal_rate(model, 3))
assert optimal_rate(model, 3, times=[2]).t.tolist() == [2]

table("sensitivity", sensitivity(model, 3))
assert equal(sensitivity(model=model, steps=3), sensitivity(model, 3))

law = distribution(model, 2)
as_tuple(law, "probabilities", "summary", "quantiles", "extinction_time", "first_output")
probabilities, summary, quantiles, extinction_time, first_output = law
table("probabilities", probabilities[probabilities.probability > 1e-10])
table("law", summary, ["quantity", "mean", "sd"])
table("quantiles", quantiles)
table("extinction_time", extinction_time)
table("first_output", first_output)
assert equal(distribution(model=model, steps=2, quantities=None, quantiles=None), law)
table("median", distribution(model, 2, quantities=["gc_size"], quantiles=[0.5]).quantiles)

best = optimal_schedule(model, 3, max_gc_size=4, max_r_s=0.8, objective="affinity")
as_tuple(best, "schedule", "best_constant", "summary")
schedule, best_constant, summary = best
table("schedule", schedule)
table("best_constant", best_constant, rel=1e-6)
table("best", summary, ["objective", "value", "status"])
assert equal(
    optimal_schedule(model=model, steps=3, max_gc_size=None, max_r_s=1, objective="total"),
    optimal_schedule(model, 3),
)

followed = clones(model, 3, centres=30, shown=2, seed=1, times=[0, 3])
as_tuple(followed, "summary", "by_centre", "sizes")
summary, by_centre, sizes = followed
table("clones", summary, ["t", "centres", "surviving_clones_exact"])
table("by_centre", by_centre, ["centre", "t"])
table("sizes", sizes, [])
assert sizes.centre.nunique() == 2
assert equal(clones(model=model, steps=3, centres=30, shown=2, seed=1, times=[0, 3]), followed)
for plain in clones(model, 1), clones(model, 1, centres=None, shown=None, seed=None, times=None):
    assert plain.summary.centres.tolist() == [200, 200]
    assert plain.sizes.centre.nunique() == 4
assert equal(*(clones(crowded, 2, seed=np.random.default_rng(1)) for _ in range(2)))

# Fits
cells = {"file": "data.xlsx", "sheet": "cells", "columns": {"day": "dpi"}, "scale": "higher"}
counted = {"file": pd.read_excel("data.xlsx", "sizes"), "columns": {"size": "cells"}}
shared = {
    "hours_per_step": 24,
    "start_day": 0,
    "sizes": counted,
    "model": {"mutation": effects, "a_s": 2, "z_0": 50, "r_div": 0.8, "r_mut": 0.4},
    "free": {"r_s": [0, 0.9]},
    "starts": 2,
}
with warnings.catch_warnings(action="ignore", category=UserWarning):
    fitted = fit(
        **shared,
        seed=1,
        title="Every key",
        affinities=cells | {"rows": {"dpi": {"not": [70]}}},
        validation=cells | {"rows": {"dpi": 4}, "centres": 50, "model": {"capacity": 500}},
        founder_affinity=0,
        class_width=1,
        candidates={
            "main": {"free": {"r_s": None}},
            "negative": {"model": {"selection": "negative"}},
        },
        max_iterations=100,
    )
    optional = "title", "affinities", "validation", "founder_affinity", "class_width", "candidates"
    plain_fits = [
        fit(**shared),
        fit(**shared, seed=None, **dict.fromkeys(optional)),
        fit(**shared, seed=np.random.default_rng(1)),
    ]
as_tuple(fitted, "estimates", "comparison", "predictions", "validation", "models")
estimates, comparison, predictions, validation, models = fitted
table("estimates", estimates, ["candidate", "parameter", "min", "max"])
table("comparison", comparison, ["candidate"])
table("predictions", predictions, ["candidate", "day"])
table("validation", validation, [])
assert set(recorded("statistics", validation.statistic.tolist())) <= set(validation.statistic)
assert list(models) == ["negative", "main"]
assert isinstance(models["negative"], Model)
assert models["negative"].r_s == approx(estimates.estimate[0]) == approx(0.3, abs=0.1)
assert estimates.lower[0] < estimates.estimate[0] < estimates.upper[0]
for plain in plain_fits:
    assert plain.validation is None
    assert plain.models["model"].r_s == approx(0.1, abs=0.05)

# Errors and warnings
assert issubclass(GcbranchError, ValueError)
assert issubclass(RangeWarning, UserWarning)
for word, call in [
    ("r_s", lambda: Model(r_s=2)),
    ("r_sel", lambda: Model(r_sel=0.1)),
    ("a_s", lambda: model.replace(a_s=9)),
    ("absent.csv", lambda: Model(mutation="absent.csv")),
    ("steps", lambda: expect(model, -1)),
    ("capacity", lambda: expect(crowded, 3)),
    ("replicates", lambda: simulate(model, 3, replicates=0)),
    ("objective", lambda: optimal_schedule(model, 3, objective="speed")),
    ("sizes", lambda: fit(hours_per_step=6, start_day=0)),
]:
    with raises(GcbranchError, match=word):
        call()
with raises(TypeError):
    expect({"N": 4}, 3)
with warns(RangeWarning):
    assert expect(model.replace(r_s=0), 2000, times=[2000]).gc_size[0] == np.inf
with warns(UserWarning, match=r"\w"):
    assert optimal_schedule(model, 3, max_gc_size=2, max_r_s=0.01).summary.status[0] == "infeasible"

if RECORDING:
    lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(item)}" for key, item in RECORDED.items())
    (HERE / "values.json").write_text(f"{{\n{lines}\n}}\n", encoding="utf-8")
    stored = {"model": full, "binned": binned, "simulation": simulate(model, 3, seed=1)}
    (HERE / "objects.pickle").write_bytes(pickle.dumps(stored | {"law": law, "fit": fitted}))
print("The program ran to its end.")
