import itertools
import json

import numpy as np
import pytest
import slow
from hypothesis import given, settings
from models import RULES, VARIED, models
from pytest import approx
from scipy import stats
from studies import Study

import gcbranch
from gcbranch import GcbranchError, Model
from gcbranch.analyses.optimal_schedule import OptimalSchedule
from gcbranch.analyses.optimal_schedule.run import Problem
from gcbranch.core.process import Process
from gcbranch.pipeline.layout import ROOT


def law_of(result, quantity):
    return result.probabilities.query("quantity == @quantity").probability.to_numpy()


def law_by_convolution(model, steps, quantity):
    """Compose the generating function as polynomials."""
    add = np.polynomial.polynomial.polyadd
    of_cell = [np.array([0.0, 1.0] if quantity == "gc_size" else [1.0])] * (model.N + 1)
    of_exit = np.array([1.0] if quantity == "gc_size" else [0.0, 1.0])
    for t in range(steps, 0, -1):
        r_d, r_div, q, exits, kills = slow.step_arrays(model, t)
        tested = [
            add(add((1 - e - k) * g, e * of_exit), [k]) for g, e, k in zip(of_cell, exits, kills)
        ]
        of_cell = []
        for i, row in enumerate(q):
            daughter = [0.0]
            for chance, g in zip(row, tested):
                daughter = add(daughter, chance * g)
            lives = add((1 - r_div[i]) * tested[i], r_div[i] * np.convolve(daughter, daughter))
            of_cell.append(add((1 - r_d[i]) * lives, [r_d[i]]))
    total = np.array([1.0])
    for k in np.repeat(np.arange(model.N + 1), slow.founders(model)):
        total = np.convolve(total, of_cell[k])
    return total


def test_the_law_behind_figure_4c():
    result = gcbranch.distribution(Model(N=7, r_s=0.3), 15)
    assert law_of(result, "selected_total")[:2] == approx([0.18079956, 0.1355786], abs=5e-8)
    assert result.quantiles.query("quantity == 'selected_total'")["count"].tolist() == [
        0,
        1,
        8,
        30,
        66,
    ]
    assert result.extinction_time.probability.sum() == approx(0.495772702428)
    assert result.first_output.probability.iloc[-1] == approx(1 - 0.18079956)


@settings(max_examples=30)
@given(models())
def test_laws_against_convolution(model):
    result = gcbranch.distribution(model, 7)
    for row in result.summary.itertuples():
        found, wanted = law_of(result, row.quantity), law_by_convolution(model, 7, row.quantity)
        wanted = np.append(wanted, np.zeros(len(found)))
        assert found == approx(wanted[: len(found)], abs=2e-12)
        assert wanted[len(found) :].sum() - 1e-15 <= row.tail_bound <= 1e-12


def test_a_support_of_over_a_million():
    founders, survives = 3 * 10**6, 0.7**3
    model = Model(N=1, a_0=0, a_s=0, z_0=founders, r_d=0.3, r_div=0, r_s=0)
    found = law_of(gcbranch.distribution(model, 3, quantities=["gc_size"]), "gc_size")
    assert len(found) > 10**6
    assert abs(found - stats.binom.pmf(np.arange(len(found)), founders, survives)).max() < 1e-12


def test_a_law_past_the_limit_is_refused_but_the_rest_is_offered():
    with pytest.raises(
        GcbranchError, match=r"gc_size at step 60 reaches to about .* above the limit"
    ):
        gcbranch.distribution(Model(), 60)
    result = gcbranch.distribution(Model(), 60, quantities=[])
    assert result.probabilities.empty
    assert result.extinction_time.p_extinct.iloc[-1] == approx(0.178478890413)


def test_first_output_against_single_cells():
    model, rng = Model(**VARIED["soft and moving"], z_0=2), np.random.default_rng(1)
    arrays = [slow.step_arrays(model, t + 1) for t in range(5)]
    best = np.array([slow.cell_by_cell(model, 5, rng, arrays)["best_output"] for _ in range(3000)])
    found = gcbranch.distribution(model, 5).first_output.query("t == 5").probability.to_numpy()
    assert found == approx([(best <= k).mean() for k in range(6)], abs=0.03)
    assert np.ptp(found) > 0.5


def replayed(model, rates):
    """Exact results for a model without a schedule, given a rate for each step."""
    schedule = [{"from": t, "r_s": r} for t, r in enumerate(rates, 1)]
    return gcbranch.expect(model.replace(schedule=schedule), len(rates)).iloc[1:]


def test_the_best_schedule_for_table_1():
    best = gcbranch.optimal_schedule(Model(), 30, max_gc_size=1000, max_r_s=0.5)
    summary, again = best.summary.iloc[0], replayed(Model(), best.schedule.r_s)
    assert (summary.status, round(summary.value, 2)) == ("proven", 2185.80)
    # The best constant is the lowest that keeps the last step within the cap.
    assert summary.constant_r_s == approx(1 - 1000 ** (1 / 30) / 1.71, rel=1e-10)
    assert best.best_constant.selected_total.iloc[-1] == approx(304.6, abs=0.1)
    assert again.selected_total.to_numpy() == approx(best.schedule.selected_total)
    assert again.gc_size.max() <= 1000 * (1 + 1e-11)
    assert best.schedule.r_s.between(0, 0.5).all()


def test_a_tiny_highest_rate_is_used_in_full():
    summary = gcbranch.optimal_schedule(Model(), 30, max_r_s=1e-9).summary.iloc[0]
    wanted = gcbranch.expect(Model(r_s=1e-9), 30).selected_total.iloc[-1]
    assert (summary.status, summary.value) == ("proven", approx(wanted))


def test_the_local_search_finds_the_proven_optimum():
    options = OptimalSchedule(max_gc_size=100, max_r_s=0.6, objective="affinity")
    problem = Problem(Process(Model(**VARIED["schedule"])), 15, options)
    proven, local = problem.linear(), problem.local(problem.best_constant())
    assert problem.follow(local).value == approx(problem.follow(proven).value, rel=1e-6)


@pytest.mark.parametrize("objective", ["total", "affinity"])
@pytest.mark.parametrize("values", [{"selection": "positive", "a_s": 5}, {"recycling": 0.5}])
def test_no_scanned_schedule_does_better(values, objective):
    model, options = Model(**values), {"max_gc_size": 3, "max_r_s": 0.9, "objective": objective}
    best = gcbranch.optimal_schedule(model, 4, **options)
    summary, last = best.summary.iloc[0], replayed(model, best.schedule.r_s).iloc[-1]
    weight = last.selected_total_affinity if objective == "affinity" else 1
    assert (summary.status, summary.value) == ("local", approx(last.selected_total * weight))
    assert best.schedule.gc_size.max() <= 3 * (1 + 1e-11)
    scan = np.array(list(itertools.product(np.linspace(0, 0.9, 13), repeat=4))).T
    course = Problem(Process(model), 4, OptimalSchedule(**options)).follow(scan)
    assert summary.value >= course.value[course.gc_size.max(axis=0) <= 3].max() * (1 - 1e-9)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (
            Model(),
            "infeasible: even with r_s = 0.1 in every step, the expected centre passes 50 at t = 10",
        ),
        (Model(z_0=51, r_d=0.9), "infeasible: .* at t = 0"),
        (Model(selection="negative", r_d=0.5), "no output: .* selection is negative"),
    ],
)
def test_a_schedule_that_cannot_be_had_is_explained(model, message):
    with pytest.warns(UserWarning, match=message):
        best = gcbranch.optimal_schedule(model, 20, max_gc_size=50, max_r_s=0.1)
    assert best.schedule.r_s.isna().all()


def shifted(model, path, step):
    values = model.to_dict()
    *entry, key = path.split(".")
    holder = values["schedule"][int(entry[1])] if entry else values
    old = holder[key]
    holder[key] = np.multiply(old, 1 + step) if isinstance(old, tuple) else old + step
    other = Model(**values)
    row = dict(gcbranch.expect(other, 9, times=[9]).iloc[0])
    return row | {"p_ultimate_extinction": gcbranch.extinction_probability(other)}


@pytest.mark.parametrize("selection", RULES)
@pytest.mark.parametrize(
    "values", [*VARIED.values(), {"a_s": 0, "a_0": 1}, {"a_s": 10, "a_0": 9}, {"a_s_drift": -0.5}]
)
def test_sensitivities_against_finite_differences(values, selection):
    model, h = Model(**values, selection=selection), 1e-6
    table = gcbranch.sensitivity(model, 9)
    assert {"r_d", "r_div", "r_s", "r_mut", "recycling"} <= set(table.parameter)
    for path, rows in table.groupby("parameter"):
        value = rows.parameter_value.iloc[0]
        if path.endswith("offset") or 0 < abs(value) < 1:
            weights = {h: 0.5, -h: -0.5}
        else:  # from one side, to second order
            side = 1 if value == 0 else -1
            weights = {0: -1.5 * side, h * side: 2 * side, 2 * h * side: -0.5 * side}
        moved = {step: shifted(model, path, step) for step in weights}
        for row in rows.itertuples():
            slope = sum(w * moved[step][row.quantity] for step, w in weights.items()) / h
            assert row.derivative == approx(slope, rel=1e-4, abs=1e-6, nan_ok=True), row
            if row.quantity_value > 0:
                lever = 1 if np.isnan(value) else value
                assert row.elasticity == approx(lever * slope / row.quantity_value, 1e-4, 1e-6)


def test_elasticities_survive_overflow():
    with pytest.warns(UserWarning, match="overflows"):
        table = gcbranch.sensitivity(Model(r_d=0.01, r_div=0.99, r_s=0.01), 1100)
    found = table.set_index(["quantity", "parameter"]).elasticity["gc_size"]
    assert [found.r_d, found.r_div] == approx([-1100 / 99, 1100 * 0.99 / 1.99])


@pytest.mark.parametrize("selection", RULES)
def test_surviving_clones_against_the_exact_value(selection):
    model = Model(**VARIED["schedule"] | {"founders": {0: 8, 3: 12}}, selection=selection)
    rows = gcbranch.clones(model, 8, centres=2000, seed=1).summary.iloc[1:]
    alone = [1 - gcbranch.expect(model.replace(a_0=k), 8).p_extinct[1:] for k in (0, 3)]
    assert rows.surviving_clones_exact.to_numpy() == approx(8 * alone[0] + 12 * alone[1])
    gaps = (rows.surviving_clones - rows.surviving_clones_exact) / rows.surviving_clones_sd
    assert abs(gaps).max() * 2000**0.5 < 4


@pytest.mark.parametrize(("capacity", "same"), [(15, True), (19, False)])
def test_crowded_clones_against_single_cells(capacity, same):
    model, rng = (
        Model(founders={2: 4, 6: 6}, capacity=15, selection="negative"),
        np.random.default_rng(1),
    )
    arrays = [slow.step_arrays(model, 1)] * 7
    sizes = [slow.cell_by_cell(model, 7, rng, arrays)["clones"] for _ in range(1500)]
    shares = [size / size.sum() for size in sizes if size.any()]
    wanted = {
        "surviving_clones": [np.count_nonzero(size) for size in sizes],
        "largest_share": [share.max() for share in shares],
        "simpson": [1 - share @ share for share in shares],
    }
    found = gcbranch.clones(model.replace(capacity=capacity), 7, centres=4000, seed=1, times=[7])
    for name, values in wanted.items():
        assert (stats.ttest_ind(found.by_centre[name].dropna(), values).pvalue > 1e-3) == same
    totals = found.sizes.groupby("centre").cells.sum()
    assert totals.tolist() == found.by_centre.gc_size[:4].tolist()
    assert found.summary.surviving_clones_exact.isna().all()


def test_exact_analyses_refuse_a_capacity():
    for name in "distribution", "optimal_rate", "optimal_schedule", "sensitivity":
        with pytest.raises(GcbranchError, match="with a capacity cells compete"):
            getattr(gcbranch, name)(Model(capacity=10), 5)


@pytest.mark.slow
def test_the_realistic_example_at_reduced_size(tmp_path):
    study, example = Study(tmp_path), ROOT / "examples/realistic.yaml"
    less = "{crowded: {replicates: 30}, uncrowded: {steps: 24, replicates: 30}, few_founders: {steps: 16},"
    less += " best_schedule: {steps: 16, times: [16]}}"
    study.run("--configfile", str(example), "--config", f"experiments={less}")
    assert "Warning" not in study.output
    assert len(study.results("*.png")) == 11
    assert study.table("crowded", "simulated").gc_size.max() == approx(3000, abs=1)
    assert not (study / "results/experiments/crowded/exact.csv").exists()
    assert "no exact results" in (study / "results/report.html").read_text(encoding="utf-8")

    values = json.loads((study / "results/experiments/few_founders/experiment.json").read_bytes())
    wanted = gcbranch.distribution(Model(**values["model"], z_0=10), 16).probabilities
    found = study.table("few_founders", "distribution").query("point == 1")
    assert list(found) == ["point", "z_0", "quantity", "count", "probability"]
    assert found.probability.to_numpy() == approx(wanted.probability, abs=1e-13)
    assert "The best schedule of selection gives" in (study / "results/report.html").read_text(
        "utf-8"
    )
    schedule = study.table("best_schedule", "optimal_schedule")
    assert list(schedule) == ["point", "recycling", "t", "r_s", "gc_size", "selected_total"]

    study.run("results/experiments/crowded/exact.csv", "--configfile", str(example), ok=False)
    assert "crowded: with a capacity, cells compete" in study.output
