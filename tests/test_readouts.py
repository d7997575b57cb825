"""Sheets with a row for each mouse: how they are read, compared, judged and reported."""

import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
import yaml
from pytest import approx
from scipy import stats
from studies import Study

import gcbranch
from benchmarks.truth import readouts, sheets
from gcbranch import cli
from gcbranch.config.files import Files
from gcbranch.config.fit import read_fit
from gcbranch.core.model import KEYS
from gcbranch.fitting.explaining.verdicts import explanations
from gcbranch.pipeline.layout import ROOT
from gcbranch.reporting.numbers import with_interval
from gcbranch.starting import sheets as headers

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
SHEET = pd.read_csv(ROOT / "examples/simulated_sheet.csv")
CHIMERAS = pd.read_csv(ROOT / "examples/simulated_chimeras.csv")
LABELS = {"day": "Day", "mouse": "Mouse", "condition": "Genotype"}
EDU, CASPASE, SIZE = "% EdU+ of GC", "% active caspase-3+ of GC", "GC B cells per spleen"
CLOCK = {"hours_per_step": 12, "start_day": 4}


def read(table, measures, **keys):
    section = {"file": table, "columns": LABELS, "measures": measures} | keys
    return read_fit("f", CLOCK | {"readouts": section}, {}, 1, Files())


def values(table, kind, header="x", **keys):
    mice = pd.DataFrame({"Day": 7, "Mouse": range(len(table[header])), "Genotype": "WT"} | table)
    return list(read(mice, {header: kind}, **keys).data.readouts[0].values)


def initialised(folder, table, *options):
    path = folder / "sheet.csv"
    table.to_csv(path, index=False)
    cli.main(["init", str(folder / "study"), "--from", str(path), *options])
    return yaml.safe_load((folder / "study/config.yaml").read_bytes())["fits"]["mine"]


def overall(fit):
    return {row.column: row for row in fit.contrasts if np.isnan(row.day)}


def verdicts(fit):
    return {row.process: row.verdict for row in explanations([], fit.evidence)}


def from_curves(seed=1, days=(7, 14, 21), mice=5, **ratios):
    """Each readout has a course of its own, and the knockout so many times that."""
    rng, rows = np.random.default_rng(seed), []
    usual = {"size": 5e5, "edu": 25, "caspase": 3, "plasma": 2e4, "mutations": 0.3, "serum": 0.03}
    names = SIZE, EDU, CASPASE, "Plasma cells", "Mutations", "NP4/NP23"
    for genotype in "WT", "KO":
        for day in np.repeat(days, mice):
            row = {"Mouse": len(rows), "Genotype": genotype, "Day": day}
            for name, (key, level) in zip(names, usual.items()):
                ratio = ratios.get(key, 1) if genotype == "KO" else 1
                row[name] = level * (day if level < 1 else 1) * ratio * rng.lognormal(0, 0.12)
            rows.append(row)
    return pd.DataFrame(rows)


# Reading


@pytest.mark.parametrize(
    ("header", "kind"),
    [
        ("GC B cells (% of B220+)", "gc_share"),
        ("%GL7+Fas+ of B cells", "gc_share"),
        ("GC frequency", "gc_share"),
        ("Lymphocytes/Live/B220+/GC B cells | Freq. of Parent (%)", "gc_share"),
        ("Lymphocytes/Live/B220+/GC | Count", "size"),
        ("Lymphocytes/Live/B220+/GC/EdU+ | Freq. of Parent", "dividing"),
        ("BrdU+ (%)", "dividing"),
        ("aCasp3+ %", "dying"),
        ("Annexin V+ GC B cells (%)", "dying"),
        ("Memory B cells per spleen", "output"),
        ("% CD138+ plasmablasts", "output"),
        ("SHM (nt/seq)", "mutations"),
        ("W33L frequency", "high_affinity"),
        ("NP7/NP25 IgG1", "serum_affinity"),
        ("% IgG1+ of GC", None),
        ("% Tfh of CD4", None),
        ("% EdU+ of Tfh", None),
        ("Caspase-3 MFI", None),
        ("% DZ of GC B cells", None),
        ("Anti-NP IgG1 titre", None),
    ],
)
def test_usual_headers(header, kind):
    assert headers.kind_of(header) == kind


def test_init_takes_each_column_and_says_for_what(tmp_path, capsys):
    table = SHEET.assign(Cage=SHEET.Mouse // 5, **{"IgG1+ GC B cells": SHEET[SIZE] // 2})
    keys = initialised(tmp_path, table, "--column", "shown=NP4/NP23")
    assert list(keys["readouts"]["measures"].values()) == [
        *("gc_share", "size", "dividing", "dying", "output", "mutations", "high_affinity"),
        *("shown", "shown", "shown"),
    ]
    said = capsys.readouterr().out
    assert f"dividing: column {EDU!r}, in 30 mice" in said
    assert "not used: 'Cage'" in said


def test_columns_can_be_named_several_times_and_in_pairs(tmp_path):
    table = SHEET[list(LABELS.values())].assign(
        a=SHEET[EDU], b=SHEET[EDU], c=40, d=50, k=3, n_read=20
    )
    named = (
        "dividing=a",
        "dividing=b",
        "chimerism=c",
        "baseline=d",
        "high_affinity=k",
        "total=n_read",
    )
    keys = initialised(tmp_path, table, *(word for name in named for word in ("--column", name)))
    assert keys["readouts"]["measures"] == {
        "a": "dividing",
        "b": "dividing",
        "c": {"chimerism": "d"},
        "k": {"high_affinity": "n_read"},
    }


@pytest.mark.parametrize("columns", [[SIZE], [SIZE, EDU]], ids=["counts", "readouts"])
def test_one_day_may_be_given_for_the_whole_sheet(tmp_path, columns):
    table = SHEET.query("Day == 14")[["Mouse", "Genotype", *columns]]
    with pytest.raises(SystemExit, match="--day N"):
        initialised(tmp_path, table)
    keys = initialised(tmp_path, table, "--day", "14")
    assert keys.get("readouts", keys.get("sizes"))["day"] == 14


def test_prisms_sheets_each_hold_one_readout(tmp_path):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for header in EDU, "DZ-LZ ratio":
        sheet = book.create_sheet(header)
        sheet.append(["Day", "WT", *[None] * 4, "KO"])
        for day, mice in SHEET.groupby("Day"):
            sheet.append([day, *mice[header.replace("Z-", "Z/")]])
    book.save(tmp_path / "prism.xlsx")
    fit = gcbranch.fit(tmp_path / "prism.xlsx")
    ratios = fit.contrasts[fit.contrasts.day.isna()].set_index("column").ratio
    assert list(ratios.index) == [EDU, "DZ-LZ ratio"]
    assert ratios[EDU] == approx(overall(read(SHEET, {EDU: "dividing"}))[EDU].ratio)


def test_one_sheet_may_hold_affinities_and_each_mouses_count(tmp_path):
    cells, counts = (
        pd.read_csv(ROOT / f"examples/simulated_knockout_{n}.csv") for n in ("kd", "counts")
    )
    table = cells.merge(counts).assign(Well=lambda rows: rows.index, Signal=lambda rows: rows.index)
    keys = initialised(tmp_path, table)
    assert keys["readouts"]["measures"] == {SIZE: "size"}
    fit = readouts.as_read(table)
    assert sorted(fit.first.data.readouts[0].values) == sorted(counts[SIZE])
    assert fit.data.mice == len(counts)


@pytest.mark.parametrize(
    "cells",
    [[12, 30, 0], ["12%", "30 %", "0%"], [0.12, 0.3, 0], ["12%", 30, 0], ["3/25", "9 of 30", 0]],
)
def test_a_share_reads_alike_however_it_is_typed(cells):
    assert values({"x": cells}, "dividing") == approx([12, 30, 0])


def test_a_share_that_could_be_either_is_reported_and_can_be_settled():
    table = pd.DataFrame({"Day": 7, "Mouse": [1, 2], "Genotype": "WT", "x": [0.4, 0.8]})
    fit = read(table, {"x": "gc_share"})
    assert list(fit.data.readouts[0].values) == [0.4, 0.8]
    assert "0.8 is read as 0.8%, and `shares_as: fraction` says otherwise" in str(fit.notes[0])
    assert values({"x": [0.4, 0.8]}, "gc_share", shares_as="fraction") == [40, 80]


@pytest.mark.parametrize(
    ("table", "kind", "message"),
    [
        ({"x": [12, 130]}, "dividing", r"row 3.*130 is a share above 100%"),
        ({"x": [12, -3]}, "size", r"row 3.*-3 is below 0"),
        ({"x": [-1, 3]}, "output", r"row 2.*-1 is below 0"),
        ({"x": [3, 30], "n": [20, 20]}, {"high_affinity": "n"}, r"row 3.*30 is more than its n"),
        ({"x": [3, 30]}, "chimerism", "measures.x: give the share outside the centre too"),
        ({"x": [3, 30]}, "division", "measures.x: 'division' is not one of"),
    ],
)
def test_bad_values_are_refused_with_their_place(table, kind, message):
    with pytest.raises(gcbranch.GcbranchError, match=message):
        values(table, kind)


def test_a_header_that_is_not_there_is_named():
    with pytest.raises(gcbranch.GcbranchError, match=r"readouts.measures.% EdU of GC: .*no column"):
        read(SHEET, {"% EdU of GC": "dividing", SIZE: "size"})


def test_an_empty_cell_loses_only_itself():
    fit = read(
        SHEET.assign(**{EDU: SHEET[EDU].mask(SHEET.Mouse == 101)}), {EDU: "dividing", SIZE: "size"}
    )
    assert [len(series.values) for series in fit.data.readouts] == [29, 30]


def test_two_readouts_of_one_thing_are_fitted_once_and_both_compared():
    fit = read(SHEET, {"% GC of B cells": "gc_share", SIZE: "size"})
    assert [series.header for series in fit.first.data.readouts] == [SIZE]
    assert list(overall(fit)) == ["% GC of B cells", SIZE]


# Comparing


def test_a_contrast_is_welchs_on_the_mices_logs():
    day = SHEET.query("Day == 14")
    ko, wt = (np.log(day[EDU][day.Genotype == name]) for name in ("KO", "WT"))
    welch, row = (
        stats.ttest_ind(ko, wt, equal_var=False),
        overall(read(day, {EDU: "dividing"}))[EDU],
    )
    assert np.log([row.lower, row.upper]) == approx(welch.confidence_interval())
    assert row.p_value == row.adjusted_p == approx(welch.pvalue)


def test_a_share_of_0_is_data():
    table = SHEET.assign(**{EDU: SHEET[EDU].where(SHEET.Genotype == "WT", [0, 0, 1] * 10)})
    row = overall(read(table, {EDU: "dividing"}))[EDU]
    assert (row.mice, row.upper < 0.05) == (30, True)


def test_groups_alike_seldom_differ_whether_or_not_people_are_followed():
    def differs(seed, followed):
        rng = np.random.default_rng(seed)
        table = pd.DataFrame(
            {"Mouse": np.tile(np.arange(12), 4), "Day": np.repeat([7, 14, 21, 28], 12)}
        ).assign(Genotype=lambda rows: np.where(rows.Mouse < 6, "WT", "KO"))
        table["x"] = np.exp(rng.normal(size=48) + followed * rng.normal(0, 1.5, 12)[table.Mouse])
        return read(table, {"x": "shown"}).evidence.groups_differ

    for followed in False, True:
        assert np.mean([differs(seed, followed) for seed in range(120)]) < 0.1


@pytest.mark.parametrize(
    ("ratios", "needed"),
    [
        ({}, set()),
        ({"size": 0.35, "edu": 0.7, "mutations": 0.7}, {"division"}),
        ({"size": 0.35, "edu": 0.7, "caspase": 0.7, "plasma": 0.35}, {"division"}),
        ({"size": 0.4, "caspase": 2}, {"death"}),
        ({"plasma": 0.4}, {"output"}),
        ({"mutations": 0.6, "serum": 0.6}, {"mutation"}),
        ({"serum": 0.6}, {"selection"}),
    ],
)
def test_a_process_is_judged_by_its_readout_unless_that_follows_another(ratios, needed):
    by_process = verdicts(readouts.as_read(from_curves(**ratios)))
    assert {process for process, verdict in by_process.items() if verdict == "needed"} == needed
    assert (set(by_process.values()) == {"not shown"}) == (not ratios)


def test_groups_that_differ_always_get_a_process():
    table = from_curves(plasma=0.3).rename(columns={"Plasma cells": "Spleen weight"})
    assert "possible" in verdicts(readouts.as_read(table)).values()


def test_the_stains_add_up_to_the_size_only_if_they_do():
    def agreement(size):
        table = from_curves(days=(7,), mice=30, size=size, edu=0.7).drop(columns=CASPASE)
        columns, rows = readouts.as_read(table).compared_tables["consequences"]
        return dict(zip(columns, rows[0]))["agreement"]

    by_the_model = np.exp(3 * 4 * np.log(1.5) * (0.7 - 1))
    assert agreement(by_the_model) == "as expected"
    assert agreement(0.7) == "higher than expected"


# Chimeras


def test_a_size_that_may_differ_leaves_its_causes_possible():
    """Here the output differs, and the size does so only before allowing for the other columns."""
    named = readouts.verdicts("seeding", seed=1021)
    assert [named[process] for process in ("seeding", "growth", "output")] == ["possible"] * 3


def test_chimeras_are_compared_within_each_mouse():
    fit = gcbranch.fit(ROOT / "examples/simulated_chimeras.csv")
    baseline, centre = (share / (100 - share) for _, share in CHIMERAS.iloc[:, 3:].items())
    logs = np.log(centre / baseline).groupby(CHIMERAS.Group).mean()
    assert np.log(fit.contrasts.ratio[0]) == approx(logs["KO:WT"] - logs["WT:WT"])
    rates = fit.rates.query("quantity == 'relative_growth_per_day'").groupby("condition").first()
    assert rates.lower["KO:WT"] < -0.12 < rates.upper["KO:WT"] < 0
    assert rates.lower["WT:WT"] < 0 < rates.upper["WT:WT"]
    assert list(fit.explanations.verdict[:2]) == ["not shown", "needed"]


@pytest.mark.parametrize(
    ("days", "expected"),
    [((7, 14, 21), ["needed", "not shown"]), ((14,), ["possible", "possible"])],
)
def test_a_handicap_at_entry_shows_only_over_several_days(days, expected):
    table = sheets.chimeras(0, seed=1, days=days).query("Group == 'KO:WT'")
    odds = 0.3 * table.iloc[:, -1] / (100 - table.iloc[:, -1])
    fit = readouts.as_read(table.assign(**{table.columns[-1]: 100 * odds / (1 + odds)}))
    assert list(verdicts(fit).values())[:2] == expected
    assert bool(fit.of_chimeras["rates"]) == (len(days) > 1)


# The model, and the next experiment


def test_the_model_finds_a_rate_from_its_stain():
    fit = gcbranch.fit(
        **CLOCK,
        readouts={"file": from_curves(edu=0.7), "columns": LABELS, "measures": {EDU: "dividing"}},
        model={"r_div": 0.6, "r_d": 0.3, "r_s": 0},
        free={"r_div": {"range": [0, 1], "per": "condition", "hold_reference": True}},
        power={"mice": [3, 6], "ratios": {EDU: 0.85}, "days": [14]},
    )
    (row,) = fit.estimates.itertuples()
    assert row.parameter == "r_div[KO]"
    assert row.lower < 0.42 < row.upper < row.lower + 0.1
    assert fit.comparison.fit[0] == "adequate"
    division = fit.rates.query("quantity == 'division_per_day' and condition == 'WT'").estimate
    assert list(division) == approx([2 * np.log(1.6)] * 3)
    logs = np.log(from_curves(edu=0.7).set_index(["Genotype", "Day"])[EDU])
    sd = logs.groupby(level=[0, 1]).var().mean() ** 0.5
    by_formula = stats.nct.sf(stats.t.isf(0.025, 10), 10, -np.log(0.85) / sd * 3**0.5)
    assert fit.power.power[1] == approx(by_formula, abs=0.03)


def test_curves_end_where_a_groups_data_end():
    table = from_curves().query("Genotype == 'WT' or Day < 21")
    sizes = {"file": table, "columns": LABELS | {"size": SIZE}}
    fit = gcbranch.fit(
        **CLOCK, sizes=sizes, model={"r_s": 0}, free={"r_d": [0, 1], "z_0": [1e3, 1e7]}
    )
    assert fit.curves.groupby("condition").day.max().to_dict() == {"WT": 21, "KO": 14}
    assert set(fit.contrasts.column) == {SIZE}


def test_an_interval_has_digits_enough():
    assert with_interval(1.07, 1.03, 1.12, "") == "1.07 (1.03 to 1.12)"
    assert with_interval(0.412, 0.314, 0.531, "") == "0.41 (0.31 to 0.53)"


@pytest.mark.slow
def test_the_report_of_a_sheet(tmp_path):
    hostile = "<b>$x_1$ =1"
    table = SHEET[[*LABELS.values(), SIZE, EDU, CASPASE]].assign(**{hostile: SHEET["DZ/LZ ratio"]})
    initialised(tmp_path, table)
    study = Study(tmp_path / "study")
    config = study / "config.yaml"
    config.write_text(config.read_text(encoding="utf-8") + "    power: {}\n", encoding="utf-8")
    study.run()
    page = (study / "results/report.html").read_text(encoding="utf-8")
    front, _ = page.partition("<body>")[2].split('<h2 id="appendix">')
    order = [front.index(mark) for mark in ('class="finding"', "<figure>", "verdicts", "Methods.")]
    assert order == sorted(order)
    text = re.sub(r"<[^>]*>", " ", front)
    assert not set(re.findall(r"\w+_\w+", text)) & set(KEYS)
    assert "a difference in  death" in text
    assert "&lt;b&gt;$x_1$ =1" in text
    pictures = re.findall(r'"data:image/png[^"]*"', page)
    assert len(pictures) == len(set(pictures)) == 3
    figure = study / "results/fits/mine/plots/measurements.svg"
    assert EDU in figure.read_text(encoding="utf-8")
    assert figure.with_suffix(".pdf").exists()
