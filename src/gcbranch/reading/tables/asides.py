"""The lines among a table's rows that are not data: notes, summaries and further headers."""

import re
from collections.abc import Collection

import numpy as np

from gcbranch.core.fields import shown
from gcbranch.notes import Kind
from gcbranch.reading.tables.cells import MERGED, Cell, Column, folded, is_error, is_missing, text
from gcbranch.reading.tables.header import Names
from gcbranch.reading.tables.layout import Body, Say
from gcbranch.reading.tables.quantities import is_quantity

_SURE = (
    r"(geo(metric)?\.? ?|grand |sub-?|overall )?(means?|averages?|avg|medians?|totals?|sum)|stdev"
    r"|s\.?e\.?m|s\.d|(std?|standard)\.? ?(dev(iation)?|err(or)?)( of (the )?mean)?|std|variance"
    r"|(\w+ )?95 ?% ?ci|ci ?95|iqr|minimum|maximum|number of values|summary|mittelwert|moyenne|summe"
)
_LETTER = re.compile("[a-zA-Z]")
_BARE = re.compile(rf"({_SURE})\.?:?")
_PHRASE = re.compile(rf"(.*[ (_])?({_SURE})([ .:(_±/)].*)?|n ?=.*")
#: Words that may also be the name of a mouse.
_UNSURE = re.compile(r"(n|sd|se|%? ?cv ?%?|var|min|max|count|range|all|q[13])\.?:?( ?\(.*\))?")
_UNSURE_PHRASE = re.compile(r".+ (sd|se|n)|(sd|se|n) .+")


def without_asides(
    body: Body, names: Names, keys: Collection[int], numeric: Collection[int],
    exempt: Collection[int], note: Say,
) -> Body:  # fmt: skip
    """`keys` are the columns of days and labels; those `exempt` never mark a row."""
    if not len(body.rows):
        return body
    headers = _headers(body, names, numeric)
    remarks = _remarks(body, numeric, exempt) & ~headers
    summaries = _summaries(body, keys, numeric, exempt) & ~headers
    _check_stacked(body, headers, remarks & ~summaries, keys)
    for rows, what in (
        (headers, "repeat the header"),
        (remarks & ~summaries, "are titles or notes"),
        (summaries, "are summaries, such as a mean,"),
    ):
        if rows.any():
            first = int(rows.argmax())
            words = shown(" ".join(text(c[first]) for c in body.columns).strip())
            place = f"row {body.lines[first]}: {words}"
            note(Kind.ASIDE, f"{rows.sum():,} lines {what} and are left out (the first is {place})")
    return body.take(~(headers | remarks | summaries))


def _is_word(cell: Cell) -> bool:
    return isinstance(cell, str) and cell != "" and not cell[0].isdigit()


def _headers(body: Body, names: Names, numeric: Collection[int]) -> np.ndarray:
    """The rows that repeat the header. A header that differs is refused."""
    own = list(map(folded, body.header))
    words = {own[i] for i in numeric} | {folded(name) for name in names.known}
    found = np.zeros(len(body.rows), dtype=bool)
    for i in numeric:
        found |= body.columns[i].where(lambda cell: _is_word(cell) and folded(cell) in words)
    for row in np.flatnonzero(found):
        cells = [column[row] for column in body.columns]
        if list(filter(None, map(folded, cells))) == list(filter(None, own)):
            continue
        found[row] = False
        if sum(cell != "" for cell in cells) > 1 and (
            names.hits(cells) > 1 or not any(map(is_quantity, cells))
        ):
            fix = "give each table its own file or sheet, or join them under one header"
            raise body.fault(f"a second table starts here, with another header; {fix}", row)
    return found


def _remarks(body: Body, numeric: Collection[int], exempt: Collection[int]) -> np.ndarray:
    """Comments, lines of one cell of words, and words below the last number."""
    filled = np.array([column.filled() for column in body.columns])
    first, alone = filled.argmax(axis=0), filled.sum(axis=0) == 1
    found = np.zeros(len(body.rows), dtype=bool)
    valued = found.copy()
    for i in numeric:
        valued |= body.columns[i].where(lambda c: c != "" and (not _is_word(c) or is_quantity(c)))
    footer = np.arange(len(found)) > np.flatnonzero(valued).max(initial=-1)
    wide = sum(map(bool, body.header)) > 1
    for i in np.unique(first).tolist():
        if i in exempt:
            continue
        column, here = body.columns[i], first == i
        comment = r"#(?!\d)" if i in numeric else r"#[ #]"
        hashed = column.where(lambda c: isinstance(c, str) and c[:1] == "#")
        for row in np.flatnonzero(here & hashed):
            found[row] = bool(re.match(comment, text(column[row]))) and not is_error(column[row])
        for row in np.flatnonzero(here & ~found & ((alone & wide) | footer)):
            cell = text(column[row])
            pieces = re.split(r"[,;|\s]+", cell)
            valued_pieces = sum(map(is_quantity, pieces)) >= max(len(numeric), 2)
            if alone[row] and valued_pieces and len(pieces) == body.width:
                raise body.fault("this row is all in one cell; split it as the others are", row)
            prose = not is_missing(cell) and not is_quantity(cell) and cell != MERGED
            found[row] = prose and (" " in cell or (alone[row] and wide))
    return found


def _summaries(
    body: Body, keys: Collection[int], numeric: Collection[int], exempt: Collection[int]
) -> np.ndarray:
    found = np.zeros(len(body.rows), dtype=bool)
    keyless = found.copy()
    for i in keys:
        keyless |= ~body.columns[i].filled()
    for i, column in enumerate(body.columns):
        if i in exempt:
            continue
        sure = _matching(column, _PHRASE if i in keys else _BARE)
        unsure = _matching(column, _UNSURE)
        if i in keys and sure.any():
            unsure |= _matching(column, _UNSURE_PHRASE)
        if not (sure | unsure).any():
            continue
        if i in numeric:
            found |= sure | unsure
        elif i in keys:
            found |= sure | (unsure & ~_named_so(column, unsure, sure))
        else:
            marked = sure | (unsure if sure.any() else unsure & keyless)
            leads = i < max(numeric, default=0) or not (column.filled() & ~marked).any()
            found |= marked if leads and not _runs(column, marked) else marked & keyless
    return found


def _matching(column: Column, pattern: re.Pattern[str]) -> np.ndarray:
    def test(cell: Cell) -> object:
        worded = isinstance(cell, str) and len(cell) < 60 and _LETTER.search(cell)
        return worded and pattern.fullmatch(folded(cell))

    return column.where(test)


def _runs(column: Column, rows: np.ndarray) -> bool:
    """Whether one of the rows has the same cell as the next, as a summary does not."""
    return bool((rows[1:] & (column.codes[1:] == column.codes[:-1])).any())


def _named_so(column: Column, unsure: np.ndarray, sure: np.ndarray) -> np.ndarray:
    """The rows in which a word such as N or Max is a label like the others."""
    others = [folded(cell) for cell in column.take(~unsure & ~sure).cells if cell != ""]
    named = np.zeros(len(column), dtype=bool)
    for code in np.unique(column.codes[unsure]):
        rows, word = column.codes == code, folded(column.cells[code])
        shape = re.sub(r"[a-z]", "[a-z]", re.sub(r"\d", "[0-9]+", word)) if word.isalnum() else "$."
        alike = any(re.fullmatch(shape, other) for other in others)
        beside = (rows[1:] & sure[:-1]).any() or (rows[:-1] & sure[1:]).any()
        if not beside and (_runs(column, rows) or (alike and not sure.any())):
            named |= rows
    return named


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
