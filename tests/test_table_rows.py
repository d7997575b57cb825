"""Which rows are data: labels that sound like something else, summaries, and R's row names."""

import re

import numpy as np
import pytest

from gcbranch.errors import InputError
from gcbranch.reading.tables.records import Records, Source

KNOWN = "day", "condition", "mouse", "centre", "affinity", "count"
VALUES = [1158, 266, 953, 517, 902, 482, 125, 731, 1074, 235, 197, 39]
CELLS = [(7 * (1 + i // 6), f"M{1 + i // 3 % 2}", value) for i, value in enumerate(VALUES)]
HEAD = "day,mouse,affinity\n"
NAMES = ["ND", "n.d.", "none", "null", "-", "Total GC", "average", "Mean", "Max", "N", "SD", "all"]


def lines(cells):
    return "".join(",".join(map(str, row)) + "\n" for row in cells)


@pytest.fixture
def records(tmp_path):
    def records(text, **keys):
        (tmp_path / "t").write_text(text, encoding="utf-8")
        return Records(Source.read({"file": tmp_path / "t"} | keys), KNOWN, [])

    return records


@pytest.fixture
def read(records):
    def read(text, names=("day", "mouse", "affinity"), **keys):
        return list(zip(*records(text, **keys).read(names).values()))

    return read


@pytest.mark.parametrize("column", ["mouse", "centre", "condition"])
@pytest.mark.parametrize("name", NAMES)
def test_a_label_keeps_its_rows(records, read, column, name):
    cells = [(day, mouse.replace("M2", name), value) for day, mouse, value in CELLS]
    head, names = HEAD.replace("mouse", column), ["day", column, "affinity"]
    for order in cells, sorted(cells, key=lambda row: row[2]):
        assert read(head + lines(order), names) == order
    assert len(read(head + lines(cells), names, rows={column: name})) == 6
    table = records(head + lines(cells))
    table.read(["affinity"])
    assert table.labels(column) == [row[1] for row in cells]


@pytest.mark.parametrize("name", NAMES)
def test_a_group_with_one_row_for_each_mouse(read, name):
    cells = [(7, ("LZ", name)[i % 2], f"M{i // 2}", value) for i, value in enumerate(VALUES)]
    assert read("day,condition,mouse,affinity\n" + lines(cells), (*KNOWN[:3], "affinity")) == cells


def test_a_label_at_the_top_of_its_group(read):
    cells = [(day, mouse.replace("M2", "average"), value) for day, mouse, value in CELLS]
    written = [(day, "" if i % 3 else mouse, x) for i, (day, mouse, x) in enumerate(cells)]
    assert read(HEAD + lines(written)) == cells


def test_labels_in_a_wide_table(read):
    found = read("mouse,D7,D14\nMouse 1,5,6\nTotal GC,70,8\nTotal GC,9,10\n")
    assert [row[1] for row in found] == ["Mouse 1"] * 2 + ["Total GC"] * 4


def test_an_accent_may_be_typed_in_two_ways(read):
    assert len({row[1] for row in read(HEAD + "7,Zo\u00e9,1\n7,Zoe\u0301,2\n")}) == 1


def test_what_is_no_label(read):
    assert read(HEAD + lines(CELLS) + "7,NA,1\n7,,2\n7,#N/A,3\n7,NaN,4\n") == CELLS


def under_each(size, *summaries):
    text = HEAD
    for start in range(0, len(CELLS), size):
        cells = CELLS[start : start + size]
        x = np.array([row[2] for row in cells])
        facts = {"day": cells[0][0], "mouse": cells[0][1], "mean": x.mean(), "sd": x.std(ddof=1)}
        facts |= {"n": len(x), "sum": x.sum(), "median": np.median(x), "max": x.max()}
        text += lines(cells) + "".join(line.format(**facts) + "\n" for line in summaries)
    return text


@pytest.mark.parametrize(
    "text",
    [
        under_each(3, "{day},Mean,{mean:.1f}", "{day},SD,{sd:.4g}", "{day},n,{n}"),
        under_each(3, "{day},{mouse} Total,{sum}"),
        under_each(6, "{day},average,{mean:.0f}", "{day},Max,{max}"),
        under_each(6, ",Median,{median}"),
        under_each(6, "{day},SD,{sd:.2e}"),
        under_each(12, "Mean,,{mean}", ",Mean ± SD,{mean:.0f} ± {sd:.0f}"),
        HEAD + lines(CELLS) + "7,Mean,713\n14,Mean,400\n,Grand total,6679\n",
        HEAD + lines(CELLS) + "7,Mean M1,792.3\n7,Mean M2,633.7\n",
        HEAD + lines(CELLS) + "14,n,2\n14,SEM,243\n",  # of the means of the mice
        HEAD + "7,Mean,713\n" + lines(CELLS),
    ],
)
def test_true_summaries_are_left_out(read, text):
    assert read(text) == CELLS


def test_summaries_of_replicates_and_of_counts(read):
    wide = "day,mouse,affinity 1,affinity 2\n7,M1,10,20\n7,M2,30,60\n7,Mean,20,40\n7,Total,120,\n"
    assert [row[2] for row in read(wide)] == [10, 20, 30, 60]
    assert len(read("day,mouse,affinity,count\n7,M1,10,3\n7,M2,50,1\n7,Mean,20,4\n")) == 2


def test_a_summary_of_a_group_with_such_a_name(read):
    cells = [(day, mouse.replace("M2", "Total GC"), value) for day, mouse, value in CELLS]
    assert read(HEAD + lines(cells) + "14,Mean,400.2\n") == cells


def test_a_row_in_doubt_is_refused_until_it_is_named(read):
    text = HEAD + lines(CELLS) + "14,average,415\n"
    with pytest.raises(InputError, match="row 14, column 'mouse': 'average' may name a summary"):
        read(text)
    assert read(text, rows={"mouse": {"not": "average"}}) == CELLS
    assert read(text, rows={"mouse": ["M1", "M2", "average"]})[-1] == (14, "average", 415)
    with pytest.raises(InputError, match="row 14, column 'affinity': 'max' is not a number"):
        read(HEAD + lines(CELLS) + "14,M1,max\n")


@pytest.mark.parametrize("separator", " ,\t")
@pytest.mark.parametrize("mice", ["M", ""])
@pytest.mark.parametrize("name", ['"{}"', "{}00", "{}.1"])
def test_row_names_of_a_subset(read, separator, mice, name):
    cells = [(day, mouse.replace("M", mice), value) for day, mouse, value in CELLS]
    named = [(name.format(40 - 3 * i), *row) for i, row in enumerate(cells)]
    assert read((HEAD + lines(named)).replace(",", separator)) == cells


@pytest.mark.parametrize(
    "text",
    [
        "affinity,mouse,day\n1,5,M1,7\n3,25,M1,7\n",
        "affinity mouse day\n1 250 M1 7\n3 100 M1 7\n",
        "mouse,day,affinity\n101,7,1,250\n102,7,1,900\n",
    ],
)
def test_a_number_cut_in_two_is_no_row_name(read, text):
    with pytest.raises(InputError, match=re.escape("row 2: the rows have one cell more")):
        read(text)
