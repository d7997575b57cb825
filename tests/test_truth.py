"""Small versions of `make truth`: fits to studies from simulators that share no code with them."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.truth import lab, scores
from benchmarks.truth.cases import CASES

pytestmark = [pytest.mark.xdist_group("truth"), pytest.mark.slow]
QUICK = {"simulations": 500}
TRUE_MODELS = [name for name, case in CASES.items() if case.is_true_model]


@pytest.fixture(scope="module")
def found():
    """A second study of each case that compares groups."""
    return {
        name: [scores.study(name, seed, **QUICK) for seed in (1, 2)[: len(CASES[name].groups)]]
        for name in TRUE_MODELS
    }


def rows_of(outcomes):
    return pd.concat([outcome.estimates for outcome in outcomes], ignore_index=True)


def test_intervals_cover_the_truth_and_are_narrow(found):
    rows = rows_of([outcome for own in found.values() for outcome in own])
    assert scores.covers(rows).mean() >= 0.85
    rates = rows[rows.parameter.str.startswith("r_") & (rows.status == "ok")]
    assert len(rates) > 24
    assert scores.covers(rates.assign(true=1.6 * rates.true)).mean() < 0.25
    assert sum(outcome.is_poor for own in found.values() for outcome in own) <= 3


def test_only_a_true_difference_is_found(found):
    assert [outcome.differs for outcome in found["two groups that differ"]] == [True, True]
    alike = [*found["two groups alike"], *found["scattered knockouts"]]
    assert sum(outcome.differs for outcome in alike) <= 1


def test_a_capacity_that_the_data_cannot_see_is_one_sided_whatever_its_bounds(found):
    name = "a capacity that is never reached"
    narrow = scores.study(name, 1, **QUICK, free=CASES[name].free | {"capacity": [40, 3000]})
    rows = rows_of([found[name][0], narrow]).query("parameter == 'capacity'")
    assert set(rows.status) == {"one-sided"}
    assert rows.upper.isna().all()
    assert rows.lower.max() < 2 * rows.lower.min()


def test_the_papers_selection_is_named_where_it_was_inherited():
    assert scores.study("the paper's selection, wrongly", 1, simulations=250).names_defaults


def test_mice_that_differ_widen_the_interval(found):
    def width(outcome):
        (row,) = outcome.estimates.query("parameter == 'r_mut'").itertuples()
        return row.upper / row.lower

    case = CASES["mice that differ"]
    keys = case.data(case.groups, np.random.default_rng([1, 1]))["sequences"]
    cells = keys["file"].assign(centre=keys["file"].mouse + keys["file"].centre.astype(str))
    unnamed = scores.study(
        "mice that differ", 1, **QUICK, sequences=keys | {"file": cells.drop(columns="mouse")}
    )
    assert np.log(width(found["mice that differ"][0])) > 1.5 * np.log(width(unnamed))


@pytest.mark.parametrize("told", [True, False])
def test_misread_bases_must_be_told_of(told):
    cells = lab.sequenced(CASES["misread bases"].groups, np.random.default_rng(1), error_rate=0.01)
    keys = {"file": cells.drop(columns="affinity"), "error_rate": 0.01 * told}
    rows = scores.study("misread bases", 1, **QUICK, sequences=keys).estimates
    assert scores.covers(rows.query("parameter == 'r_mut'")).item() == told
