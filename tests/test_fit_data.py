"""From a spreadsheet and a config to what the likelihood reads."""

import re

import numpy as np
import openpyxl
import pytest
import yaml
from pytest import approx
from samples import samples_of

import gcbranch
from gcbranch import cli
from gcbranch.config.files import Files
from gcbranch.config.fit import read_fit
from gcbranch.config.study import Sources, read_config
from gcbranch.errors import InputError

CELLS = """\
day,mouse,affinity,count
2,a,1.5,2
2,a,3,1
2,b,4,1
4,a,5.25,3
4,a,6,1
"""
SAMPLES = {
    "day": [2, 2, 4],
    "number": [0, 1, 2],
    "cells": [3, 1, 4],
    "affinity": [2, 4, 5.4375],
    "affinity_sd": approx([0.75**0.5, np.nan, 0.375], nan_ok=True),
}
EFFECTS = "effect,weight\n0,2\n0.3,1\n-1.1,3\n,5\n"


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def read(text=CELLS, source=None, **section):
        (tmp_path / "d.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
        own = {
            "hours_per_step": 12,
            "start_day": 0,
            "affinities": {"file": "d.csv"} | (source or {}),
        }
        (tmp_path / "config.yaml").write_text(yaml.safe_dump({"fits": {"f": own | section}}))
        return read_config(Sources(["config.yaml"])).fits["f"]

    return read


def seen(fit):
    return fit.first.detection(fit.first.data.design["affinities"]).share.tolist()


def samples(fit):
    return {name: getattr(samples_of(fit, "affinities"), name).tolist() for name in SAMPLES}


@pytest.mark.parametrize(
    "text",
    [
        CELLS,
        CELLS.replace(",", ";").replace(".", ",").encode("utf-16"),
        CELLS.replace(",", " \t").replace("\n", "\r\n"),
        CELLS.replace(",", "  "),
        "Experiment 12, spleen\n\n" + CELLS + "\n,,,\nExported from the database\n",
        CELLS.replace("day,mouse", " Day ,MOUSE").replace("\n2,a,3", "\nD2,A,3.0"),
        "\n".join([CELLS.split()[0], *reversed(CELLS.split()[1:]), CELLS.split()[0]]),
        CELLS.replace("2,a,1.5,2", "2,a,1.5,1\n2,a,1.5,1\n2,a,9,0"),
    ],
)
def test_the_same_cells_saved_another_way(read, text):
    assert samples(read(text)) == SAMPLES


def test_a_workbook_with_its_own_column_names_and_a_choice_of_rows(read, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("cells")
    sheet.append(["dpi", "animal", "log Ka", "count", "tissue"])
    for row in [*CELLS.split()[1:], "70,a,9,1"]:
        sheet.append([*(float(c) if c[0].isdigit() else c for c in row.split(",")), "Spleen"])
    sheet.append([2, "a", 9, 1, "node"])
    book.save(tmp_path / "d.xlsx")
    source = {"file": "d.xlsx", "sheet": "cells"}
    source["columns"] = {"day": "dpi", "mouse": "animal", "affinity": "log Ka"}
    for days in {"not": 70}, {"to": 4}, [2, 4]:
        assert samples(read(source=source | {"rows": {"dpi": days, "tissue": "spleen"}})) == SAMPLES


def test_summaries_read_as_their_cells_do(read):
    text = "day,mouse,n,mean,variance\n2,a,3,2,0.75\n2,b,1,4,0\n4,a,4,5.4375,0.140625\n"
    assert samples(read(text)) == SAMPLES


def test_missing_values_are_counted_and_never_zero(read):
    fit = read(CELLS + "2,a,,1\n2,a,NA,1\n4,a,7,\n")
    assert samples(fit) == SAMPLES
    assert list(map(str, fit.notes)) == [
        "d.csv: 2 of 8 rows have no affinity and are left out",
        "d.csv: 1 of 8 rows have no count and are left out",
    ]


def test_a_kd_is_taken_as_its_log_and_lower_is_better(read):
    fit = read(
        "day,affinity\n2,1e-8\n2,1e-10\n", {"scale": "Kd"}, founder_affinity=1e-7, class_width=0.5
    )
    assert samples(fit)["affinity"] == [-9]
    assert fit.candidates["model"].class_values[:5] == [-8.5, -8, -7.5, -7, -6.5]


def test_data_off_the_models_scale_are_noticed(read):
    assert "2 of 5 affinities lie outside the classes" in read(founder_affinity=0).notes[0].text
    assert "vary by only 0.04 of a class" in read(class_width=100).notes[0].text
    for wrong in {"founder_affinity": 100}, {"class_width": 1000}:
        with pytest.raises(
            InputError, match=r"affinities: nothing can be estimated: .* check scale"
        ):
            read(**wrong)


def test_censored_cells_are_kept_at_their_limits(read):
    text = "day,mouse,affinity\n2,a,<1\n2,a,10\n2,a,>1000\n2,a,n.b.\n2,b,100\n2,c,>100\n2,c,10\n2,d,0.1\n"
    scale = {"founder_affinity": 10, "class_width": 1}
    found = samples_of(read(text, {"scale": "kd"}, **scale), "affinities").to_dict("list")
    assert (found["cells"], found["censored"], found["affinity"]) == (
        [4, 1, 2, 1],
        [3, 0, 1, 0],
        [1.75, 2, 1.5, -1],
    )
    assert (found["floor"], found["ceiling"]) == ([0, 0, 0, -np.inf], [3, 2, 2, 2])
    listed = read(text, {"scale": "kd", "detected": {"from": 0.5, "to": 1000}}, **scale)
    assert samples_of(listed, "affinities").cells.tolist() == [4, 1, 2]
    assert seen(listed)[-1] == 1
    assert "d.csv: 1 of 8 rows lie outside `detected` and are left out" in map(str, listed.notes)


def test_a_limit_cuts_through_a_class_unless_the_data_are_whole_classes(read):
    assert seen(read(source={"detected": {"to": 6.25}}))[3:6] == [0, 0.75, 1]
    assert seen(read("day,affinity\n2,5\n2,6\n", {"detected": {"to": 6}}))[3:6] == [0, 1, 1]


DOSES = "day,condition,dose,affinity\n2,low,0.1,5\n2,WT,0,6\n2,mid,1,7\n2,high,10,4\n"


def test_how_parameters_vary_between_conditions(read):
    free = {"r_s": {"range": [0, 1], "with": "dose"}, "r_d": {"range": [0, 1], "per": "condition"}}
    asked = read(DOSES, free=free).first
    assert asked.conditions == asked.free["r_d"].labels == ["WT", "high", "low", "mid"]
    assert asked.free["r_s"].names("r_s") == ["r_s[dose=0]", "r_s[dose=10]"]
    assert np.array(asked.free["r_s"].weights)[:, 1] == approx([0, 1, 1 / 3, 2 / 3])
    linear = read(
        DOSES, free={"r_s": free["r_s"] | {"scale": "linear", "at": [0, 1, 10]}}, reference="Mid"
    )
    assert linear.first.free["r_s"].weights == [[0, 1, 0], [1, 0, 0], [0, 0, 1], [0.9, 0.1, 0]]
    unnamed = read(DOSES.replace("condition", "note"), free={"r_s": free["r_s"]})
    assert unnamed.first.conditions == ["dose=0", "dose=0.1", "dose=1", "dose=10"]


def test_a_candidates_own_value_wins(read):
    def phases(first, second):
        return {"schedule": [{"from": 3, "r_d": first}, {"from": 9, "r_d": second}]}

    free = {"r_s": [0, 1], "schedule.0.r_d": [0, 1], "schedule.1.r_d": [0, 1]}
    candidates = {
        "control": {"model": {"r_s": 0}},
        "freed": {"model": {"r_s": 0}, "free": {"r_s": [0, 0.5]}},
        "late": {"model": phases(0.2, 0)},
    }
    fit = read(model=phases(0.2, 0.3), free=free, candidates=candidates)
    assert fit.candidates["control"].model.r_s == 0
    assert {name: sorted(set(free) - set(q.free)) for name, q in fit.candidates.items()} == {
        "control": ["r_s"],
        "freed": [],
        "late": ["schedule.1.r_d"],
    }


def test_a_model_from_python_holds_only_what_it_changes(read, tmp_path):
    read()
    base = gcbranch.Model(selection="negative", r_s=0.3)
    section = {"hours_per_step": 12, "start_day": 0, "affinities": {"file": "d.csv"}, "model": base}
    section["free"] = {"r_s": [0, 1], "r_mut": [0, 1]}
    section["candidates"] = {"control": {"model": base.replace(r_s=0)}}
    assert list(read_fit("f", section, {}, 1, Files()).first.free) == ["r_mut"]


def test_check_shows_what_was_understood(read, capsys):
    read()
    cli.main(["check"])
    assert "day 2: 2 mice, 4 cells\n  day 4: 1 mouse, 4 cells" in capsys.readouterr().out


SCHEDULED = {"schedule": [{"from": 3, "r_s": 0.2}, {"from": 9, "mutation": "none"}]}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (
            {"text": CELLS.replace("5.25", "many")},
            "affinities.file: d.csv: row 5, column 'affinity': 'many' is",
        ),
        (
            {"text": 'day,affinity\n2,"1,234"'},
            "affinities.file: d.csv: row 2, column 'affinity': '1,234' could",
        ),
        (
            {"text": CELLS.replace("6,1", "6,-1")},
            "affinities.file: d.csv: row 6, column 'count': -1 is not a",
        ),
        (
            {"text": "day,affinity,affinity\n2,1,1"},
            "affinities.columns.affinity: d.csv: 2 columns are called",
        ),
        (
            {"source": {"columns": {"day": "days"}}},
            "affinities.columns.day: d.csv: no column 'days'; did you",
        ),
        (
            {"source": {"columns": {"center": "x"}}},
            "affinities.columns.center: unknown key; did you mean centre",
        ),
        (
            {"source": {"rows": {"day": 3}}},
            "affinities.file: d.csv: no row can be used: none is there or chosen",
        ),
        ({"source": {"file": "nowhere.csv"}}, "affinities.file: nowhere.csv: no such file"),
        ({"source": {"scale": "kd"}}, "founder_affinity: with scale: kd, give the founders' Kd"),
        (
            {"start_day": 3},
            "affinities.file: d.csv: row 2, column 'day': 2 is before start_day = 3",
        ),
        (
            {"free": {"rs": [0, 1]}},
            "free.rs: not a number in this model that can be fitted; did you mean r_s?",
        ),
        (
            {"free": {"r_s": {"range": [0, 1], "per": "condition"}}},
            "free.r_s.per: the data have no column",
        ),
        (
            {"text": DOSES + "2,mid,2,5", "free": {"r_s": {"range": [0, 1], "with": "dose"}}},
            "affinities.file: d.csv: the condition mid has both 1.0 and 2.0",
        ),
        (
            {"text": DOSES + "2,x,,5", "free": {"r_s": {"range": [0, 1], "with": "dose"}}},
            "affinities.file: d.csv: row 6: a parameter varies with dose",
        ),
        (
            {"cross_validate": "condition"},
            "cross_validate: needs data with at least two conditions",
        ),
        (
            {"source": {"of": "output"}, "model": {"selection": "negative"}},
            "model.selection: negative selection has no output",
        ),
        ({"free": {"r_s": [0, 2]}}, "free.r_s: 2.0 is outside [0, 1]"),
        ({"free": {"r_s": [0.5, 0.1]}}, "free.r_s: the low bound, 0.5, is not below"),
        (
            {"free": {"schedule[0].from": [1, 20]}, "model": SCHEDULED},
            "free.schedule.0.from: the bounds let",
        ),
        (
            {"free": {"schedule.1.from": [5, 20]}, "model": SCHEDULED},
            "free.schedule.1.from: a change of rule",
        ),
        (
            {"candidates": {"c": {"model": {"capacity": 5}}}},
            "candidates.c.free: a fit by simulation needs at least one free parameter",
        ),
        ({"candidates": {"=c": {}}}, "candidates: '=c' cannot be a name"),
    ],
)
def test_a_fault_is_named(read, arguments, message):
    with pytest.raises(InputError, match="^" + re.escape(f"config.yaml: fits.f.{message}")):
        read(**arguments)


@pytest.fixture
def binned(tmp_path):
    def binned(text=EFFECTS, **keys):
        (tmp_path / "m.csv").write_text(text)
        with pytest.warns(UserWarning, match="m.csv") as notes:
            model = gcbranch.Model(mutation={"file": tmp_path / "m.csv"} | keys)
        return model, " ".join(str(note.message) for note in notes)

    return binned


def test_binning_keeps_the_mean_effect_away_from_the_edges(binned):
    model, notes = binned(width=0.25, range=[-4, 3])
    assert (model.N, model.a_0) == (28, 12)
    gains = -0.25 * (model.mutation.array @ np.arange(29) - np.arange(29))
    assert gains[2:24] == approx((0.3 - 3.3) / 6)
    assert "1 of 4 rows have no effect" in notes
    assert "edge" not in notes
    mirrored, _ = binned(
        EFFECTS.replace("0.3", "-0.3").replace("-1.1", "1.1"),
        scale="lower",
        width=0.25,
        range=[-3, 4],
    )
    assert mirrored == model
    kds = f"effect,weight\n4e-8,2\n{4e-8 / 10**0.3},1\n{4e-8 * 10**1.1},3\n,5\n"
    raw, _ = binned(kds, scale="kd", unmutated=4e-8, width=0.25, range=[-3, 4])
    assert raw.mutation.array == approx(model.mutation.array, abs=1e-12)
    with pytest.raises(InputError, match="unmutated: with scale: kd, give the unmutated Kd"):
        gcbranch.Model(mutation={"file": model.mutation.name, "scale": "kd"})
    assert binned()[0].mutation.class_width == 0.2


def test_mass_at_an_edge_is_warned_of(binned):
    model, notes = binned(width=0.25, range=[-1, 1])
    assert "50% of a founder's mutations fall past an edge class" in notes
    with pytest.warns(UserWarning, match="reach the worst class"):
        gcbranch.expect_classes(model, 5)


def test_sizes_are_linked_to_the_cells_of_the_same_centres(read, tmp_path):
    cells = "".join(f"2,m{i % 3},{i // 3},{i},1\n" for i in range(7))
    sizes = "".join(f"2,M{i % 3},{i // 3},{100 + i}\n" for i in range(6, 0, -1))
    (tmp_path / "s.csv").write_text("day,mouse,centre,size\n4,M0,0,9\n" + sizes)
    fit = read("day,mouse,centre,affinity,count\n" + cells, sizes={"file": "s.csv"})
    counted, measured = samples_of(fit, "sizes"), samples_of(fit, "affinities")
    size_of = dict(zip(counted.unit, counted["size"]))
    pairs = sorted(zip(measured.affinity, measured.unit))
    assert [size_of.get(unit) for _, unit in pairs] == [None, 101, 102, 103, 104, 105, 106]
