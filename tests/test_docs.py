"""The manual against the product."""

import doctest
import json
import re

import numpy as np
import pytest
import yaml
from notebooks import converted

import gcbranch
from gcbranch.api import model as api
from gcbranch.config.study import Sources, read_config
from gcbranch.pipeline.layout import ROOT
from gcbranch.reporting.notebook import run_notebook

PAGES = {p: p.read_text(encoding="utf-8") for p in [ROOT / "README.md", *ROOT.glob("docs/*.md")]}
QUOTED = set(re.findall(r"\w+", " ".join(re.findall(r"`+([^`]+)`+", " ".join(PAGES.values())))))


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


def test_the_examples_in_text_run():
    (code,) = re.findall(r"```python\n(.*?)```", PAGES[ROOT / "README.md"], re.DOTALL)
    exec(code, {})
    assert doctest.testmod(api) == (0, 1)


def test_the_fitting_pages_config_is_valid(tmp_path, monkeypatch):
    block = re.search(r"```yaml\n(.*?)```", PAGES[ROOT / "docs/fitting.md"], re.DOTALL)[1]
    monkeypatch.chdir(tmp_path)
    (tmp_path / "config.yaml").write_text(block.replace(".xlsx", ".csv"))
    (tmp_path / "cells.csv").write_text("dpi,animal,Kd,reads\n7,M1,1e-8,12\n70,M1,4e-9,3\n")
    fit = read_config(Sources(["config.yaml"])).fits["spleen"]
    assert list(fit.candidates) == list(yaml.safe_load(block)["fits"]["spleen"]["candidates"])
    assert np.array_equal(fit.candidates["soft"].data.series["affinities.affinity"].values, [-8])


def test_every_key_is_documented():
    schema = json.loads((ROOT / "workflow/config.schema.json").read_bytes())
    keys = {key for part in [schema, *schema["$defs"].values()] for key in part["properties"]}
    assert keys - QUOTED == set()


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
    assert columns - QUOTED == set()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r'(?:\]\(|src=")(?!http)([^)"#]*)#?([^)"]*)', PAGES[page]):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", PAGES[target])
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]
