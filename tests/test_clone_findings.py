"""What the report says of clones, and the example that shows it."""

import pandas as pd
import pytest
import yaml
from pytest import approx
from samples import samples_of
from studies import Study

import gcbranch
from benchmarks.truth.cases import POLYCLONAL
from benchmarks.workflow import public_data
from gcbranch.config.files import Files
from gcbranch.config.fit import read_fit
from gcbranch.pipeline import cells
from gcbranch.pipeline.layout import ROOT
from gcbranch.reporting import clone_findings, fit_findings
from gcbranch.reporting.records import Record

BEST = {"candidate": "best", "delta_aic": 0, "fit": "adequate"}
FOUNDERS = {"candidate": "best", "parameter": "z_0", "estimate": 61, "lower": 40, "upper": 95}
FOUNDERS |= {"status": "ok", "condition": "", "traded_with": ""}


@pytest.fixture
def said(tmp_path):
    def sentences(others=(), estimates=(FOUNDERS,), **clones):
        share = {"candidate": "best", "condition": "", "rank": 1}
        tables = {
            "comparison": [BEST, *others],
            "centres": [{"day": 4}],
            "estimates": list(estimates),
            "clone_shares": [share | {"day": day, "observed": day / 20} for day in (4, 6, 10)],
        }
        for name, rows in tables.items():
            (tmp_path / f"{name}.csv").write_bytes(cells.table(rows))
        selects = {
            row["candidate"]: {"selects": row["candidate"] != "luck", "free": {}} for row in others
        }
        values = {"conditions": [""], "clones": clones}
        values["candidates"] = selects | {"best": {"selects": True}}
        found = clone_findings.paragraphs(Record(values, list(tmp_path.iterdir())))
        text = " ".join(sentence for own in found for sentence in own)
        return text.replace("<b>", "").replace("</b>", "")

    return sentences


@pytest.mark.parametrize(
    ("delta_aic", "fit", "answer"),
    [
        (3, "adequate", "could"),
        (3, "poor", "may not"),
        (30, "adequate", "cannot"),
        ("", "not fitted", "cannot"),
    ],
)
def test_luck_is_judged_by_the_candidate_without_selection(said, delta_aic, fit, answer):
    text = said([{"candidate": "luck", "delta_aic": delta_aic, "fit": fit}])
    assert "largest clone averages 20% on day 4 and 50% on day 10" in text
    assert f"Luck alone {answer} explain the takeover" in text
    assert ("fit the death rate" in text) == (answer != "could")


def test_without_such_a_candidate_luck_is_not_judged(said):
    assert "add a candidate without selection" in said()


def test_each_estimate_is_told_as_its_status_allows(said):
    capacity = {"parameter": "capacity", "status": "one-sided", "lower": 900, "upper": ""}
    spread = {"parameter": "a_0_sd", "status": "not determined", "lower": "", "upper": ""}
    rows = [FOUNDERS | capacity, FOUNDERS | spread, FOUNDERS | {"traded_with": "r_s"}]
    text = said(estimates=rows)
    assert "has 61 founders (40 to 95) and room for at least 900 cells." in text
    assert "do not determine the spread between founders." in text
    assert "can trade the selection rate for the founders" in text
    assert "Colours" not in text
    assert "the SD of the founders' class" in said(estimates=[FOUNDERS | {"traded_with": "a_0_sd"}])


def test_other_founders_that_fit_as_well_are_told_of(said):
    rows = [
        FOUNDERS,
        FOUNDERS | {"candidate": "other", "estimate": 300, "lower": 200, "upper": 500},
    ]
    near, far = ([BEST | {"candidate": "other", "delta_aic": gap}] for gap in (1, 20))
    assert "But other fits about as well, with 300 founders" in said(near, rows)
    assert "But" not in said(far, rows)


def test_what_colours_cannot_fix_is_said(said):
    assert "cannot count the founders" in said(labelled_on=6)


@pytest.mark.parametrize(("free", "is_told"), [("r_mut", True), ("z_0", False)])
def test_a_mutation_rate_that_was_assumed_is_no_finding(tmp_path, free, is_told):
    rate = {"candidate": "best", "condition": "", "day": 7, "quantity": "mutations_per_day"}
    rate |= {"estimate": 0.5, "lower": 0.4, "upper": 0.6}
    (tmp_path / "rates.csv").write_bytes(cells.table([rate]))
    (tmp_path / "comparison.csv").write_bytes(cells.table([BEST | {"converged": True}]))
    (tmp_path / "estimates.csv").write_bytes(cells.table([FOUNDERS | {"parameter": free}]))
    values = {"conditions": [""], "scale": "higher", "candidates": {"best": {"free": [free]}}}
    (sentences,) = fit_findings.paragraphs(Record(values, list(tmp_path.iterdir())))
    assert ("0.5 mutations a day" in " ".join(sentences)) == is_told


def example(name):
    return yaml.safe_load((ROOT / f"examples/{name}.yaml").read_bytes())


@pytest.mark.xdist_group("compiled")
@pytest.mark.slow
def test_the_example_and_more_simulations(tmp_path, monkeypatch):
    config = example("simulated_clones")
    section = config["fits"]["simulated_clones"]
    monkeypatch.chdir(ROOT)
    with pytest.warns(UserWarning, match="luck: poor fit"):
        found = gcbranch.fit(**section | {"simulations": 500})
    assert found.comparison.candidate.tolist() == ["selection", "luck"]
    assert found.comparison.delta_aic[1] > 10
    for row in found.estimates.query("candidate == 'selection'").itertuples():
        assert not row.lower > POLYCLONAL[row.parameter]
        assert not row.upper < POLYCLONAL[row.parameter]
    assert set(found.centre_checks.statistic) == {"clones", "largest_clone", "same_clone"}

    section |= {"simulations": 250, "candidates": {"selection": {}}}
    study = Study(tmp_path, yaml.safe_dump(config))
    (study / "examples").symlink_to(ROOT / "examples")
    study.run("results/fits/simulated_clones/posterior.csv")
    study.edit("simulations: 250", "simulations: 500")
    ran = study.run()
    assert (ran["propose"], ran["simulate_studies"]) == (2, 4)  # one more wave, and the checks
    for name in "posterior", "clone_shares":
        table = pd.read_csv(study / f"results/fits/simulated_clones/{name}.csv")
        same = getattr(found, name).query("candidate == 'selection'").select_dtypes("number")
        same = same.drop(columns="r_d", errors="ignore")  # which only luck has free
        assert table[same.columns].to_numpy() == approx(same.to_numpy())
    page = (study / "results/report.html").read_text(encoding="utf-8")
    assert "largest clone averages 15% on day 4" in page
    assert "summaries of the real centres" in page


@pytest.mark.slow
@pytest.mark.skipif(not public_data(), reason="the public data are not in data/")
def test_the_confetti_table_is_read_as_a_plain_count():
    section, path = example("confetti")["fits"]["confetti"], public_data() / "confetti.csv"
    section["clones"]["file"] = path
    clones = samples_of(read_fit("f", section, {}, 1, Files()), "clones")
    counts = pd.read_csv(path, index_col=["day", "centre"]).sort_index()
    assert clones.cells.tolist() == counts.sum(axis=1).tolist()
    assert list(clones.largest_clone) == approx(list(counts.max(axis=1) / counts.sum(axis=1)))
