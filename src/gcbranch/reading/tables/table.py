"""A grid of cells, from text, a workbook or a DataFrame."""

import numbers
from array import array
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice, zip_longest
from typing import Any

import numpy as np

from gcbranch.errors import InputError
from gcbranch.limits import MAX_TABLE_CELLS
from gcbranch.reading.tables.cells import Cell, Column, trimmed

Line = tuple[int, Sequence[Cell]]  # a row's number in the file, and its cells
FRAME = "the DataFrame"  # stands for its path
_CHUNK = 256  # rows that are held as rows at one time


@dataclass(frozen=True)
class Table:
    """The rows that hold anything, by column."""

    path: str
    columns: list[Column]
    lines: np.ndarray
    lengths: np.ndarray  # how many cells each row was written with
    separator: str = ""
    sheet: str = ""

    def row(self, index: int) -> list[Cell]:
        return [column[index] for column in self.columns]

    def rows(self) -> Iterator[Line]:
        return zip(self.lines.tolist(), zip(*(c.spread(c.cells) for c in self.columns)))

    def fault(self, cause: str, line: Any = None, column: str | None = None) -> InputError:
        place = [f"sheet {self.sheet!r}"] if self.sheet else []
        place += ([f"row {line}"] if line else []) + ([f"column {column}"] if column else [])
        return InputError(f"{', '.join(place)}: {cause}" if place else cause, file=self.path)


def gather(
    path: str, rows: Iterable[Line], separator: str = "", sheet: str = "", expected_rows: int = 0
) -> Table:
    """Turn rows into columns, a few at a time. With `expected_rows`, too many are refused at once."""
    lines, lengths = array("q"), array("q")
    distinct: list[dict[Cell, int]] = []
    codes: list[array[int]] = []
    rest = iter(rows)
    while chunk := list(islice(rest, _CHUNK)):
        sizes = [len(cells) for _, cells in chunk]
        check_size(path, (len(lines) + len(chunk)) * max(len(codes), *sizes))
        check_size(path, expected_rows * min(sizes))
        while len(codes) < max(sizes):
            distinct.append({"": 0})
            codes.append(array("i", [0]) * len(lines))
        across = zip_longest(*(cells for _, cells in chunk), [""] * len(codes), fillvalue="")
        for seen, column_codes, cells in zip(distinct, codes, across):
            column_codes.extend([seen.setdefault(cell, len(seen)) for cell in cells[:-1]])
        lines.extend(line for line, _ in chunk)
        lengths.extend(sizes)
    columns = []
    while distinct:  # each column's index is let go before the next is made
        columns.append(Column(list(distinct.pop(0)), np.array(codes.pop(0), np.int32)).map(trimmed))
    kept = np.flatnonzero(np.any([column.filled() for column in columns], axis=0))
    columns = [column.take(kept) for column in columns]
    return Table(path, columns, np.array(lines)[kept], np.array(lengths)[kept], separator, sheet)


def check_size(path: str, cells: int) -> None:
    if cells > MAX_TABLE_CELLS:
        raise InputError(f"the table is above the limit of {MAX_TABLE_CELLS:,} cells", file=path)


def typed(value: Any) -> Cell:
    """A Python value as a cell. Numbers stay numbers; dates and the rest become text."""
    if isinstance(value, str):
        return value
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        if value != value:
            return ""
        return float(value) if abs(float(value)) < 2**53 else str(value)
    return "" if value is None else str(value)


def rows_of(frame: Any) -> Iterator[Line]:
    """A DataFrame, read as its file would be. The named levels of its index are columns."""
    if named := [name for name in frame.index.names if name and name not in frame.columns]:
        frame = frame.reset_index(named)
    rows = chain([frame.columns], frame.itertuples(index=False, name=None))
    return ((number, list(map(typed, row))) for number, row in enumerate(rows, 1))


def table_of(frame: Any) -> Table:
    return gather(FRAME, rows_of(frame))
