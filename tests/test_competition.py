"""A threshold that follows the centre, and several changes at once, in every engine."""

import numpy as np
import pandas as pd
import pytest
import slow
from models import DENSE, VARIED
from pytest import approx
from scipy import stats

import gcbranch
from benchmarks import true_sequences
from benchmarks.cells import requests
from benchmarks.lineages import INVENTED
from benchmarks.truth import lab
from benchmarks.truth.cases import COMPETING
from benchmarks.truth.lab import FOUNDERS_CLASS
from gcbranch import Model
from gcbranch.core import forward, sampled_cells
from gcbranch.core.cells import one_by_one, traced
from gcbranch.core.process import Process
from gcbranch.fitting.measurements import measure
from gcbranch.fitting.samples import SEQUENCING

pytestmark = [
    pytest.mark.xdist_group("compiled"),
    pytest.mark.filterwarnings("ignore:with a_s_lead:UserWarning"),
]
BASE = {"N": 6, "a_0": 4, "z_0": 8, "r_s": 0.4, "r_mut": 0.6, "a_s_lead": 0.4, "a_s_width": 0.5}
CONTESTS = {
    "both": {},
    "positive": {"selection": "positive", "recycling": 0.3, "a_s_lead": -0.7},
    "sharp": {"selection": "negative", "a_s_width": 0, "mutations_at_once": 2},
    "slowing": {"selection": "negative", "r_mut_drop": 0.8, "a_s_ceiling": 2.5},
    "by class": {"N": 3, "a_0": 2, "mutation": DENSE, "r_s": [0.2, 0.3, 0.5, 0.6]},
    "from step 3": {
        "a_s_lead": None,
        "schedule": [{"from": 3, "a_s_lead": 1}, {"from": 5, "mutations_at_once": 3}],
    },
}
MODELS = {name: Model(**BASE | keys) for name, keys in CONTESTS.items()}
EACH = pytest.mark.parametrize("model", MODELS.values(), ids=list(MODELS))
STEPS = 6


@EACH
def test_the_large_centre(model):
    cells, pool = slow.large_centre(model, STEPS)
    by_class = gcbranch.expect_classes(model, STEPS, times=[STEPS])
    assert list(by_class.gc_size) == approx(list(cells), rel=1e-9)
    assert list(by_class.selected_total) == approx(list(pool), rel=1e-9)


@pytest.mark.parametrize("model", [*MODELS.values(), *(Model(**keys) for keys in VARIED.values())])
def test_the_compiled_means_are_the_exact_ones(model):
    times = np.array([STEPS])
    course = forward.expected_course(Process(model), times, times, output=True, mutations=True)
    by_class = gcbranch.expect_classes(model, STEPS, times=[STEPS])
    mutations = gcbranch.mutations(model, STEPS).iloc[-1]
    tallies, sizes = course.tallies[0, 0], np.exp(course.log_sizes[0, 0])
    assert tallies[forward.CENTRE, forward.CELLS] * sizes[0] == approx(by_class.gc_size.to_numpy())
    assert tallies[forward.OUTPUT, forward.CELLS] * sizes[1] == approx(
        by_class.selected_total.to_numpy()
    )
    assert tallies[forward.CENTRE, forward.MUTATIONS].sum() == approx(mutations.gc_mutations)


@EACH
def test_small_centres_go_by_their_own_means(model):
    rng = np.random.default_rng(1)
    twins = pd.DataFrame(slow.cell_by_cell(model, STEPS, rng) for _ in range(300))
    counted = gcbranch.simulate(model, STEPS, replicates=3000, times=[STEPS], seed=1).replicates
    assert stats.ks_2samp(twins.gc_size, counted.gc_size).pvalue > 0.001
    assert stats.ks_2samp(twins.selected_total, counted.selected_total).pvalue > 0.001
    for engine in one_by_one, traced:
        sampled = engine.sample(Process(model), requests(3000, STEPS, 5), 0, rng)
        assert stats.ks_2samp(sampled.size, counted.gc_size).pvalue > 0.001
        means = pd.Series(model.N - sampled.place).groupby(sampled.request).mean()
        assert means.mean() == approx(counted.gc_affinity.mean(), abs=0.06)


def test_simulation_comes_to_the_limit_as_the_founders_grow():
    def lag(founders):
        model = Model(**BASE | {"selection": "negative", "z_0": founders})
        summary = gcbranch.simulate(model, 12, replicates=1000, seed=1).replicates.query("t == 12")
        return gcbranch.expect(model, 12).gc_affinity.iloc[-1] - summary.gc_affinity.mean()

    few, some, many = map(lag, (1, 4, 20_000))
    assert few > 2 * some > 0.02
    assert abs(many) < 0.002


def test_clones_compete_with_each_other():
    model = Model(**BASE | {"selection": "negative", "a_0_sd": 1.5, "mutation": "none"})
    clones = gcbranch.clones(model, STEPS, centres=2000, seed=1)
    counted = gcbranch.simulate(model, STEPS, replicates=2000, times=[STEPS], seed=1).replicates
    sizes = clones.by_centre.query(f"t == {STEPS}").gc_size
    assert stats.ks_2samp(sizes, counted.gc_size).pvalue > 0.001
    assert clones.summary.surviving_clones_exact.isna().all()


def test_what_the_limit_does_not_give_is_empty_with_the_reason():
    with pytest.warns(UserWarning, match="only the means of a very large centre"):
        table = gcbranch.expect(MODELS["both"], 3)
    assert list(table.columns[table.isna().all()]) == [
        "gc_size_sd",
        "selected_total_sd",
        "p_extinct",
    ]
    for analysis in gcbranch.sensitivity, gcbranch.optimal_rate, gcbranch.distribution:
        with pytest.raises(gcbranch.GcbranchError, match="with a_s_lead they compete"):
            analysis(MODELS["both"], 3)


def test_a_grid_of_both_keys_gives_each_point_its_own_numbers():
    grid = {"a_s_lead": [-1, 0.5], "mutations_at_once": [1, 2]}
    table = gcbranch.expect(Model(**BASE, selection="negative"), 5, times=[5], grid=grid)
    for row in table.itertuples():
        model = Model(**BASE, selection="negative").replace(**{k: getattr(row, k) for k in grid})
        assert row.gc_affinity == gcbranch.expect(model, 5).gc_affinity.iloc[-1]
    assert table.gc_affinity.nunique() == 4


def test_the_changes_of_one_daughter_are_geometric():
    model = Model(r_d=0, r_div=1, r_s=0, z_0=50, mutations_at_once=2.5)
    exact = gcbranch.mutations(model, 2).iloc[-1]
    assert exact.gc_mutations == approx(2 * 2.5)
    assert exact.gc_mutations_sd == approx((2 * 2.5 * 1.5) ** 0.5)
    for engine in one_by_one, traced:
        sampled = engine.sample(Process(model), requests(200, 1, 50), 0, np.random.default_rng(1))
        shares = np.bincount(sampled.events)[:4] / len(sampled.events)
        assert shares == approx([0, 0.4, 0.24, 0.144], abs=0.015)


def test_painted_strings_have_the_class_of_their_cell():
    model = Model(**BASE | {"selection": "negative", "mutations_at_once": 3})
    trees = gcbranch.lineages(model, STEPS, centres=20, cells=10, seed=1)
    classes = trees.nodes.query("sampled")["class"]
    assert len(classes) > 100
    assert list(trees.sequences.sequence.str.count("1")) == list(classes)


def test_true_sequences_against_their_slow_twin():
    rng, centres = np.random.default_rng(1), 250
    values = COMPETING | {"a_0": FOUNDERS_CLASS, "z_0": 40}
    twins = pd.DataFrame(
        true_sequences.statistics(
            *lab.TRUE.sample(rng, values, lab.WIDTH, 14, 30), lab.TRUE.germline
        )
        for _ in range(centres)
    )
    model, bases = Model(**values, mutation=INVENTED), len(lab.TRUE.germline)
    sampled = one_by_one.sample(
        Process(model), requests(centres, 14, 30, sequenced=True), bases, rng
    )
    cells = sampled_cells.sequenced(
        centres,
        np.arange(centres),
        sampled.request,
        lab.WIDTH * (FOUNDERS_CLASS - sampled.place),
        sampled_cells.Changed(sampled.cell, sampled.site, sampled.base),
    )
    ours = measure(cells, SEQUENCING)
    for name, theirs in twins.items():
        assert stats.ttest_ind(theirs, ours[name]).pvalue > 0.001, name


def effects(**keys):
    table = pd.DataFrame({"effect": [0, -0.5, 0], "expression": [0, -0.4, -2], "weight": [2, 1, 1]})
    return {"file": table, "width": 0.5, "range": [-20, 5]} | keys


def test_a_cell_dies_when_its_expression_sums_too_low():
    model = Model(mutation=effects(least_expression=-1), r_d=0, r_div=1, r_s=0, z_0=400)
    assert model.mutation.lethal == 0.25
    sampled = one_by_one.sample(Process(model), requests(40, 4, 50), 0, np.random.default_rng(1))
    harmless = sum(stats.binom.pmf(k, 4, 1 / 3) for k in range(3))
    assert sampled.size.mean() == approx(400 * 1.5**4 * harmless, rel=0.02)
    assert set(sampled.place - model.a_0) == {0, 1, 2}


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_fit_by_likelihood_finds_both_keys():
    truth = {"a_s_lead": -0.5, "mutations_at_once": 2}
    model = Model(
        N=20, a_0=14, z_0=300, selection="negative", r_s=0.5, r_mut=0.3, r_d=0.2, a_s_width=1
    )
    rng, rows = np.random.default_rng(1), []
    for day in 2, 4, 7:
        cells, _ = slow.large_centre(model.replace(**truth), 2 * day)
        for mouse in range(6):
            classes = rng.choice(21, 200, p=cells / cells.sum())
            rows += [{"day": day, "mouse": mouse, "affinity": 20 - j} for j in classes]
    fit = gcbranch.fit(
        hours_per_step=12,
        start_day=0,
        affinities={"file": pd.DataFrame(rows)},
        model=model,
        free={"a_s_lead": [-3, 3], "mutations_at_once": [1, 5]},
        starts=2,
    )
    for row in fit.estimates.itertuples():
        assert row.lower < truth[row.parameter] < row.upper < row.lower + 1.5
    assert fit.models["model"].a_s_lead == fit.estimates.estimate[0]
