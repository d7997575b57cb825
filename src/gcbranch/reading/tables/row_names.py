"""A header with no cell for a first column of row names, as R writes it."""

import re
from collections.abc import Collection
from dataclasses import replace

from gcbranch.notes import Kind
from gcbranch.reading.tables.cells import Column, is_missing, text
from gcbranch.reading.tables.layout import Body, Say, mostly_numbers

MOST_ROWS = 0.8  # the share of rows that must be one cell longer than the header
MANY_DAYS = 10  # no experiment has so many days with a single row for each
#: For a separator that may also stand within a number, the digits before and after it.
_CUT = {",": (r".*\d", r"\d.*"), " ": (r"\D*\d{1,3}", r"\d{3}(\D.*)?")}
_ROW_NUMBER = r"\d+(\.\d+)?"  # R calls a second copy of row 7 "7.1"


def with_row_names(body: Body, numeric: Collection[int], day: int | None, note: Say) -> Body:
    """Move the header right by one, if the rows start with their names."""
    lengths = body.table.lengths[body.rows]
    longer = lengths == body.width + 1
    if not body.table.separator or not longer.any() or longer.mean() < MOST_ROWS:
        return body
    if (lengths == body.width).any() and body.width > 1:
        return body
    rows = body.take(longer)
    if _repeats(rows.columns[0]):
        return body
    if not rows.columns[body.width].filled().any() and not _needs_moving(rows, numeric):
        return body  # each row ends with a separator
    if not _are_row_names(rows, numeric, day):
        raise rows.fault(
            "the rows have one cell more than the header; give every column a header, also one"
            " of row names, and quote a number that holds the separator",
            0,
        )
    note(Kind.FORM, "the header is one cell short, so the first column is taken for row names")
    return replace(body, header=["", *body.header[:-1]], width=body.width + 1)


def _are_row_names(rows: Body, numeric: Collection[int], day: int | None) -> bool:
    """The other causes of a longer row are a number cut in two, and a last column with no header."""
    first, second = rows.columns[:2]
    counted = first.spread(first.cells) == [str(i + 1) for i in range(len(first))]
    if 0 in numeric and day != 0 and not counted and _may_be_cut(rows, 0):
        return False
    if _needs_moving(rows, numeric):
        return True
    if not _all_match(first, _ROW_NUMBER):
        return False
    if _repeats(second) and (counted or (day == 0 and rows.width > 2 and len(first) >= MANY_DAYS)):
        return True
    if any(_may_be_cut(rows, i) for i in numeric):
        return False
    return counted or (_repeats(second) and _all_match(first, r"\d+"))


def _needs_moving(rows: Body, numeric: Collection[int]) -> bool:
    """Whether words stand under the header of a number, and moving it would mend that."""
    misplaced = [i for i in numeric if not _holds_numbers(rows.columns[i])]
    return bool(misplaced) and all(_holds_numbers(rows.columns[i + 1]) for i in misplaced)


def _holds_numbers(column: Column) -> bool:
    given = ~column.where(is_missing)
    return not given.any() or mostly_numbers(column.take(given))


def _may_be_cut(rows: Body, i: int) -> bool:
    """Whether a column and the next could be the two parts of one number."""
    if rows.table.separator not in _CUT:
        return False
    if not mostly_numbers(rows.columns[i]):
        return False
    before, after = _CUT[rows.table.separator]
    return _all_match(rows.columns[i], before) and _all_match(rows.columns[i + 1], after)


def _all_match(column: Column, pattern: str) -> bool:
    return all(re.fullmatch(pattern, text(cell)) for cell in column.cells)


def _repeats(column: Column) -> bool:
    return len(column.cells) < len(column)
