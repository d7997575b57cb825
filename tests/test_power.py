"""The chance that the next experiment finds a difference."""

import math
from itertools import count

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import gcbranch
from benchmarks.truth import cases, lab
from gcbranch.config.files import Files
from gcbranch.config.fit import read_fit

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
CLOCK = {"hours_per_step": 12, "start_day": 0}
FOUNDERS = {"z_0": {"range": [1, 1e6], "per": "condition"}}
STEADY = {"r_d": 0.5, "r_div": 1, "r_s": 0}


def sizes(levels, days=(7,), mice=20):
    """Every group has the same scatter."""
    scatter = 0.4 * stats.norm.ppf((np.arange(mice) + 0.5) / mice)
    rows = [
        {"condition": name, "day": day, "mouse": mouse, "size": level * math.exp(own)}
        for name, level in levels.items()
        for day in days
        for mouse, own in enumerate(scatter)
    ]
    return {"file": pd.DataFrame(rows)}


def non_central_t(gap, sd, mice, days=1):
    freedom, shift = 2 * days * (mice - 1), gap / sd * np.sqrt(days * mice / 2)
    limit = stats.t.ppf(0.975, freedom)
    return stats.nct.sf(limit, freedom, shift) + np.nan_to_num(
        stats.nct.cdf(-limit, freedom, shift)
    )


@pytest.mark.parametrize("days", [[7], [5, 9, 14]])
def test_for_sizes_it_is_the_non_central_t(days):
    power = {"mice": [2, 3, 6, 12, 30], "days": days}
    data = sizes({"WT": 1000, "KO": 600})
    found = gcbranch.fit(**CLOCK, sizes=data, model=STEADY, free=FOUNDERS, power=power, starts=2)
    table, sd = found.power, found.comparison.mouse_size[0]
    assert list(table)[:5] == ["mice", "parameter", "power", "lower", "upper"]
    expected = non_central_t(math.log(1000 / 600), sd, table.mice, len(days))
    assert table.power.tolist() == approx(expected, abs=0.02)
    assert ((table.lower <= table.power) & (table.power <= table.upper)).all()
    curve = non_central_t(math.log(1000 / 600), sd, np.arange(2, 40), len(days))
    assert abs(table.mice_needed[0] - (2 + np.argmax(curve >= 0.8))) <= 1
    assert found.plot("power").axes[0].get_xlabel() == "Mice for each condition and day"


def test_a_pilot_of_one_group_is_compared_with_itself_changed():
    differences = {"r_d": 0.02, "r_div": 0, "r_s": -0.1}
    with pytest.warns(
        UserWarning, match="power for r_s is not known: the reference's value cannot"
    ):
        found = gcbranch.fit(
            **CLOCK,
            sizes=sizes({"WT": 1000}),
            model=STEADY,
            free={"z_0": [1, 1e6]},
            power={"mice": 6, "differences": differences},
            starts=2,
        )
    power, gap = found.power.set_index("parameter").power, 14 * math.log(0.5 / 0.48)
    assert power["r_d"] == approx(non_central_t(gap, found.comparison.mouse_size[0], 6), abs=0.02)
    assert power["r_div"] == approx(0.05, abs=0.01)
    assert math.isnan(power["r_s"])


def test_no_number_of_mice_finds_what_another_parameter_mimics():
    def power(days):
        asked = {"mice": 12, "differences": {"r_d": 0.05}, "days": days}
        data = sizes({"WT": 1000, "KO": 600})
        found = gcbranch.fit(
            **CLOCK, sizes=data, model=STEADY, free=FOUNDERS, power=asked, starts=2
        )
        return found.power.power[0]

    assert power([7]) == 0
    assert power([3, 14]) > 0.95


def test_the_pilot_is_a_candidate_that_lets_the_parameter_differ():
    rates = {"r_d": {"range": [0, 1], "per": "condition"}}
    found = gcbranch.fit(
        **CLOCK,
        sizes=sizes({"WT": 1000, "KO": 1000}, days=(7, 9)),
        model=STEADY,
        free={"z_0": [1, 1e6], "r_d": [0, 1]},
        candidates={"alike": {}, "apart": {"free": FOUNDERS | rates}},
        power={"mice": 6, "differences": {"r_d": 0.02}},
        starts=2,
    )
    assert (found.comparison.candidate[0], found.power.candidate[0]) == ("alike", "apart")
    assert found.power.power[0] < 0.2  # the founders could make up for most of it


@pytest.mark.slow
def test_a_shared_parameter_can_mimic_where_the_groups_differ_otherwise():
    """The knockouts decline from some day on. If that was early, they had more founders."""
    wild, knockout = (
        sizes({"WT": 1000}, days=(10, 14))["file"],
        sizes({"KO": 600}, days=(10, 14))["file"],
    )
    knockout.loc[knockout.day == 14, "size"] /= 3

    def power(**shared):
        found = gcbranch.fit(
            **CLOCK,
            sizes={"file": pd.concat([wild, knockout])},
            model=STEADY | {"schedule": [{"from": 16, "r_d": 0.5}]},
            free=FOUNDERS | {"schedule.0.r_d": {"range": [0, 1], "per": "condition"}} | shared,
            power={"mice": 30, "differences": {"z_0": 1000}},
            starts=2,
        )
        return found.power.power[0]

    assert power() > 0.8
    assert power(**{"schedule.0.from": [4, 19]}) == 0


@pytest.mark.slow
def test_mock_centres_agree_with_t_tests_on_the_slow_simulator():
    """With sizes alone, small centres, and mice that differ only by chance."""
    model = cases.LARGE | {"z_0": 12}
    rng = np.random.default_rng(1)

    def sizes_of(mice, **changes):
        every = (lab.classes(model | changes, 6, rng).sum() for _ in count())
        return np.fromiter(filter(None, every), float, mice)

    logs = [np.log(sizes_of(4000, z_0=z_0)) for z_0 in (12, 20)]
    expected = np.mean(stats.ttest_ind(*(own.reshape(8, -1) for own in logs)).pvalue < 0.05)
    found = gcbranch.fit(
        **CLOCK,
        sizes={"file": pd.DataFrame({"day": 3, "size": sizes_of(100)})},
        model=model | {"capacity": 5000},
        free={"z_0": [3, 100]},
        power={"mice": 8, "differences": {"z_0": 8}},
        simulations=500,
    )
    (row,) = found.power.itertuples()
    assert row.lower < expected < row.upper < row.lower + 0.6


@pytest.mark.parametrize(
    ("power", "message"),
    [
        ({}, "power.differences: no parameter varies between conditions"),
        ({"mice": [1, 3]}, r"power.mice\[0\]: 1 is below the least allowed, 2"),
        ({"differences": {"rs": 0.1}}, "power.differences.rs: not a single number .*r_s"),
        ({"days": [-2]}, "power.days: day -2 is not from 1 to"),
        ({"centres": 3}, "power.centres: the data name no centres"),
        ({"cells": 30}, "power.cells: sizes are not measured on a sample"),
    ],
)
def test_a_refusal(power, message):
    with pytest.raises(gcbranch.GcbranchError, match=message):
        read_fit("f", CLOCK | {"sizes": sizes({"WT": 1}), "power": power}, {}, 1, Files())
