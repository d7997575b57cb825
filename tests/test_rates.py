"""What a fit says in days and affinities, and what it says that it rests on."""

import warnings

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import gcbranch
from benchmarks import recovery
from benchmarks.lineages import INVENTED
from benchmarks.truth import lab
from benchmarks.truth.cases import CENTRE

CELLS, SIZES = recovery.data(1)


def fit(**keys):
    with warnings.catch_warnings(record=True, action="always") as said:
        found = gcbranch.fit(**{"hours_per_step": 12, "start_day": 0, "starts": 2} | keys)
    return found, [str(warning.message) for warning in said]


def test_rates_and_fitness_by_hand():
    model = recovery.FIXED | recovery.TRUTH | {"a_s_width": 2}
    found, _ = fit(affinities={"file": CELLS}, sizes={"file": SIZES}, model=model)
    exact = gcbranch.expect(gcbranch.Model(**model), 16).set_index("t")

    def log_growth(affinity):
        return 2 * np.log(1 - 0.3 / (1 + np.exp((3.5 - (10 - affinity)) / 2)))

    mean = exact.gc_affinity[16]
    assert dict(found.rates.query("day == 8")[["quantity", "estimate"]].to_numpy()) == approx(
        {
            "mutations_per_day": 2 * 0.4 * 1.5 / 1.75,
            "growth_per_day": 2 * np.log(exact.gc_size[16] / exact.gc_size[15]),
            "advantage_per_day": log_growth(mean + 0.5) - log_growth(mean - 0.5),
        }
    )
    curve = found.fitness.query("day == 8")
    assert curve.advantage.to_numpy() == approx(
        log_growth(curve.affinity.to_numpy()) - log_growth(5)
    )
    assert (
        curve.affinity.min()
        < CELLS.affinity.quantile(0.05)
        < CELLS.affinity.quantile(0.95)
        < curve.affinity.max()
    )
    assert len(found.plot("fitness").axes) == 1


def test_a_rates_interval_follows_its_parameters():
    found, _ = fit(
        affinities={"file": CELLS}, model=recovery.FIXED | recovery.TRUTH, free={"r_mut": [0, 1]}
    )
    r_mut = found.estimates[["estimate", "lower", "upper"]].to_numpy()[0]
    rate = found.rates.query("quantity == 'mutations_per_day'")[
        ["estimate", "lower", "upper"]
    ].to_numpy()[0]
    expected = 2 * 1.5 / 1.75 * r_mut
    assert rate[0] == approx(expected[0])
    assert rate[2] - rate[1] == approx(
        expected[2] - expected[1], rel=0.25
    )  # from draws, not a profile


@pytest.fixture(scope="module")
def large_centres():
    truth = CENTRE | {"z_0": 500, "capacity": 3000}
    group = lab.Group(model=truth, mice=4, centres=1, cells=300, days=(3, 6, 9))
    return lab.sequenced([group], np.random.default_rng(1)).drop(columns="sequence")


def on_classes(cells, width, hours=12, threshold_width=1.0, **model):
    growth = (0.825 * 1.75) ** (hours / 12)
    own = {
        "mutation": INVENTED | {"width": width},
        "selection": "negative",
        "z_0": 500,
        "r_div": 0.75,
    }
    own |= {"r_d": 1 - growth / 1.75, "a_s": round(5 / width), "a_s_width": threshold_width / width}
    own["a_s_offset"] = 0.125 / width - 0.5
    free = {"r_mut": [0.01, 1], "r_s": [0, 1]}
    return fit(
        affinities={"file": cells},
        hours_per_step=hours,
        model=own | model,
        free=free,
        simulations=500,
    )


@pytest.mark.xdist_group("compiled")
@pytest.mark.slow
def test_rates_do_not_move_with_the_step_the_classes_or_the_method(large_centres):
    def last(found):
        rates = found.rates.query("day == 9 and quantity != 'growth_per_day'")
        return pd.concat(
            [
                rates,
                found.fitness.query("day == 9 and affinity == 1").rename(
                    columns={"advantage": "estimate"}
                ),
            ]
        )

    usual = on_classes(large_centres, 0.125)[0]
    others = [on_classes(large_centres, *keys)[0] for keys in ((0.25,), (0.125, 6))]
    others.append(on_classes(large_centres, 0.25, capacity=3000)[0])
    assert others[1].estimates.estimate[0] < 0.7 * usual.estimates.estimate[0]
    for other in others:
        assert last(other).estimate.to_numpy() == approx(last(usual).estimate.to_numpy(), rel=0.15)


def test_classes_that_are_too_wide_are_warned_of(large_centres):
    def warned(width):
        return any("halving the width" in text for text in on_classes(large_centres, width)[1])

    assert (warned(1), warned(0.0625 * 2)) == (True, False)


def test_only_the_defaults_that_matter_are_named():
    def named(**keys):
        said = [
            text for text in fit(free={"r_mut": [0, 1]}, **keys)[1] if "paper's default" in text
        ]
        return [
            part.split(" = ")[0]
            for text in said
            for part in text.split(": ")[-1].split(";")[0].split(", ")
        ]

    cells = {"affinities": {"file": CELLS}}
    assert named(**cells, model={"a_0": 5}) == ["N", "r_div", "selection", "mutation"]
    assert {"r_s", "a_s"} < set(named(**cells, model={"a_0": 5, "selection": "negative"}))
    assert {"r_d", "z_0"} < set(named(**cells, sizes={"file": SIZES}, model={"a_0": 5}))
    assert (
        named(**cells, model=recovery.FIXED | recovery.TRUTH | {"N": 10, "mutation": "point"}) == []
    )
