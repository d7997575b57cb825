"""The sheets of an .xls workbook, through xlrd."""

import io
from collections.abc import Iterator
from functools import partial

import xlrd
from openpyxl.styles.numbers import is_timedelta_format
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

from gcbranch.reading.tables.cells import UNCALCULATED, Cell, as_error
from gcbranch.reading.tables.sheet import Block, Sheet, merged_range, sheet_cell
from gcbranch.reading.tables.table import typed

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
        for column, saved in enumerate(sheet.row(row)):
            if saved.ctype not in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
                cell = empty_text if saved.value == "" else _cell(book, saved)
                if cell != "":
                    yield row, column, 1, 1, cell
    for top, below, left, _ in sheet.merged_cells:
        yield merged_range(top, left, below - top)


def _date(book: xlrd.Book, saved: xlrd.sheet.Cell) -> Cell:
    """xlrd tells no durations from dates, and refuses those before March 1900."""
    style = book.format_map[book.xf_list[saved.xf_index].format_key].format_str
    epoch = MAC_EPOCH if book.datemode else WINDOWS_EPOCH
    try:
        return sheet_cell(from_excel(saved.value, epoch, timedelta=is_timedelta_format(style)))
    except OverflowError:
        return "#NUM!"


def _cell(book: xlrd.Book, saved: xlrd.sheet.Cell) -> Cell:
    if saved.ctype == xlrd.XL_CELL_ERROR:
        return as_error(xlrd.error_text_from_code.get(saved.value, ""))
    if saved.ctype == xlrd.XL_CELL_DATE:
        return _date(book, saved)
    if saved.ctype == xlrd.XL_CELL_BOOLEAN:
        return str(bool(saved.value))
    return typed(saved.value)
