"""A mock experiment gives what a lab would have measured."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import gcbranch
from benchmarks.lineages import INVENTED
from benchmarks.truth import lab
from benchmarks.truth.cases import CENTRE, CLOCK
from gcbranch.config.files import Files
from gcbranch.config.fit import read_fit
from gcbranch.fitting.mock import design
from gcbranch.fitting.mock.experiment import Experiment

pytestmark = [
    pytest.mark.xdist_group("compiled"),
    pytest.mark.filterwarnings("ignore::UserWarning"),
]
GROUP = lab.Group(model=CENTRE, mice=2, centres=3)


def question(**keys):
    section = CLOCK | {"model": CENTRE | {"mutation": INVENTED}, "free": {"r_mut": [0, 1]}} | keys
    return read_fit("f", section, {}, 1, Files()).first


def mock(asked, studies=200, r_mut=0.2):
    experiment = Experiment(asked, design.as_done(asked))
    values = {"r_mut": np.broadcast_to(r_mut, (studies, experiment.animals))}
    return experiment.run(values, studies, np.random.default_rng(1))


def sequences(table, **keys):
    return {"file": table.drop(columns="affinity"), "germline": INVENTED["germline"]} | keys


@pytest.mark.parametrize("trimmed", [False, True])
@pytest.mark.slow
def test_misread_and_unread_bases_against_real_ones(trimmed):
    many = lab.Group(model=CENTRE, mice=500, centres=2)
    cells = lab.sequenced([many], np.random.default_rng(1), error_rate=0.01)
    if trimmed:
        cells["sequence"] = [text[:60] if i % 2 else text for i, text in enumerate(cells.sequence)]

    def worst_score(**keys):
        asked = question(sequences=sequences(cells, **keys))
        studies = mock(asked, 30)
        real = np.transpose([series.values for series in asked.data.series.values()])
        found = np.transpose([studies[key].ravel() for key in asked.data.series])
        error = real.std(axis=0) * (1 / len(real) + 1 / len(found)) ** 0.5
        with np.errstate(invalid="ignore"):
            return np.nanmax(abs(real.mean(axis=0) - np.nanmean(found, axis=0)) / error)

    assert worst_score(error_rate=0.01) < 3.5
    assert worst_score() > 10


def test_each_mouse_has_its_own_parameters():
    asked = question(sequences=sequences(lab.sequenced([GROUP], np.random.default_rng(1))))
    mutations = mock(asked, r_mut=[0, 0.3])["sequences.mutations"]
    mouse = asked.data.design["sequences"].samples.mouse
    assert mutations.shape == (200, 6)
    assert np.nanmax(mutations[:, mouse == "M1"]) == 0
    assert np.nanmean(mutations[:, mouse == "M2"]) > 3


@pytest.mark.parametrize(
    "keys", [{}, {"of": "output"}, {"detected": {"to": 6.25}}, {"censored": {"from": 4.5}}], ids=str
)
def test_the_assay_means_what_it_means_in_the_likelihood(keys):
    """In centres that never reach their capacity, and on a day between two steps."""
    model = {"a_0": 5, "a_s": 4, "z_0": 200, "r_s": 0.3, "recycling": 0.5, "r_mut": 0.6}
    rows = {
        "day": 2.75,
        "mouse": np.arange(400) % 2,
        "affinity": np.linspace(4.6, 6.2, 400),
        "m": 2,
    }
    section = {"affinities": {"file": pd.DataFrame(rows), "columns": {"mutations": "m"}} | keys}
    with pytest.warns(UserWarning, match="endless"):
        (exact,) = gcbranch.fit(**CLOCK, **section, model=model, starts=2).conditions.itertuples()
    found = mock(question(**section, model=model | {"capacity": 5000}), r_mut=0.6)
    assert found["affinities.affinity"].mean() == approx(exact.predicted_mean, abs=0.015)
    assert found["affinities.affinity_sd"].mean() == approx(exact.predicted_sd, rel=0.015)
    assert found["affinities.mutations"].mean() == approx(exact.predicted_mutations, rel=0.02)


def test_a_mouse_that_names_no_centres_is_a_pool_of_them():
    cells = lab.sequenced([GROUP], np.random.default_rng(1))[["day", "mouse", "affinity"]]
    one, twelve = (mock(question(affinities={"file": cells} | k)) for k in ({"pooled": 1}, {}))
    mean, sd = "affinities.affinity", "affinities.affinity_sd"
    assert np.nanstd(twelve[mean]) < 0.6 * np.nanstd(one[mean])
    total = [np.nanmean(pool[sd] ** 2) + np.nanvar(pool[mean]) for pool in (one, twelve)]
    assert total[0] == approx(total[1], rel=0.03)


@pytest.mark.parametrize("n", [3, 13])
def test_a_pool_gives_as_many_cells_as_the_real_sample(n):
    """Without mutation, cells are draws from the founders' law."""
    cells = pd.DataFrame(
        {"day": 1, "mouse": np.arange(10).repeat(n), "affinity": np.resize([6.1, 7.2], 10 * n)}
    )
    model = {"mutation": "none", "a_0_sd": 1, "z_0": 500, "r_s": 0, "capacity": 1000}
    found = mock(question(affinities={"file": cells}, model=model))
    assert found["affinities.affinity"].std() == approx(n**-0.5, rel=0.05)
    assert (found["affinities.affinity_sd"] ** 2).mean() == approx(1, rel=0.05)


def test_summed_affinities_start_from_the_germline_whoever_the_founders_are():
    given = {"sequences": sequences(lab.sequenced([GROUP], np.random.default_rng(1)))}
    model = CENTRE | {"mutation": INVENTED}
    usual = question(**given).data.series["sequences.affinity"].values
    listed = question(**given, model=model | {"founders": {18: 6, 22: 6}})
    assert listed.data.series["sequences.affinity"].values == approx(usual)
    second = question(**given, candidates={"plain": {"model": {"mutation": "none"}}, "table": {}})
    assert second.data.series["sequences.affinity"].values == approx(usual)
    spread = mock(question(**given, model=model | {"a_0_sd": 2, "a_0_offset": 0.4}), 5, r_mut=0)
    assert np.nanmax(np.abs([spread["sequences.affinity"], spread["sequences.affinity_sd"]])) == 0


def test_centres_that_die_out_give_nothing():
    sizes = {"file": pd.DataFrame({"day": [10] * 6, "size": 100})}
    assert np.isnan(
        mock(question(sizes=sizes, model={"r_d": 0.9, "capacity": 50}))["sizes.size"]
    ).all()
    assert set(
        mock(question(sizes=sizes, model={"z_0": 30, "capacity": 50}))["sizes.size"].ravel()
    ) == {50}
