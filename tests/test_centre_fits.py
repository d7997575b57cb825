"""Fits to sequences: the simulated studies, the posterior, and the pipeline."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import yaml
from gcbranch.fitting.centres import emulator, studies
from pytest import approx
from studies import Study

import gcbranch
from benchmarks import calibration
from benchmarks.calibration import FREE, SECTION
from benchmarks.lineages import INVENTED
from gcbranch.config.files import Files
from gcbranch.config.fit import read_fit
from gcbranch.core import simulation
from gcbranch.core.process import Process
from gcbranch.core.statistics import STATISTICS
from gcbranch.pipeline.layout import ROOT

TRUTH = {"r_mut": 0.2, "r_s": 0.6, "z_0": 12, "capacity": 200}
CELLS = calibration.sequences(1, TRUTH, true=True, centres=8)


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


def test_simulated_cells_lack_what_the_real_ones_lack():
    def mutations(cells):
        found = studies.Studies(question(cells)).simulate(np.full((10, 4), 0.5), 0)
        return found.centres[..., STATISTICS.index("mutations")].mean()

    half = len(CELLS.sequence[0]) // 2
    assert mutations(CELLS.assign(sequence=CELLS.sequence.str[:half])) / mutations(CELLS) == approx(
        0.5, abs=0.08
    )


def test_intervals_cover_the_truth_and_would_not_under_a_wrong_model(monkeypatch):
    """One wave from the prior serves every study. `make bench` has the whole method."""
    monkeypatch.setattr(emulator, "DRAWS", 200)
    asked, rng = question(), np.random.default_rng(1)
    wave = studies.Studies(asked).simulate(emulator.propose(asked, [], 600).x, 0)

    def covers(seed, **wrong):
        truth = calibration.from_the_prior(rng)
        data = calibration.sequences(seed, truth | wrong, true=True, centres=8)
        own = replace(asked, data=question(data).data)
        draws = studies.numbers(own, emulator.propose(own, [wave]).x)
        ends = {key: np.quantile(values, [0.05, 0.95]) for key, values in draws.items()}
        width = np.diff(ends["r_mut"]).item()
        return {k: ends[k][0] <= v <= ends[k][1] for k, v in truth.items()} | {"width": width}

    right = pd.DataFrame(map(covers, range(40))).mean()
    assert right[list(FREE)].min() >= 0.8
    assert right[list(FREE)].mean() < 0.99
    assert right.width < 0.12  # the prior's is 0.315
    assert np.mean([covers(seed, r_div=0.45, r_d=0.02)["r_mut"] for seed in range(10)]) <= 0.5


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
        ({"sequences": {"file": CELLS.assign(condition=CELLS.centre)}}, "one condition at a time"),
    ],
)
def test_bad_requests(keys, message):
    with pytest.raises(gcbranch.GcbranchError, match=message):
        question(**keys)


def test_the_example_and_more_simulations(tmp_path):
    config = yaml.safe_load((ROOT / "examples/simulated_centres.yaml").read_bytes())
    section = config["fits"]["simulated_centres"]
    section["simulations"] = 250
    section["affinities"] = {"file": "course.csv"}
    study = Study(tmp_path, yaml.safe_dump(config))
    (study / "examples").symlink_to(ROOT / "examples")
    (study / "course.csv").write_text("day,mouse,n,mean,sd\n4,a,50,-0.1,0.55\n4,b,50,-0.2,0.6\n")
    study.run("results/fits/simulated_centres/posterior.csv")
    study.edit("simulations: 250", "simulations: 500")
    ran = study.run()
    assert (ran["propose"], ran["simulate_studies"]) == (2, 4)  # one more wave, and the checks

    def table(name):
        return pd.read_csv(study / f"results/fits/simulated_centres/{name}.csv")

    for row in table("estimates").itertuples():
        assert row.lower < TRUTH[row.parameter] < row.upper
    checks = table("centre_checks")
    assert list(checks) == [
        "candidate",
        "day",
        "statistic",
        "summary",
        "observed",
        "predicted",
        "low",
        "high",
    ]
    assert checks.groupby("day")["observed"].count().to_dict() == {10: 12, 14: 0}
    mutations = checks.query("statistic == 'mutations' and summary == 'mean'").predicted.tolist()
    assert 1.2 < mutations[1] / mutations[0] < 1.5
    assert table("conditions").observed_mean.tolist() == approx([-0.15])
    assert table("predictions").day.tolist() == list(range(4, 15))
    assert "summaries of the real centres" in (study / "results/report.html").read_text()
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path)
        same = fit(**section | {"simulations": 500})
    pd.testing.assert_frame_equal(same.posterior, table("posterior"))
