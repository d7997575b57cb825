from fractions import Fraction

import mpmath
import numpy as np
import paper_formulas as paper
import pytest
import slow
from hypothesis import given, settings
from models import JORDAN, RULES, models
from pytest import approx
from scipy.linalg import eigvalsh_tridiagonal

import gcbranch
from gcbranch import Model, extinction_probability, growth_rate
from gcbranch.core.long_run import long_run
from gcbranch.core.process import Process

CRITICAL = 1 - 1 / (0.9 * 1.9)


def eta(r_d, r_div, r_s):
    p_0, _, p_2 = paper.offspring_law(*map(Fraction, (r_d, r_div, r_s)))
    return min(p_0 / p_2, 1)


@pytest.mark.parametrize("N", [10, 1000])
@pytest.mark.parametrize("gap", [-1e-2, -1e-5, -1e-7, 0, 1e-7, 1e-5])
def test_near_the_critical_rate(N, gap):
    found = extinction_probability(Model(N=N, r_s=CRITICAL + gap, z_0=50))
    assert found == approx(float(eta(0.1, 0.9, CRITICAL + gap) ** 50), rel=1e-11)


def test_a_variant_near_its_critical_rate_against_fifty_digits():
    values = {"N": 2, "a_0": 1, "a_s": 0, "r_div": 0.5, "selection": "negative"}
    low, high = 0, 1
    while high - low > 1e-12:
        middle = (low + high) / 2
        grows = max(abs(np.linalg.eigvals(slow.mean_matrix(Model(**values, r_s=middle), 1)))) > 1
        low, high = (middle, high) if grows else (low, middle)
    r_s = low - 1e-5
    with mpmath.workdps(50):
        r_d, half = mpmath.mpf(0.1), mpmath.mpf(0.5)

        def gaps(*q):
            y = [q[0], *(r_s + (1 - mpmath.mpf(r_s)) * x for x in q[1:])]
            d = [y[1], (y[0] + y[2]) / 2, y[1]]
            return [r_d + (1 - r_d) * half * (y[i] + d[i] ** 2) - q[i] for i in range(3)]

        root = mpmath.findroot(gaps, [0, 0, 0], maxsteps=200)
        survival = float(1 - root[1])
    assert 1e-6 < survival < 1e-3
    assert 1 - extinction_probability(Model(**values, r_s=r_s)) == approx(survival, rel=1e-8)


@pytest.mark.parametrize(
    ("values", "radius", "extinction"),
    [
        ({"r_d": 0, "r_div": 0, "r_s": 0}, 1, 0),
        ({"r_d": 0, "r_div": 1, "r_s": 0}, 2, 0),
        ({"r_d": 1}, 0, 1),
        ({"r_s": 1}, 0, 1),
        ({"r_d": 0, "r_div": 1, "r_s": 0.5}, 1, 1),
        ({"r_d": 1e-13, "r_s": 0}, 1.9, float(eta(1e-13, 0.9, 0))),
        ({"r_d": 0, "r_div": 0, "selection": "negative"}, 1, 0),
        ({"r_d": 0, "r_div": 0, "selection": "positive"}, 1, 1),
        ({"r_d": 0, "r_div": 1, "r_s": 1, "selection": "negative", "a_s": 0, "a_0": 0}, 0, 1),
        (
            {
                "r_d": 0,
                "r_div": 0,
                "r_s": 0,
                "schedule": [{"from": 1, "r_d": 0.5}, {"from": 3, "r_d": 0}],
            },
            1,
            0.75,
        ),
        ({"r_s": 0, "schedule": [{"from": 200, "r_s": 0.6}]}, 0.684, 1),
    ],
)
def test_rates_at_their_edges(values, radius, extinction):
    model = Model(**values)
    assert growth_rate(model) == approx(radius, rel=1e-12, abs=0)
    assert extinction_probability(model) == approx(extinction, rel=1e-10, abs=0)


@pytest.mark.parametrize("selection", RULES)
@pytest.mark.parametrize(("a_s", "r_s"), [(3, 0.9), (480, 0.3)])
def test_radius_at_a_thousand_classes(selection, a_s, r_s):
    """A tridiagonal matrix is similar to a symmetric one, whose eigenvalues are well conditioned."""
    M = paper.M(selection, slow.point_matrix(1000), 0.1, 0.9, r_s, a_s)[:-2, :-2]
    wanted = eigvalsh_tridiagonal(np.diag(M), np.sqrt(np.diag(M, 1) * np.diag(M, -1))).max()
    found = growth_rate(Model(N=1000, a_s=a_s, r_s=r_s, selection=selection))
    assert found == approx(wanted, rel=1e-12)


def test_radius_of_a_matrix_that_cannot_be_diagonalised():
    model = Model(N=3, mutation=JORDAN, a_s=2, r_s=0.9, selection="negative")
    assert growth_rate(model) == approx(0.9, rel=1e-14)


def test_a_dense_matrix_with_many_classes():
    Q = np.random.default_rng(1).dirichlet(np.ones(81), 81)
    model = Model(N=80, mutation=Q, a_s=30, r_s=0.4, selection="negative")
    M = paper.M("negative", Q, 0.1, 0.9, 0.4, 30)[:-2, :-2]
    assert growth_rate(model) == approx(max(abs(np.linalg.eigvals(M))), rel=1e-12)
    limit = gcbranch.expect(model, 250, times=[250]).p_extinct[0]
    assert extinction_probability(model) == approx(limit, rel=1e-11)


@pytest.mark.filterwarnings("ignore::gcbranch.RangeWarning")
@settings(max_examples=60)
@given(models())
def test_random_models_tend_to_their_long_run(model):
    eigenvalues = np.linalg.eigvals(slow.mean_matrix(model, 40))
    assert growth_rate(model) == approx(
        max(abs(eigenvalues)), abs=1e-3
    )  # Jordan blocks blur eigvals
    early, late = gcbranch.expect(model, 120, times=[60, 120]).p_extinct
    ultimate = extinction_probability(model)
    assert late - 1e-12 <= ultimate <= 1
    if late - early < 1e-13 and not any(0.9 < abs(x) < 1 for x in eigenvalues):
        assert ultimate == approx(late, abs=1e-10)


def test_a_point_is_the_same_alone_and_in_a_batch():
    model = Model(selection="negative", a_s=6)
    varied = {"r_s": [0.1, 0.5, 0.9, 0.3], "a_s_drift": [0, -0.5, 0.1, -0.07]}
    together = long_run(Process(model, varied))
    for point, (r_s, drift) in enumerate(zip(*varied.values())):
        alone = long_run(Process(model.replace(r_s=r_s, a_s_drift=drift)))
        assert {name: values[point] for name, values in together.items()} == alone


def test_a_threshold_too_slow_to_follow_is_said_to_be():
    with pytest.warns(gcbranch.RangeWarning, match="still moving"):
        assert np.isnan(extinction_probability(Model(a_s_drift=1e-9)))


def chain(N, forward):
    """Class 0 keeps to itself, and the others lead to class N, which selection kills."""
    Q = (1 - forward) * np.eye(N + 1) + forward * np.eye(N + 1, k=1)
    Q[0], Q[N] = np.eye(N + 1)[[0, N]]
    return {"N": N, "mutation": Q, "a_0": 1, "a_s": N - 1, "r_s": 1, "selection": "negative"}


@pytest.mark.parametrize("values", [chain(100, 0.45), chain(10, 0.5) | {"r_d": 0, "r_div": 1}])
def test_a_chain_that_cannot_grow_is_doomed_although_another_class_thrives(values):
    assert growth_rate(Model(**values)) > 1.7
    assert extinction_probability(Model(**values)) == 1


def test_a_solution_that_travels_along_a_chain():
    N, back = 150, 1e-4
    Q = (1 - back) * np.eye(N + 1, k=1) + back * np.eye(N + 1, k=-1)
    Q[0, 0], Q[N, N] = back, 1 - back
    rates = {"r_mut": 0.48, "r_d": [0] + [0.1] * N, "r_div": [1] + [0.9] * N}
    model = Model(**chain(N, 0) | {"mutation": Q, "a_0": 5}, **rates)
    assert 1 - 1e-9 < extinction_probability(model) <= 1


def test_cells_that_hardly_ever_divide():
    assert extinction_probability(Model(r_d=0, r_s=0, r_div=1e-15)) == 0
    slow_start = {"N": 1, "a_0": 1, "a_s": 0, "r_d": 0, "r_s": 0.5, "selection": "positive"}
    found = [extinction_probability(Model(**slow_start, r_div=[1, r])) for r in (1e-30, 0.5)]
    assert found == approx([0.295598] * 2, abs=1e-6)


def test_a_mean_matrix_whose_powers_vanish():
    Q = [[0, 1, 0], [1, 0, 0], [1, 0, 0]]
    assert growth_rate(Model(N=2, mutation=Q, r_d=[0, 1, 0], r_div=1, r_s=0, a_s=1, a_0=2)) == 0
