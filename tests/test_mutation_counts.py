"""The expected mutations of a cell, and fits that use them."""

import warnings

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import gcbranch
from benchmarks.lineages import INVENTED, model
from gcbranch.config.files import Files
from gcbranch.config.fit import read_fit
from gcbranch.fitting.likelihood.prediction import Views, predict

MODELS = {
    "selected": gcbranch.Model(
        z_0=3, r_mut=0.5, r_mut_drop=0.7, r_s=0.3, a_s_width=1, a_s_ceiling=2, r_div=0.6
    ),
    "lethal": model(INVENTED, capacity=None, z_0=3, r_mut=0.5, selection="both", r_s=0.2),
    "paused": gcbranch.Model(r_div=0.5, z_0=3, schedule=[{"from": 4, "mutation": "none"}]),
}


def carried(m, steps, seed, centres, cells, of="centre"):
    """The sampled cells, with the mutations between each and its founder."""
    nodes = gcbranch.lineages(
        m, steps, centres=centres, cells=cells, seed=seed, of=of, formats=[]
    ).nodes
    total = {}
    for centre, node, parent, own in zip(
        nodes.centre, nodes.node, nodes.parent.fillna(-1), nodes.mutations
    ):
        total[centre, node] = own + total.get((centre, parent), 0)
    return nodes.assign(mutations=list(total.values()))[nodes.sampled]


def test_without_selection_they_are_binomial():
    last = gcbranch.mutations(gcbranch.Model(r_s=0, r_div=0.5, r_mut=0.3), 2000).iloc[-1]
    p = 0.3 * 2 * 0.5 / 1.5  # of a step's cells, the share that are mutant daughters
    assert [last.gc_mutations, last.gc_mutations_sd] == approx(
        [2000 * p, (2000 * p * (1 - p)) ** 0.5]
    )


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize(("of", "column"), [("centre", "gc"), ("output", "selected_total")])
def test_against_whole_trees_and_the_fits_own_recursion(name, of, column):
    m = MODELS[name]
    exact, cells = gcbranch.mutations(m, 6).iloc[-1], carried(m, 6, 1, 3000, 500, of).mutations
    expected = [exact[f"{column}_mutations"], exact[f"{column}_mutations_sd"]]
    assert [cells.mean(), cells.std()] == approx(expected, rel=0.04)
    data = pd.DataFrame({"day": 6, "affinity": [0, 1], "m": 1})
    section = {"hours_per_step": 24, "start_day": 0, "model": m}
    section["affinities"] = {"file": data, "columns": {"mutations": "m"}, "of": of}
    views = Views(*np.array([[0], [6]]), *np.array([[-np.inf], [np.inf]]))
    asked = read_fit("f", section, {}, 1, Files()).first
    centre = predict(asked, {}, views, asked.data.design["affinities"])
    assert centre.mutations == approx(expected[0])


def test_counts_fix_a_mutation_rate_that_affinities_leave_loose():
    fixed = {"selection": "negative", "r_div": 0.75, "r_d": 0.175, "a_0": 5, "a_s": 3, "z_0": 100}
    truth = gcbranch.Model(**fixed, r_mut=0.3, r_s=0.3)
    cells = pd.concat(
        carried(truth, 2 * day, 100 + day, 4, 40).assign(day=day) for day in (2, 4, 6)
    )
    cells = cells.assign(affinity=10 - cells["class"], mouse=cells.centre)[
        ["day", "mouse", "affinity", "mutations"]
    ]
    cells["mutations"] = cells.mutations.where(np.arange(len(cells)) % 10 > 0)

    def fitted(**columns):
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            return gcbranch.fit(
                hours_per_step=12, start_day=0, model=fixed, starts=2,
                affinities={"file": cells, "columns": columns}, free={"r_mut": [0.01, 1], "r_s": [0, 1]},
            )  # fmt: skip

    counted = fitted(mutations="mutations")
    tight, loose = (found.estimates.iloc[0] for found in (counted, fitted()))
    assert tight.lower < 0.3 < tight.upper
    assert tight.upper - tight.lower < 0.7 * (loose.upper - loose.lower)
    assert counted.observed.n.sum() == len(cells)
    assert counted.conditions.predicted_mutations.tolist() == approx(
        counted.conditions.observed_mutations.tolist(), rel=0.15
    )
    assert len(counted.plot("affinities").axes) == len(counted.plot("residuals").axes) == 3
