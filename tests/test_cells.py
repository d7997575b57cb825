"""The two engines that sample cells, against the exact means, each other, and a slow simulator."""

import os
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import gcbranch
from benchmarks import true_sequences
from benchmarks.cells import requests
from benchmarks.lineages import INVENTED, model
from benchmarks.truth.lab import TRUE, WIDTH
from gcbranch import Model
from gcbranch.core import sampled_cells, sequences
from gcbranch.core.cells import LARGEST, one_by_one, traced
from gcbranch.core.process import Process
from gcbranch.fitting.measurements import measure
from gcbranch.fitting.samples import SEQUENCING
from gcbranch.fitting.tables import OF_ONE_CLONE
from gcbranch.pipeline.layout import PACKAGE

pytestmark = [
    pytest.mark.xdist_group("compiled"),
    pytest.mark.filterwarnings("ignore::UserWarning"),
]
ENGINES = pytest.mark.parametrize("engine", [one_by_one, traced], ids=["one by one", "traced"])
SMALL = {"N": 4, "a_0": 2, "a_s": 1, "z_0": 20, "r_s": 0.3, "r_mut": 0.6, "r_d": 0.15, "r_div": 0.7}
Q = np.random.default_rng(1).dirichlet(np.ones(5), 5)
MODELS = {
    "both": {},
    "positive": {"selection": "positive", "recycling": 0.4},
    "negative": {"selection": "negative", "a_s_offset": 0.4, "r_mut_drop": 0.7},
    "soft": {"recycling": 0.8, "a_s_width": 0.7, "a_s_ceiling": 1.5, "a_s_drift": 0.3},
    "by class": {
        "r_d": [0, 0.1, 0.2, 0.3, 0.4],
        "r_div": [0.9, 0.8, 0.7, 0.5, 0.2],
        "r_s": [0.5, 0.4, 0, 0.1, 0.2],
    },
    "matrix": {"mutation": Q, "founders": {0: 5, 3: 15}},
    "several at once": {"mutations_at_once": 2.5},
    "spread": {"a_0_sd": 1.2, "a_0_offset": 0.3},
    "schedule": {
        "schedule": [
            {"from": 3, "mutation": "none", "selection": "positive"},
            {"from": 5, "mutation": Q},
        ]
    },
}


def sample(engine, m, centres, t, cells, bases=0, **others):
    asked = requests(centres, t, cells, sequenced=bases > 0, **others)
    return engine.sample(Process(m), asked, bases, np.random.default_rng(1))


def weights(found):
    return (found.eligible / np.bincount(found.request, minlength=len(found.size)).clip(1))[
        found.request
    ]


@ENGINES
@pytest.mark.parametrize("name", MODELS)
def test_every_rule_and_key_against_the_exact_engine(engine, name):
    m, centres = Model(**SMALL | MODELS[name]), 3000
    by_class, exact = gcbranch.expect_classes(m, 6, times=[6]), gcbranch.expect(m, 6).iloc[-1]
    for of_output, column in (False, "gc_size"), (True, "selected_total"):
        found = sample(engine, m, centres, 6, 30, of_output=of_output)
        cells = np.bincount(found.place.astype(int), weights(found), 5) / centres
        assert cells == approx(by_class[column].to_numpy(), abs=0.02 * by_class[column].sum())
        if not of_output:
            assert found.size.std() == approx(exact.gc_size_sd, rel=0.06)
            mutations = gcbranch.mutations(m, 6).gc_mutations.iloc[-1]
            assert np.average(found.events, weights=weights(found)) == approx(mutations, rel=0.03)


def test_lethal_changes_against_the_exact_engine():
    m = model(INVENTED, r_s=0, r_mut=0.9, capacity=None)
    found = sample(one_by_one, m, 2000, 6, 0)
    assert found.size.mean() == approx(gcbranch.expect(m, 6).gc_size.iloc[-1], rel=0.015)
    assert found.size.mean() < 0.9 * gcbranch.expect(m.replace(r_mut=0), 6).gc_size.iloc[-1]


def summarised(found, centres):
    changed = sampled_cells.Changed(found.cell, found.site, found.base)
    affinity = WIDTH * (16 - found.place)
    cells = sampled_cells.sequenced(centres, np.arange(centres), found.request, affinity, changed)
    return pd.DataFrame(measure(cells, SEQUENCING))[list(OF_ONE_CLONE)].dropna()


def least_p(a, b):
    return min(stats.ks_2samp(a[name].round(9), b[name].round(9)).pvalue for name in a)


def test_the_engines_agree_on_whole_classes_under_a_capacity():
    m = Model(
        N=32,
        a_0=16,
        a_s=15,
        a_s_width=1,
        selection="negative",
        r_s=0.4,
        r_mut=0.3,
        z_0=8,
        capacity=80,
    )
    ours, theirs = (summarised(sample(e, m, 1000, 14, 20, 600), 1000) for e in (one_by_one, traced))
    assert least_p(ours, theirs) > 1e-3
    assert (
        least_p(
            summarised(sample(one_by_one, m.replace(capacity=50), 1000, 14, 20, 600), 1000), theirs
        )
        < 1e-3
    )


def test_true_sequences_under_a_near_sharp_threshold():
    """Tracing on classes does not pass this, as sharing an effect between two of them adds variance."""
    m = model(INVENTED, -1, a_s_width=0.4, r_s=0.35, r_mut=0.4, capacity=150)
    rng, bases = np.random.default_rng(2), sequences.length(m)
    slow = (TRUE.sample(rng, m.to_dict(), WIDTH, 20, 30) for _ in range(500))
    true = pd.DataFrame(
        [true_sequences.statistics(*c, TRUE.germline) for c in slow if len(c[0]) > 1]
    )
    assert least_p(summarised(sample(one_by_one, m, 2000, 20, 30, bases), 2000), true) > 1e-3
    assert least_p(summarised(sample(traced, m, 2000, 20, 30, bases), 2000), true) < 1e-3


def test_an_affinity_is_the_sum_of_the_changes_that_remain():
    m = model(INVENTED, r_mut=1, r_s=0.3)
    found = sample(one_by_one, m, 20, 30, 40, sequences.length(m))
    moves = sequences.effect_table(m.mutation.changes, "moves")[found.site, found.base]
    assert found.place == approx(m.a_0 + np.bincount(found.cell, moves, len(found.place)))
    assert (np.bincount(found.cell) < found.events).any()  # some sites were hit twice


@ENGINES
def test_only_cells_within_limits_are_taken(engine):
    m = Model(**SMALL)
    found = sample(engine, m, 2000, 5, 10, best=0.5, worst=2.5)
    assert set(found.place) == {1, 2}
    assert found.eligible.mean() == approx(
        gcbranch.expect_classes(m, 5, times=[5]).gc_size[1:3].sum(), rel=0.03
    )


@pytest.mark.parametrize("capacity", [None, 300_000])
def test_a_centre_too_large_to_follow_keeps_its_size(capacity):
    m = Model(z_0=5000, r_s=0.05)
    found = sample(one_by_one, m.replace(capacity=capacity), 10, 12, 5)
    assert found.size.min() > 10 * LARGEST
    assert found.size.mean() == approx(
        capacity or gcbranch.expect(m, 12).gc_size.iloc[-1], rel=0.02
    )


def test_one_centre_is_followed_through_its_requests():
    asked = requests(400, 0, 0)._replace(centre=np.arange(400) // 2, t=np.tile([5, 6], 200))
    sizes = one_by_one.sample(Process(Model(z_0=2)), asked, 0, np.random.default_rng(1)).size
    assert np.corrcoef(sizes[::2], sizes[1::2])[0, 1] > 0.9


def test_it_compiles_where_nothing_can_be_written(tmp_path):
    """A file in place of each folder stops even root."""
    shutil.copytree(PACKAGE, tmp_path / "gcbranch", ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "gcbranch/core/cells/__pycache__").touch()
    (tmp_path / "home").touch()
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("XDG_", "NUMBA_"))}
    code = "from gcbranch.core.cells import records as c\n"
    code += "print(c.__file__, c.cell_of(1, 3.0, c.Bins(0.0, 1.0, 9)))"
    environment |= {"HOME": str(tmp_path / "home"), "PYTHONPATH": str(tmp_path)}
    said = subprocess.check_output(
        [sys.executable, "-c", code], env=environment, cwd=tmp_path, text=True
    )
    assert said.split() == [str(tmp_path / "gcbranch/core/cells/records.py"), str(2**16 + 3)]


def test_only_simulating_imports_numba():
    code = "import sys, gcbranch.pipeline.plan, gcbranch.api, gcbranch.fitting.methods\n"
    code += "print('numba' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


def test_the_compiled_cache_follows_a_record_in_another_file(tmp_path):
    core = shutil.copytree(PACKAGE, tmp_path / "gcbranch") / "core"
    record = "from typing import NamedTuple\nclass Law(NamedTuple):\n    {}: float\n    {}: float\n"
    (core / "loop.py").write_text(
        "from gcbranch.core.compiling import compiled\n@compiled\ndef mean(law): return law.mean\n"
    )
    code = (
        "from gcbranch.core import law, loop;"
        "print(loop.mean(law.Law(mean=12.0, sd=4.0)), len(loop.mean.stats.cache_hits))"
    )

    def mean_and_cache_hits():
        return subprocess.check_output([sys.executable, "-B", "-c", code], cwd=tmp_path).split()

    (core / "law.py").write_text(record.format("mean", "sd"))
    assert mean_and_cache_hits() == [b"12.0", b"0"]
    assert mean_and_cache_hits() == [b"12.0", b"1"]
    (core / "law.py").write_text(record.format("sd", "mean"))
    assert mean_and_cache_hits() == [b"12.0", b"0"]
