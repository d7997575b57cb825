import re

import numpy as np
import openpyxl
import pytest

from gcbranch import Model
from gcbranch.errors import InputError
from gcbranch.reading.models.matrix_file import read_matrix

Q = [[0.5, 0.5, 0], [0.25, 0.125, 0.625], [0, 1, 0]]
PLAIN = "0.5,0.5,0\n0.25,0.125,0.625\n0,1,0\n"
EUROPEAN = PLAIN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def read(text, notes=None):
        (tmp_path / "q.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
        return read_matrix("q.csv", [] if notes is None else notes).array.tolist()

    return read


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        PLAIN.encode("utf-8-sig"),
        PLAIN.replace(",", "\t").encode("utf-16"),
        PLAIN.replace("\n", "\r"),
        PLAIN.replace(",", ", "),
        PLAIN.replace(",", "   "),
        PLAIN.replace("\n", ",,\n\n"),
        EUROPEAN,
        EUROPEAN.replace(";", "\t"),
        EUROPEAN.replace(";", " "),
        "sep=;\n" + EUROPEAN,
        '"0,5","0,5",0\n"0,25","0,125","0,625"\n0,1,0\n',
        "1/2,1/2,0\n1/4,1/8,5/8\n0,1,0",
        "50%,50%,\n25%,12.5%,62.5%\n,100%,",
        "Mutation matrix, version 2\n\n" + PLAIN + "\nSource: our lab\n",
        "Table 2\n" + PLAIN.replace(",", " "),
        "# 3 3\n" + PLAIN.replace(",", " "),
        "0,1,2\n" + PLAIN,
        ",a,b,c,Sum\na,0.5,0.5,0,1\nb,0.25,0.125,0.625,1\nc,0,1,0,1\nTotal,0.75,1.625,0.625,3",
        "c2,c1,c0,class,note\n0,0.5,0.5,c0,ok\n0.625,0.125,0.25,c1,ok\n0,1,0,c2,ok",
        "best,middle,worst\n" + PLAIN,
        ",0,1,2\n0,0.5,0.5,0\n1,0.25,0.125,0.625\n2,0,1,0",
        '"","V1","V2","V3"\n"1",0.5,0.5,0\n"2",0.25,0.125,0.625\n"3",0,1,0',
        "Q 1\n0 1 2\n0 0.5 0.5 0\n1 0.25 0.125 0.625\n2 0 1 0",
        "0,0.5,0.5,0\n1,0.25,0.125,0.625\n2,0,1,0",
        ",from/to,2,1,0\n,class 2,0,1,0\n,class 1,0.625,0.125,0.25\n,class 0,0,0.5,0.5",
        ",c,a,b\na,0,0.5,0.5\nb,0.625,0.25,0.125\nc,0,0,1",
    ],
)
def test_the_same_matrix_saved_another_way(read, text):
    assert read(text) == Q


def test_a_first_row_that_looks_like_labels(read):
    assert read("0,1\n1,0\n") == [[0, 1], [1, 0]]
    assert read("0,1\n0,1\n1,0\n") == [[0, 1], [1, 0]]


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in [["Our matrix"], [], [None, 0, 1, 2], *([i, *row] for i, row in enumerate(Q))]:
        book.active.append(row)
    book.save(tmp_path / "q.xlsx")
    assert Model(N=2, a_0=1, a_s=1, mutation=tmp_path / "q.xlsx").mutation.array.tolist() == Q


def test_a_matrix_on_a_later_sheet(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("Q")
    for row in Q:
        sheet.append(row)
    book.save(tmp_path / "q.xlsx")
    assert read_matrix(str(tmp_path / "q.xlsx"), []).array.tolist() == Q


def test_single_precision(read):
    q = np.full((3, 3), 1 / 3, dtype=np.float32)
    text = "\n".join(",".join(map(repr, row)) for row in q.tolist())
    for found in read(text), Model(N=2, a_0=1, a_s=1, mutation=q).mutation.array:
        np.testing.assert_allclose(found, 1 / 3, rtol=1e-15)
    with pytest.raises(InputError, match=r"sums to 1\.00001"):
        Model(N=1, a_0=1, a_s=1, mutation=np.array([[0.5, 0.50001], [0, 1]]))


def test_rounded_rows_are_renormalised_with_a_note(read):
    notes = []
    np.testing.assert_allclose(read("0.333,0.333,0.333\n" * 3, notes), 1 / 3, rtol=1e-15)
    assert "renormalised" in notes[0].text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0.5,0.25,0\n0.5,0.125,1\n0,0.625,0", "the matrix looks transposed"),
        ("t\n" + PLAIN.replace("0.625", "0.615"), "row 3: the row of class 1 sums to 0.99, not 1"),
        (PLAIN.replace("0.125", "x"), "row 2, column 2: 'x' is not a number"),
        (PLAIN.replace("0.125", "03-Jan"), "a spreadsheet may have made it a date"),
        (PLAIN.replace("0.5", "#REF!", 1), "row 1, column 1: '#REF!' is not a number"),
        (",a,b,c\na,n/a,1,0\nb,0,1,0\nc,0,1,0", "row 2, column 2: 'n/a' is not a number"),
        ("1.5,-0.5\n0,1", "row 1, column 1: 1.5 is outside [0, 1]"),
        ("0.5,0.5,0\n0.2,0.8,0", "this has 2 rows of 3 numbers"),
        ("\n\n", "the file is empty"),
        ("words only", "holds no rows of numbers"),
        (b"PK\x03\x04 broken", "not a readable .xlsx workbook"),
        (b"\xd0\xcf\x11\xe0", "save it as .xlsx or .csv"),
    ],
)
def test_a_fault_is_named(read, text, message):
    with pytest.raises(InputError, match=r"^q\.csv: .*" + re.escape(message)):
        read(text)
