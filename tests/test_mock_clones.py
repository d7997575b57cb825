"""Mock clones and colours, against theory and against a slow simulator."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import gcbranch
from benchmarks.cells import requests
from benchmarks.truth import lab, true_clones
from benchmarks.truth.cases import CLOCK, POLYCLONAL
from gcbranch.config.files import Files
from gcbranch.config.fit import read_fit
from gcbranch.core.cells import one_by_one, traced
from gcbranch.core.process import Process
from gcbranch.fitting.mock import design, pools
from gcbranch.fitting.mock.experiment import Experiment

pytestmark = [
    pytest.mark.xdist_group("compiled"),
    pytest.mark.filterwarnings("ignore::UserWarning"),
]
K, DAY, STEPS = 50, 10, 20
#: Every cell divides and half are then kept, so two cells are sisters with this chance.
DOUBLING, SISTERS = {"r_d": 0, "r_div": 1, "r_s": 0, "z_0": K, "capacity": K}, 1 / (2 * K - 1)
SAMPLE = pd.DataFrame({"day": DAY, "centre": 1, "clone": ["a", "b"], "count": [32, 8]})


def mock(model, studies=3000, free=None, **keys):
    """`free` has a value of each free parameter, and the bounds."""
    free = free or {"r_mut": (0, [0, 1])}
    section = CLOCK | keys | {"model": model, "free": {k: own[1] for k, own in free.items()}}
    asked = read_fit("f", section, {}, 1, Files()).first
    experiment = Experiment(asked, design.as_done(asked))
    values = {k: np.full((studies, experiment.animals), own[0]) for k, own in free.items()}
    return asked.data, experiment.run(values, studies, np.random.default_rng(1))


@pytest.mark.parametrize("engine", [one_by_one, traced])
def test_the_clones_left_and_their_pairs_follow_from_the_exact_engine(engine):
    model = gcbranch.Model(r_s=0, r_d=0.3, r_div=0.6, z_0=10)
    centres, steps = 3000, 8
    everyone = requests(centres, steps, 400, sequenced=False)
    sampled = engine.sample(Process(model), everyone, 0, np.random.default_rng(1))
    sizes = np.bincount(pools.clones_in(sampled)[1])
    one = gcbranch.expect(model.replace(z_0=1), steps).iloc[-1]
    assert len(sizes) / centres == approx(10 * (1 - one.p_extinct), rel=0.02)
    pairs = one.gc_size_sd**2 + one.gc_size**2 - one.gc_size
    assert (sizes * (sizes - 1)).sum() / centres == approx(10 * pairs, rel=0.05)


def coalesced(steps):
    return 1 - (1 - SISTERS) ** steps


def test_same_clone_follows_the_coalescent():
    _, found = mock(DOUBLING, clones={"file": SAMPLE})
    assert found["clones.same_clone"].mean() == approx(coalesced(STEPS), rel=0.03)


@pytest.mark.parametrize(
    ("keys", "steps", "by_chance"),
    [
        ({"labelled_on": 4}, 12, 0.8**2 + 0.2**2),
        ({"labelled_on": 4, "shares": {"a": 50, "b": 50}}, 12, 0.5),
        ({"labelled_on": -3}, STEPS, 0.8**2 + 0.2**2),
    ],
)
def test_two_cells_share_a_colour_by_descent_or_by_chance(keys, steps, by_chance):
    _, found = mock(DOUBLING, clones={"file": SAMPLE} | keys)
    differ = (1 - coalesced(steps)) * (1 - by_chance)
    assert 1 - found["clones.same_clone"].mean() == approx(differ, rel=0.03)


@pytest.mark.parametrize(
    ("keys", "free"), [({"pooled": 4}, None), ({}, {"pooled": (4, [1, 9])})], ids=["given", "free"]
)
def test_cells_of_a_pool_are_of_one_clone_only_within_a_centre(keys, free):
    _, found = mock(DOUBLING, free=free, clones={"file": SAMPLE} | keys)
    of_one_centre = (K - 1) / (4 * K - 1)
    same = found["clones.same_clone"].mean()
    assert same == approx(of_one_centre * coalesced(STEPS), rel=0.03)


@pytest.mark.parametrize(("labelled_on", "pooled"), [(None, 1), (2, 1), (None, 3)])
def test_selected_clones_against_the_slow_simulator(labelled_on, pooled):
    group = lab.Group(model=POLYCLONAL, mice=100, centres=2, pooled=pooled, cells=60, days=(16,))
    table = true_clones.counted([group], np.random.default_rng(1), labelled_on)
    keys = {"file": table, "labelled_on": labelled_on, "pooled": pooled}

    def worst_score(spread):
        real, found = mock(POLYCLONAL, 10, {"a_0_sd": (spread, [0, 8])}, clones=keys)
        scores = []
        for series in real.fitted:
            ours, theirs = found[series.key].ravel(), series.values
            error = theirs.std() * (1 / len(ours) + 1 / len(theirs)) ** 0.5
            scores.append(abs(np.nanmean(ours) - theirs.mean()) / error)
        return max(scores)

    assert worst_score(POLYCLONAL["a_0_sd"]) < 3.5
    assert worst_score(0) > 5


def test_sequences_of_many_clones_need_no_table_of_effects():
    """Without deaths, a cell's ancestry has a division in every step."""
    rng = np.random.default_rng(1)
    germlines = ["".join(rng.choice(list("ACGT"), 300)) for _ in range(4)]
    cells = pd.DataFrame({"clone_id": np.arange(40) % 4, "sample_id": "node", "day": DAY})
    cells["sequence_alignment"] = cells["germline_alignment"] = np.take(germlines, cells.clone_id)
    model = DOUBLING | {"mutation": {"lethal": 0}}
    real, found = mock(model, 2000, {"r_mut": (0.1, [0, 1])}, sequences={"file": cells})
    assert real.series["sequences.clones"].values.tolist() == [4]
    assert found["sequences.same_clone"].mean() == approx(coalesced(STEPS), rel=0.04)
    assert found["sequences.mutations"].mean() == approx(0.1 * STEPS, rel=0.03)
    apart = np.arange(1, STEPS + 1)
    mean_apart = np.average(apart, weights=(1 - SISTERS) ** apart)
    assert found["sequences.diversity"].mean() == approx(0.2 * mean_apart, rel=0.1)
