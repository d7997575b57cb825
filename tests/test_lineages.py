"""Sampled genealogies against a slow simulator and against theory."""

import numpy as np
import pandas as pd
import pytest
import slow
import slow_lineages
from models import DENSE, SCHEDULE, VARIED
from pytest import approx
from scipy import stats

import gcbranch
from benchmarks import lineages as painting
from benchmarks import true_sequences
from benchmarks.workflow import public_data
from gcbranch import Model
from gcbranch.core import genealogy
from gcbranch.core.mutation import MutationMatrix

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
STEPS, CELLS, ALPHA = 7, 6, 1e-4
LETHAL = MutationMatrix(DENSE).extend(0.3, None, None)
CASES = {
    "capacity": (
        {"z_0": 3, "capacity": 9, "selection": "negative", "r_s": 0.5, "r_mut": 0.5},
        "centre",
    ),
    "by class": (VARIED["by class"] | {"z_0": 2, "selection": "positive"}, "centre"),
    "schedule": (VARIED["schedule"] | {"schedule": SCHEDULE[:1], "capacity": 20}, "output"),
    "lethal": (
        {"N": 3, "a_0": 1, "a_s": 1, "z_0": 4, "mutation": LETHAL, "r_mut": 0.7, "r_s": 0.2},
        "output",
    ),
}


def fast(model, of, centres=3000):
    found = gcbranch.lineages(model, STEPS, centres=centres, cells=CELLS, of=of, seed=1, formats=[])
    nodes, shapes = found.nodes, found.shapes
    children = nodes.groupby(["centre", "parent"]).size()
    forks = nodes.set_index(["centre", "node"]).loc[children.index[children == 2].map(tuple)]
    forks, tips = forks.groupby(level=0), nodes[nodes.sampled].groupby("centre")
    table = {"cells": tips.size(), "founders": shapes.founders_left, "tip times": tips.t.sum()}
    table |= {"tip classes": tips["class"].sum(), "ancestor times": forks.t.sum()}
    table |= {"latest ancestor": forks.t.max(), "ancestor classes": forks["class"].sum()}
    table |= {"mutations": nodes.groupby("centre").mutations.sum()}
    table |= {"mutations carried": (shapes.mutations * shapes.cells).round()}
    return pd.DataFrame(table).fillna({"latest ancestor": -1}).fillna(0)


def least_p_value(found, model, of):
    arrays, rng = [], np.random.default_rng(2)
    for t in range(1, STEPS + 1):
        r_d, r_div, q, exits, kills = slow.step_arrays(model.replace(r_mut=1), t)
        arrays.append(
            (r_d, r_div, model.r_mut, q * (1 - getattr(model.mutation, "lethal", 0)), exits, kills)
        )
    cells = pd.DataFrame(
        slow_lineages.described(slow_lineages.sample(model, STEPS, CELLS, of, rng, arrays))
        for _ in range(1200)
    )
    assert list(cells) == list(found)
    tests = (stats.ks_2samp(found[c], cells[c], method="asymp") for c in cells)
    means = (stats.ttest_ind(found[c], cells[c], equal_var=False) for c in cells if cells[c].std())
    return min(test.pvalue for test in (*tests, *means))


@pytest.mark.parametrize("name", CASES)
def test_genealogies_have_the_law_of_single_cells(name):
    model, of = Model(**CASES[name][0]), CASES[name][1]
    assert least_p_value(fast(model, of), model, of) > ALPHA


def test_that_comparison_rejects_a_wrong_rule(monkeypatch):
    """Daughters that take slots in a row, not at random, coalesce too often."""

    def in_a_row(rng, groups, sizes):
        order, chosen = np.argsort(groups, kind="stable"), np.empty(len(groups), int)
        chosen[order] = np.arange(len(groups)) - groups[order].searchsorted(groups[order])
        return (sizes.cumsum() - sizes)[groups] + chosen

    model, right = Model(**CASES["capacity"][0]), genealogy.distinct
    monkeypatch.setattr(
        genealogy, "distinct", lambda r, g, s: (right if (s % 2).any() else in_a_row)(r, g, s)
    )
    assert least_p_value(fast(model, "centre"), model, "centre") < ALPHA


@pytest.mark.parametrize("size", [3, 5, 40, 10**13])
def test_distinct_items_are_uniform(size):
    groups, sizes = np.tile(np.arange(20_000), 2), np.full(20_000, size)
    first, second = (
        genealogy.distinct(np.random.default_rng(1), groups, sizes).reshape(2, -1)
        - size * groups[:20_000]
    )
    assert (first != second).all()
    bins = min(size, 5)
    counts = np.bincount(first * bins // size * bins + second * bins // size)
    wanted = np.ones((bins, bins)) - np.eye(bins) * bins / size
    assert counts / 20_000 == approx((wanted / wanted.sum()).ravel()[: len(counts)], abs=0.012)


def test_pairs_by_the_time_of_their_last_common_ancestor_follow_from_the_exact_means():
    model, steps, centres = Model(**VARIED["by class"], z_0=2), 6, 6000
    nodes = gcbranch.lineages(model, steps, centres=centres, cells=1000, seed=1, formats=[]).nodes
    parents = nodes.index - nodes.node + nodes.parent
    below, pairs = nodes.sampled.to_numpy(int).copy(), np.zeros((centres, steps))
    for node, parent, centre in reversed(list(zip(nodes.index, parents.fillna(-1), nodes.centre))):
        if parent >= 0:
            pairs[centre, nodes.t[parent]] += below[parent] * below[node]
            below[parent] += below[node]
    r_d, r_div, q, exits, kills = slow.step_arrays(model, 1)
    cells = gcbranch.expect_classes(model, steps).gc_size.to_numpy().reshape(steps + 1, -1)
    for t in range(steps):
        later = np.linalg.matrix_power(slow.mean_matrix(model, 1), steps - t - 1).sum(axis=1)
        wanted = cells[t] * (1 - r_d) * r_div @ (q @ ((1 - exits - kills) * later)) ** 2
        assert (
            abs(pairs[:, t].mean() - wanted) < 4 * pairs[:, t].std() / centres**0.5 < 0.2 * wanted
        )


def test_a_strings_distance_to_the_target_is_its_class():
    model = Model(N=12, founders={2: 2, 7: 3}, selection="positive", r_mut=0.6, capacity=50)
    found = gcbranch.lineages(model, 12, centres=20, cells=15, times=[0, 5, 12], seed=1)
    tips = found.nodes[found.nodes.sampled]
    assert found.sequences.name.tolist() == [f"c{c}n{n}" for c, n in zip(tips.centre, tips.node)]
    assert found.sequences.sequence.str.count("1").tolist() == tips["class"].tolist()
    assert (tips.t == np.array([0, 5, 12])[tips.centre % 3]).all()
    assert found.shapes.cells[::3].eq(5).all()


def test_more_centres_leave_the_first_as_they_are():
    few, many = (gcbranch.lineages(Model(), 6, centres=n, cells=4, seed=1) for n in (21, 70))
    assert many.nodes.head(len(few.nodes)).equals(few.nodes)
    assert many.newick.startswith(few.newick)
    assert set(few.shapes.centre[few.shapes.cells > 0]) == set(few.nodes.centre) != set(range(21))


def test_the_shape_of_a_full_binary_tree():
    found = gcbranch.lineages(Model(r_d=0, r_div=1, r_s=0), 3, centres=1, seed=1)
    assert found.shapes.iloc[0].tolist() == [0, 3, 8, 8, 1, 1, 3, 0, 1, 3]
    assert found.spectrum[["cells", "mutations"]].to_numpy().tolist() == [[1, 8], [2, 4], [4, 2]]


def test_any_other_matrix_gives_trees_alone_and_extinction_nothing():
    found = gcbranch.lineages(Model(N=3, a_s=1, mutation=DENSE), 3, centres=5, seed=1)
    assert (found.fasta, found.airr.count("\n"), bool(found.newick)) == ("", 1, True)
    dead = gcbranch.lineages(Model(r_d=1), 3, centres=5, seed=1)
    assert (len(dead.nodes), dead.newick, len(dead.shapes)) == (0, "", 5)
    assert dead.plot().texts


@pytest.mark.parametrize("selection", ["both", "negative"])
def test_lethal_mutations_are_a_class_whose_cells_all_die(selection):
    """One more class, always tested and failed, does the same with no lethal mutation."""
    model = Model(
        N=3, a_0=1, a_s=1, z_0=2, r_s=0.2, r_mut=0.6, mutation=LETHAL, selection=selection
    )
    q = np.block([[0.7 * DENSE, np.full((4, 1), 0.3)], [np.eye(5)[4]]])
    twin = model.replace(N=4, mutation=q, r_s=[0.2] * 4 + [1])
    columns = [
        "gc_size",
        "gc_size_sd",
        "selected_total",
        "selected_total_sd",
        "dead_total",
        "p_extinct",
    ]
    assert gcbranch.expect(model, 8)[columns].to_numpy() == approx(
        gcbranch.expect(twin, 8)[columns].to_numpy()
    )
    for compute in gcbranch.growth_rate, gcbranch.extinction_probability:
        assert compute(model) == approx(compute(twin))
    simulated = gcbranch.simulate(model, 8, replicates=20_000, seed=1).summary.iloc[-1]
    assert simulated[columns].tolist() == approx(
        gcbranch.expect(twin, 8).iloc[-1][columns].tolist(), rel=0.04
    )


@pytest.mark.slow
@pytest.mark.skipif(
    public_data() is None,
    reason="the public data are not ours to ship; see docs/methods/public-data.md",
)
def test_painted_dna_is_close_to_true_sequences():
    """Few centres, so the bounds are wide. `make bench` has the real figure."""
    truth, mutation = true_sequences.gcreplay(public_data())
    painted, true = painting.painted_and_true(
        truth, painting.model(mutation, capacity=300), 30, 250
    )
    assert painted.mean().tolist() == approx(true.mean().tolist(), rel=0.12, abs=0.05)
