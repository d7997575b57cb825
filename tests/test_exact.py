from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import paper_formulas as paper
import pytest
import slow
from hypothesis import given, settings
from models import DENSE, JORDAN, RULES, VARIED, models
from numpy.linalg import matrix_power
from pytest import approx

import gcbranch
from gcbranch import Model
from gcbranch.core import exact, recursion, wide
from gcbranch.core.process import Process

REFERENCE = pd.read_csv(Path(__file__).parent / "data/reference.csv").to_dict("records")


def close(value, rel=1e-9):
    return approx(value, rel=rel, abs=0, nan_ok=True)


def last(model, steps):
    return gcbranch.expect(model, steps, times=[steps]).iloc[0]


@pytest.mark.parametrize("row", REFERENCE)
def test_reference_values(row):
    keys = list(row)
    model = Model(**{key: row[key] for key in keys[:8]})
    found = dict(last(model, row["t"]))
    found["growth_rate"] = gcbranch.growth_rate(model)
    found["p_ultimate_extinction"] = gcbranch.extinction_probability(model)
    assert found == close({key: row[key] for key in keys[8:]}, 1e-10)


@pytest.mark.parametrize("selection", RULES)
@pytest.mark.parametrize("Q", [slow.point_matrix(3), np.array(JORDAN), DENSE])
def test_the_papers_matrices(selection, Q):
    r_d, r_div, r_s, a_s, N, t = 0.15, 0.8, 0.25, 1, 3, 9
    model = Model(
        N=N, r_d=r_d, r_div=r_div, r_s=r_s, a_s=a_s, selection=selection, mutation=Q,
        founders={0: 2, 2: 3},
    )  # fmt: skip
    i, M = np.array([2, 0, 3, 0, 0, 0]), paper.M(selection, Q, r_d, r_div, r_s, a_s)
    Z, affinity = i @ matrix_power(M, t), N - np.arange(N + 1)
    row = last(model, t)
    assert row.gc_size == close(Z[: N + 1].sum())
    assert row.gc_affinity == close(affinity @ Z[: N + 1] / Z[: N + 1].sum())
    assert [row.selected_total, row.dead_total] == close(Z[N + 1 :])
    assert gcbranch.expect_classes(model, t, times=[t]).gc_size.to_numpy() == close(Z[: N + 1])
    if selection != "negative":
        before = [i @ matrix_power(M, s) @ paper.M_tilde(Q, r_d, r_div) for s in range(t)]
        S, good = r_s * np.array(before)[:, : a_s + 1], affinity[: a_s + 1]
        assert row.selected == close(S[-1].sum())
        assert row.selected_affinity == close(S[-1] @ good / S[-1].sum())
        assert row.selected_total_affinity == close((S @ good).sum() / Z[N + 1])
        pool = gcbranch.expect_classes(model, t, times=[t]).selected_total.to_numpy()
        assert pool == close([*S.sum(axis=0), 0, 0])


@pytest.mark.parametrize("a_0", [0, 3, 8])
def test_the_papers_closed_forms(a_0):
    Q, row = slow.point_matrix(10), last(Model(a_0=a_0), 15)
    assert row.gc_size == close(paper.expected_size(1, 0.1, 0.9, 0.1, 15))
    assert row.selected == close(paper.selected_at(Q, 0.1, 0.9, 0.1, 3, a_0, 15))
    assert row.gc_affinity == close(paper.gc_affinity(Q, 0.9, a_0, 15))


def check_against_enumeration(model, steps=7):
    table, n = gcbranch.expect(model, steps), model.N + 1
    for t in 1, 4, steps:
        mean, covariance = slow.moments(model, t)
        row = table.iloc[t]
        found = [row.gc_size, row.selected_total, row.dead_total, row.p_extinct]
        wanted = [mean[:n].sum(), mean[n], mean[n + 1], slow.extinct_by(model, t)]
        assert found == approx(wanted, rel=1e-9, abs=1e-13)
        variances = [covariance[:n, :n].sum(), covariance[n, n]]
        assert [row.gc_size_sd**2, row.selected_total_sd**2] == approx(variances, 1e-9, 1e-10)


@pytest.mark.parametrize("selection", RULES)
@pytest.mark.parametrize("name", VARIED)
def test_against_enumerating_the_offspring(name, selection):
    check_against_enumeration(Model(**VARIED[name], selection=selection))


@settings(max_examples=40)
@given(models())
def test_random_models_against_enumerating_the_offspring(model):
    check_against_enumeration(model)


@settings(max_examples=40)
@given(models())
def test_wide_and_plain_arithmetic_agree_bit_for_bit(model):
    plain = exact.expect(Process(model), range(9))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(wide, "in_range", lambda compute: compute(wide.Wide))
        np.testing.assert_equal(exact.expect(Process(model), range(9)), plain)


def test_a_point_is_the_same_alone_and_in_any_batch(monkeypatch):
    model = Model(**VARIED["schedule"], selection="positive")
    grid = {"r_d": [0, 0.2, 1e-200], "a_s_drift": [0, -0.3], "r_mut": [1, 0.5], "a_s_width": [0, 1]}
    monkeypatch.setattr(recursion, "WORKING_SIZE", 1000)  # several groups of times
    together = gcbranch.expect(model, 8, grid=grid)
    monkeypatch.undo()
    for _, rows in together.groupby("point"):
        alone = gcbranch.expect(model.replace(**rows.iloc[0][list(grid)]), 8)
        np.testing.assert_array_equal(rows[alone.columns], alone)


def test_a_certain_outcome_has_no_variance():
    row = last(Model(N=3, mutation=DENSE, r_d=0, r_div=1, r_s=0, r_mut=0.3), 40)
    assert (row.gc_size_sd, row.p_extinct) == (0, 0)
    assert row.gc_size == close(2**40)


def test_a_thousand_classes():
    N, t = 1000, 200
    row = last(Model(N=N, a_0=100, a_s=300), t)
    _, p_1, p_2 = paper.offspring_law(0.1, 0.9, 0.1)
    m = p_1 + 2 * p_2
    variance = (p_1 + 4 * p_2 - m**2) * m ** (t - 1) * (m**t - 1) / (m - 1)
    pull = (2 * 0.9 * (1 - 2 / N) + 0.1) / 1.9  # class - N/2 is an eigenvector of Q
    assert row.gc_size_sd == close(variance**0.5)
    assert row.gc_affinity == close(N / 2 + 400 * pull**t)


def test_overflow_spares_affinities_and_warns():
    with pytest.warns(gcbranch.RangeWarning, match="overflow.*gc_size at t = 1700"):
        table = gcbranch.expect(Model(), 1700, times=[1000, 1700])
    assert table.gc_size.tolist() == close([1.539**1000, np.inf])
    spread = 0.694751034544 / (1.539 * 0.539) ** 0.5  # from the SD of one step
    assert table.gc_size_sd[0] == close(spread * 1.539**1000)  # its square overflows
    assert table.gc_affinity[1] == close(5)
    assert table.selected_total_affinity[1] == close(1300 / 176)
    assert table.p_extinct[1] == close(0.178478890413)


def test_underflow_spares_affinities_and_is_recovered_from():
    model = Model(r_d=0.999, schedule=[{"from": 151, "r_d": 0, "r_div": 1, "r_s": 0}])
    with pytest.warns(gcbranch.RangeWarning, match="underflow"):
        table = gcbranch.expect(model, 1100, times=[150, 1100])
    assert (table.gc_size[0], table.gc_affinity[0]) == (0, close(5))
    shrink = (1 - Fraction(0.999)) * Fraction(171, 100)
    assert table.gc_size[1] == close(float(shrink**150 * 2**950))


def test_a_class_far_below_the_others_keeps_its_affinity():
    model = Model(selection="positive", mutation="none", founders={2: 1, 8: 1}, r_s=0.9)
    assert last(model, 390).selected_affinity == 8  # 1e-390 of the centre


def test_extinction_with_a_billion_founders():
    model = Model(r_d=0.9, r_div=0, r_s=0, z_0=10**9)
    assert last(model, 9).p_extinct == close(np.exp(1e9 * np.log1p(-((1 - 0.9) ** 9))))


def test_full_recycling_is_negative_selection():
    both, negative = Model(recycling=1), Model(selection="negative")
    pd.testing.assert_frame_equal(gcbranch.expect(both, 9), gcbranch.expect(negative, 9))


def test_a_narrow_soft_threshold_is_the_sharp_one():
    assert dict(last(Model(a_s_width=1e-3), 9)) == close(dict(last(Model(), 9)))


def test_capacity_has_no_exact_results():
    for call in gcbranch.growth_rate, gcbranch.extinction_probability, lambda m: last(m, 3):
        with pytest.raises(gcbranch.GcbranchError, match="no longer independent"):
            call(Model(capacity=100))
