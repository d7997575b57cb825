"""The sheets of an .xls workbook, through xlrd."""

import io
from collections.abc import Iterator
from functools import partial

import xlrd

from gcbranch.reading.tables.cells import UNCALCULATED, Cell, as_error
from gcbranch.reading.tables.sheet import Block, Sheet, merged_range
from gcbranch.reading.tables.table import typed
from gcbranch.reading.tables.xlsx import date_text

#: The record with which xlwt signs. It gives every formula the empty text as its value.
_XLWT = b"\x5c\x00\x70\x00None    "


def sheets(data: bytes) -> list[Sheet]:
    book = xlrd.open_workbook(
        file_contents=data,
        logfile=io.StringIO(),
        formatting_info=True,  # for merged ranges
        on_demand=True,
        ragged_rows=True,
    )
    empty_text = UNCALCULATED if _XLWT in data else ""
    # The public `visibility` is known only once a sheet is loaded.
    return [
        Sheet(name=name, hidden=bool(hidden), blocks=partial(_blocks, book, name, empty_text))
        for name, hidden in zip(book.sheet_names(), book._sheet_visibility)
    ]


def _blocks(book: xlrd.Book, name: str, empty_text: str) -> Iterator[Block]:
    sheet = book.sheet_by_name(name)
    book.unload_sheet(name)
    for row in range(sheet.nrows):
        for column, (kind, value) in enumerate(zip(sheet.row_types(row), sheet.row_values(row))):
            if kind not in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
                cell = empty_text if value == "" else _cell(book, kind, value)
                if cell != "":
                    yield row, column, 1, 1, cell
    for top, below, left, _ in sheet.merged_cells:
        yield merged_range(top, left, below - top)


def _cell(book: xlrd.Book, kind: int, value: Cell) -> Cell:
    if kind == xlrd.XL_CELL_ERROR:
        return as_error(xlrd.error_text_from_code.get(value, ""))
    if kind == xlrd.XL_CELL_DATE:
        return date_text(float(value), from_1904=bool(book.datemode))
    if kind == xlrd.XL_CELL_BOOLEAN:
        return str(bool(value))
    return typed(value)
