"""Programs written against a release keep working, and what was stored with it opens whole."""

import base64
import json
import pickle
import re
import runpy
import sys
import tarfile
from pathlib import Path

import pandas as pd
import pytest
import yaml
from pytest import approx
from studies import Study

import gcbranch
from gcbranch.reporting.sections import Report

pytestmark = pytest.mark.xdist_group("promises")

RELEASED = Path(__file__).parent / "released"
RELEASES = sorted(path.parent.name for path in RELEASED.glob("*/program.py"))
RULES = """
    aggregate_clones aggregate_distribution aggregate_exact aggregate_fit aggregate_optimal_rate
    aggregate_optimal_schedule aggregate_sensitivity aggregate_simulated aggregate_validation all
    analyse claims exact experiments fit fits grid paper plot_experiment plot_figure plot_fit report
    simulate table1 validate
    aggregate_centres aggregate_lineages aggregate_mutations fit_centres propose simulate_studies
    aggregate_clone_shares aggregate_explanations aggregate_posterior aggregate_power explain
    explain_centres mock_mice
"""
OWN_FILES = "results/notes.txt", "results/experiments/open/mine.csv", "results/fits/spleen/mine.png"
#: Of a fit that goes by simulation, no estimate is promised.
BY_SIMULATION = "fits/nodes/", "fits/colours/", "fits/repertoire/"
#: For tables that hold random, fitted or searched numbers, the columns that do not.
EXACT_COLUMNS = {
    "simulated": ["point", "t", "replicates"],
    "clones": ["point", "t", "centres", "surviving_clones_exact"],
    "clones_by_centre": ["point", "centre", "t"],
    "clone_sizes": [],
    "optimal_rate": ["point", "t"],
    "optimal_schedule": ["point", "t"],
    "best_constant": ["point", "t"],
    "optimal_schedule_summary": ["point", "objective"],
    "comparison": ["candidate"],
    "estimates": ["candidate", "parameter", "min", "max"],
    "predictions": ["candidate", "day"],
    "validation": ["candidate", "day", "statistic", "observed"],
    "validation_classes": ["candidate", "day", "affinity", "observed"],
    "validation_centres": ["candidate", "day", "rank", "observed"],
    "lineages": [],
    "lineage_shapes": ["point", "centre", "t", "cells"],
    "lineage_spectrum": [],
    "conditions": ["candidate", "condition", "day", "mice", "cells", "observed_mean"],
    "differences": ["candidate", "parameter", "condition", "reference"],
    "residuals": ["candidate", "condition", "day", "mouse", "centre", "measure", "observed"],
    "centre_checks": ["candidate", "day", "statistic", "summary", "observed"],
    "posterior": [],
    "simulated_centres": [],
    "clone_shares": ["candidate", "condition", "day", "rank", "observed"],
    "explanations": ["process"],
    "fitness": ["candidate", "condition", "day", "affinity"],
    "power": ["mice", "parameter", "difference", "condition"],
    "rates": ["candidate", "condition", "day", "quantity"],
}
#: Tables that may gain rows, with new values in this column.
GROWING = {
    "centre_checks": "statistic",
    "estimates": "parameter",
    "explanations": "process",
    "fixed": "parameter",
    "rates": "quantity",
    "residuals": "measure",
    "validation": "statistic",
}
#: Columns that a search finds, and the relative tolerance of each.
CLOSE_COLUMNS = {
    "optimal_rate": {"r_s": 1e-5, "selected": 1e-9},
    "optimal_schedule_summary": {"value": 1e-5, "constant_r_s": 1e-5, "constant_value": 1e-5},
    "estimates": {"estimate": 0.1, "lower": 0.5, "upper": 0.5},
    "differences": {"difference": 0.1},
}


def released_file(release, name):
    with tarfile.open(RELEASED / release / "study.tar.gz") as archive:
        return archive.extractfile(name).read()


def unpack(folder, releases=RELEASES):
    """The studies in one folder, so that they can share a run. The config joins all of theirs."""
    joined = {"experiments": {}, "fits": {}}
    for release in releases:
        with tarfile.open(RELEASED / release / "study.tar.gz") as archive:
            archive.extractall(folder, filter="data")
        for key, value in yaml.safe_load((folder / "config.yaml").read_bytes()).items():
            if key in ("experiments", "fits"):
                assert joined[key].keys().isdisjoint(value)
                joined[key] |= value
            else:
                assert joined.setdefault(key, value) == value
    return Study(folder, yaml.safe_dump(joined) if len(releases) > 1 else None)


@pytest.fixture(params=RELEASES)
def release(request):
    return request.param


@pytest.fixture
def alone(release, tmp_path, monkeypatch):
    """One study as its release left it, as the working directory."""
    study = unpack(tmp_path / "alone", [release])
    monkeypatch.chdir(study.folder)
    return study


@pytest.fixture
def stored(tmp_path):
    """All the studies, before any run."""
    return unpack(tmp_path / "stored")


@pytest.fixture(scope="module")
def rerun(tmp_path_factory):
    """Those studies, with some files of the user's, after a run."""
    study = unpack(tmp_path_factory.mktemp("rerun"))
    for name in OWN_FILES:
        (study / name).write_text("mine")
    study.gcbranch("run", "--cores", "1")
    return study


def says(study, *words, ok=True):
    study.gcbranch(*words, ok=ok)
    return study.output


def planned(study, *words):
    """The rules that a dry run would use."""
    output = says(study, *words, "-n", "--cores", "1")
    return set(re.findall(r"^(\w+) +\d+$", output, re.MULTILINE))


def schema_keys(schema):
    """Each path that a config may have, and the place in the schema that defines its last key."""

    def walk(node, path, place):
        if not isinstance(node, dict):
            return
        if "$ref" in node:
            name = node["$ref"].rpartition("/")[2]
            yield from walk(schema["$defs"][name], path, name)
        for key, child in node.get("properties", {}).items():
            yield (*path, key), f"{place}.{key}"
            yield from walk(child, (*path, key), f"{place}.{key}")
        yield from walk(node.get("additionalProperties"), (*path, "*"), place)
        for child in node.get("items"), *node.get("anyOf", ()), *node.get("oneOf", ()):
            yield from walk(child, path, place)

    return dict(walk(schema, (), ""))


def has(value, path):
    if not path:
        return True
    if isinstance(value, list):
        return any(has(item, path) for item in value)
    items = value.items() if isinstance(value, dict) else ()
    return any(has(item, path[1:]) for key, item in items if path[0] in (key, "*"))


def released_keys():
    schemas = [json.loads(released_file(release, "config.schema.json")) for release in RELEASES]
    return {path: place for schema in schemas for path, place in schema_keys(schema).items()}


def holds(new, old):
    """Whether a record has all that the old one had."""
    if isinstance(old, dict):
        return isinstance(new, dict) and all(k in new and holds(new[k], old[k]) for k in old)
    if isinstance(old, list) and old and all(isinstance(name, str) for name in old):
        return [name for name in new if name in old] == old
    if isinstance(old, list):
        return isinstance(new, list) and len(new) == len(old) and all(map(holds, new, old))
    return new == old


# Programs


def test_the_released_program_runs(release, alone, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["program.py"])
    runpy.run_path(str(RELEASED / release / "program.py"), run_name="__main__")
    assert "ran to its end" in capsys.readouterr().out


def test_version(stored):
    assert says(stored, "--version").strip() == f"gcbranch {gcbranch.__version__}"


def test_the_schema_has_every_released_key(stored):
    assert not released_keys().keys() - schema_keys(json.loads(says(stored, "schema"))).keys()


def test_init_writes_a_valid_config_and_overwrites_none(tmp_path):
    study = Study(tmp_path)
    study.gcbranch("init")
    study.gcbranch("check")
    (study / "config.yaml").write_text("seed: 2")
    study.gcbranch("init", ok=False)
    assert (study / "config.yaml").read_text() == "seed: 2"


def test_init_paper_and_the_paper_target(tmp_path):
    Study(tmp_path).gcbranch("init", "--paper", "paper")
    assert planned(Study(tmp_path / "paper"), "run", "paper") >= {"plot_figure", "table1", "claims"}


def test_check_takes_a_file_in_place_of_the_config_or_files_over_it(stored):
    for name in "first", "second", "third":
        (stored / f"{name}.yaml").write_text(f"experiments: {{{name}: {{steps: 1}}}}")
    alone = says(stored, "check", "first.yaml")
    assert "first" in alone
    assert "crowded" not in alone
    files = "--configfile", "first.yaml", "--configfiles", "second.yaml", "third.yaml"
    assert {"crowded", "first", "second", "third"} <= set(says(stored, "check", *files).split())
    stored.edit("r_div: 0.8", "r_div: 8")
    assert "r_div" in says(stored, "check", ok=False)


@pytest.mark.parametrize(
    ("words", "built", "left"),
    [
        ("run experiments --config seed=2", {"aggregate_exact"}, {"aggregate_fit"}),
        ("resume fits --configfiles seed.yaml", {"aggregate_fit"}, {"aggregate_exact"}),
    ],
)
def test_targets(stored, words, built, left):
    (stored / "results").rename(stored / "earlier")
    (stored / "seed.yaml").write_text("seed: 2")
    rules = planned(stored, *words.split())
    assert rules >= built
    assert not rules & left


def test_rule_names(stored):
    listed = re.findall(r"^\w+", says(stored, "run", "--list-rules"), re.MULTILINE)
    assert not set(RULES.split()) - set(listed)


def test_clean_removes_only_unused_cache(stored):
    def cached():
        return {path for path in (stored / "results/cache").rglob("*") if path.is_file()}

    (stored / "seed.yaml").write_text("seed: 2")
    results, cache = stored.results(), cached()
    for flag in "-n", "--dry-run":
        stored.gcbranch("clean", flag, "--configfiles", "seed.yaml")
        assert cached() == cache
    stored.gcbranch("clean", "--configfile", "seed.yaml")
    assert cached() < cache
    assert stored.results() == results


# What was stored


@pytest.mark.parametrize("release", ["60bccd1"])
def test_the_first_pickle_loads(release, alone):
    """Each later program loads its own."""
    found = pickle.loads((RELEASED / release / "objects.pickle").read_bytes())
    values = json.loads((RELEASED / release / "values.json").read_bytes())
    model, binned, simulation, law, fit = found.values()

    for loaded, name in (model, "expect"), (binned, "effects"):
        assert isinstance(loaded, gcbranch.Model)
        assert loaded.replace() == loaded == pickle.loads(pickle.dumps(loaded))
        table = gcbranch.expect(loaded, 3, times=values[f"{name} t"])
        assert table.gc_size.tolist() == approx(values[f"{name} gc_size"], rel=1e-9)
        assert table.gc_affinity.tolist() == approx(values[f"{name} gc_affinity"], rel=1e-9)
    assert binned.mutation.class_width == 1

    assert isinstance(simulation, gcbranch.Simulation)
    assert list(simulation.replicates) == values["replicates columns"]
    assert list(simulation.summary) == values["summary columns"]
    assert type(law) is type(gcbranch.distribution(model, 1))
    assert law.quantiles["count"].tolist() == values["quantiles count"]
    estimates, _, _, validation, models = fit
    assert estimates is fit.estimates
    assert list(validation) == values["validation columns"]
    assert models["negative"].r_s == approx(estimates.estimate[0])
    assert gcbranch.growth_rate(models["negative"]) > 1


def test_the_stored_configs_use_every_released_key(stored):
    config, keys = yaml.safe_load((stored / "config.yaml").read_bytes()), released_keys()
    assert {".seed", "Change.from", "Experiment.grid.N", "Varying.per"} <= set(keys.values())
    assert {place for path, place in keys.items() if has(config, path)} == set(keys.values())


def test_the_stored_study_passes_the_check(alone):
    before, config = alone.results(), yaml.safe_load((alone / "config.yaml").read_bytes())
    assert {*config["experiments"], *config["fits"]} <= set(says(alone, "check").split())
    assert alone.results() == before


def test_stored_results_open_as_they_are(alone):
    before, report = alone.results(), Report()
    pages = {"experiments": report.experiments(), "fits": report.fits()}
    config = yaml.safe_load((alone / "config.yaml").read_bytes())
    for kind, page in pages.items():
        for name, section in config[kind].items():
            assert section.get("title", name) in page
    for name in config["fits"]:
        estimates = pd.read_csv(f"results/fits/{name}/estimates.csv")
        first = estimates.sort_values("estimate", key=pd.isna, kind="stable").iloc[0]
        assert first.candidate in pages["fits"]
        assert pd.isna(first.estimate) or f"{first.estimate:.4g}" in pages["fits"]
    for name, picture in alone.results("*.png").items():
        assert base64.b64encode(picture).decode() in pages[name.partition("/")[0]], name
    assert alone.results() == before


@pytest.mark.slow
def test_a_run_keeps_every_file(stored, rerun):
    results = rerun.results()
    assert [name for name in stored.results() if name not in results] == []
    assert [
        name for name, content in stored.results().items() if content and not results[name]
    ] == []
    assert [(rerun / name).read_text() for name in OWN_FILES] == ["mine"] * len(OWN_FILES)


@pytest.mark.slow
def test_a_run_keeps_every_column_and_exact_value(stored, rerun):
    tables = stored.results("*.csv")
    assert set(EXACT_COLUMNS) < {Path(name).stem for name in tables}
    for name in tables:
        old, new = (pd.read_csv(study / f"results/{name}") for study in (stored, rerun))
        assert [column for column in new if column in old] == list(old), name
        assert len(new) or old.empty, name
        if old.empty:
            continue
        stem = Path(name).stem
        if stem == "validation":  # this statistic is a gap to simulated centres
            old = old[old.statistic != "largest_cdf_gap"]
        if stem in GROWING:
            new = new[new[GROWING[stem]].isin(old[GROWING[stem]])]
        tolerances = dict.fromkeys(EXACT_COLUMNS.get(stem, old), 1e-12)
        if not name.startswith(BY_SIMULATION):
            tolerances |= CLOSE_COLUMNS.get(stem, {})
        for column, rel in tolerances.items():
            if pd.api.types.is_numeric_dtype(old[column]):
                wanted = approx(old[column].tolist(), rel=rel, abs=1e-14, nan_ok=True)
                assert new[column].tolist() == wanted, (name, column)
            else:
                texts = [table[column].fillna("").tolist() for table in (old, new)]
                assert texts[0] == texts[1], (name, column)


@pytest.mark.slow
def test_a_run_simulates_the_same_model(stored, rerun):
    for name in "open", "crowded":
        old, new = stored.table(name, "simulated"), rerun.table(name, "simulated")
        for column in "gc_size", "selected_total":
            error = old[f"{column}_sd"] * (2 / old.replicates) ** 0.5
            assert ((new[column] - old[column]).abs() <= 5 * error).all(), (name, column)


@pytest.mark.slow
def test_a_run_keeps_the_records(stored, rerun):
    records, today = stored.results("*.json"), rerun.results("*.json")
    assert len(records) == 10
    for name in records:
        old, new = json.loads(records[name]), json.loads(today[name])
        assert new.keys() >= old.keys()
        for key in old.keys() - {"format", "notes", "versions"}:
            assert holds(new[key], old[key]), (name, key)


@pytest.mark.slow
def test_best_model_is_a_configfile_before_and_after_a_run(stored, rerun):
    files = "--configfile", *(f"results/fits/{fit}/best_model.yaml" for fit in ("spleen", "groups"))
    names = {"spleen_best", "groups_best", "groups_best_2"}
    assert names <= set(says(rerun, "check", *files).split())
    assert "nodes_best" in says(rerun, "check", "results/fits/nodes/best_model.yaml").split()
    targets = [f"results/experiments/{name}/exact.csv" for name in names]
    assert planned(stored, "run", "all", *targets, *files) >= {"aggregate_exact", "report"}
    assert [target for target in targets if target not in stored.output] == []
