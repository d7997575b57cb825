"""Fits by simulation: their statuses, their refusals, and the pipeline."""

import warnings

import numpy as np
import pandas as pd
import pytest
import yaml
from pytest import approx

import gcbranch
from benchmarks.lineages import CENTRE, INVENTED
from benchmarks.truth import example, lab
from benchmarks.truth.example import TRUTH
from gcbranch.config.files import Files
from gcbranch.config.fit import read_fit
from gcbranch.core import simulation
from gcbranch.core.process import Process
from gcbranch.fitting.goodness import Replicates, lack_of_fit
from gcbranch.fitting.parameters import ParameterSpace
from gcbranch.fitting.simulation import intervals, learning
from gcbranch.fitting.summaries import Summarised
from gcbranch.pipeline.layout import ROOT

pytestmark = [
    pytest.mark.xdist_group("compiled"),
    pytest.mark.filterwarnings("ignore::UserWarning"),
]
FREE = {"r_mut": [0.05, 0.4], "r_s": [0.11, 1], "z_0": [3, 60], "capacity": [60, 600]}
SECTION = {
    "hours_per_step": 12,
    "start_day": 0,
    "model": CENTRE | {"mutation": INVENTED, "a_s": 22},
}
CELLS = example.sequences(1, TRUTH, centres=8)


def question(cells=CELLS, **keys):
    section = SECTION | {"sequences": {"file": cells}, "free": FREE} | keys
    return read_fit("f", section, {}, 1, Files()).first


def fit(**keys):
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return gcbranch.fit(**SECTION | {"sequences": {"file": CELLS}, "simulations": 250} | keys)


@pytest.mark.parametrize("own", [{}, {"a_0_sd": 1.5}])
def test_centres_with_values_of_their_own_follow_their_own_models(own):
    points = [
        {"r_mut": 0.2, "r_s": 0.1, "z_0": 3, "a_s": 5, "r_mut_drop": 0.9},
        {"r_mut": 0.9, "r_s": 0.4, "z_0": 40, "a_s": 2, "r_mut_drop": 0},
    ]
    base = gcbranch.Model(selection="negative", a_s_width=1, **own)
    process = Process(base, {k: np.repeat([p[k] for p in points], 4000) for k in points[0]})
    draws = simulation.stream(base, 1)
    *_, last = simulation.run(process, 6, simulation.founders(process, 8000, draws), draws)
    for point, cells in zip(points, np.split(last.gc, 2, axis=1)):
        exact = gcbranch.expect_classes(base.replace(**point), 6, times=[6]).gc_size
        assert cells.mean(axis=1) == approx(exact, abs=0.02 * exact.max())
    capped = Process(base, {"capacity": [5, 50], "z_0": [100, 100]})
    *_, last = simulation.run(capped, 3, simulation.founders(capped, 2, draws), draws)
    assert last.gc.sum(axis=0).tolist() == [5, 50]


def p_of_fit(summaries, real, mock):
    """Of a fit that can move all the summaries together. Both are less the observed ones."""
    values = summaries.observed + mock - real
    studies = Summarised(values, mice=np.ones(values.shape), squares=np.zeros(values.shape))
    slopes = np.ones((len(summaries.each), 1))
    return lack_of_fit(Replicates(summaries, studies, slopes, scatter_is_fitted=False)).p


def test_the_p_value_of_a_true_model_is_uniform_and_that_of_a_wrong_one_small():
    asked = question(CELLS.assign(day=CELLS.centre.str[2:].astype(int) % 2 + 9))
    summaries, rng = learning.summaries_of(asked), np.random.default_rng(1)
    count = len(summaries.each)

    def p(miss):
        studies = rng.normal(size=(200, 1)) + rng.exponential(size=(200, count))
        return p_of_fit(summaries, studies[0] + miss, studies[1:])

    quantiles = np.quantile([p(0) for _ in range(400)], [0.05, 0.5, 0.8])
    assert quantiles == approx([0.05, 0.5, 0.8], abs=0.05)
    assert max(p(np.resize([-3, 3], count)) for _ in range(5)) < 0.02


@pytest.mark.slow
def test_a_wide_posterior_does_not_hide_that_the_best_draw_is_far_off():
    """Luck alone cannot lose so many of a node's clones so fast."""
    days = np.repeat([3, 10, 17], 4)
    rng = np.random.default_rng(1)
    rows = [
        {"day": day, "mouse": mouse, "clone": clone}
        for mouse, day in enumerate(days)
        for clone in rng.geometric({3: 0.03, 10: 0.17, 17: 0.3}[day], 200)
    ]
    model = {"selection": "negative", "r_div": 1, "r_d": 0.1, "r_s": 0, "mutation": "none"}
    free = {"z_0": [2, 1000], "capacity": [100, 3000], "pooled": [1, 8]}
    clones = {"file": pd.DataFrame(rows)}
    found = fit(sequences=None, clones=clones, model=model, free=free, simulations=750)
    assert found.comparison.fit[0] in ("poor", "not fitted")


def test_a_ridge_is_named():
    cube = ParameterSpace(question())
    x = np.random.default_rng(1).normal(0.5, 0.05, (500, cube.free))
    x[:, cube.names.index("z_0")] += 2 * (x[:, cube.names.index("r_s")] - 0.5)
    rows = intervals.estimates(cube, x, is_refused=False)
    assert {row.parameter: row.traded_with for row in rows if row.traded_with} == {
        "r_s": "z_0",
        "z_0": "r_s",
    }


@pytest.mark.slow
def test_sequences_and_sizes_by_dose_beside_a_candidate_that_is_not_fitted():
    truth = CENTRE | TRUTH | {"a_s": 22}
    groups = {
        dose: lab.Group(model=truth | {"r_mut": 0.1 * dose}, mice=3, centres=2)
        for dose in (1, 2, 3)
    }
    rng = np.random.default_rng(1)
    cells = pd.concat(lab.sequenced([group], rng).assign(ug=dose) for dose, group in groups.items())
    sizes = cells[["day", "mouse", "centre", "ug"]].drop_duplicates()
    sizes["size"] = 200 * rng.lognormal(0, 0.3, len(sizes))
    found = fit(
        sequences={"file": cells, "columns": {"dose": "ug"}},
        sizes={"file": sizes, "columns": {"dose": "ug"}},
        model=SECTION["model"] | TRUTH,
        free={"r_mut": {"range": [0.05, 0.4], "with": "dose"}, "capacity": [60, 600]},
        candidates={"dead": {"model": {"r_d": 0.9}}, "right": {}},
        simulations=500,
    )
    assert found.comparison[["candidate", "fit", "weight"]].to_numpy().tolist() == [
        ["right", "adequate", 1],
        ["dead", "not fitted", 0],
    ]
    assert found.comparison.delta_aic.tolist() == approx([0, np.nan], nan_ok=True)
    rows = found.estimates.query("candidate == 'right'")
    assert rows.parameter.tolist() == ["capacity", "r_mut[dose=1]", "r_mut[dose=3]"]
    assert rows.estimate.tolist() == approx([200, 0.1, 0.3], rel=0.2)
    assert found.differences.differs.tolist() == [True]
    assert (
        set(found.centre_checks.condition)
        == set(found.rates.condition)
        == {f"dose={d}" for d in groups}
    )
    assert all(found.plot(kind).axes for kind in found._plots)


def test_a_bound_that_keeps_the_fit_from_the_data_makes_it_poor():
    found = fit(model=SECTION["model"] | TRUTH, free={"r_mut": [0.05, 0.14]})
    assert (found.comparison.fit[0], found.estimates.status[0]) == ("poor", "on bound")


@pytest.mark.slow
def test_large_centres_are_traced_and_the_fit_says_so():
    def is_traced(**model):
        return question(model=SECTION["model"] | model, free={"r_mut": [0.05, 0.4]}).is_traced

    assert [is_traced(), is_traced(capacity=10**5), is_traced(capacity=None, r_s=0.1)] == [
        False,
        True,
        True,
    ]
    truth = TRUTH | {"capacity": 10**5}
    cells = example.sequences(1, truth, centres=4)
    keys = {"model": SECTION["model"] | truth, "free": {"r_mut": [0.05, 0.4]}}
    with pytest.warns(UserWarning, match="simulated on classes"):
        found = gcbranch.fit(**SECTION | keys, sequences={"file": cells}, simulations=250)
    assert found.estimates.estimate[0] == approx(0.2, rel=0.25)


def test_what_the_data_cannot_tell_is_not_determined():
    """With point mutation there is no table, so the DNA is neutral."""
    found = fit(
        sequences={"file": CELLS, "germline": INVENTED["germline"]},
        model={
            "selection": "negative",
            "r_s": 0,
            "r_div": 0.75,
            "r_d": 0.175,
            "z_0": 12,
            "capacity": 150,
        },
        free={"r_mut": [0.05, 0.4], "recycling": [0, 1]},
    )
    rows = found.estimates.set_index("parameter")
    assert rows.status.to_dict() == {"r_mut": "ok", "recycling": "not determined"}
    assert np.isnan(rows.estimate["recycling"])
    assert 0.1 < rows.estimate["r_mut"] < 0.25
    assert all(found.plot(kind).axes for kind in ("centres", "centre_checks", "posterior"))


@pytest.mark.parametrize(
    "keys", [{"free": {"r_mut": [0.005, 0.02]}}, {"free": {"r_d": [0.8, 0.9]}}], ids=["far", "dead"]
)
def test_data_that_no_simulation_resembles_are_not_fitted(keys):
    with pytest.warns(UserWarning, match="no simulation resembles the data|have no effect") as said:
        found = gcbranch.fit(**SECTION, sequences={"file": CELLS}, simulations=250, **keys)
    assert any("no simulation resembles the data" in str(warning.message) for warning in said)
    assert found.comparison.fit.tolist() == ["not fitted"]
    assert found.posterior.empty
    assert found.estimates[["estimate", "lower", "upper"]].isna().all(axis=None)
    assert all(found.plot(kind) for kind in found._plots)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"free": {}}, "at least one free parameter"),
        ({"free": {"capacity": [5, 20]}}, "free.capacity: is at most 20, but 30 cells"),
        (
            {"sequences": {"file": CELLS.drop(columns="day")}},
            "sequences.day: some centres have no day",
        ),
        ({"predict_days": [-1]}, "predict_days: day -1 is not from 1"),
        ({"cross_validate": "condition"}, "cross_validate: needs a fit by likelihood"),
    ],
)
def test_bad_requests(keys, message):
    with pytest.raises(gcbranch.GcbranchError, match=message):
        question(**keys)


def test_the_example_beside_a_time_course(monkeypatch):
    monkeypatch.chdir(ROOT)
    config = yaml.safe_load((ROOT / "examples/simulated_centres.yaml").read_bytes())
    course = {"day": 4, "mouse": ["a", "b"], "n": 50, "mean": [-0.1, -0.2], "sd": [0.55, 0.6]}
    changes = {"simulations": 500, "affinities": {"file": pd.DataFrame(course)}}
    found = fit(**config["fits"]["simulated_centres"] | changes)
    for row in found.estimates.itertuples():
        assert row.lower < TRUTH[row.parameter] < row.upper
    checks = found.centre_checks
    assert " ".join(checks) == "candidate day statistic summary observed predicted low high"
    assert checks.groupby("day")["observed"].count().to_dict() == {10: 16, 14: 0}
    mutations = checks.query("statistic == 'mutations' and summary == 'mean'").predicted.tolist()
    assert 1.2 < mutations[1] / mutations[0] < 1.5
    assert found.conditions.observed_mean.tolist() == approx([-0.15])
    assert found.predictions.day.tolist() == list(range(4, 15))
