"""The manual against the product."""

import dataclasses
import doctest
import json
import re

import numpy as np
import pandas as pd
import pytest
import yaml
from notebooks import converted
from pages import blocks, recipe
from studies import Study

import gcbranch
from docs.tools import reference
from docs.tools.pictures import PICTURES
from gcbranch.config.study import Sources, read_config
from gcbranch.fitting.answer import Score
from gcbranch.fitting.contrasts import Contrast
from gcbranch.fitting.explaining.verdicts import Explanation
from gcbranch.fitting.power.chances import Power
from gcbranch.fitting.readouts.consequences import Consequence
from gcbranch.fitting.tables import STACKED
from gcbranch.observables import observables
from gcbranch.observables.base import Use
from gcbranch.pipeline.layout import ROOT
from gcbranch.reporting.notebook import run_notebook

PAGES = {p: p.read_text(encoding="utf-8") for p in [ROOT / "README.md", *reference.pages()]}
NAMES = [page.relative_to(ROOT).as_posix() for page in PAGES]


def quoted(*pages):
    text = " ".join(PAGES[ROOT / f"docs/reference/{page}.md"] for page in pages)
    return set(re.findall(r"\w+", " ".join(re.findall(r"`([^`\n]+)`", text))))


def test_the_generated_parts_are_current():
    stale = [page.name for page, text in PAGES.items() if reference.filled(text) != text]
    assert not stale, "run `make docs`"


def test_the_public_names_are_these_and_all_in_the_tutorial():
    assert gcbranch.__all__ == [
        *(
            "GcbranchError",
            "Model",
            "RangeWarning",
            "Simulation",
            "centre_statistics",
            "clones",
            "distribution",
        ),
        *("expect", "expect_classes", "extinction_probability", "fit", "growth_rate"),
        *(
            "lineages",
            "mutations",
            "optimal_rate",
            "optimal_schedule",
            "plot",
            "sensitivity",
            "simulate",
        ),
    ]
    tutorial = (ROOT / "docs/tutorial.py").read_text(encoding="utf-8")
    assert all(getattr(gcbranch, name).__doc__ and name in tutorial for name in gcbranch.__all__)


def test_the_tutorial_converts_and_runs(tmp_path):
    page = run_notebook(converted(ROOT / "docs/tutorial.py", tmp_path))
    assert "<h1>gcbranch from Python</h1>" in page
    assert "the optimum of a linear programme" in page


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", gcbranch.__all__)
def test_each_public_name_has_an_example_that_runs(name):
    names = {"gcbranch": gcbranch, "pd": pd}
    test = doctest.DocTestParser().get_doctest(
        getattr(gcbranch, name).__doc__, names, name, None, 0
    )
    failed, attempted = doctest.DocTestRunner().run(test)
    assert attempted
    assert not failed


def test_the_recipe_for_a_rule(tmp_path):
    """Its cells leave where those of negative selection die."""
    study = Study(tmp_path)
    (study / "use.py").write_text(
        "from gcbranch.core.selection import RULES, Fates\n"
        + recipe("export_weak")
        + "import gcbranch\n"
        "rules = {'selection': ['export_weak', 'negative']}\n"
        "new, old = gcbranch.expect(gcbranch.Model(), 5, times=[5], grid=rules).itertuples()\n"
        "print(new.gc_size == old.gc_size, new.selected_total > 0 == old.selected_total)"
    )
    study.finish(study.start("use"))
    assert study.output == "True True\n"


def test_the_fitting_pages_config_is_valid(tmp_path, monkeypatch):
    block = blocks("docs/how-to/write-a-fit.md", "yaml")[0].text
    monkeypatch.chdir(tmp_path)
    (tmp_path / "config.yaml").write_text(block.replace(".xlsx", ".csv"))
    (tmp_path / "cells.csv").write_text("dpi,animal,Kd,reads\n7,M1,1e-8,12\n70,M1,4e-9,3\n")
    fit = read_config(Sources(["config.yaml"])).fits["spleen"]
    assert list(fit.candidates) == list(yaml.safe_load(block)["fits"]["spleen"]["candidates"])
    assert np.array_equal(fit.candidates["soft"].data.series["affinities.affinity"].values, [-8])


def test_every_key_is_documented():
    schema = json.loads((ROOT / "workflow/config.schema.json").read_bytes())
    keys = {key for part in [schema, *schema["$defs"].values()] for key in part["properties"]}
    assert keys - quoted("config") == set()


def test_every_column_is_documented():
    model = gcbranch.Model()
    tables = [
        gcbranch.expect(model, 2),
        gcbranch.expect_classes(model, 2),
        gcbranch.simulate(model, 2).summary,
        gcbranch.optimal_rate(model, 2),
        gcbranch.sensitivity(model, 2),
        gcbranch.mutations(model, 2),
        *gcbranch.distribution(model, 2),
        *gcbranch.optimal_schedule(model, 2),
        *gcbranch.clones(model, 2),
        *gcbranch.lineages(model, 2, centres=2)._tables().values(),
    ]
    columns = {re.sub(r".*(_sd|_q\d+|_median)$", r"\1", c) for table in tables for c in table}
    assert columns - quoted("outputs") == set()


def test_every_column_of_a_fit_is_documented():
    rows = [*STACKED.values(), Score, Contrast, Consequence, Explanation, Power]
    columns = {field.name for row in rows for field in dataclasses.fields(row)}
    of_centres = {
        name for name, each in observables().items() if each.of_cells and each.use is Use.FITTED
    }
    holders = {"further", "statistics"}  # of other columns
    assert (columns | of_centres) - holders - quoted("fit-outputs", "repertoires") == set()


@pytest.mark.parametrize("name", NAMES)
def test_links_lead_somewhere(name):
    page = ROOT / name
    for path, anchor in re.findall(r'(?:\]\(|src=")(?!http)([^)"#]*)#?([^)"]*)', PAGES[page]):
        target = (page.parent / path).resolve() if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", PAGES[target])
            assert anchor in [re.sub(r"[^\w-]", "", h.lower().replace(" ", "-")) for h in headings]


def test_every_picture_is_made_by_the_command_and_shown():
    shown = set(re.findall(r"images/(\w+)\.png", " ".join(PAGES.values())))
    kept = {path.stem for path in (ROOT / "docs/images").glob("*.png")}
    assert shown == kept == {*PICTURES, "calibration"}
