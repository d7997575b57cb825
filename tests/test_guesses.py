"""Guesses that must not be silent."""

import re

import pandas as pd
import pytest
from samples import samples_of
from test_repertoires import CELLS, A, assert_same, changed, read, says
from test_starting import cells, sizes, start  # noqa: F401

from gcbranch.config.files import Files
from gcbranch.config.fit import read_fit
from gcbranch.reading.vocabulary import short_names

GENOTYPES = pd.DataFrame(
    {
        "centre": centre,
        "label": f"g{i}",
        "count": 1 + i,
        "sequence": changed(A, i, 50),
        "germline": A,
    }
    for centre in ("GC1", "GC2")
    for i in range(6)
)
SIZES = sizes("size")


def fit_of(**tables):
    keys = {"hours_per_step": 12, "start_day": 0, "free": {"r_s": [0, 1]}}
    return read_fit("f", keys | tables, {}, 1, Files())


def said(fit):
    return "\n".join(map(str, fit.notes))


@pytest.mark.parametrize("header", ["genotype", "group", "time", "clone", "barcode", "animal"])
def test_names_of_sequences_part_no_centre(header):
    labels = GENOTYPES.label.str[1:] if header == "time" else GENOTYPES.label
    plain = GENOTYPES.drop(columns="label")
    assert_same(table := read(plain.assign(**{header: labels})), read(plain))
    assert says(table, f"'{header}'.*`columns: ")


def test_a_barcode_of_a_plate_joins_no_cells():
    plain = GENOTYPES.drop(columns="label")
    assert_same(table := read(plain.assign(barcode=["p1", "p1", "p2"] * 4)), read(plain))
    assert says(table, "'barcode' is shared by too many rows")


@pytest.mark.parametrize(
    ("header", "name"),
    [
        ("group", "condition"),
        ("time", "day"),
        ("clone", "clone"),
        ("donor", "mouse"),
        ("organ", "tissue"),
    ],
)
def test_a_guess_is_reported_with_the_key_that_undoes_it(header, name):
    plain = GENOTYPES.drop(columns="label")
    halved = plain.assign(**{header: [7, 9] * 6})
    guessed = read(halved)
    assert (len(guessed), guessed.clones[0]) == ((2, 2) if name == "clone" else (4, 1))
    assert says(guessed, f"'{header}' is read as the {name}; .*{{{name}: null}}")
    assert_same(undone := read(halved, columns={name: None}), read(plain))
    assert not says(undone, header)


def test_what_is_named_is_not_overruled():
    plain = GENOTYPES.drop(columns="label")
    halved = plain.assign(group=["a", "b"] * 6, time=[1, 2] * 6)
    assert_same(table := read(halved, columns={"centre": "centre"}, day=15), read(plain))
    assert says(table, "columns: {condition: group}")
    assert len(read(GENOTYPES, columns={"condition": "label"})) == 12
    genotypes = read(plain.assign(group=["WT", "KO"] * 6), columns={"centre": "centre"})
    assert sorted(genotypes.condition) == ["KO", "KO", "WT", "WT"]


def test_null_in_a_table_of_a_fit():
    table = SIZES.rename(columns={"Genotype": "condition"})
    assert fit_of(sizes={"file": table}).first.conditions == ["WT", "KO"]
    assert fit_of(sizes={"file": table, "columns": {"condition": None}}).first.conditions == [""]
    assert "'Genotype' is not used" in said(fit_of(sizes={"file": SIZES}))
    assert not said(fit_of(sizes={"file": SIZES, "columns": {"condition": None}}))


@pytest.mark.parametrize("header", ["sample_time", "Harvest day", "Days post immunisation", "dpi"])
def test_init_and_the_statistics_know_the_same_headers(start, header):  # noqa: F811
    table = CELLS.assign(**{header: CELLS.sample_id.map({"node": "7d", "spleen": "28d"})})
    assert read(table).day.tolist() == [7, 28]
    assert start({"seqs.csv": table}).first.days == [7, 28]


def test_init_overrules_no_doubt_of_the_reader(start):  # noqa: F811
    table = GENOTYPES.rename(columns={"label": "genotype"}).assign(day=15)
    assert len(samples_of(start({"seqs.csv": table}), "sequences")) == 2


def test_init_takes_null(start):  # noqa: F811
    assert start({"a.csv": SIZES}, "--column", "condition=null").first.conditions == [""]


@pytest.mark.parametrize(
    "header",
    [
        "Live/B220+/GC B cells | Median (Comp-PE-A)",
        "Live/B220+/GC B cells | Freq. of Parent",
        "Live/B220+/GC/DZ | Count",
        "B220+/GL7- Fas- | Count",
        "B220+/not GC | Count",
        "B220+/GC- | Count",
        "GC B cells | Mode (Comp-PE-A)",
        "GC B cell MFI",
        "Total cells | Count",
        "Total splenocytes",
        "B cells per spleen",
        "Plasma cells per spleen",
        "GCs per spleen",
    ],
)
def test_what_is_no_size(start, capsys, header):  # noqa: F811
    gate = "Lymphocytes/Live/B220+/GC | Count"
    fit = start({"flow.csv": sizes(gate).assign(**{header: 50.0})})
    if "sizes" in fit.sources:
        assert fit.sources["sizes"]["columns"]["size"] == gate
    else:
        (measures,) = (sheet["measures"] for sheet in fit.sources["readouts"])
        assert [name for name, kind in measures.items() if kind == "size"] == [gate]
    assert header in capsys.readouterr().out


@pytest.mark.parametrize(
    ("groups", "reference", "reason"),
    [(("MUT_MUT", "WT_WT"), "WT_WT", "named like a control"), (("b", "a"), "a", "first by name")],
)
def test_init_says_which_reference_it_took(start, capsys, groups, reference, reason):  # noqa: F811
    assert start({"kd.csv": cells(groups=groups)}).first.conditions[0] == reference
    assert re.search(f"compared with {reference}, .*{reason}", capsys.readouterr().out)


def test_init_writes_any_name(start):  # noqa: F811
    groups = "🐭\u00a0a: b", "null", "1e3", "x\u2028y"
    fit = start({"🐭\u00a0.csv": cells(groups=groups)}, "--reference", groups[0])
    assert (fit.title, fit.first.conditions[0]) == ("🐭\u00a0.csv", groups[0])


def test_a_candidate_that_overrides_the_shared_free_is_noted():
    candidates = {
        "held": {"model": {"r_s": 0.2}},
        "meant": {"model": {"r_s": 0}, "free": {"r_s": None}},
    }
    notes = said(fit_of(sizes={"file": SIZES}, candidates=candidates))
    assert "candidate held does not fit r_s" in notes
    assert "meant" not in notes


def sheet(labels, header):
    rows = [(label, "MF"[mouse % 2], mouse) for label in labels for mouse in range(4)]
    table = pd.DataFrame(rows, columns=[header, "Sex", "Mouse"]).assign(Day=14)
    return table.assign(**{"% EdU+": 20.0 + table.index, "Weight (g)": 22.5 + table.Mouse})


@pytest.mark.parametrize(
    ("header", "labels"),
    [("Cre", ["Cre-", "Cre+"]), ("BM mix", ["Cre− : SJL", "Cre+ : SJL"]), ("Geno", ["WT", "KO"])],
)
def test_a_column_with_a_control_holds_the_groups(start, capsys, header, labels):  # noqa: F811
    assert start({"flow.csv": sheet(labels, header)}).first.conditions == labels
    told = capsys.readouterr().out
    assert f"condition: column {header!r}" in told
    assert "'Sex' is not used, so F and M are pooled" in told


def test_other_groups_are_not_pooled_in_silence(start, capsys):  # noqa: F811
    assert start({"flow.csv": sheet("AB", "Mix")}, "--reference", "A").first.conditions == [""]
    told = capsys.readouterr().out
    assert "so A and B are pooled; if those are the groups, add --column 'condition=Mix'" in told
    assert "--reference has no effect" in told


def test_a_column_can_be_left_out(start):  # noqa: F811
    options = "--column", "group=Mix", "--column", "ignore=Weight (g)"
    fit = start({"flow.csv": sheet("AB", "Mix")}, *options)
    assert fit.first.conditions == ["A", "B"]
    assert [series.header for series in fit.data.readouts] == ["% EdU+"]


def test_paths_of_gates_are_shortened_unless_they_would_be_confused():
    alike = [f"Live/{gate}/IgG1+/NP+ | Count" for gate in ("GC", "Memory")]
    names = short_names(["Live/B220+/GC/EdU+ | Freq. of Parent (%)", "NP4/NP23", *alike])
    assert list(names.values()) == ["% EdU+ of GC", "NP4/NP23", *alike]
