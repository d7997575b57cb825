"""The whole pipeline, as a user of a fresh clone runs it."""

import re

import pandas as pd
import pytest
from pytest import approx
from studies import Study, copy_checkout, differing

import gcbranch
from gcbranch.paper import claims

pytestmark = pytest.mark.xdist_group("paper")
FIGURES = [f"figures/fig{n:02}.{suffix}" for n in range(1, 12) for suffix in ("pdf", "png")]


@pytest.fixture(scope="module")
def paper(tmp_path_factory):
    root = copy_checkout(tmp_path_factory.mktemp("a clone"))
    study = Study(root, root=root)
    study.finish(study.start("snakemake", "--cores", "2"))
    return study


def test_every_output_is_there(paper):
    results = paper.results()
    assert all(results[name].startswith((b"%PDF", b"\x89PNG")) for name in FIGURES)
    assert results["tables/table1.csv"] == b"N,r_s,r_d,r_div,a_0,a_s\n10,0.1,0.1,0.9,3,3\n"
    assert b"10 & 0.1 & 0.1 & 0.9 & 3 & 3" in results["tables/table1.tex"]
    page = results["report.html"].decode()
    assert page.count("data:image/png") == 11, "each plot is embedded once"
    assert page.count('src="data:') == page.count("src=")
    assert not re.search("<script|<link", page)
    links = set(re.findall(r'<a href="([^#"]+)"', page))
    assert {*FIGURES, "tables/claims.csv", "tables/table1.csv"} <= links <= set(results)
    assert re.findall(r'<h2 id="(\w+)"', page) == ["findings", "claims", "figures", "versions"]
    assert "2 do not hold as printed" in page
    assert page.count(">does not hold<") == 2
    assert f"gcbranch&nbsp;{gcbranch.__version__}" in page
    assert "Warning" not in paper.output


def test_the_tables_are_the_librarys(paper):
    model = gcbranch.Model(N=7, r_s=0.3)
    exact = gcbranch.expect(model, 15, times=[15], grid={"a_s": range(8)})
    pd.testing.assert_frame_equal(paper.table("fig04c", "exact"), exact, check_exact=True)
    simulated = gcbranch.simulate(model, 15, replicates=4000, seed=1).summary
    assert list(paper.table("fig04c", "simulated").iloc[3][2:]) == list(simulated.iloc[-1])
    classes = paper.table("fig11", "classes").groupby("t").gc_size.sum()
    assert [classes[15], classes[30]] == approx([1655.47, 373.15], abs=0.005)


def test_the_claims(paper):
    table = pd.read_csv(paper / "results/tables/claims.csv")
    assert table.verdict.tolist() == [
        *["holds"] * 8, *["approximately"] * 2, *["holds"] * 2, *["does not hold"] * 2
    ]  # fmt: skip
    wanted = [
        *("0.415205", "0.178479", "5.08561", "18.28763", "23.01989", "1.68562", "1.57587"),
        *("1.199", "4 or 5", "645.35", "643.55", "0.1744", "5.47", "7.34", "0.301848"),
        *("1655.47", "373.15", "0.1785", "1.60", "5.8"),
    ]
    assert [number for number in wanted if number not in " ".join(table.found)] == []


def test_verdicts_follow_the_computed_values(monkeypatch):
    monkeypatch.setattr(claims, "TABLE1", gcbranch.Model(r_div=0.3, r_d=0.15))
    verdicts = {row["claim"]: row["verdict"] for row in claims.check_claims(1)}
    assert verdicts["critical_rate"] == verdicts["radius_bounds"] == "does not hold"
    assert verdicts["limit_implies_extinction"] == "holds"


def test_the_workflow_is_clean_and_has_a_snakemake_report(paper):
    paper.run("--lint")
    paper.run("--report", "snakemake.html")
    assert "One step of the main model" in (paper / "snakemake.html").read_text(encoding="utf-8")


def test_one_parameter_redoes_one_figure(paper, tmp_path):
    study = paper.copy(tmp_path / "copy")
    study.edit("[0.1, 0.15, 0.3, 0.5]", "[0.1, 0.15, 0.3]")
    ran = study.run("paper")
    assert ran == dict.fromkeys(["grid", "exact", "aggregate_exact", "plot_figure", "report"], 1)
    changed = differing(study.results(), paper.results())
    assert [name for name in changed if "fig10" not in name] == ["report.html"]


def test_a_figure_goes_with_its_experiment(paper, tmp_path):
    study = paper.copy(tmp_path / "copy")
    study.edit("  fig11:", "  mine:")
    study.run("results/experiments/mine/grid.csv")
    assert set(FIGURES) - set(study.results()) == {"figures/fig11.pdf", "figures/fig11.png"}


@pytest.mark.slow
def test_the_figures_follow_table_1(paper, tmp_path):
    study = paper.copy(tmp_path / "copy")
    study.edit("N: 10", "N: 4")
    study.edit("r_div: 0.9", "r_div: 0.05")  # subcritical: no critical rate to mark
    study.edit("  a_s: 3", "  a_s: 0\n  founders: {1: 2, 4: 3}")
    assert "claims" not in study.run()
    assert "Warning" not in study.output
    assert study.table("fig08", "grid").a_0.unique().tolist() == [0, 1, 2, 3, 4]
    unchanged = set(FIGURES) - set(differing(study.results(), paper.results()))
    assert {name[8:13] for name in unchanged} == {"fig01", "fig05"}
