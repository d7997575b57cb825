"""The rows below a header, with each cell under the header that it belongs to."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gcbranch.errors import InputError
from gcbranch.notes import Kind
from gcbranch.reading.tables.cells import DITTO, MERGED, UNCALCULATED, Column, folded, text
from gcbranch.reading.tables.quantities import is_quantity
from gcbranch.reading.tables.table import Table
from gcbranch.reading.tables.units import unit_of

Say = Callable[[Kind, str], None]  # makes a note about the table


@dataclass(frozen=True)
class Body:
    table: Table
    header: list[str]
    columns: list[Column]
    rows: np.ndarray  # the index in the table of each row
    width: int  # how many cells the header was written with

    @classmethod
    def below(cls, table: Table, top: int) -> "Body":
        header = ["" if c.startswith("Unnamed: ") else c for c in map(text, table.row(top))]
        start = top + 1
        if start < len(table.lines):  # a second line of the header may hold units
            units = [text(c).strip("()[]") if c != MERGED else "" for c in table.row(start)]
            if any(units) and all(unit_of(word) for word in units if word):
                header = [f"{h} ({word})" if word else h for h, word in zip(header, units)]
                start += 1
        whole = cls(table, header, table.columns, np.arange(len(table.lines)), table.lengths[top])
        return whole.take(slice(start, None))

    @property
    def lines(self) -> np.ndarray:
        return self.table.lines[self.rows]

    def take(self, rows: Any) -> "Body":
        if getattr(rows, "dtype", None) == np.dtype(bool) and rows.all():
            return self
        return replace(self, columns=[c.take(rows) for c in self.columns], rows=self.rows[rows])

    def fault(self, cause: str, row: Any, column: int | None = None) -> InputError:
        if column is None:
            return self.table.fault(cause, self.lines[row])
        name = repr(self.header[column]) if self.header[column] else str(column + 1)
        return self.table.fault(cause, self.lines[row], name)


def mostly_numbers(column: Column) -> bool:
    cells = [cell for cell in column.cells[:200] if cell != ""]
    numbers = sum(is_quantity(cell) or cell == UNCALCULATED for cell in cells)
    return 2 * numbers >= len(cells) > 0


def check_lengths(body: Body, used: Collection[int]) -> None:
    """Refuse a row of text whose cells may have slipped sideways."""
    if not body.table.separator or not len(body.rows) or not used:
        return
    lengths = body.table.lengths[body.rows]
    wrong = lengths > max(body.width, np.bincount(lengths).argmax())
    for column in body.columns[body.width :]:
        wrong |= column.filled()
    if wrong.any() and max(used) + 1 < len(body.columns):  # a remark may follow the data
        wrong &= body.columns[max(used) + 1].where(is_quantity) | (
            ~body.columns[max(used) + 1].filled() & _beyond(body)
        )
    fix = "quote a cell that holds the separator, and give every column a header"
    if body.table.separator == " " and not wrong.any() and max(used) < body.width:
        wrong, fix = (lengths < body.width) & (lengths > 1), "write NA in an empty cell"
        if all(not mostly_numbers(column) for column in body.columns[max(used) + 1 :]):
            wrong &= lengths <= max(used)
    for row in np.flatnonzero(wrong)[:1]:
        raise body.fault(f"{lengths[row]} cells, but the header has {body.width}; {fix}", row)


def _beyond(body: Body) -> np.ndarray:
    """The rows that have a number past the end of the header."""
    return np.any([column.where(is_quantity) for column in body.columns[body.width :]], axis=0)


def with_repeats(
    body: Body,
    keys: Collection[int],
    measured: Collection[int],
    verbatim: Collection[int],
    note: Say,
) -> Body:
    """Write out merged cells, ditto marks, and keys that stand only at the top of their group."""
    columns = []
    for i, column in enumerate(body.columns):
        if i in measured:  # one measurement, however many rows it spans
            column = column.map(lambda cell: "" if cell == MERGED else cell)
        if i in verbatim:
            gaps = column.where(lambda cell: cell == MERGED)
        else:
            gaps = repeating(column, is_key=i in keys)
        if gaps[:1].any() and i in keys:
            raise body.fault(
                "this repeats the cell above, but there is none; write the value", 0, i
            )
        if gaps.any():
            column = column.filled_down(gaps)
            if i in keys or i in measured:
                note(
                    Kind.FORM,
                    f"{gaps.sum():,} merged, empty or ditto cells of {body.header[i]} repeat the one above;"
                    " write NA in any that is unknown instead",
                )
        columns.append(column)
    return replace(body, columns=columns)


def repeating(column: Column, is_key: bool) -> np.ndarray:
    """The rows whose cell stands for the one above."""
    gaps = column.where(lambda c: c == MERGED or (isinstance(c, str) and c[:6].lower() in DITTO))
    if is_key and _heads_groups(column):
        gaps |= ~column.filled()
    return gaps


def _heads_groups(column: Column) -> bool:
    """Whether half the cells are empty, and none of the others is written twice running."""
    filled = column.filled()
    if len(column) < 4 or not filled[0] or filled.mean() > 0.5:
        return False
    codes = column.map(folded).codes
    return not (filled[1:] & (codes[1:] == codes[:-1])).any()
