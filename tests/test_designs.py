"""Fits to experiments as they are designed: conditions, outputs, limits and varied founders."""

import numpy as np
import pandas as pd
import pytest
import slow
import yaml
from pytest import approx
from studies import Study

import gcbranch
from benchmarks import recovery
from benchmarks.workflow import public_data
from gcbranch import Model
from gcbranch.config.files import Files
from gcbranch.config.fit import read_fit
from gcbranch.fitting.comparing import by_condition
from gcbranch.fitting.likelihood.curves import expected
from gcbranch.fitting.likelihood.estimate import held_out
from gcbranch.fitting.likelihood.search import Search
from gcbranch.fitting.likelihood.surface import Surface
from gcbranch.pipeline.layout import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
CLOCK = {"hours_per_step": 12, "start_day": 0, "starts": 2}
SPREAD = {
    "N": 6,
    "a_0": 2,
    "a_0_offset": 0.3,
    "a_0_sd": 1.2,
    "z_0": 2,
    "selection": "negative",
    "r_s": 0.6,
    "a_s": 1,
}


def drawn(model, days=(3, 6), column="gc_size", seed=0, cells=300):
    """Cells from the exact law, for three mice a day."""
    rng, classes = np.random.default_rng(seed), gcbranch.expect_classes(model, 2 * max(days))
    rows = []
    for day in days:
        law = classes[column][classes.t == 2 * day].to_numpy()
        for mouse in "abc":
            counts = rng.multinomial(cells, law / law.sum())
            rows += [(day, mouse, model.N - k, n) for k, n in enumerate(counts) if n]
    return pd.DataFrame(rows, columns=["day", "mouse", "affinity", "count"])


def test_spread_founders_are_a_mixture_of_certain_ones():
    model = Model(**SPREAD)
    law = gcbranch.expect_classes(model, 0).gc_size.to_numpy() / 2
    places = np.random.default_rng(1).normal(2.3, 1.2, 10**6).clip(0, 6)
    assert law == approx([np.maximum(1 - abs(places - k), 0).mean() for k in range(7)], abs=2e-3)
    alone = [model.replace(a_0=k, z_0=1, a_0_sd=0, a_0_offset=0) for k in range(7)]
    means, variances = np.transpose(
        [(m[:-2].sum(), c[:-2, :-2].sum()) for m, c in (slow.moments(one, 4) for one in alone)]
    )
    found = gcbranch.expect(model, 4).iloc[-1]
    assert found.gc_size == approx(2 * law @ means)
    assert found.gc_size_sd**2 == approx(2 * (law @ (variances + means**2) - (law @ means) ** 2))
    assert found.p_extinct == approx((law @ [slow.extinct_by(one, 4) for one in alone]) ** 2)
    assert gcbranch.distribution(model, 4).probabilities.probability[0] == approx(found.p_extinct)
    simulated = gcbranch.simulate(model, 4, replicates=20_000, seed=1).summary.iloc[-1]
    assert simulated[["gc_size_sd", "p_extinct"]].tolist() == approx(
        [found.gc_size_sd, found.p_extinct], rel=0.03
    )
    clones = gcbranch.clones(model, 4, centres=4000, seed=1).summary.iloc[-1]
    assert clones.surviving_clones == approx(clones.surviving_clones_exact, rel=0.06)


def test_founders_are_recovered_from_the_output_behind_a_limit():
    truth = Model(
        N=14, a_0=7, a_0_offset=0.4, a_0_sd=2, a_s=8, a_s_width=1, r_mut=0.2, recycling=0.5, r_s=0.4
    )
    cells = drawn(truth, column="selected_total").query("affinity >= 6")
    section = CLOCK | {
        "model": truth.replace(a_0_offset=0),
        "free": {"a_0": [2, 12], "a_0_sd": [0, 5]},
    }
    right = {"file": cells, "of": "output", "detected": {"from": 6}}
    found = gcbranch.fit(**section, affinities=right)
    assert all(map(recovery.holds, found.estimates.itertuples(), [7.4, 2]))
    assert (found.estimates.upper - found.estimates.lower).max() < 2  # of ranges of 10 and 5
    assert found.models["model"].a_0 + found.models["model"].a_0_offset == approx(
        found.estimates.estimate[0]
    )
    blind = gcbranch.fit(**section, affinities=right | {"detected": {}})
    assert not all(map(recovery.holds, blind.estimates.itertuples(), [7.4, 2]))


def test_censored_cells_enter_the_likelihood():
    truth = Model(**recovery.FIXED | recovery.TRUTH)
    cells, section = drawn(truth), CLOCK | {"model": truth, "free": {"r_s": [0, 1]}}
    written = cells.assign(affinity=cells.affinity.astype(str).where(cells.affinity > 5, "<5"))
    for table, right in (written, True), (cells[cells.affinity > 5], False):
        found = gcbranch.fit(**section, affinities={"file": table})
        assert (found.estimates.estimate[0] == approx(0.3, abs=0.02)) == right
        assert (found.comparison.fit[0] == "adequate") == right


def test_the_best_of_bad_candidates_is_called_poor():
    cells = drawn(Model(**recovery.FIXED | recovery.TRUTH), days=(2, 4, 6, 8))
    section = CLOCK | {"affinities": {"file": cells}, "free": {"r_mut": [0, 1]}}
    with pytest.warns(UserWarning, match="model: poor fit: it misses the"):
        bad = gcbranch.fit(**section, model=recovery.FIXED | {"selection": "both"})
    good = gcbranch.fit(**section, model=recovery.FIXED | recovery.TRUTH)
    assert (bad.comparison.fit[0], good.comparison.fit[0]) == ("poor", "adequate")
    assert dict(good.fixed[["parameter", "value"]].to_numpy())["r_s"] == 0.3
    assert good.conditions[["mice", "cells"]].to_numpy().tolist() == [[3, 900]] * 4


def test_groups_may_scatter_differently():
    """Four knockouts that scatter, against sixteen controls that do not."""
    model = Model(**recovery.FIXED | recovery.TRUTH)
    rates = {"wt": [0.3] * 16, "ko": [0.24, 0.34, 0.42, 0.5]}
    cells = pd.concat(
        drawn(model.replace(r_s=r_s), days=[6], seed=i)
        .query("mouse == 'a'")
        .assign(mouse=i, condition=name)
        for name, own in rates.items()
        for i, r_s in enumerate(own)
    )
    free = {"r_s": {"range": [0, 1], "per": "condition"}}
    found = gcbranch.fit(**CLOCK, affinities={"file": cells}, model=model, free=free)
    widths = found.estimates.upper - found.estimates.lower
    assert widths[1] > 8 * widths[0]  # a common scatter would make it twice
    assert found.differences.differs.tolist() == [False]


def test_a_single_days_plot_shows_the_model():
    found = gcbranch.fit(**CLOCK, affinities={"file": drawn(Model(), days=[3])})
    assert len(found.plot().axes[0].lines[0].get_xdata()) == 4


def doses():
    model = Model(**recovery.FIXED | recovery.TRUTH)
    return pd.concat(
        drawn(model.replace(r_s=0.1 + 0.1 * dose), days=[6], seed=dose).assign(
            dose=dose, condition=f"=dose {dose}"
        )
        for dose in (1, 2, 3)
    )


DOSED = CLOCK | {"model": recovery.FIXED | recovery.TRUTH, "cross_validate": "condition"}
DOSED["free"] = {"r_s": {"range": [0, 1], "with": "dose"}}


def test_a_held_out_prediction_never_sees_its_condition():
    def predicted(cells):
        return held_out(
            read_fit("f", DOSED | {"affinities": {"file": cells}}, {}, 1, Files()).first, 1
        )[0]

    cells = doses()
    plain, moved = (
        predicted(cells),
        predicted(cells.assign(affinity=cells.affinity - (cells.dose == 2))),
    )
    assert plain.predicted_mean == moved.predicted_mean == approx(plain.observed_mean, abs=0.15)


@pytest.mark.slow
def test_conditions_through_the_pipeline(tmp_path):
    free = DOSED["free"] | {"r_mut": {"range": [0, 1], "per": "condition"}}
    study = Study(
        tmp_path,
        yaml.safe_dump({"fits": {"f": DOSED | {"free": free, "affinities": {"file": "d.csv"}}}}),
    )
    doses().to_csv(study / "d.csv", index=False)
    assert study.run()["fit"] == 4
    table = {
        n: pd.read_csv(study / f"results/fits/f/{n}.csv")
        for n in ("conditions", "differences", "estimates")
    }
    assert table["conditions"].condition.tolist() == [f"'=dose {dose}" for dose in (1, 2, 3)]
    assert table["conditions"].held_out_mean.tolist() == approx(
        table["conditions"].observed_mean.tolist(), abs=0.4
    )
    assert len(table["estimates"]) == 5
    assert dict(table["differences"][["parameter", "differs"]].to_numpy()) == {
        "r_mut": False,
        "r_s": True,
    }
    assert recovery.holds(table["differences"].iloc[-1], 0.2)
    page = " ".join((study / "results/report.html").read_text(encoding="utf-8").split())
    verdicts = pd.read_csv(next(study.folder.glob("results/fits/*/explanations.csv")))
    assert verdicts.set_index("process").verdict["selection"] != "not shown"
    assert "Against " in page
    assert "We fitted the branching-process model" in page
    study.gcbranch("check", "results/fits/f/best_model.yaml")
    assert "f_best_3" in study.output


@pytest.mark.skipif(
    public_data() is None,
    reason="the public data are not ours to ship; see docs/methods/public-data.md",
)
@pytest.mark.slow
def test_molari_without_its_intervals():
    section = yaml.safe_load((ROOT / "examples/molari.yaml").read_bytes())["fits"]["molari"]
    section["affinities"]["file"] = public_data() / "molari_kd.csv"
    surface = Surface(
        read_fit("f", section | {"starts": 3}, {}, 1, Files()).candidates["dose_and_boost"]
    )
    search = Search(surface, None)
    search.explore()
    found = pd.DataFrame(
        by_condition(surface.question.data, expected(surface, search.best.x))
    ).set_index("condition")
    published = pd.read_csv(
        public_data() / "molari_conditions.csv", index_col="condition"
    ).mean_log10_kd
    assert abs(found.observed_mean - published).max() < 1e-4
    assert surface.free == 9
    assert np.sqrt(((found.predicted_mean - published) ** 2).mean()) <= 0.087


@pytest.mark.parametrize("seed", range(3))
def test_a_groups_own_scatter_does_not_hide_a_miss_of_all_its_mice(seed):
    rng = np.random.default_rng(seed)
    rows = [
        {"condition": name, "day": day, "size": level * 1.5**day * rng.lognormal(0, 0.25)}
        for name, level in (("WT", 100), ("KO", 50))
        for day in (2, 4, 6) * 4
    ]
    with pytest.warns(UserWarning, match="endless|default|poor fit: it misses the size"):
        alike = gcbranch.fit(
            hours_per_step=24,
            start_day=0,
            sizes={"file": pd.DataFrame(rows)},
            free={"z_0": [1, 1000], "r_s": [0, 1]},
            starts=2,
        )
    assert alike.comparison.fit[0] == "poor"
