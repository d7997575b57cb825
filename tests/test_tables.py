"""A table is read rightly, or refused with the place and the cause."""

import gzip
import random
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt

from gcbranch.errors import InputError
from gcbranch.reading.tables import table_file
from gcbranch.reading.tables.records import Records, Source

KNOWN = "day", "mouse", "centre", "affinity", "count"
ROWS = [(7, "M1", 1250), (7, "M1", 310), (7, "M2", 420), (14, "M1", 150), (14, "M2", 95)]
HEAD = "day,mouse,affinity\n"
BODY = "".join(f"{day},{mouse},{value}\n" for day, mouse, value in ROWS)
PLAIN = HEAD + BODY
NOTED = PLAIN.replace("\n", ",ok\n").replace("affinity,ok", "affinity,note")


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def records(content, notes=None, verbatim=(), **keys):
    if isinstance(content, str | bytes):
        with open("t", "wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
        content = "t"
    source = Source.read({"file": content} | keys)
    return Records(source, KNOWN, [] if notes is None else notes, verbatim=verbatim)


def rows(content, notes=None, **keys):
    read = records(content, notes, **keys).read(["day", "mouse", "affinity"])
    return sorted(zip(*read.values()))


def column(cells, name="affinity", separator="\t", **keys):
    text = f"centre{separator}{name}\n" + "".join(f"a{separator}{cell}\n" for cell in cells)
    name = name.split()[0]
    return list(records(text, **keys).read([name])[name])


@pytest.mark.parametrize(
    "text",
    [
        gzip.compress(PLAIN.encode(), mtime=0),
        HEAD + "".join(f"{i},{line}\n" for i, line in enumerate(BODY.split(), 1)),
        HEAD + "".join(f"cell-{i}x,{line}\n" for i, line in enumerate(BODY.split())),
        NOTED.replace("310,ok", '310,"dim'),
        NOTED.replace("310,ok", '310,"dim').replace("95,ok", '95,5"'),
        NOTED.replace("310,ok", '310,"washed,\nspun, frozen, ""twice""\n\nat 4 C"'),
        NOTED.replace("310,ok", "310,dim, redo"),
        PLAIN.replace("7,M1,310", '7,"M1,310'),
        PLAIN.replace("7,M1,310", '",",310').replace("14,M2", "〃,M2"),
        PLAIN.replace("\n7,M1,310\n7", "\n,M1,310\n").replace("14,M2", ",M2"),
        PLAIN + "14,Mean,122\n14,SD,39\n14,n,2\nTotal,,2225\n,Mean ± SEM,445 ± 210\n",
        "Spleen, 2 runs\n" + PLAIN + "Note: sorted twice, by hand, on ice\n",
        PLAIN.replace("14,M1", "\nDay 14\n" + HEAD + "14,M1"),
        PLAIN.replace("7,", "168 h,").replace("14,", "2 weeks,"),
        PLAIN.replace("7,", "day 7,").replace("14,", "１４d,"),
        PLAIN.replace("7,", "168,").replace("14,", "336,").replace("day", "day (h)"),
        PLAIN.replace("affinity", "Affinity [nM]").replace("1250", "1.25 µM"),
        HEAD + ",,(nM)\n" + BODY.replace("1250", "1.25uM").replace("95", "95 ± 3"),
        PLAIN.replace("mouse", "Mouse ID") + "14,M2,#DIV/0!\n",
        "day,mouse,affinity 1,affinity 2,Mean\n7,M1,1250,310,780\n7,M2,420\n14,M1,150\n14,M2,,95",
        "day,mouse,affinity,affinity.1\n7,M1,1250,310\n7,M2,420\n14,M1,150\n14,M2,,95",
        "day,M1,M2\n7,1250,420\n7,310,\n14,150,95\n",
        "day,M1,,M2,\n7,1250,310,420,\n14,150,,95,\n",
        "mouse,Day 7,Day 14\nM1,1250,150\nM1,310,\nM2,420,95\nMean,660,122.5\n",
    ],
)
def test_the_same_rows_in_another_form(text):
    assert rows(text) == sorted(ROWS)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN.replace("1250", "1,250"), "row 2: 4 cells, but the header has 3"),
        (NOTED.replace("1250", "1,250"), "row 2: 5 cells, but the header has 4"),
        (HEAD + "7,M1,1,250\n8,M1,1,900\n", "row 2: the rows have one cell more"),
        (NOTED.replace("310,ok", '310,"a').replace("420,ok", '420,b"'), "row 3: a quote opens"),
        (PLAIN.replace("7,M2,420", "7;M2;420"), "row 4: this row is all in one cell"),
        (PLAIN + "day,affinity,mouse\n21,5,3\n", "row 7: a second table starts here"),
        (PLAIN + "day,mouse,size\n21,M1,3\n", "row 7: a second table starts here"),
        (PLAIN + "Lymph node\n" + PLAIN, "row 7: a second table starts here, with samples"),
        ("day,affinity,,day,affinity\n7,1,,14,2\n", "2 columns are called 'day'"),
        ("day,mouse,affinity,\n7,M1,5,6\n", "row 2, column 4: a number with no header"),
        ("day,Ann,Bo\n7,1,2\n", "no column 'mouse'"),
        (PLAIN.replace("310", "3-Oct"), "row 3, column 'affinity': '3-Oct' is not a number; a spr"),
        (PLAIN.replace("310", "<5"), "row 3, column 'affinity': '<5' is a limit"),
        (PLAIN.replace("310", "10³"), "'10³' is not a number"),
        (PLAIN.replace("310", "2 µM"), "'1250' has no unit"),
        (HEAD + "7,M1,1 nM\n7,M1,2 µM\n", "as common as nM; give the key `unit`"),
        (gzip.compress(PLAIN.encode(), mtime=0)[:-9], "a damaged gzip file"),
    ],
)
def test_a_refusal(text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        rows(text)


def test_keys_settle_what_is_ambiguous():
    assert rows("day,Ann,Bo\n7,1,2\n", across="mouse") == [(7, "Ann", 1), (7, "Bo", 2)]
    with pytest.raises(InputError, match="look like columns of one kind"):
        records("day,M1,M2\n7,1,2\n", columns={"affinity": "M1"})
    assert column(["1,250"], decimal="point") == [1250]
    assert column(["1 nM", "2 µM", "3"], unit="pM") == [1e3, 2e6, 3]
    with pytest.raises(InputError, match="the header says µM, but `unit` is nM"):
        column(["1"], "affinity (uM)", unit="nM")


@pytest.mark.parametrize(
    "cell", ["1,234,567.5", "1.234.567,5", "1 234\u2009567,5", "1'234'567.5", "12,34,567.5"]
)
def test_thousands(cell):
    assert column([cell, "12"]) == [1234567.5, 12]


def test_a_column_has_one_decimal_mark():
    assert column(["1.250", "2,5"]) == [1250, 2.5]
    assert column(["1.250", "2.5"]) == [1.25, 2.5]
    assert column(["1.250", "310", "420", "150"], separator=";")[0] == 1250
    assert column(["1.250", "3"], "count") == [1250, 3]
    for cells in ["1,250", "3"], ["1.250", "310"], ["1.250", "2,5", "2.5"]:
        with pytest.raises(InputError, match="could be 1250 or"):
            column(cells)


def test_typed_values_are_not_guessed_at():
    frame = pd.DataFrame({"day": 7, "mouse": [5.0, "5"], "affinity": [7.125, "2,5"]})
    assert rows(frame) == [(7, "5", 2.5), (7, "5", 7.125)]


def test_labels_are_text():
    mice = ["1.1", "1.10", "01", "1", "1/2", "2/4", "A", "N", "m1", "M1"]
    assert column(mice, "mouse") == [*mice[:-2], "M1", "M1"]
    assert column(mice, "mouse", rows={"mouse": "1.10"}) == ["1.10"]


def test_spellings_and_lookalikes():
    notes = []
    assert "centre" in records("day,Center,animal,counts,affinity\n7,1,a,2,3\n", notes)
    assert [note.text.split("'")[1] for note in notes] == ["animal", "counts"]


def test_limits_are_kept_where_they_are_asked_for():
    cells = ["5", "<0.1", "≥ 2 µM", "n.b.", "non-binder", "<LOD", "BLQ", "n.d."]
    table = records("day,affinity (nM)\n" + "".join(f"7,{cell}\n" for cell in cells))
    read = table.read(["affinity"], censored=["affinity"])
    np.testing.assert_equal(read["affinity"], [5, 0.1, 2000, *[np.nan] * 4])
    assert read["affinity bound"].tolist() == [0, -1, 1, 2, 2, -1, -1]
    assert np.isnan(table.on_scale("affinity", read["affinity"], "kd")[-1])
    assert table.lines.tolist() == list(range(2, 9))
    assert table.understood() == [
        "t, comma-separated, decimal point: 7 rows",
        "affinity: column 'affinity (nM)', in nM",
        "not used: 'day'",
        "row 2: affinity = 5",
        "row 3: affinity < 0.1",
        "row 4: affinity > 2000",
    ]


def test_verbatim_cells_are_untouched():
    cells = ["acGT", "ACGT", "", "NA", "mean"]
    table = records("sequence\tday\n" + "".join(f"{c}\t7\n" for c in cells), verbatim=["sequence"])
    assert table.read(["day", "sequence"])["sequence"] == cells


def test_unpacking_is_bounded(monkeypatch):
    monkeypatch.setattr(table_file, "MAX_TABLE_BYTES", 2**20)
    with pytest.raises(InputError, match="unpacks to above the limit of 1 MiB"):
        records(gzip.compress(b"1\n" * 2**20))


def test_workbooks(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    for name in "old", "new":
        for row in [KNOWN[:2] + KNOWN[3:4], *ROWS]:
            (book[name] if name in book else book.create_sheet(name)).append(row)
    book["new"].merge_cells("A2:A4")
    book["old"]["C2"] = 1
    book.save("t.xlsx")
    with pytest.raises(InputError, match="also on 'new'; choose one with `sheet`"):
        rows(tmp_path / "t.xlsx")
    book["old"].sheet_state = "hidden"
    book.save("t.xlsx")
    old = xlwt.Workbook()
    sheet = old.add_sheet("cells")
    for (i, j), cell in np.ndenumerate(np.array([HEAD.strip().split(","), *ROWS], dtype=object)):
        sheet.write(i, j, cell)
    old.save("t.xls")
    pd.DataFrame(ROWS, columns=HEAD.strip().split(",")).to_excel("t.ods", index=False)
    for suffix in "xlsx", "xls", "ods":
        assert rows(tmp_path / f"t.{suffix}") == sorted(ROWS)


def random_form(rng):
    """Random rows, and their text in a random form."""
    mice = rng.choice([["M1", "M2"], ["1.1", "1.10"], ["01", "1"], ["1/2", "2/4"], ["A", "B"]])
    digits, count = rng.choice([0, 1, 2, 3]), rng.randint(12, 40)
    table = [
        (rng.choice([7, 14]), rng.choice(mice), round(rng.lognormvariate(6, 1.2), digits))
        for _ in range(count)
    ]
    separator, mark = rng.choice(",;\t|"), rng.choice(".,")
    group = rng.choice(["", "", " ", "\u202f", "'", ".,".replace(mark, "")])
    day, unit = rng.choice(["{}", "D{}", "{}d", "day {}"]), rng.choice(["", " nM"])
    order, careless = rng.sample(range(4), 4), rng.random() < 0.1

    def line(cells):
        cells = [cells[i] for i in order]
        return separator.join(f'"{c}"' if separator in c and not careless else c for c in cells)

    def number(value):
        return f"{value:,.{digits}f}".translate({ord(","): group, ord("."): mark}) + unit

    lines = [line([day.format(d), m, number(x), "ok"]) for d, m, x in table]
    if rng.random() < 0.3:
        lines[3] = lines[3].replace("ok", rng.choice(['"dim', '"two\nlines"']))
    if rng.random() < 0.2:
        lines = [f"{i}{separator}{text}" for i, text in enumerate(lines, 1)]
    elif rng.random() < 0.3:
        mean = np.mean([x for _, _, x in table])
        lines.append(line([day.format(14), "Mean", number(mean), ""]))
    top = ["Our cells", ""] * rng.randint(0, 1) + [line(["Day", "mouse", "affinity", "note"])]
    return table, rng.choice(["\n", "\r\n"]).join(top + lines)


def test_a_random_form_is_read_or_refused():
    rng, refusals = random.Random(1), []
    for _ in range(400):
        table, text = random_form(rng)
        try:
            assert rows(text) == sorted(table), text
        except InputError as error:
            refusals.append(str(error))
    assert [cause for cause in refusals if not re.search(r"t: row \d+.*: \S+ \w+", cause)] == []
    assert len(refusals) < 40
