"""Each kind of change, on the real workflow: which jobs run, and that nothing stale is left."""

import os
import shutil
import signal
import time

import pytest
from studies import Study, copy_checkout, differing

CONFIG = """\
seed: 1
job_seconds: 0.00005
experiments:
  sim:
    model: {r_s: 0.1, r_d: 0.2}
    steps: 4
    replicates: 4000
  swept:
    model: {N: 1, a_0: 1, a_s: 0, mutation: q.csv}
    grid: {r_s: [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9]}
    steps: 4
    times: [4]
"""
AFTERWARDS = {"grid": 1, "plot_experiment": 1, "report": 1}
SIMULATION = {"simulate": 1, "aggregate_simulated": 1}
EXACT = {"exact": 1, "aggregate_exact": 1}
TABLES = [f"results/experiments/sim/{name}.csv" for name in ("exact", "simulated")]
pytestmark = pytest.mark.xdist_group("reruns")


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    study = Study(tmp_path_factory.mktemp("built"), CONFIG)
    (study / "q.csv").write_text("0.5,0.5\n0.25,0.75\n")
    study.jobs = study.run()
    return study


@pytest.fixture
def study(built, tmp_path):
    return built.copy(tmp_path / "study")


@pytest.fixture
def as_if_cold(study, tmp_path):
    def check(*targets):
        assert differing(study.results(), study.cold(tmp_path / "cold", *targets)) == []

    return check


def test_only_the_users_experiments_are_built(built):
    assert {name.split("/")[0] for name in built.results()} == {"experiments", "report.html"}
    assert built.jobs["exact"] > 3


def test_nothing_that_matters(study, built):
    study.edit("{r_s: 0.1, r_d: 0.2}", "{r_d: 0.2, r_s: 1e-1} # a comment")
    (study / "q.csv").write_text("0,5;0,5\r\n1/4;3/4\r\n")
    assert study.run() == {}
    shutil.rmtree(study / ".snakemake")
    assert study.run() == {}
    assert study.results() == built.results()


@pytest.mark.slow
def test_a_parameter_changed_and_changed_back(study, built, as_if_cold):
    study.edit("r_d: 0.2", "r_d: 0.3")
    assert study.run() == EXACT | SIMULATION | AFTERWARDS
    as_if_cold()
    study.edit("r_d: 0.3", "r_d: 0.2")
    shutil.rmtree(study / ".snakemake")  # the cached files are now older than the stale tables
    assert study.run() == {"aggregate_exact": 1, "aggregate_simulated": 1} | AFTERWARDS
    assert study.results() == built.results()

    before = set((study / "results/cache").glob("*/*"))
    study.gcbranch("clean")
    assert len(before - set((study / "results/cache").glob("*/*"))) == 2
    assert (
        study.run("--forcerun", "aggregate_exact", "aggregate_simulated")
        .keys()
        .isdisjoint(["exact", "simulate"])
    )


# Each of the next two edits both experiments, which share no job, so that one cold run checks both.
@pytest.mark.slow
def test_more_replicates_and_a_matrix_files_content(study, built, as_if_cold):
    study.edit("4000", "8000")
    assert study.run() == SIMULATION | AFTERWARDS
    date = (study / "q.csv").stat().st_mtime
    study.edit("0.25,0.75", "0.75,0.25", "q.csv")
    os.utime(study / "q.csv", (date, date))
    assert study.run() == {"exact": built.jobs["exact"] - 1, "aggregate_exact": 1} | AFTERWARDS
    study.edit("0.00005", "100")  # nor do the sizes of the jobs matter
    as_if_cold()


@pytest.mark.slow
def test_the_seed_and_a_grid_value(study, built, as_if_cold):
    study.edit("seed: 1", "seed: 2")
    assert study.run() == SIMULATION | AFTERWARDS
    assert not study.table("sim", "simulated").equals(built.table("sim", "simulated"))
    study.edit("0.4, ", "0.4, 0.45, ")
    ran = study.run()
    assert ran.pop("exact") <= 2
    assert ran == {"aggregate_exact": 1} | AFTERWARDS
    new, old = (s.table("swept", "exact").drop(columns="point") for s in (study, built))
    assert new[new.r_s != 0.45].reset_index(drop=True).equals(old)
    as_if_cold()


@pytest.mark.slow
def test_code(study, built, tmp_path, as_if_cold):
    study.root = copy_checkout(tmp_path / "checkout")
    study.edit('"font.size": 8', '"font.size": 9', study.root / "src/gcbranch/plotting/style.py")
    assert study.run() == {"plot_experiment": 2, "report": 1}
    model = study.root / "src/gcbranch/core/selection.py"
    study.edit("+ 1 - classes", "+ 2 - classes", model)
    assert study.run() == {rule: n for rule, n in built.jobs.items() if rule != "grid"}
    assert not study.table("sim", "exact").equals(built.table("sim", "exact"))
    as_if_cold()


@pytest.mark.slow
def test_no_old_value_survives_without_snakemakes_records(study, as_if_cold):
    shutil.rmtree(study / ".snakemake")
    study.edit("r_d: 0.2", "r_d: 0.3")
    (study / "results/experiments/sim/mine.txt").write_text("not the pipeline's")
    study.run(TABLES[0])
    left = {name.split("/", 2)[2] for name in study.results() if "/sim/" in name}
    assert left - {"experiment.json", "grid.csv"} == {
        "classes.csv",
        "exact.csv",
        "long_run.csv",
        "mine.txt",
    }
    assert not (study / "results/report.html").exists()
    (study / "results/experiments/sim/mine.txt").unlink()
    study.edit("    replicates: 4000\n", "")
    study.run()
    as_if_cold()


def test_a_bad_config_stops_everything_plainly(study, built):
    study.edit("r_s: [0.1,", "a_s: [0, 12], r_s: [0.1,")
    assert study.run(ok=False) == {}
    assert "config.yaml: experiments.swept.grid.a_s: 12 is above N = 1\n" in study.output
    assert "Traceback" not in study.output
    assert study.results() == built.results()


def test_an_edited_table_is_neither_used_nor_lost(study):
    study.edit("\n0,4,", "\n# mine\n0,4,", TABLES[0])
    study.run(ok=False)
    assert "sim/exact.csv has been edited" in study.output
    assert "# mine" in (study / TABLES[0]).read_text()


def wait_for_shards(study, process, count):
    deadline = time.monotonic() + 200
    while len(shards := set(study.folder.glob("results/cache/simulate/[0-9a-f]*"))) < count:
        assert process.poll() is None
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return shards


@pytest.mark.slow
def test_an_edit_during_a_run_and_a_kill(study, tmp_path):
    study.edit("4000", "32000")
    wanted = study.cold(tmp_path / "cold")
    process = study.snakemake(cores=1)
    wait_for_shards(study, process, 2)
    study.edit("r_d: 0.2", "r_d: 0.5")
    study.gcbranch("resume", "--cores", "1", ok=False)
    assert "a run is still going" in study.output
    finished = wait_for_shards(study, process, 4)
    os.killpg(process.pid, signal.SIGKILL)
    process.communicate()
    dates = {path: path.stat().st_mtime_ns for path in finished}

    study.edit("r_d: 0.5", "r_d: 0.2")
    study.run(ok=False)
    assert "`gcbranch resume` carries it on" in study.output
    ran = study.gcbranch("resume")
    assert ran["simulate"] <= 8 - len(finished), "shards made after the edit had the old values"
    assert dates == {path: path.stat().st_mtime_ns for path in finished}
    assert differing(study.results(), wanted) == []
