import json

import numpy as np
import pandas as pd
import pytest
from studies import Study

import gcbranch
from gcbranch.pipeline import cells

TITLE = r"=1+1 <script>alert(1)</script> $\bad{ $(touch pwned) 50% {x}"
CONFIG = f"""\
job_seconds: 0.3
model: {{N: 2, a_0: 1, a_s: 1}}
experiments:
  Größe-1.v2:
    title: '{TITLE}'
    grid: {{mutation: [point, '=q $x$.csv']}}
    steps: 3
    times: [3]
    replicates: 9000
  many:
    grid: {{N: [3, 2], r_s: [0.3, 0, 1], selection: [negative, both], z_0: [1, 5]}}
    steps: 2
  dead: {{model: {{r_d: 1}}, steps: 1, analyses: {{distribution: {{quantities: []}}, optimal_rate: }}}}
  huge: {{model: {{r_d: 0, r_div: 1, r_s: 0}}, steps: 1030, times: [0, 500, 1030]}}
"""
pytestmark = pytest.mark.xdist_group("own")


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    study = Study(tmp_path_factory.mktemp("own"), CONFIG)
    (study / "=q $x$.csv").write_text("0.333 0.333 0.333\n" * 3)
    study.run()
    study.first_output = study.output
    return study


def test_rows_come_in_the_order_of_the_points(study):
    model = gcbranch.Model(N=2, a_0=1, a_s=1)
    grid = {"N": [3, 2], "r_s": [0.3, 0, 1], "selection": ["negative", "both"], "z_0": [1, 5]}
    for name, compute in ("exact", gcbranch.expect), ("classes", gcbranch.expect_classes):
        pd.testing.assert_frame_equal(study.table("many", name), compute(model, 2, grid=grid))
    assert study.table("many", "grid").iloc[1].tolist() == [1, 3, 0.3, "negative", 5]
    assert b"nan" not in study.results()["experiments/many/exact.csv"]


def test_a_point_is_simulated_as_it_would_be_alone(study):
    alone = gcbranch.simulate(gcbranch.Model(N=2, a_0=1, a_s=1), 3, replicates=9000, seed=1)
    assert list(study.table("Größe-1.v2", "simulated").iloc[0][2:]) == list(alone.summary.iloc[3])


def test_users_text_stays_text(study):
    page = (study / "results/report.html").read_text(encoding="utf-8")
    assert "<script" not in page
    assert "&lt;script&gt;alert(1)" in page
    assert not list(study.folder.rglob("pwned"))
    assert study.table("Größe-1.v2", "grid").mutation.tolist() == ["point", "'=q $x$.csv"]
    assert cells.line(['a,"b"', "@x", -1.5, np.nan]) == '"a,""b""",\'@x,-1.5,\n'


def test_plots_notes_and_records(study):
    plots = {name.split("/", 1)[1] for name in study.results("*.png")}
    assert plots == {
        "Größe-1.v2/plots/sweep.png",
        "dead/plots/distribution.png",
        "dead/plots/optimal_rate.png",
        "dead/plots/time_course.png",
        "huge/plots/time_course.png",
        "many/plots/sweep.png",
        "many/plots/time_course.png",
    }
    for text in study.first_output, (study / "results/report.html").read_text(encoding="utf-8"):
        assert "renormalised" in text
        assert "overflow a double and are given as inf (gc_size at t = 1030)" in text
    record = json.loads(study.results()["experiments/Größe-1.v2/experiment.json"])
    assert (record["format"], record["seed"], record["model"]["r_div"]) == (1, 1, 0.9)
    assert record["versions"]["numpy"] == np.__version__


def test_a_table_that_was_not_asked_for_says_so(study):
    study.run("results/experiments/many/simulated.csv", ok=False)
    assert "many: it has no `replicates`" in study.output
    assert "Traceback" not in study.output


def test_too_many_cells_fail_plainly_and_leave_no_table(tmp_path):
    config = "experiments: {e: {grid: {z_0: [1, 9e15]}, steps: 3, replicates: 2}}"
    study = Study(tmp_path, config)
    study.run("results/experiments/e/simulated.csv", ok=False)
    assert (
        "e (simulate): at z_0 = 9000000000000000: in step 1, the centre passes 2^53" in study.output
    )
    assert "Traceback" not in study.output
    assert not list(tmp_path.glob("results/cache/simulate/*"))
