"""The lines among a table's rows that are not data: notes, summaries and further headers."""

import re
from collections.abc import Collection

import numpy as np

from gcbranch.core.fields import shown
from gcbranch.notes import Kind
from gcbranch.reading.tables.cells import MERGED, Cell, folded, is_error, is_missing, text
from gcbranch.reading.tables.header import Names
from gcbranch.reading.tables.layout import Body, Say
from gcbranch.reading.tables.quantities import is_quantity
from gcbranch.reading.tables.summaries import Uses, summary_rows


def without_asides(body: Body, names: Names, uses: Uses, note: Say) -> Body:
    if not len(body.rows):
        return body
    headers = _headers(body, names, uses.numeric)
    remarks = _remarks(body, uses.numeric, uses.exempt) & ~headers
    others = ~headers & ~remarks
    summaries = np.zeros(len(body.rows), dtype=bool)
    summaries[others] = summary_rows(body.take(others), uses)
    _check_stacked(body, headers, remarks, uses.keys)
    for rows, what in (
        (headers, "repeat the header"),
        (remarks, "are titles or notes"),
        (summaries, "are summaries, such as a mean,"),
    ):
        if rows.any():
            first = int(rows.argmax())
            words = shown(" ".join(text(c[first]) for c in body.columns).strip())
            place = f"row {body.lines[first]}: {words}"
            said = f"{rows.sum():,} lines {what} and are left out (the first is {place})"
            if rows is summaries:
                said += "; a label that is listed in `rows` is kept"
            note(Kind.ASIDE, said)
    return body.take(others & ~summaries)


def _is_word(cell: Cell) -> bool:
    return isinstance(cell, str) and cell != "" and not cell[0].isdigit()


def _headers(body: Body, names: Names, numeric: Collection[int]) -> np.ndarray:
    """The rows that repeat the header. A header that differs is refused."""
    header = list(map(folded, body.header))
    words = {header[i] for i in numeric} | {folded(name) for name in names.known}
    is_header = np.zeros(len(body.rows), dtype=bool)
    for i in numeric:
        is_header |= body.columns[i].where(lambda cell: _is_word(cell) and folded(cell) in words)
    for row in np.flatnonzero(is_header):
        cells = [column[row] for column in body.columns]
        if list(filter(None, map(folded, cells))) == list(filter(None, header)):
            continue
        is_header[row] = False
        if sum(cell != "" for cell in cells) > 1 and (
            names.hits(cells) > 1 or not any(map(is_quantity, cells))
        ):
            fix = "give each table its own file or sheet, or join them under one header"
            raise body.fault(f"a second table starts here, with another header; {fix}", row)
    return is_header


def _remarks(body: Body, numeric: Collection[int], exempt: Collection[int]) -> np.ndarray:
    """Comments, lines of one cell of words, and words below the last number."""
    filled = np.array([column.filled() for column in body.columns])
    first, alone = filled.argmax(axis=0), filled.sum(axis=0) == 1
    is_remark = np.zeros(len(body.rows), dtype=bool)
    valued = is_remark.copy() if numeric else ~alone  # a wide table may name no column of numbers
    for i in numeric:
        valued |= body.columns[i].where(lambda c: c != "" and (not _is_word(c) or is_quantity(c)))
    footer = np.arange(len(is_remark)) > np.flatnonzero(valued).max(initial=-1)
    wide = sum(map(bool, body.header)) > 1
    for i in np.unique(first).tolist():
        if i in exempt:
            continue
        column, here = body.columns[i], first == i
        comment = r"#(?!\d)" if i in numeric else r"#[ #]"
        hashed = column.where(lambda c: isinstance(c, str) and c[:1] == "#")
        for row in np.flatnonzero(here & hashed):
            is_remark[row] = bool(re.match(comment, text(column[row]))) and not is_error(
                column[row]
            )
        for row in np.flatnonzero(here & ~is_remark & ((alone & wide) | footer)):
            cell = text(column[row])
            pieces = re.split(r"[,;|\s]+", cell)
            valued_pieces = sum(map(is_quantity, pieces)) >= max(len(numeric), 2)
            if alone[row] and valued_pieces and len(pieces) == body.width:
                raise body.fault("this row is all in one cell; split it as the others are", row)
            prose = not is_missing(cell) and not is_quantity(cell) and cell != MERGED
            is_remark[row] = prose and (" " in cell or (alone[row] and wide))
    return is_remark


def _check_stacked(
    body: Body, headers: np.ndarray, titles: np.ndarray, keys: Collection[int]
) -> None:
    """Refuse to pool tables that only their titles tell apart."""
    starts = np.append(False, headers[1:] & titles[:-1])
    if not starts.any():
        return
    data = np.flatnonzero(~headers & ~titles)
    samples = zip(*(body.columns[i].codes[data].tolist() for i in keys), [0] * len(data))
    seen: dict[tuple[int, ...], int] = {}
    for sample, block in zip(samples, np.cumsum(starts)[data].tolist()):
        if seen.setdefault(sample, block) != block:
            raise body.fault(
                "a second table starts here, with samples of the same names; give each table its"
                " own file or sheet, or say in a column what their titles say",
                np.flatnonzero(starts)[block - 1] - 1,
            )
