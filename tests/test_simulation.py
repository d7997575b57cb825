import itertools

import numpy as np
import pandas as pd
import pytest
import slow
from hypothesis import given, settings
from models import RULES, VARIED, models
from pytest import approx
from scipy import stats

import gcbranch
from gcbranch import Model, simulate
from gcbranch.core import binomial, draws, simulation
from gcbranch.core.tally import BLOCK

STEPS, ALPHA = 6, 1e-4


def fast_sample(model, seed=1):
    rows = simulate(model, STEPS, replicates=12_000, seed=seed, times=[STEPS]).replicates
    for size, affinity in ("gc_size", "gc_affinity"), ("selected_total", "selected_total_affinity"):
        score = affinity.replace("affinity", "score")
        rows[score] = (rows[size] * rows[affinity]).fillna(0).round()
    return rows


def least_p_value(fast, model):
    """Of two-sample tests on each quantity."""
    rng, arrays = np.random.default_rng(2), [slow.step_arrays(model, t + 1) for t in range(STEPS)]
    cells = pd.DataFrame([slow.cell_by_cell(model, STEPS, rng, arrays) for _ in range(1500)])
    shared = cells.columns.intersection(fast.columns)
    assert len(shared) == 6
    return min(stats.ks_2samp(fast[c], cells[c], method="asymp").pvalue for c in shared)


CASES = {f"{n}, {rule}": v | {"selection": rule} for n, v in VARIED.items() for rule in RULES}
CASES["capacity"] = {"z_0": 6, "capacity": 12, "r_s": 0.3, "selection": "positive"}


@pytest.mark.parametrize("name", CASES)
def test_counts_and_single_cells_have_the_same_law(name):
    model = Model(**CASES[name])
    assert least_p_value(fast_sample(model), model) > ALPHA


@pytest.mark.parametrize("wrong", [{"r_d": 0.13}, {"a_s": 4}, {"r_mut": 0.3}])
def test_that_comparison_rejects_a_wrong_model(wrong):
    assert least_p_value(fast_sample(Model().replace(**wrong)), Model()) < ALPHA


def largest_z(model, truth, steps=12, n=20_000):
    rows, summary = simulate(model, steps, replicates=n, seed=3, times=[steps])
    sample, exact = summary.iloc[0], gcbranch.expect(truth, steps).iloc[-1]
    spreads = {name: rows[name] for name in ("gc_size", "selected", "selected_total", "dead_total")}
    spreads["p_extinct"] = rows.gc_size == 0
    for name in "gc_size", "selected_total":
        if exact[name]:  # the delta method
            spreads[f"{name}_sd"] = (rows[name] - exact[name]) ** 2 / (2 * exact[f"{name}_sd"])
            affinity = name.removesuffix("_size") + "_affinity"
            spreads[affinity] = (rows[name] * (rows[affinity] - exact[affinity])).fillna(0) / exact[
                name
            ]
    return max(abs(sample[k] - exact[k]) / (v.std() / n**0.5 + 1e-9) for k, v in spreads.items())


@pytest.mark.parametrize("name", [name for name in CASES if name != "capacity"])
def test_means_variances_and_extinction_match_the_exact_ones(name):
    assert largest_z(Model(**CASES[name]), Model(**CASES[name])) < 4.2


def test_a_billion_founders_match_too():
    model = Model(z_0=10**9, selection="positive")
    assert largest_z(model, model, steps=5, n=2000) < 4.2


def test_that_match_fails_for_a_wrong_model():
    assert largest_z(Model(r_s=0.105), Model()) > 4.2


def fit_to_binomial(drawn, n, p):
    expected = len(drawn) * stats.binom.pmf(np.arange(n + 1), n, p)
    observed, common = np.bincount(drawn, minlength=n + 1), expected > 10
    observed, expected = (np.append(x[common], x[~common].sum() + 1) for x in (observed, expected))
    return stats.chisquare(observed, expected).pvalue


@pytest.mark.parametrize("p", [1e-4, 0.1, 0.5, 0.9])
@pytest.mark.parametrize("n", [1, 127, 128, 4095, 4096, 5000, binomial.LARGE - 1, binomial.LARGE])
@pytest.mark.parametrize("other", [3, 10**6])
def test_table_draws_are_binomial(n, p, other):
    counts = np.tile([n, 0, other], (1, 200_000))
    drawn = draws.Draws(np.random.SeedSequence(5)).binomial(counts, np.array([p]))[0]
    assert not drawn[1::3].any()
    assert fit_to_binomial(drawn[::3], n, p) > ALPHA


@pytest.mark.parametrize("n", [200, 5000])
def test_a_few_higher_counts_among_low_ones_are_binomial(n):
    counts = np.tile([n, 1, 1, 1, 130], (1, binomial.MIN_LOOKUPS - 1))
    source = draws.Draws(np.random.SeedSequence(5))
    drawn = np.concatenate([source.binomial(counts, np.array([0.3]))[0] for _ in range(200)])
    assert fit_to_binomial(drawn[::5], n, 0.3) > ALPHA
    assert fit_to_binomial(drawn[::5], n + n // 100, 0.3) < ALPHA


@pytest.mark.parametrize("width", [400, 30_000])
def test_each_row_is_drawn_with_its_own_chance(width):
    p, n = np.array([0.2, 0.2, 0.2, 0, 0.7, 1, 1, 0.2]), np.arange(1, 9) * 1000
    drawn = draws.Draws(np.random.SeedSequence(5)).binomial(np.tile(n[:, None], width), p)
    assert (abs(drawn.mean(axis=1) - n * p) <= 4 * np.sqrt(n * p * (1 - p) / width)).all()


@pytest.mark.parametrize(
    "chances", [(5e-324,), (1e-17, 1e-4), (0.1,), (0, 0.5, 0.99, 1 - 2**-53, 1)]
)
@pytest.mark.parametrize("shift", binomial.DIGITS)
def test_tables_hold_the_binomial_law(chances, shift):
    slots, cuts, pairs = binomial.table(chances, shift)
    laws = itertools.product(chances, np.arange(2 ** binomial.DIGITS[shift][0]) << shift)
    rows = (
        slots.reshape(len(cuts), -1),
        cuts - np.arange(cuts.shape[1]),
        pairs.reshape(len(cuts), -1),
    )
    for (p, n), slot, cut, pair in zip(laws, *rows, strict=True):
        blank = slot == binomial.BLANK
        rest = np.c_[cut, 1 - cut].ravel() * blank.mean() / len(cut)
        mass = np.bincount(
            np.r_[slot[~blank], pair], np.r_[np.full(sum(~blank), 1 / len(slot)), rest]
        )
        (possible,) = mass.nonzero()
        assert possible[-1] <= n
        assert abs(mass.cumsum()[possible] - stats.binom.cdf(possible, n, p)).max() < 1e-12


def fit_by_quantiles(drawn, n, p):
    levels = np.r_[1e-4, 1e-3, np.linspace(0.01, 0.99, 50), 0.999, 0.9999]
    edges = np.unique(
        np.floor(n * p + np.sqrt(n * p * (1 - p)) * stats.norm.ppf(levels)).clip(0, n - 1)
    )
    expected = np.diff(np.r_[0, stats.binom.cdf(edges, n, p), 1]) * len(drawn)
    observed = np.bincount(edges.searchsorted(drawn), minlength=len(expected))
    return stats.chisquare(observed, expected).pvalue


@pytest.mark.parametrize("n", [binomial.LARGE, 10**6 + 1, 10**9, 2**53])
@pytest.mark.parametrize("p", [[0.016], [0.3, 0.5, 0.98], [0.1, 0.9, 1e-4]])
def test_draws_by_rejection_are_binomial(n, p):
    counts = np.full((len(p) + 2, 200_000), n)
    source = draws.Draws(np.random.SeedSequence(5))
    *rows, none, every = source.binomial(counts, np.array([*p, 0, 1]))
    assert (none.max(), every.min()) == (0, n)
    for drawn, chance in [*zip(rows, p), (source.binomial(counts[:1], np.array(p[:1]))[0], p[0])]:
        assert fit_by_quantiles(drawn, n, chance) > ALPHA
        assert (
            fit_by_quantiles(drawn, n, chance + 0.03 * (chance * (1 - chance) / n) ** 0.5) < ALPHA
        )
        assert abs((drawn % 2).mean() - 0.5) < 0.005


@pytest.mark.parametrize(
    ("n", "p"), [(65_536, 0.016), (65_536, 0.98), (10**9, 0.3), (10**13, 1e-9)]
)
def test_rejection_weighs_its_trials_by_the_binomial_law(n, p):
    mode, gap = np.floor((n + 1) * p), np.rint(np.arange(-8, 9) * np.sqrt(n * p * (1 - p)))
    truth = np.log(stats.binom.pmf(mode + gap, n, p) / stats.binom.pmf(mode, n, p))
    assert binomial._log_mass_ratio(n, p, mode, gap) == approx(truth, abs=1e-9)


def test_subsampling_is_uniform():
    counts = np.tile([[5], [0], [20], [1], [14]], 40_000)
    kept = draws.Draws(np.random.SeedSequence(1)).subsample(counts, np.full(40_000, 10))
    law = stats.multivariate_hypergeom(counts[:, 0], 10)
    assert (kept.sum(axis=0) == 10).all()
    assert kept.mean(axis=1) == approx(law.mean(), abs=0.03)
    assert np.cov(kept) == approx(law.cov(), abs=0.05)


@settings(max_examples=30)
@given(models())
def test_random_models_keep_their_books(model):
    rows = simulate(model, 7, replicates=50, seed=1).replicates
    size, new, pool, dead = (
        rows[name].to_numpy().reshape(50, 8)
        for name in ("gc_size", "selected", "selected_total", "dead_total")
    )
    divisions = np.diff(size + pool + dead)
    assert (divisions >= 0).all()
    assert (divisions <= size[:, :-1]).all()
    np.testing.assert_array_equal(new.cumsum(axis=1), pool)
    assert not size[:, gcbranch.expect(model, 7).gc_size == 0].any()


def test_the_summary_is_that_of_the_replicates_however_they_are_sharded():
    model = Model(z_0=10**12)  # squares beyond 64 bits
    rows, summary = simulate(model, 4, replicates=BLOCK + 500, seed=7, times=[4])
    assert summary.gc_size_sd[0] == approx((rows.gc_size - rows.gc_size[0]).std(), rel=1e-12)
    assert summary.gc_affinity[0] == approx(np.average(rows.gc_affinity, weights=rows.gc_size))
    shards = [
        [*simulation.tallies(model, [4], 7, *s)][-1][0] for s in ((0, BLOCK), (BLOCK, BLOCK + 500))
    ]
    assert (shards[0].gc_size + shards[1].gc_size) / (BLOCK + 500) == summary.gc_size[0]


def test_numbers_depend_on_neither_the_times_nor_the_tables_at_hand():
    model = Model(r_s=0.3, selection="positive")
    binomial._tables.clear()
    cold = simulate(model, 40, replicates=200, seed=1, times=[7, 35])
    warm = simulate(model, 36, replicates=200, seed=1)
    for few, every in zip(cold, warm):
        pd.testing.assert_frame_equal(few, every[every.t.isin([7, 35])].reset_index(drop=True))


def test_streams_follow_the_seed_and_the_model_alone():
    def sizes(model, steps=5, seed=1):
        return simulate(model, steps, replicates=2000, seed=seed, times=[5]).replicates.gc_size

    base = sizes(Model())
    assert base.equals(sizes(Model(founders={3: 1}, r_s="1e-1", recycling=0), steps=9))
    for other in sizes(Model(), seed=2), sizes(Model(a_s=4)):  # a_s does not change the size's law
        assert abs(base.corr(other)) < 0.1


def test_stored_numbers_stay_reproducible():
    """If this fails, the streams changed, and with them every simulated number users have."""
    if not np.__version__.startswith("2.4."):
        pytest.skip("NumPy's own streams differ between versions")
    summary = simulate(Model(), 15, replicates=4000, seed=1).summary.iloc[-1]
    assert (summary.gc_size, summary.p_extinct) == (647.422, 0.18125)


def test_counts_are_exact_up_to_two_to_the_53_and_refused_beyond():
    doubling = Model(N=2000, a_0=0, r_d=0, r_div=1, r_s=0, mutation="none")
    last = simulate(doubling, 53, replicates=3, seed=1).summary.iloc[-1]
    assert (last.gc_size, last.gc_size_sd, last.gc_affinity) == (2**53, 0, 2000)
    with pytest.raises(gcbranch.GcbranchError, match=r"in step 54, the centre passes 2\^53"):
        simulate(doubling, 60, seed=1)
    pooled = simulate(doubling.replace(r_s=1, a_s=2000, z_0=2**52), 2, seed=1).summary.iloc[-1]
    assert (pooled.selected_total, pooled.selected_total_affinity) == (2**53, 2000)
    steady = Model(r_d=0, r_div=1, r_s=0.5, a_s=10, z_0=2**51)
    with pytest.raises(gcbranch.GcbranchError, match=r"in step [45], the selected pool"):
        simulate(steady, 9, seed=1)


def test_extinction_is_an_ordinary_result():
    last = simulate(Model(r_d=1), 3, replicates=1, seed=np.random.default_rng(1)).summary.iloc[-1]
    assert (last.p_extinct, last.gc_size, last.dead_total) == (1, 0, 1)
    assert np.isnan([last.gc_affinity, last.gc_size_sd]).all()
