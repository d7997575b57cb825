"""Errors, formulas, merged cells and limits, alike in each kind of workbook."""

import datetime
import re
import zipfile

import openpyxl
import pytest
import xlsxwriter
import xlwt
from openpyxl.worksheet.cell_range import MultiCellRange

from gcbranch.errors import InputError
from gcbranch.reading.models.matrix_file import read_matrix
from gcbranch.reading.tables.cells import UNCALCULATED
from gcbranch.reading.tables.records import Records, Source
from gcbranch.reading.tables.table_file import read_tables

NAMES = ["day", "mouse", "affinity"]
ROWS = [(7, "M1", 1250), (7, "M1", 310.5), (7, "M2", 420), (14, "M1", 150)]
Q = [[0.5, 0.5, 0], [0.25, 0.25, 0.5], [0, 0, 1]]
FAR = {(2**20 - 1, 2**14 - 1): "x"}
USUAL_NAMESPACE = (
    r"schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006/(main|relationships)"
)
ERRORS = "#N/A", "#REF!"


def placed(rows):
    return {(i, j): cell for i, row in enumerate(rows) for j, cell in enumerate(row) if cell != ""}


def xlsx(path, sheets, merged=()):
    book = openpyxl.Workbook()
    for name, cells in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name == "hidden" else "visible"
        for (i, j), cell in cells.items():
            sheet.cell(i + 1, j + 1, cell)
        sheet.merged_cells = MultiCellRange([f"A{top + 1}:A{bottom + 1}" for top, bottom in merged])
    book.save(path)


def xls(path, sheets, merged=()):
    book = xlwt.Workbook()
    for name, cells in sheets.items():
        sheet = book.add_sheet(name)
        sheet.visibility = int(name == "hidden")
        for (i, j), cell in cells.items():
            if cell in ERRORS:
                sheet.row(i).set_cell_error(j, {"#N/A": 0x2A, "#REF!": 0x17}[cell])
            elif isinstance(cell, datetime.date):
                sheet.write(i, j, cell, xlwt.easyxf(num_format_str="D-MMM"))
            else:
                value = xlwt.Formula(cell[1:]) if str(cell).startswith("=") else cell
                sheet.write(min(i, 2**16 - 1), min(j, 255), value)
        sheet.merged_ranges.extend((top, min(bottom, 2**16 - 1), 0, 0) for top, bottom in merged)
    book.save(path)


def ods_cell(cell, more=""):
    if cell in ERRORS:
        kind = 'table:formula="of:=NA()" office:value-type="float" office:value="0"'
    elif isinstance(cell, datetime.date):
        kind = f'office:value-type="date" office:date-value="{cell}"'
    elif not isinstance(cell, str):
        kind = f'office:value-type="float" office:value="{cell}"'
    elif cell.startswith("="):
        return f'<table:table-cell table:formula="of:{cell}"/>'
    else:
        kind = 'office:value-type="string"'
    comment = "<office:annotation><text:p>seen</text:p></office:annotation>"
    return f"<table:table-cell {kind} {more}>{comment}<text:p>{cell}</text:p></table:table-cell>"


def ods_row(cells, times=1):
    row = f'<table:table-row table:number-rows-repeated="{times}">{cells}</table:table-row>'
    return row if times > 0 else ""


def ods_gap(times):
    return f'<table:table-cell table:number-columns-repeated="{times}"/>' if times > 0 else ""


def ods_file(path, sheets):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "style")
    )
    tables = "".join(
        f'<table:table table:name="{name}" table:style-name="{name}">{rows}</table:table>'
        for name, rows in sheets.items()
    )
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as file:
        file.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        file.writestr("META-INF/manifest.xml", "<manifest/>")
        file.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:automatic-styles>"
            '<style:style style:name="hidden" style:family="table">'
            '<style:table-properties table:display="false"/></style:style>'
            f"</office:automatic-styles><office:body><office:spreadsheet>{tables}"
            "</office:spreadsheet></office:body></office:document-content>",
        )


def ods(path, sheets, merged=()):
    """With the empty cells that LibreOffice writes up to the sheet's edges."""
    spans = {(top, 0): f'table:number-rows-spanned="{end - top + 1}"' for top, end in merged}
    written = {}
    for name, cells in sheets.items():
        rows, next_row = "", 0
        for i in sorted({i for i, _ in cells}):
            row, next_column = "", 0
            for j in sorted(j for own, j in cells if own == i):
                row += ods_gap(j - next_column) + ods_cell(cells[i, j], spans.get((i, j), ""))
                next_column = j + 1
            rows += ods_row(ods_gap(2**14), i - next_row)
            rows += ods_row(row + ods_gap(2**14 - next_column))
            next_row = i + 1
        written[name] = rows + ods_row(ods_gap(2**14), 2**20 - next_row)
    ods_file(path, written)


every_kind = pytest.mark.parametrize("write", [xlsx, xls, ods])


@pytest.fixture
def path(tmp_path):
    return str(tmp_path / "book")


def read(path, **keys):
    return list(zip(*Records(Source.read({"file": path} | keys), NAMES, []).read(NAMES).values()))


@every_kind
def test_an_error_is_not_filled_from_above(write, path):
    rows = [own for row in ROWS for own in (row, ("#N/A", "M1", 1), ("#REF!", "M1", 2))]
    write(path, {"cells": placed([NAMES, *rows])})
    assert read(path) == ROWS


@every_kind
@pytest.mark.parametrize(
    ("cell", "cause"), [("#REF!", "'#REF!' is not a number"), ("=1-1", "no saved value")]
)
def test_an_error_is_not_zero(write, path, cell, cause):
    write(path, {"q": placed(Q) | {(0, 2): cell}})
    with pytest.raises(InputError, match=f"row 1, column 3: .*{cause}"):
        read_matrix(path, [])
    write(path, {"q": placed([[0.5, 0.5, cell], [0, 1, cell], [cell] * 3])})
    with pytest.raises(InputError, match=cause):
        read_matrix(path, [])


@every_kind
def test_a_formula_with_no_value(write, path):
    cells = placed([NAMES, *ROWS, (14, "Mean", "=AVERAGE(C2:C5)")])
    write(path, {"cells": cells | {(0, 3): "twice", (1, 3): "=2*C2"}})
    assert read(path) == ROWS
    write(path, {"cells": cells | {(2, 0): "=A2"}})
    with pytest.raises(InputError, match="row 3, column 'day': this is a formula with no saved"):
        read(path)


@every_kind
def test_a_date_is_no_number(write, path):
    write(path, {"cells": placed([NAMES, *ROWS]) | {(1, 2): datetime.date(2024, 3, 1)}})
    with pytest.raises(InputError, match="'2024-03-01' is not a number; a spreadsheet"):
        read(path)


@every_kind
def test_merged_cells(write, path):
    cells = placed([NAMES, ROWS[0], ("", *ROWS[1][1:]), *ROWS[2:]])
    write(path, {"cells": cells}, merged=[(1, 2), (4, 2**20 - 1)])
    assert read(path) == ROWS


@every_kind
def test_a_far_cell_on_another_sheet(write, path):
    cells = placed([NAMES, *ROWS])
    write(path, {"notes": {(0, 0): "Read me"} | FAR, "cells": cells, "hidden": cells | FAR})
    assert read(path) == ROWS
    write(path, {"old": cells | FAR, "cells": cells})
    assert read(path, sheet="cells") == ROWS
    with pytest.raises(InputError, match="such a table is also on 'cells'"):
        read(path)
    write(path, {"notes": {(0, 0): "Read me"} | FAR, "q": placed(Q)})
    assert read_matrix(path, []).array.tolist() == Q


@pytest.mark.parametrize("write", [xlsx, ods])
def test_a_far_cell_is_named(write, path):
    write(path, {"cells": placed([NAMES, *ROWS]) | FAR})
    with pytest.raises(InputError, match="sheet 'cells': with a value in XFD1048576, it is above"):
        read(path)
    write(path, {"first": placed(Q) | FAR, "second": placed(Q)})
    with pytest.raises(InputError, match="sheet 'first': with a value in XFD1048576"):
        read_matrix(path, [])


def test_repeated_cells_are_counted_before_they_are_written_out(path):
    cells = ods_cell(1, 'table:number-columns-repeated="1000"')
    ods_file(path, {"cells": ods_row(cells, 10**9)})
    with pytest.raises(InputError, match="with a value in ALL1000000000"):
        read(path)


def test_a_workbook_that_swells(path):
    ods_file(path, {"cells": ods_row(ods_cell(1)) * 10**5})
    with pytest.raises(InputError, match=re.escape("content.xml unpacks to above 16 MiB")):
        read(path)


def cells_of(path):
    table = read_tables(path, [])[-1]
    return [list(cells) for _, cells in table.rows()]


def rewrite(path, change):
    """`change` gives each file of the package a new name and text."""
    with zipfile.ZipFile(path) as package:
        files = [change(name, package.read(name).decode()) for name in package.namelist()]
    with zipfile.ZipFile(path, "w") as package:
        for name, text in files:
            package.writestr(name, text)


def xlsx_row(path, row):
    xlsx(path, {"cells": {(0, 0): 1}})
    rows = f'<sheetData><row r="1">{row}</row></sheetData>'
    rewrite(path, lambda name, text: (name, re.sub("<sheetData>.*</sheetData>", rows, text)))


@pytest.mark.parametrize(
    ("row", "cells"),
    [
        ('<c t="inlineStr"><v>456</v><is><t>456</t></is></c>', ["456"]),
        (
            '<c t="inlineStr"><is><t>対照</t><rPh sb="0" eb="2"><t>タイショウ</t></rPh></is></c>',
            ["対照"],
        ),
        ('<c t="inlineStr"><is><t>_x0394_Bcl6</t></is></c>', ["ΔBcl6"]),
        ("<c><f>1-1</f><v>0</v></c>", [0]),
        ("<c><f>1-1</f><v>0</v></c><c><f>1+1</f><v>2</v></c>", [0, 2]),
        ("<c><f>2-1</f><v>0</v></c><c><f>1+1</f><v>0</v></c>", [UNCALCULATED] * 2),
        ('<c t="str"><f>""</f><v></v></c><c r="C1" t="str"><f>A1</f></c>', ["", "", UNCALCULATED]),
    ],
)
def test_cells_as_other_programs_write_them(path, row, cells):
    xlsx_row(path, row)
    assert cells_of(path) == [cells]


def test_xlsxwriters_zero_is_no_value(path):
    with xlsxwriter.Workbook(path) as book:
        book.add_worksheet().write_row(0, 0, [3, "=2*A1"])
    assert cells_of(path) == [[3, UNCALCULATED]]


@pytest.mark.parametrize(
    "change",
    [
        lambda name, text: (name.replace("/", "\\"), text),
        lambda name, text: (name.replace("styles", "Styles"), text),
        lambda name, text: (name, re.sub('<dimension ref="[^"]*"', '<dimension ref="A1"', text)),
        lambda name, text: (name, re.sub(USUAL_NAMESPACE, r"purl.oclc.org/ooxml/\1/\2", text)),
    ],
    ids=["backslashes", "case", "wrong dimension", "strict"],
)
def test_packages_as_other_programs_write_them(path, change):
    xlsx(path, {"cells": placed([NAMES, *ROWS])})
    rewrite(path, change)
    assert read(path) == ROWS


def test_durations_and_early_dates_in_excel(path):
    values = {7: "[h]:mm", 0.5: "[h]:mm:ss", 14: "yyyy-mm-dd"}
    new, old = openpyxl.Workbook(), xlwt.Workbook()
    sheet = old.add_sheet("cells")
    for column, (value, style) in enumerate(values.items()):
        new.active.cell(1, column + 1, value).number_format = style
        sheet.write(0, column, value, xlwt.easyxf(num_format_str=style))
    for book in new, old:
        book.save(path)
        assert cells_of(path) == [["168 h", "12 h", "1900-01-14"]]


def test_durations_ruby_text_and_other_prefixes_in_ods(path):
    ruby = "<text:ruby><text:ruby-base>M1</text:ruby-base><text:ruby-text>em</text:ruby-text></text:ruby>"
    rows = [
        f'<table:table-cell office:value-type="time" office:time-value="{time}"/>'
        + ods_cell(ruby)
        + ods_cell(5)
        for time in ("P7D", "PT12H", "PT336H00M00S")
    ]
    ods_file(path, {"cells": "".join(map(ods_row, ["".join(map(ods_cell, NAMES)), *rows]))})
    assert read(path) == [(7, "M1", 5), (0.5, "M1", 5), (14, "M1", 5)]
    prefix = r"(?<=[</ ])(office|table|text)(?=:)|(?<=xmlns:)(office|table|text)(?==)"
    rewrite(path, lambda name, text: (name, re.sub(prefix, r"x\g<0>", text)))
    assert read(path) == [(7, "M1", 5), (0.5, "M1", 5), (14, "M1", 5)]
