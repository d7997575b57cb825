"""A mutation matrix from a table, with or without titles and labels."""

import re
from typing import NamedTuple

import numpy as np

from gcbranch.core.mutation import ROW_TOLERANCE, SINGLE_TOLERANCE, MutationMatrix, row_fault
from gcbranch.errors import InputError
from gcbranch.limits import MAX_N
from gcbranch.notes import Kind, Note
from gcbranch.reading.tables.cells import Cell, Column, is_error, text
from gcbranch.reading.tables.numerals import is_numeral
from gcbranch.reading.tables.quantities import Asked, CellFault, read_quantities
from gcbranch.reading.tables.sheet import TooLarge, whole
from gcbranch.reading.tables.table import Table
from gcbranch.reading.tables.table_file import read_tables

ROUNDING = 0.0005  # the most that three decimals change an entry by
MOST_ROUNDING = 0.02  # the most that a row's sum may be off, however many entries it has
_TOTAL = re.compile(r"(row |column )?(totals?|sums?):?", re.IGNORECASE)


class _NoMatrix(InputError):
    """A table does not have the shape of a matrix."""


class Row(NamedTuple):
    line: int
    cells: list[str]
    typed: tuple[Cell, ...]


def read_matrix(path: str, notes: list[Note]) -> MutationMatrix:
    """The matrix in a file, or on the first sheet that has one."""
    tables = read_tables(path, notes)
    faults: list[InputError] = []
    for table in tables:
        try:
            matrix = _matrix(whole(table), notes)
        except TooLarge as fault:
            if _may_hold_matrix(table):
                raise
            faults.insert(0, fault)
            continue
        except _NoMatrix as fault:
            faults.append(table.fault(fault.cause))
            continue
        if len(tables) > 1:
            notes.append(
                Note(Kind.FORM, f"read sheet {table.sheet!r}, the first with a matrix", path)
            )
        return matrix
    raise faults[0]


def _may_hold_matrix(corner: Table) -> bool:
    """Whether two rows at the top of a sheet have shares that come to 1 or more."""
    rows = (corner.row(index) for index in range(len(corner.lines)))
    sums = [sum(c for c in row if isinstance(c, float) and 0 <= c <= 1) for row in rows]
    return sum(total >= 1 - MOST_ROUNDING for total in sums) >= 2


def _is_entry(cell: str) -> bool:
    """An error such as #REF! stands where a number should, and is refused there."""
    return is_numeral(cell) or is_error(cell)


def _is_aside(row: Row) -> bool:
    """Whether a row is a comment or a total."""
    first = next(filter(None, row.cells))
    return (first.startswith("#") and not is_error(first)) or _TOTAL.fullmatch(first) is not None


def _entries(table: Table, rows: list[Row], columns: list[int]) -> np.ndarray:
    cells = Column.of(row.typed[i] or 0.0 for row in rows for i in columns)
    try:
        return read_quantities(cells, Asked("share")).values.reshape(len(rows), -1)
    except CellFault as fault:
        i, j = divmod(fault.row, len(columns))
        raise table.fault(fault.cause, rows[i].line, str(columns[j] + 1)) from None


def _matrix(table: Table, notes: list[Note]) -> MutationMatrix:
    path = table.path
    header, rows = _body(table)
    columns = [i for i in range(len(rows[0].cells)) if any(row.cells[i] for row in rows)]
    cells = {i: [row.cells[i] for row in rows] for i in columns}
    totals = [i for i, head in enumerate(header) if _TOTAL.fullmatch(head)]
    worded = [i for i in columns if not any(map(_is_entry, cells[i]))]
    columns = [i for i in columns if i not in worded and i not in totals]
    if len(columns) > len(rows) and _counts_up(cells[columns[0]]):
        worded.insert(0, columns.pop(0))
    labels = next((cells[i] for i in worded if len(set(cells[i])) == len(rows)), [])
    if len(columns) != len(rows) or len(rows) < 2:
        size = f"{len(rows)} rows of {len(columns)} numbers"
        raise _NoMatrix(f"a mutation matrix is square and at least 2 by 2, but this has {size}")
    if len(rows) > MAX_N + 1:
        raise table.fault(f"{len(rows)} classes are above the limit of N = {MAX_N:,}")
    q = _entries(table, rows, columns)
    for i, j in np.argwhere((q < 0) | (q > 1 + SINGLE_TOLERANCE))[:1]:
        raise table.fault(f"{q[i, j]:g} is outside [0, 1]", rows[i].line, str(columns[j] + 1))

    heads = [header[i] for i in columns] if header and header[columns[-1]] else header
    heads = [cell for cell in heads if cell][-len(rows) :]  # a header may lack its corner cell
    row_order, column_order = _order(labels, heads, len(rows))
    q, rows = q[row_order][:, column_order], [rows[i] for i in row_order]
    error = abs(q.sum(axis=1) - 1)
    allowed = np.minimum(ROUNDING * (np.count_nonzero(q, axis=1) + 2), MOST_ROUNDING)
    for i in np.flatnonzero(error > allowed)[:1]:
        raise table.fault(row_fault(q, int(i), MOST_ROUNDING), rows[i].line)
    if error.max() > ROW_TOLERANCE:
        rounded = f"rows sum to 1 only within {error.max():.2g}, as if rounded"
        notes.append(Note(Kind.FORM, f"{rounded}; they were renormalised", path))
        q /= q.sum(axis=1, keepdims=True)
    return MutationMatrix(q, name=path)


def _body(table: Table) -> tuple[list[str], list[Row]]:
    """The column labels, if any, and the rows of numbers, without titles or footnotes."""

    def numeric(row: Row) -> bool:
        filled = [cell for cell in row.cells if cell]
        numerals = sum(map(_is_entry, filled[:50]))
        words = len(filled[:50]) - numerals
        return 0 < numerals >= words - 1

    typed = zip(*(column.spread(column.cells) for column in table.columns))
    every = [Row(n, list(map(text, row)), row) for n, row in zip(table.lines.tolist(), typed)]
    kept = [row for row in every if not _is_aside(row)]
    numeric_rows = [i for i, row in enumerate(kept) if numeric(row)]
    if not numeric_rows:
        raise _NoMatrix("holds no rows of numbers")
    rows = kept[numeric_rows[0] : numeric_rows[-1] + 1]
    above = kept[numeric_rows[0] - 1].cells if numeric_rows[0] else []
    # Numbers may stand in a title or a footnote ("Table 2"), or label the columns.
    for end in 0, -1:
        while len(rows) > 2 and _is_prose(rows[end]) and not _is_prose(rows[len(rows) // 2]):
            rows.pop(end)
    for skipped in range(min(3, len(rows) - 2)):
        numerals = [cell for cell in rows[skipped].cells if is_numeral(cell)]
        corner = sum(map(bool, rows[skipped].cells)) - len(numerals)
        if len(numerals) == len(rows) - skipped - 1 and corner <= 1 and _counts_up(numerals):
            return rows[skipped].cells, rows[skipped + 1 :]
    return above, rows


def _is_prose(row: Row) -> bool:
    """Whether a row is words around a single number."""
    return sum(map(_is_entry, row.cells)) == 1 < sum(map(bool, row.cells))


def _classes(labels: list[str]) -> list[int] | None:
    """The distinct whole numbers that labels such as "3" or "class 3" carry."""
    matches = [re.fullmatch(r"\D*(\d{1,9})(?:[.,]0+)?\D*", label) for label in labels]
    numbers = [int(match[1]) for match in matches if match]
    return numbers if labels and len(set(numbers)) == len(labels) else None


def _counts_up(labels: list[str]) -> bool:
    numbers = _classes(labels)
    return numbers is not None and max(numbers) - min(numbers) == len(numbers) - 1


def _order(labels: list[str], heads: list[str], n: int) -> tuple[np.ndarray, np.ndarray]:
    """Where each class is among the rows and the columns, if the labels tell."""
    by_row, by_column = _classes(labels), _classes(heads) if len(heads) == n else None
    rows = np.argsort(by_row or by_column or range(n))
    if by_column:
        return rows, np.argsort(by_column)
    if len(set(labels)) == n and sorted(labels) == sorted(heads):
        return rows, np.array([heads.index(labels[i]) for i in rows])
    return rows, rows
