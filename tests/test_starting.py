"""`gcbranch init --from`."""

import numpy as np
import pandas as pd
import pytest
import yaml
from pytest import approx
from samples import samples_of

import gcbranch
from gcbranch import cli
from gcbranch.config.files import Files
from gcbranch.config.fit import read_fit
from gcbranch.config.study import Sources, read_config
from gcbranch.pipeline.layout import ROOT
from gcbranch.starting import headers, survey

DAYS = 7, 14, 21


def cells(kd="Kd (nM)", day="Day", group="Genotype", mouse="Mouse ID", groups=("WT", "KO")):
    rng = np.random.default_rng(1)
    return pd.DataFrame(
        {mouse: f"m{number}", group: name, day: when, kd: round(rng.lognormal(7 - when / 7, 1), 2)}
        for name in groups
        for when in DAYS
        for number in (1, 2, 3) * 5
    )


def sizes(header="GC B cells per spleen"):
    table = cells().drop(columns="Kd (nM)").drop_duplicates()
    return table.assign(**{header: 1000 * table.Day + np.arange(len(table)) % 3 * 2000})


@pytest.fixture
def start(tmp_path, monkeypatch):
    """The fit that is written for some tables, as a run in its folder reads it."""

    def started(tables, *options):
        monkeypatch.chdir(tmp_path)
        for name, table in tables.items():
            table.to_csv(name, index=False)
        cli.main(["init", "my study", "--from", *tables, *options])
        monkeypatch.chdir("my study")
        return read_config(Sources(["config.yaml"])).fits["mine"]

    return started


@pytest.mark.parametrize(
    ("role", "names"),
    [
        (
            "affinity",
            "KD [M]; K_D; kd_nM; log10 Kd; pKd; Affinity (nM); EC50 (ng); Kd of GC B cells",
        ),
        ("size", "GC B cells per spleen; GC size; gc_cells; Total GC B cells; cells per node"),
        ("day", "dpi; Days post immunisation; Timepoint; Week; time (h); Harvest day"),
        ("mouse", "Animal; mouse_id; MouseID; Ear tag; Animal no."),
        ("condition", "Genotype; Treatment group; Strain"),
        ("centre", "GC; gc_id; Centre"),
        ("mutations", "Mutations; n_mutations"),
        (None, "% GC B cells; Age (weeks); Notes; Sex; Harvest date"),
    ],
)
def test_the_names_that_labs_use(role, names):
    assert {name: survey.role_of(name) for name in names.split("; ")} == dict.fromkeys(
        names.split("; "), role
    )


def test_a_header_tells_which_way_is_tighter():
    scales = {"Kd (nM)": "kd", "Affinity (pM)": "kd", "log10 Kd": "lower", "pKd": "higher"}
    scales |= {"-log10(Kd)": "higher", "log Ka": "higher", "Affinity": None, "Ka": None}
    assert {header: headers.scale_of(header) for header in scales} == scales


def test_two_files_become_one_fit(start, capsys):
    fit = start({"kd.csv": cells(), "counts.csv": sizes()})
    data, values = fit.first.data, fit.first.class_values
    assert (data.conditions, data.days) == (["WT", "KO"], list(DAYS))
    assert (data.design["affinities"].samples.cells.sum(), len(data.design["sizes"].samples)) == (
        90,
        18,
    )
    logs = np.log10(cells()["Kd (nM)"])
    assert min(values) < logs.min() < logs.max() < max(values)
    assert "affinity: column 'Kd (nM)', in nM" in capsys.readouterr().out


def test_the_unit_changes_no_class(start, tmp_path):
    molar = cells(kd="KD [M]", day="Weeks", group="Treatment", mouse="Animal")
    molar = molar.assign(**{"KD [M]": molar["KD [M]"] * 1e-9, "Weeks": molar.Weeks // 7})
    first = start({"a.csv": cells()}).first
    (tmp_path / "my study/config.yaml").unlink()
    second = start({"b.csv": molar}).first
    assert np.add(second.class_values, 9) == approx(first.class_values)
    assert (second.model, second.days) == (first.model, first.days)


def test_a_labs_words_stay_words(start):
    groups = "no", 'a: "b" #1 {é}'
    fit = start({"#1: ü.csv": cells(group="Group: {x}", groups=groups)}, "--reference", "NO")
    assert fit.first.conditions == list(groups)


@pytest.mark.parametrize(
    ("table", "advice", "options"),
    [
        (cells(kd="Affinity"), "add --scale kd", ["--scale", "kd"]),
        (cells(day="When"), "add --column 'day=HEADER'", ["--column", "day=When"]),
        (
            cells().assign(Treatment="PBS"),
            "'condition=Genotype'",
            ["--column", "condition=Genotype"],
        ),
        (cells(kd="Value (nM)"), "'affinity=HEADER'", ["--column", "affinity=Value (nM)"]),
    ],
)
def test_what_cannot_be_known_is_asked_for(start, tmp_path, table, advice, options):
    with pytest.raises(SystemExit, match=advice) as refused:
        start({"data.csv": table})
    assert "data.csv" in str(refused.value)
    assert not (tmp_path / "my study").exists()
    assert samples_of(start({"data.csv": table}, *options), "affinities").cells.sum() == 90


def test_sequences_are_fitted_by_simulation(start):
    section = yaml.safe_load((ROOT / "examples/simulated_centres.yaml").read_bytes())
    (keys,) = (fit["sequences"] for fit in section["fits"].values())
    table = pd.read_csv(ROOT / keys["file"])
    fit = start({"seqs.csv": table}, "--germline", str(ROOT / keys["germline"]))
    assert (fit.first.method, len(samples_of(fit, "sequences"))) == ("simulation", 40)


def test_python_has_the_same_short_way(tmp_path):
    sizes().query("Genotype == 'WT'").to_csv(tmp_path / "sizes.csv", index=False)
    with pytest.warns(UserWarning, match="endless|default"):
        found = gcbranch.fit(tmp_path / "sizes.csv", starts=2)
    assert found.comparison.fit[0] == "untested", "each day has a number of its own"
    assert found.conditions.predicted_size.tolist() == approx([9000, 16_000, 23_000], rel=0.03)


def test_affinities_in_a_config_may_have_units():
    def question(founders, limit, table):
        affinities = {"file": table, "scale": "kd", "censored": {"to": limit}}
        keys = {"hours_per_step": 12, "start_day": 0, "class_width": 1}
        fit = keys | {"affinities": affinities, "founder_affinity": founders}
        return read_fit("f", fit, {}, 1, Files()).first

    written, bare = question("1 uM", "0.5µM", cells()), question(1000, 500, cells())
    assert written.class_values == bare.class_values
    assert (
        written.data.design["affinities"].samples.censored.sum()
        == (cells()["Kd (nM)"] >= 500).sum()
        > 0
    )
    with pytest.raises(gcbranch.GcbranchError, match="founder_affinity: 1 uM has a unit, but"):
        question("1 uM", 500, cells(kd="Kd"))


def counts(labels, header="Clone ID"):
    """With a label of its own for each sighting, unless `labels` are given."""
    table = sizes("GC").assign(GC=1).merge(pd.DataFrame({"Clone size": [20, 9, 4]}), how="cross")
    return table.assign(**{header: np.resize(labels or np.arange(len(table)), len(table))})


def test_clones_get_a_candidate_without_selection(start):
    fit = start({"clones.csv": counts([])})
    assert samples_of(fit, "clones").cells.tolist() == [33] * 18
    selects = {name: question.selects for name, question in fit.candidates.items()}
    assert selects == {"alike": True, "groups_differ": True, "luck": False}
    assert set(fit.candidates["luck"].free) == {"z_0", "capacity", "r_d"}
    assert {"z_0", "a_0_sd", "capacity"} < set(fit.first.free)
    assert not fit.first.defaults


@pytest.mark.parametrize("is_wide", [False, True])
def test_colours_need_their_day(start, is_wide):
    table = counts(["CFP", "YFP", "CFP/YFP"], "Colour")
    if is_wide:
        rows = ["Mouse ID", "Genotype", "Day", "GC"]
        table = table.pivot(index=rows, columns="Colour", values="Clone size").reset_index()
    with pytest.raises(SystemExit, match=r"confetti\.csv: .* add --labelled-on DAY"):
        start({"confetti.csv": table})
    data = start({"confetti.csv": table}, "--labelled-on", "5").first.data
    assert data.design["clones"].colours == (5, approx([4 / 33, 9 / 33, 20 / 33]))


def test_a_sheet_of_notes_is_no_table_of_clones(tmp_path, capsys):
    wide = counts(["x", "y", "z"], "Barcode").pivot(
        index=["Mouse ID", "Genotype", "Day", "GC"], columns="Barcode", values="Clone size"
    )
    with pd.ExcelWriter(book := tmp_path / "book.xlsx") as writer:
        wide.reset_index().to_excel(writer, sheet_name="Counts", index=False)
        pd.DataFrame({"Notes": ["Tamoxifen, day 5"]}).to_excel(
            writer, sheet_name="Notes", index=False
        )
    options = "--across", "clone", "--labelled-on", "5"
    cli.main(["init", str(tmp_path / "study"), "--from", str(book), *options])
    assert "KO, day 7: 3 mice, 3 centres, 99 counted cells" in capsys.readouterr().out


def test_samples_that_name_no_centre_may_be_pools(start, tmp_path):
    spleens = {"spleens.csv": counts([]).drop(columns="GC")}
    assert "pooled" in start(spleens).first.free
    (tmp_path / "my study/config.yaml").unlink()
    given = start(spleens, "--pooled", "7").first
    assert (given.data.design["clones"].pooled, "pooled" in given.free) == (7, False)
