"""What differs between conditions, and which processes are named for it."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from benchmarks.truth import causes
from gcbranch.config.files import Files
from gcbranch.config.fit import read_fit
from gcbranch.fitting.explaining import processes
from gcbranch.fitting.explaining.verdicts import Account, Evidence, explanations
from gcbranch.fitting.parameters import ParameterSpace

KD = {"founder_affinity": 1000, "class_width": 1}


def asked(**keys):
    return read_fit("f", {"hours_per_step": 12, "start_day": 0} | keys, {}, 1, Files())


def mice(column, levels, seed=1, days=(7,), each=4, rows=1):
    rng = np.random.default_rng(seed)
    return pd.DataFrame(
        {"condition": name, "day": day, "mouse": mouse, column: own * rng.lognormal(0, 0.5)}
        for name, level in levels.items()
        for day in days
        for mouse in range(each)
        for own in [level * day * rng.lognormal(0, 0.3)] * rows
    )


def test_a_contrast_is_welchs_test_on_the_mice():
    table = mice("affinity", {"WT": 10, "KO": 40}, rows=30)
    contrasts = asked(affinities={"file": table, "scale": "kd"}, **KD).contrasts
    row = next(own for own in contrasts if (own.measure, own.day) == ("affinity", 7))
    logs = np.log(table.affinity).groupby([table.condition, table.mouse]).mean()
    welch = stats.ttest_ind(logs["WT"], logs["KO"], equal_var=False)
    assert (row.condition, row.reference, row.mice) == ("KO", "WT", 8)
    assert row.ratio < 0.5, "a higher Kd is a lower affinity"
    assert [row.lower, row.upper] == approx(np.exp(welch.confidence_interval()))
    assert row.p_value == approx(welch.pvalue)


def test_the_ratio_over_all_days_covers_the_truth():
    covered = []
    for seed in range(100):
        table = mice("size", {"WT": 100, "KO": 40}, seed, days=(3, 9), each=3)
        (row,) = (own for own in asked(sizes={"file": table}).contrasts if math.isnan(own.day))
        covered.append([row.lower < ratio < row.upper for ratio in (0.4, 1)])
    truth, alike = np.mean(covered, axis=0)
    assert truth >= 0.9
    assert alike < 0.6


def test_single_mice_give_a_ratio_without_an_interval():
    table = pd.DataFrame({"condition": ["WT", "KO"], "day": 7, "size": [100, 25]})
    row = asked(sizes={"file": table}).contrasts[0]
    assert row.ratio == approx(0.25)
    assert np.isnan([row.lower, row.upper, row.p_value]).all()


def test_the_reference_keeps_a_value_that_was_held_fixed():
    fit = asked(sizes={"file": mice("size", {"WT": 1, "KO": 1})}, model={"r_d": 0.2})
    (alike,) = processes.to_explain([fit.first, replace(fit.first, defaults=[])])
    values = ParameterSpace(processes.differing(alike, ["growth"])).by_condition(
        np.array([0.7, 0.6])
    )
    assert {key: own[:, 0].tolist() for key, own in values.items()} == {
        "r_d": [0.2, 0.7],
        "r_div": [0.9, 0.6],
    }


DIFFER = Evidence(groups_differ=True, asks_the_model=True, judged={}, suggested={})


def named(*accounts, evidence=DIFFER, is_poor=False):
    tried = [Account(processes=names.split(), aic=aic, is_poor=is_poor) for names, aic in accounts]
    rows = explanations(tried, evidence)
    return {row.process: row.verdict for row in rows if row.verdict != "not shown"}


def test_verdicts_follow_the_data_where_the_model_disagrees():
    assert named(("", 0)) == dict.fromkeys(processes.PROCESSES, "possible")
    assert named(("growth", 0), evidence=replace(DIFFER, groups_differ=False)) == {}


def test_a_process_is_needed_only_if_every_good_account_has_it():
    assert named(("growth", 0), ("seeding", 30)) == {"growth": "needed"}
    assert named(("growth", 0), ("", 3)) == {"growth": "possible"}
    assert named(("selection growth", 0), ("selection seeding", 1)) == {
        "seeding": "possible",
        "growth": "possible",
        "selection": "needed",
    }
    assert set(named(("growth", 0), is_poor=True).values()) == {"possible"}


def test_where_the_processes_cannot_be_tried_none_is_needed():
    sizes = {"file": mice("size", {"WT": 100, "KO": 5})}
    fit = asked(sizes=sizes, model={"r_mut": 0.5, "founders": {3: 5}}, free={"r_d": [0, 1]})
    assert processes.to_explain(fit.candidates.values()) == []
    assert named(evidence=fit.evidence) == dict.fromkeys(processes.PROCESSES, "possible")


@pytest.mark.parametrize("cause", ["none", "seeding", "selection"])
def test_the_true_cause_is_named_and_no_other_is_needed(cause):
    verdicts = causes.verdicts(cause, seed=1)
    assert verdicts.pop(cause, None) != "not shown"
    assert set(verdicts.values()) <= (
        {"not shown"} if cause == "none" else {"not shown", "possible"}
    )


@pytest.mark.xdist_group("compiled")
@pytest.mark.slow
def test_by_simulation_too():
    verdicts = causes.verdicts_by_simulation("selection", seed=1)
    assert verdicts.pop("selection") != "not shown"
    assert "needed" not in verdicts.values()
