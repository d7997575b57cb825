"""A workbook's sheet, as the cells that hold something, and its table."""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import partial
from typing import Any

from gcbranch.errors import InputError
from gcbranch.limits import MAX_TABLE_CELLS
from gcbranch.reading.tables.cells import MERGED, Cell
from gcbranch.reading.tables.header import TOP
from gcbranch.reading.tables.table import Line, Table, gather, typed

#: A rectangle of equal cells: its first row and column (from 0), its height and width, and the cell.
#: A merged range is a block of MERGED under its first cell.
Block = tuple[int, int, int, int, Cell]
MOST_ROWS = 2**20  # as many as Excel and LibreOffice have
MOST_COLUMNS = 2**14
CORNER_HEIGHT = 1000
CORNER_WIDTH = 256


class TooLarge(InputError):
    """A sheet's table would not fit in memory."""


@dataclass(frozen=True)
class Sheet:
    name: str
    hidden: bool
    blocks: Callable[[], Iterable[Block]]  # from the top down, but merged ranges may come last


@dataclass(frozen=True, kw_only=True)
class Corner(Table):
    """The top left of a sheet: enough to tell whether it is the one to read."""

    read_whole: Callable[[], Table]


def whole(table: Table) -> Table:
    return table.read_whole() if isinstance(table, Corner) else table


def sheet_cell(value: Any) -> Cell:
    """What a workbook has typed. A date is written as in ISO 8601, and a duration in hours."""
    if isinstance(value, timedelta):
        return f"{value / timedelta(hours=1):.10g} h"
    if isinstance(value, datetime):
        return str(value).removesuffix(" 00:00:00")
    return typed(value)


def merged_range(top: int, left: int, height: int) -> Block:
    return top + 1, left, height - 1, 1, MERGED


def cell_name(row: int, column: int) -> str:
    letters = ""
    while column >= 0:
        column, letter = divmod(column, 26)
        letters = chr(ord("A") + letter) + letters
        column -= 1
    return f"{letters}{row + 1}"


def table_of_sheet(sheet: Sheet, path: str) -> Table:
    return gather(path, _lines(_within_limits(sheet, path)), sheet=sheet.name)


def corner_of_sheet(sheet: Sheet, path: str) -> Corner:
    table = gather(path, _lines(_in_corner(sheet)), sheet=sheet.name)
    return Corner(**vars(table), read_whole=partial(table_of_sheet, sheet, path))


def _in_corner(sheet: Sheet) -> Iterator[Block]:
    filled: list[int] = []
    for row, column, height, width, cell in sheet.blocks():
        if cell == MERGED or column >= CORNER_WIDTH:
            continue
        if row not in filled[-1:]:
            filled.append(row)
        room = filled[0] + CORNER_HEIGHT - row
        if room <= 0 or len(filled) > TOP:
            return
        yield row, column, min(height, room), min(width, CORNER_WIDTH - column), cell


def _within_limits(sheet: Sheet, path: str) -> Iterator[Block]:
    """The blocks, each checked before it takes any room."""
    rows = columns = 0
    lowest = rightmost = (0, 0)
    for block in sheet.blocks():
        row, column, height, width, cell = block
        if cell != MERGED and (row + height > rows or column + width > columns):
            last = row + height - 1, column + width - 1
            if row + height > rows:
                rows, lowest = row + height, last
            if column + width > columns:
                columns, rightmost = column + width, last
            if rows * columns > MAX_TABLE_CELLS or rows > MOST_ROWS or columns > MOST_COLUMNS:
                far = " and ".join(dict.fromkeys(cell_name(*at) for at in (rightmost, lowest)))
                raise TooLarge(
                    f"sheet {sheet.name!r}: with a value in {far}, it is above the limit of"
                    f" {MAX_TABLE_CELLS:,} cells, {MOST_ROWS:,} rows or {MOST_COLUMNS:,} columns;"
                    " delete what lies outside the table, or copy the table to a new sheet",
                    file=path,
                )
        yield block


def _lines(blocks: Iterable[Block]) -> Iterator[Line]:
    """The rows that hold anything, with their numbers."""
    rows: dict[int, list[Cell]] = {}
    merged = []
    for block in blocks:
        top, column, height, width, cell = block
        if cell == MERGED:
            merged.append(block)
        elif height == width == 1 and top in rows and len(rows[top]) == column:
            rows[top].append(cell)  # nearly every cell
        else:
            for row in range(top, top + height):
                _put(rows.setdefault(row, []), column, [cell] * width)
    order = sorted(rows)
    for top, column, height, _, _ in merged:
        if _at(rows.get(top - 1, []), column) in ("", MERGED):
            continue
        for index in range(bisect_left(order, top), bisect_left(order, top + height)):
            cells = rows[order[index]]
            if _at(cells, column) == MERGED:  # ranges overlap
                break
            _put(cells, column, [MERGED])
    for row in order:
        yield row + 1, rows.pop(row)


def _at(cells: list[Cell], column: int) -> Cell:
    return cells[column] if column < len(cells) else ""


def _put(cells: list[Cell], column: int, new: list[Cell]) -> None:
    cells += [""] * (column - len(cells))
    cells[column : column + len(new)] = new
