import shutil

import numpy as np
import pandas as pd
import pytest
import yaml
from pytest import approx
from scipy import optimize, stats
from studies import Study, differing

import gcbranch
from benchmarks import recovery
from benchmarks.workflow import public_data
from gcbranch import Model
from gcbranch.config.files import Files
from gcbranch.config.fit import read_fit
from gcbranch.fitting.likelihood.prediction import Views, predict
from gcbranch.fitting.likelihood.search import Search
from gcbranch.fitting.likelihood.small_samples import SmallSamples
from gcbranch.fitting.likelihood.surface import Surface
from gcbranch.fitting.models import fitted_model
from gcbranch.fitting.validation import validate
from gcbranch.pipeline.layout import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
CELLS, SIZES = recovery.data(1)
BASE = {"hours_per_step": 12, "start_day": 0, "model": recovery.FIXED | recovery.TRUTH}
MAIN = BASE | {"model": BASE["model"] | {"selection": "both"}}
RATES = {"r_d": [0, 0.9], "r_div": [0, 1], "r_s": [0, 0.9]}


def question(**section):
    return read_fit("f", BASE | section, {}, 1, Files()).candidates["model"]


def estimates(**section):
    return gcbranch.fit(**BASE | {"starts": 3} | section).estimates.set_index("parameter")


@pytest.mark.parametrize(
    "values",
    [
        {"r_mut": 0.7, "a_s": 3.4, "schedule.0.from": 4.25, "schedule.1.r_s": 0.5, "z_0": 7},
        {"a_0": 6.3, "a_0_sd": 1.5},
        {"a_s_drift": -0.3, "schedule.0.from": 1.5, "schedule.1.from": 1.75, "schedule.1.a_s": 4.6},
    ],
)
def test_predictions_are_the_exact_engines_for_the_fitted_model(values):
    schedule = [{"from": 3, "r_s": 0.6, "r_d": 0.3}, {"from": 8, "r_s": 0.2, "a_s": 5}]
    asked = question(sizes={"file": SIZES}, model=BASE["model"] | {"schedule": schedule})
    days = np.array([1, 6, 6.25])
    views = Views(np.zeros(3, int), days, days - np.inf, days + np.inf)
    found = predict(asked, {path: np.array([[v]]) for path, v in values.items()}, views)
    model = Model(**fitted_model(asked.model, values).to_dict())
    exact = gcbranch.expect(model, 13).set_index("t")
    between = exact.gc_affinity[[12, 13]].mean()
    assert found.mean[:, 0] == approx([*exact.gc_affinity[[2, 12]], between], rel=1e-12)
    assert np.exp(found.log_size[:2, 0]) == approx(exact.gc_size[[2, 12]].to_numpy(), rel=1e-12)
    cells = gcbranch.expect_classes(model, 12, times=[12]).gc_size
    law = stats.rv_discrete(values=(10 - np.arange(11), cells / cells.sum()))
    moments = [found.sd[1, 0] ** 2, found.skewness[1, 0], found.kurtosis[1, 0] - 3]
    assert moments == approx(law.stats(moments="vsk"), abs=2e-3)


def test_the_likelihood_is_the_stated_normal_law():
    """One covariance matrix for each mouse, written out in full. A third of the sizes are missing."""
    lone = pd.DataFrame([{"day": 2, "mouse": "M1", "centre": 3, "affinity": 6, "count": 1}])
    surface = Surface(
        question(
            affinities={"file": pd.concat([CELLS, lone])},
            sizes={"file": SIZES[SIZES.index % 3 > 0]},
        )
    )
    x = np.random.default_rng(0).uniform(0.05, 0.4, len(surface.names))
    v, p = {name: value[0] for name, value in surface.by_name(x).items()}, surface.predict(x)
    data = surface.question.data
    total, slope = 0, v["size_slope"]
    by_source = [
        pd.DataFrame(assay.samples.to_dict())[["animal", "unit", "day", "cells"]].assign(
            **{s.observable.name: s.values for s in data.series.values() if s.source == source}
        )
        for source, assay in data.design.items()
    ]
    samples = pd.merge(*by_source, on=["animal", "unit", "day"], how="left", suffixes=("", "_"))
    for _, rows in samples.groupby("animal"):
        day = rows.day.iloc[0]
        log_size, mean, sd, skew, kurt = (a[int(day) // 2 - 1, 0] for a in p[:5])
        levels = []
        for level in "mouse", "centre":
            a, b, rho, size = (v[f"{level}_{n}"] for n in ("mean", "sd", "correlation", "size"))
            follows = size * np.array([slope, 0, np.exp(v["size_trend"] * (day - 5) / 3)])
            levels.append(
                np.outer(follows, follows)
                + np.pad([[a * a, a * b * rho], [a * b * rho, b * b]], (0, 1))
            )
        between, centres, scales = sum(levels), [], []
        within = sd / np.sqrt(1 + between[0, 0])
        covariance = np.kron(np.ones((len(rows),) * 2), levels[0]) + np.kron(
            np.eye(len(rows)), levels[1]
        )
        for i, n in enumerate(rows.cells):
            of_sd = (kurt - 1 + 2 / max(n - 1, 1)) / 4
            covariance[3 * i : 3 * i + 2, 3 * i : 3 * i + 2] += (
                np.array([[1, skew / 2], [skew / 2, of_sd]]) / n
            )
            expected_sd = within / np.sqrt(1 + of_sd / n + between[1, 1])
            centres += [mean - within * between[0, 2], expected_sd, log_size - between[2, 2] / 2]
            scales += [within, expected_sd, 1]
        observed = np.c_[rows.affinity, rows.affinity_sd, np.log(rows["size"])].ravel()
        seen, covariance = np.isfinite(observed), covariance * np.outer(scales, scales)
        total += stats.multivariate_normal(
            np.array(centres)[seen], covariance[np.ix_(seen, seen)]
        ).logpdf(observed[seen])
    assert surface.deviance(x)[0] == approx(-2 * total, rel=1e-10)


def test_samples_without_a_size_get_the_variance_that_they_have():
    """Means follow sizes closely, and half the sizes are withheld."""
    rng, day = np.random.default_rng(1), np.repeat([2, 4, 6, 8], 60)
    model, excess = Model(**BASE["model"]), rng.normal(0, 0.5, len(day))
    exact = gcbranch.expect(model, 16).set_index("t").loc[2 * day]
    p = Surface(question(affinities={"file": CELLS})).predict(np.full(6, 0.1))
    within = p.sd[day // 2 - 1, 0] / np.sqrt(1.26)
    mean = exact.gc_affinity + within * (excess - 0.25 + rng.normal(0, 0.1, len(day)))
    table = pd.DataFrame(
        {
            "day": day,
            "mouse": range(len(day)),
            "n": 10**4,
            "mean": mean,
            "sd": within * rng.normal(1, 0.05, len(day)),
        }
    )
    sizes = table[["day", "mouse"]].assign(size=exact.gc_size * np.exp(excess - 0.125))[::2]
    found = gcbranch.fit(**BASE, affinities={"file": table}, sizes={"file": sizes}, starts=2)
    means = found.residuals.query("measure == 'mean'")
    assert means.residual.groupby(means.mouse.astype(int) % 2).std().tolist() == approx(
        [1, 1], abs=0.17
    )
    assert found.comparison.loc[0, ["size_slope", "mouse_mean"]].tolist() == approx(
        [1, 0.1], abs=0.06
    )


@pytest.mark.parametrize("mice", [5, 7, 12])
def test_sizes_alone_give_the_exact_t_interval(mice):
    day = np.arange(1.0, mice + 1)
    size = 50 * np.exp(0.2 * day + np.random.default_rng(mice).normal(0, 0.3, mice))
    sizes = {"file": pd.DataFrame({"day": day, "size": size})}
    found = estimates(**MAIN, sizes=sizes, free={"r_s": [0, 0.9], "z_0": [1, 1e4]}).loc["r_s"]
    exact = 2 * stats.t.ppf(0.975, mice - 2) * stats.linregress(2 * day, np.log(size)).stderr
    assert np.log((1 - found.lower) / (1 - found.upper)) == approx(exact, rel=0.01)


def test_sizes_under_the_main_rule_fix_only_the_growth_factor_as_a_regression_does():
    sizes = SIZES.drop(columns="mouse")
    found = estimates(**MAIN, sizes={"file": sizes}, free=RATES | {"z_0": [1, 1000]})
    assert set(found.status[list(RATES)]) == {"not determined"}
    assert found.loc[list(RATES), ["estimate", "lower", "upper"]].isna().all(axis=None)
    assert found.note["r_d"] == "the data fix only a combination with r_div, r_s"
    line = stats.linregress(2 * sizes.day, np.log(sizes["size"]))
    half = stats.t.ppf(0.975, len(sizes) - 2) * line.stderr
    growth = np.log(found.loc["growth_factor", ["estimate", "lower", "upper"]].astype(float))
    assert growth.tolist() == approx(
        [line.slope, line.slope - half, line.slope + half], abs=0.03 * half
    )


def test_affinities_under_the_main_rule_say_nothing_of_death_or_selection():
    found = estimates(**MAIN, affinities={"file": CELLS}, free=RATES | {"r_mut": [0, 1]})
    assert set(found.note[["r_d", "r_s"]]) == {"it has no effect on what was measured"}
    assert found.note["r_div"] == "the data fix only a combination with r_mut"
    assert found.estimate.isna().all()


def test_an_intervals_ends_are_where_a_brute_force_profile_crosses():
    section = {
        "affinities": {"file": CELLS.drop(columns="centre")},
        "free": {"r_mut": [0, 1], "r_s": [0, 1]},
    }
    found, surface = estimates(**section).loc["r_s"], Surface(question(**section))

    def profile(r_s):
        def deviance(others):
            return surface.deviance(np.insert(others, 1, r_s))[0]

        start, bounds = [0.4, 0.05, 0.05, 0.5], [(0, 1)] * 4
        return optimize.minimize(deviance, start, method="Powell", bounds=bounds).fun

    search = Search(surface, None)
    search.explore()
    cut, best = (
        SmallSamples(surface, search.best.x).freedom(np.eye(5)[1]).cut(),
        profile(found.estimate),
    )
    assert 4 < cut < 4.6  # 20 mice
    assert [profile(found.lower) - best, profile(found.upper) - best] == approx([cut, cut], abs=0.1)


def test_no_confident_number_on_a_bound_without_convergence_or_from_too_little():
    data = {"affinities": {"file": CELLS}}
    bound = estimates(**data, free={"r_s": [0, 0.2]}).loc["r_s"]
    assert (bound.status, np.isnan([bound.estimate, bound.upper]).all()) == ("on bound", True)
    assert 0.1 < bound.lower < 0.2
    with pytest.warns(UserWarning, match="not converged"):
        hurried = estimates(**data, free={"r_s": [0, 1]}, max_iterations=1).loc["r_s"]
    assert (hurried.status, np.isnan(hurried.estimate)) == ("not converged", True)
    dead = estimates(**data, model={"r_d": 1}, free={"r_s": [0, 1]}).loc["r_s"]
    assert "leaves no cells" in dead.note
    sparse = estimates(sizes={"file": SIZES[:1]}, free={"r_d": [0, 1]}).loc["r_d"]
    assert (sparse.status, np.isnan(sparse.estimate)) == ("not determined", True)


def test_a_change_time_is_recovered_from_sizes_without_noise():
    model = {"z_0": 50, "r_s": 0.1, "schedule": [{"from": 9, "r_s": 0.5}]}
    exact = gcbranch.expect(Model(**model), 20)[::2]
    sizes = pd.DataFrame({"day": exact.t / 2, "size": exact.gc_size})
    free = {
        "z_0": [1, 1e4],
        "r_s": [0, 0.9],
        "schedule.0.from": [2, 18],
        "schedule.0.r_s": [0, 0.9],
    }
    found = estimates(sizes={"file": sizes}, model=Model(**model), free=free, starts=6)
    assert found.estimate[list(free)].tolist() == approx([50, 0.1, 9, 0.5], rel=1e-3)


@pytest.mark.slow
def test_intervals_cover_the_truth_and_miss_a_wrong_value():
    hits = pd.DataFrame([recovery.covered(seed) for seed in range(10)])
    assert hits[list(recovery.TRUTH)].to_numpy().mean() >= 0.8
    assert hits.poor.sum() <= 2  # a true model is called poor about once in 25
    assert not any(recovery.covered(seed, r_s=0.4)["r_s"] for seed in range(2))


def test_the_other_direction_of_scale_gives_the_same_fit():
    free = {"free": {"r_s": [0, 1]}}
    higher = estimates(**free, affinities={"file": CELLS})
    kd = {"file": CELLS.assign(affinity=10.0 ** (-CELLS.affinity / 2)), "scale": "kd"}
    other = estimates(**free, affinities=kd, founder_affinity=10**-2.5, class_width=0.5)
    assert other.iloc[0, 1:4].tolist() == approx(higher.iloc[0, 1:4].tolist(), rel=2e-3)


@pytest.mark.parametrize(("changes", "met"), [({}, True), ({"z_0": 3}, False)])
def test_held_out_centres_are_met_by_the_true_model_only(changes, met):
    held = {"file": CELLS, "rows": {"day": 6}, "model": changes, "centres": 300}
    fit = read_fit("f", BASE | {"affinities": {"file": CELLS}, "validation": held}, {}, 1, Files())
    q = fit.candidates["model"]
    rows = validate(q.model, fit.validations["model"], q.clock, q.class_values, 1)["validation"]
    table, cells = pd.DataFrame(rows).set_index("statistic"), CELLS[CELLS.day == 6]
    assert table.observed["pooled_mean"] == approx(
        np.average(cells.affinity, weights=cells["count"])
    )
    assert table.met["sd_of_centre_means"] == table.met.all() == met


def fit_table(study, fit, name):
    return pd.read_csv(study / f"results/fits/{fit}/{name}.csv")


@pytest.mark.slow
def test_the_simulated_example_and_its_reruns(tmp_path):
    study = Study(
        tmp_path / "study", (ROOT / "examples/simulated.yaml").read_text(encoding="utf-8")
    )
    shutil.copytree(ROOT / "examples", study / "examples")
    assert study.run()["fit"] == 2
    assert fit_table(study, "simulated", "comparison").candidate.tolist() == [
        "negative",
        "main_rule",
    ]
    for row in fit_table(study, "simulated", "estimates")[:3].itertuples():
        assert row.estimate == approx(recovery.TRUTH[row.parameter], rel=0.15)
    predictions = fit_table(study, "simulated", "predictions").query("candidate == 'negative'")
    assert list(predictions)[:4] == ["candidate", "day", "mean", "sd"]
    assert predictions.day.tolist() == list(range(2, 9))
    assert "Simulated data, made with" in (study / "results/report.html").read_text(
        encoding="utf-8"
    )

    before = study.results()
    CELLS[::-1].to_csv(study / "examples/simulated_cells.csv", sep=";", index=False)
    assert study.run() == {}
    study.edit("{selection: both}", "{selection: positive}")
    assert study.run() == {
        "fit": 1,
        "aggregate_fit": 1,
        "plot_fit": 4,
        "plot_measurements": 1,
        "report": 1,
    }
    assert "fits/simulated/best_model.yaml" not in differing(study.results(), before)

    best = "results/experiments/simulated_best/exact.csv"
    study.run(best, "--configfile", "results/fits/simulated/best_model.yaml")
    assert study.table("simulated_best", "exact").gc_affinity.iloc[-1] == approx(
        predictions["mean"].iloc[-1]
    )


@pytest.mark.skipif(
    public_data() is None,
    reason="the public data are not ours to ship; see docs/methods/public-data.md",
)
@pytest.mark.slow
def test_the_public_data(tmp_path):
    study = Study(tmp_path, (ROOT / "examples/gcreplay.yaml").read_text(encoding="utf-8"))
    (study / "data").symlink_to(public_data())
    study.run("fits")
    ranking = fit_table(study, "gcreplay", "comparison")
    assert ranking.candidate.tolist() == [
        "soft_threshold",
        "moving_threshold",
        "fixed_threshold",
        "main_rule",
    ]
    assert ranking.converged.all()

    mice = pd.read_csv(study / "data/gcreplay_timecourse_by_mouse.csv").query("day <= 20")
    sums = mice[["mean", "variance"]].mul(mice.n_cells, axis=0).groupby(mice.day).sum()
    days = sums.div(mice.groupby("day").n_cells.sum(), axis=0)
    best = (
        fit_table(study, "gcreplay", "predictions")
        .set_index(["candidate", "day"])
        .loc["soft_threshold"]
    )
    gaps = pd.concat([best["mean"] - days["mean"], best.sd - days.variance**0.5]).dropna()
    assert len(gaps) == 12
    assert np.sqrt((gaps**2).mean()) == approx(ranking.affinity_rmse[0])
    assert ranking.affinity_rmse[0] <= 0.10
    held = fit_table(study, "gcreplay", "validation").set_index(["candidate", "statistic"])
    assert held.observed["soft_threshold", "sd_of_centre_means"] == approx(0.36, abs=0.005)
    assert fit_table(study, "wittenbrink", "comparison").size_rms_relative_error[0] <= 0.08

    fragment = yaml.safe_load((study / "results/fits/gcreplay/best_model.yaml").read_bytes())
    values = fragment["experiments"]["gcreplay_best"]["model"]
    values["mutation"]["file"] = study / values["mutation"]["file"]
    affinity = gcbranch.expect(Model(**values), 64).gc_affinity.iloc[-1]
    assert 0.25 * affinity - 4 == approx(best["mean"][20])


def test_centres_that_all_die_predict_nothing():
    data = {"affinities": {"file": CELLS}, "validation": {"file": CELLS, "rows": {"day": 8}}}
    held = gcbranch.fit(
        **BASE | data | {"model": BASE["model"] | {"r_d": 0.9}, "starts": 2}
    ).validation
    assert held.predicted.isna().all()
    assert not held.met.any()
    assert not held.living.any()
