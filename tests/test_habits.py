"""What people who use Snakemake do by habit, on the real workflow."""

import json
import os
import shutil
import time

import pytest
from pages import recipe
from studies import Study, copy_checkout, differing

import gcbranch
from gcbranch import cli
from gcbranch.pipeline.layout import ROOT

pytestmark = pytest.mark.xdist_group("habits")
CONFIG = "model: {r_d: 0.2}\nexperiments: {e: {steps: 3, replicates: 10}}\n"
FOLDER = "results/experiments/e/"
EXACT, SIMULATED = FOLDER + "exact.csv", FOLDER + "simulated.csv"
SIZE = {r_d: gcbranch.expect(gcbranch.Model(r_d=r_d), 3).gc_size[3] for r_d in (0.2, 0.3)}


def size(study, prefix=""):
    return float((study / (prefix + EXACT)).read_text().splitlines()[-1].split(",")[2])


def snapshot(study):
    """Every file but Snakemake's own logs, with its date."""
    files = (path for path in study.folder.rglob("*") if path.is_file())
    return {p: p.stat().st_mtime_ns for p in files if not p.match(".snakemake/log/*")}


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """Two file targets in a new folder and then the rest, with no home to write in."""
    study = Study(tmp_path_factory.mktemp("habits"), CONFIG)
    study.environment = {"HOME": "/dev/null/home", "XDG_CACHE_HOME": "", "XDG_CONFIG_HOME": ""}
    study.first = study.run(EXACT, SIMULATED), study.results()
    study.gcbranch("run")
    return study


@pytest.fixture
def study(built, tmp_path):
    return built.copy(tmp_path / "study")


def test_two_file_targets_come_with_their_provenance(built):
    ran, files = built.first
    assert set(ran) == {"exact", "simulate", "aggregate_exact", "aggregate_simulated"}
    assert json.loads(files["experiments/e/experiment.json"])["model"]["r_d"] == 0.2
    assert differing(files, built.results()) == [
        *(f"experiments/e/plots/time_course.{suffix}" for suffix in ("pdf", "png")),
        "report.html",
    ]


def test_a_home_that_cannot_be_written(built):
    assert "report.html" in built.results()
    assert "Matplotlib" not in built.output


def test_looking_changes_nothing(study):
    before = snapshot(study)
    for option in "-n", "--dag", "--summary", "--lint":
        study.run(option, "--config", "model={r_d: 0.3}")
        assert option == "--lint" or "exact" in study.output
    assert snapshot(study) == before
    assert study.run() == {}


@pytest.mark.slow
def test_touch_loses_nothing_and_fools_nobody(study, built):
    study.edit("0.2", "0.3")
    study.run("--touch")
    assert study.results() == built.results()
    study.run("--report", "snakemake.html")
    assert "OUTDATED" in (study / "snakemake.html").read_text(encoding="utf-8")
    study.run("results/report.html")
    assert size(study) == SIZE[0.3]
    assert "report.html" in differing(study.results(), built.results())


@pytest.mark.slow
def test_results_dated_in_the_future(study):
    for path in (study / "results").rglob("*"):
        os.utime(path, (time.time() + 86_400,) * 2)
    study.edit("model:", "seed: 2\nmodel:")
    assert "aggregate_simulated" in study.run()
    assert study.run() == {}


def test_other_daily_options(study):
    assert study.run(EXACT, "-R", "exact", "-p", "-k") == {"exact": 1, "aggregate_exact": 1}
    study.edit("0.2", "0.3")
    assert study.run(
        "--until", "aggregate_exact", "--no-hooks", "--rerun-triggers", "mtime"
    ).keys() == {"exact", "aggregate_exact"}
    assert size(study) == SIZE[0.3]
    assert json.loads((study / FOLDER / "experiment.json").read_bytes())["model"]["r_d"] == 0.3
    assert not (study / SIMULATED).exists()


def test_conda_is_refused_with_the_reason(study):
    study.run("--sdm", "conda", ok=False)
    assert "Error: --sdm conda is not supported: results are planned" in study.output


def test_the_module_example(tmp_path):
    study = Study(tmp_path)
    study.finish(
        study.start("snakemake", "-c2", "-s", str(ROOT / "examples/module/Snakefile"), "-d", "out")
    )
    table = gcbranch.expect(
        gcbranch.Model(selection="positive"),
        15,
        times=[15],
        grid={"r_s": [k / 20 for k in range(1, 21)]},
    )
    assert (
        float((study / "out/results/best_rate.txt").read_text())
        == table.r_s[table.selected_total.idxmax()]
    )
    assert (study / "out/results/report.html").exists()


TWICE = """
rule all:
    input: "a/{exact}", "b/{exact}", "a/results/report.html"
""" + "".join(
    f"""
module {name}:
    snakefile: "{{root}}/Snakefile"
    config: config["{name}"]
    prefix: "{name}"
use rule * from {name} as {name}_*
"""
    for name in "ab"
)


@pytest.mark.slow
def test_two_modules_with_prefixes_follow_their_own_configs(tmp_path):
    one = {"experiments": {"e": {"steps": 3, "model": {"r_d": 0.2}}}}
    study = Study(tmp_path, json.dumps({"a": one, "b": one}))
    (study / "Snakefile").write_text(
        'configfile: "config.yaml"\n' + TWICE.format(exact=EXACT, root=ROOT)
    )
    study.finish(study.start("snakemake", "-c2"))
    shutil.rmtree(study / ".snakemake")
    study.edit("0.2}}}}}", "0.3}}}}}")
    assert study.finish(study.start("snakemake", "-c2")) == {"b_exact": 1, "b_aggregate_exact": 1}
    assert (size(study, "a/"), size(study, "b/")) == (SIZE[0.2], SIZE[0.3])
    assert not (study / "results").exists()


def test_run_resume_and_clean_in_another_directory(tmp_path):
    study, where = Study(tmp_path), ("--directory", "out", "--configfile", "mine.yaml")
    (study / "mine.yaml").write_text(CONFIG, encoding="utf-16")
    study.gcbranch("run", *where, "-pc1", "--", EXACT)
    assert "Provided cores: 1 " in study.output
    (study / "mine.yaml").write_text(CONFIG.replace("0.2", "0.3"))
    (study / "out/.snakemake/locks").mkdir()  # as a killed run leaves it
    (study / "out/.snakemake/locks/0.output.lock").write_text(EXACT)
    study.gcbranch("resume", EXACT, *where)
    assert size(study, "out/") == SIZE[0.3]
    study.gcbranch("clean", *where)
    assert "Removed 1 cached" in study.output
    assert sorted(path.name for path in tmp_path.iterdir()) == ["mine.yaml", "out"]


@pytest.fixture
def understood(monkeypatch, tmp_path):
    """What Snakemake makes of a `gcbranch run` command line."""
    from snakemake import cli as theirs

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(os, "environ", os.environ | {"XDG_CONFIG_HOME": str(tmp_path / "config")})
    found = []
    monkeypatch.setattr(theirs, "main", lambda words: found.append(theirs.parse_args(words)[1]))
    return lambda *words: cli.main(["run", *words]) or found[-1]


def test_the_users_options_mean_what_they_do_to_snakemake(understood, tmp_path):
    assert understood("-pc1").cores == understood("--core", "1").cores == 1
    assert understood("-p").cores == len(os.sched_getaffinity(0))
    assert list(understood("--config", "seed=2", "--", "paper").targets) == ["paper"]
    assert understood("--profile", "slurm").jobs == understood("--prof=slurm").jobs == 200
    (own := tmp_path / "config/snakemake/slurm").mkdir(parents=True)
    (own / "config.yaml").write_text("jobs: 7")
    assert understood("--profile", "slurm").jobs == 7


def test_a_new_analysis_is_one_module_and_one_line(tmp_path):
    root = copy_checkout(tmp_path / "checkout")
    study = Study(
        tmp_path / "study", CONFIG.replace("replicates: 10", "analyses: {toy: {factor: 3}}"), root
    )
    (root / "src/gcbranch/analyses/toy.py").write_text(recipe("class Toy"))
    study.edit("NAMES = (\n", 'NAMES = (\n    "toy",\n', root / "src/gcbranch/analyses/__init__.py")
    study.run()
    assert study.table("e", "toy").scaled[3] == pytest.approx(3 * SIZE[0.2])
    page = (study / "results/report.html").read_text(encoding="utf-8")
    assert all(text in page for text in ("A caption for the toy.", "e/toy.csv", "plots/toy.pdf"))
    (study / "use.py").write_text(
        "import gcbranch, gcbranch.config.schema as s\n"
        "found = gcbranch.toy(gcbranch.Model(z_0=4), 2, factor=5)\n"
        "print(found.sizes.scaled[0], len(found.plot().axes), s.config_schema()['$defs']['Toy'])"
    )
    study.finish(study.start("use"))
    assert study.output.startswith("20.0 1 ")
    assert "What to scale by." in study.output
