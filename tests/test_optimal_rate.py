import math

import numpy as np
import pytest
from hypothesis import given, settings
from models import models
from pytest import approx

import gcbranch
from gcbranch import Model, optimal_rate


def output(model, t, rates):
    return gcbranch.expect(model, t, times=[t], grid={"r_s": rates}).selected.to_numpy()


def test_the_main_model_gives_one_over_t_even_where_sizes_overflow():
    times = [1, 2, 15, 1500]
    with pytest.warns(UserWarning, match="overflows"):
        best = optimal_rate(Model(), 1500, times=times)
    assert best.r_s.tolist() == approx([1 / t for t in times], rel=1e-9)
    assert best.selected[2] == approx(output(Model(), 15, [1 / 15])[0])


def test_two_peaks_an_edge_and_no_output():
    model = Model(selection="positive", a_s=5, a_0=7)
    best, rates = optimal_rate(model, 6).r_s, np.linspace(0, 1, 2001)
    assert best[:2].isna().all()
    assert best[2] == 1
    scan = output(model, 6, rates)
    assert scan[-1] > scan[-2], "the second peak"
    around = np.linspace(-1e-3, 1e-3, 4001) + rates[scan.argmax()]
    assert best[6] == approx(around[output(model, 6, around).argmax()], abs=1e-6)


def test_negative_selection_has_no_optimum():
    best = optimal_rate(Model(selection="negative"), 5)
    assert best.r_s.isna().all()
    assert not best.selected.any()


@settings(max_examples=40)
@given(models())
def test_no_scanned_rate_does_better(model):
    schedule = [{k: v for k, v in e.items() if k != "r_s"} for e in model.to_dict()["schedule"]]
    constant = model.replace(schedule=[entry for entry in schedule if len(entry) > 1])
    best = optimal_rate(model, 9, times=[9]).iloc[0]
    scan = output(constant, 9, np.linspace(0, 1, 301))
    assert best.selected >= scan.max() * (1 - 1e-12)
    assert np.isnan(best.r_s) == (scan.max() == 0)
    if scan.max():
        assert best.selected == approx(output(constant, 9, [best.r_s])[0])


@pytest.mark.parametrize("a_s", [3, 5])
def test_the_large_t_constant_under_positive_selection(a_s):
    pi = sum(math.comb(10, k) for k in range(a_s + 1)) / 2**10
    best = optimal_rate(Model(selection="positive", a_s=a_s), 1000, times=[250, 1000])
    early, late = abs(best.t * best.r_s * pi - 1)
    assert late < 0.005
    assert late < early / 3, "the gap closes like 1/t"
