"""A new observable is one new file. The manual's recipe is a complete example of one."""

import shutil

import numpy as np
import pandas as pd
import pytest
from pages import recipe
from pytest import approx
from studies import Study, copy_checkout

from benchmarks.truth import lab
from benchmarks.truth.cases import CENTRE
from gcbranch.pipeline.layout import ROOT

SITE = 10
KEY_MUTATION = recipe("key_mutation")


@pytest.mark.slow
@pytest.mark.xdist_group("compiled")
def test_a_new_observable_is_one_file(tmp_path):
    root = copy_checkout(tmp_path / "checkout")
    (root / "src/gcbranch/observables/key_mutation.py").write_text(KEY_MUTATION)
    compiled = "src/gcbranch/core/cells/__pycache__"
    shutil.copytree(ROOT / compiled, root / compiled, dirs_exist_ok=True)
    groups = [lab.Group(name=name, model=CENTRE, mice=3, centres=2) for name in ("WT", "KO")]
    cells = lab.sequenced(groups, np.random.default_rng(1)).drop(columns="affinity")
    germline = lab.TRUE.germline.tobytes().decode()
    study = Study(tmp_path / "study", root=root)
    cells.assign(germline=germline).to_csv(tmp_path / "cells.csv", index=False)

    study.gcbranch("init", ".", "--from", str(tmp_path / "cells.csv"))
    assert "share of the key mutation" in study.output
    (study / "config.yaml").write_text(
        "fits:\n  f:\n    hours_per_step: 12\n    start_day: 0\n    simulations: 250\n"
        "    sequences: {file: ../cells.csv}\n"
        "    model: {selection: negative, r_s: 0, r_div: 0.75, r_d: 0.175, z_0: 12, capacity: 200}\n"
        "    free: {r_mut: [0.05, 0.5]}\n"
    )
    study.run()

    def table(name, column):
        rows = pd.read_csv(study / f"results/fits/f/{name}.csv")
        return rows[rows[column] == "key_mutation"]

    carriers = cells.sequence.str[SITE] != germline[SITE]
    by_hand = carriers.groupby([cells.condition, cells.mouse, cells.centre]).mean()
    assert by_hand.any()
    assert sorted(table("measurements", "observable").value) == approx(sorted(by_hand))
    assert table("centre_checks", "statistic").predicted.min() > 0
    assert len(table("residuals", "measure")) == 12
    assert len(table("curves", "observable")) == len(table("contrasts", "measure")) == 2
    page = " ".join((study / "results/report.html").read_text(encoding="utf-8").split())
    assert page.count("share of the key mutation") >= 2, "in the findings and in the methods"
    (study / "use.py").write_text(
        "import gcbranch, yaml\n"
        "fit = gcbranch.fit(**yaml.safe_load(open('config.yaml'))['fits']['f'])\n"
        "print([axes.get_ylabel().split() for axes in fit.plot('measurements').axes])"
    )
    study.finish(study.start("use"))
    assert "['Cells', 'with', 'the', 'key', 'mutation']" in study.output
