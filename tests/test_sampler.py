"""The Markov chains, on densities whose answer is known."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import gcbranch
from gcbranch.fitting.likelihood import search
from gcbranch.fitting.sampler import Chains, effective_draws
from gcbranch.fitting.simulation.emulator import Emulator


def standard_normal(points):
    return -(points**2).sum(axis=1) / 2


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def test_few_chains_in_many_dimensions_have_the_right_variance(rng):
    """Chains that all move at once, with partners among themselves, give 0.87 here."""
    chains = Chains(standard_normal, rng.normal(size=(56, 8)), rng)
    drawn = chains.draws(rounds=150, steps=10)
    assert drawn.points.var() == approx(1, abs=0.04)
    assert drawn.log_density == approx(standard_normal(drawn.points))


def test_a_narrow_ridge_is_found_from_afar(rng):
    law = stats.multivariate_normal([3, -1], [[1, 0.099], [0.099, 0.01]])
    chains = Chains(law.logpdf, rng.uniform(-10, 10, size=(200, 2)), rng)
    chains.temper(1)
    chains.move(50)
    points = chains.draws(rounds=20, steps=5).points
    assert points.mean(axis=0) == approx(law.mean, rel=0.03)
    assert np.cov(points.T) == approx(law.cov, rel=0.1)


def test_a_skewed_density_with_a_bound_from_copies_of_one_point(rng):
    law = stats.gamma(2)
    chains = Chains(lambda points: law.logpdf(points[:, 0]), np.ones((200, 1)), rng)
    chains.move(100)
    points = chains.draws(rounds=30, steps=5).points
    shares = [0.025, 0.5, 0.975]
    assert law.cdf(np.quantile(points, shares)) == approx(shares, abs=0.02)


def test_a_power_of_the_density_has_its_own_width(rng):
    chains = Chains(standard_normal, rng.normal(size=(200, 3)), rng)
    chains.move(50, beta=0.25)
    assert chains.draws(rounds=20, steps=5, beta=0.25).points.var() == approx(4, rel=0.08)


def test_the_draws_follow_the_seed():
    def drawn(seed):
        start = np.linspace(-1, 1, 20)[:, None]
        return Chains(standard_normal, start, np.random.default_rng(seed)).draws(2, 3).points

    assert np.array_equal(drawn(1), drawn(1))
    assert not np.array_equal(drawn(1), drawn(2))


@pytest.mark.parametrize("correlation", [0, 0.5, 0.9])
def test_effective_draws_of_an_autoregression(rng, correlation):
    rounds, chains = 400, 1000
    points = rng.normal(size=(rounds, chains, 1))
    for before, now in pairwise(points):
        now[:] = correlation * before + np.sqrt(1 - correlation**2) * now
    known = rounds * chains * (1 - correlation) / (1 + correlation)
    assert effective_draws(points, np.arange(chains)) == approx(known, rel=0.15)


def test_copies_that_stay_in_their_own_peaks_count_once(rng):
    def peaks(points):
        return -(((points - points.round()) / 1e-6) ** 2).sum(axis=1)

    chains = Chains(peaks, np.repeat(rng.integers(10**6, size=(5, 2)) * 1.0, 40, axis=0), rng)
    assert chains.draws(rounds=8, steps=5).effective == approx(5, abs=1)


def test_few_effective_draws_are_a_warning(monkeypatch):
    sizes = pd.DataFrame({"day": [3, 3, 4, 4, 5, 5], "size": [80, 95, 150, 170, 300, 350]})
    keys = {"sizes": {"file": sizes}, "hours_per_step": 12, "start_day": 0, "model": {"z_0": 10}}

    def fit():
        with pytest.warns(UserWarning) as said:  # noqa: PT030
            fitted = gcbranch.fit(**keys, free={"r_d": [0, 0.9]})
        return fitted.comparison.effective_draws[0], " ".join(str(w.message) for w in said)

    effective, said = fit()
    assert effective > 400
    assert "effective draws" not in said
    monkeypatch.setattr(search, "CHAINS", 6)
    effective, said = fit()
    assert f"only {effective:.0f} effective draws" in said


def test_an_emulator_does_not_hold_where_centres_die():
    rng = np.random.default_rng(1)
    points = rng.random((250, 2))
    summaries = points + rng.normal(0, 0.05, points.shape)
    asked = np.array([[0.3, 0.5], [0.9, 0.5]])
    assert Emulator(points, summaries, points).holds(asked).tolist() == [True, True]
    summaries[points[:, 0] > 0.7] = np.nan
    assert Emulator(points, summaries, points).holds(asked).tolist() == [True, False]
