"""Text split into cells, in such a way that a quote cannot swallow rows."""

import re
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from itertools import chain, islice

from gcbranch.errors import InputError
from gcbranch.limits import MAX_TABLE_COLUMNS
from gcbranch.notes import Kind, Note
from gcbranch.reading.tables.cells import Cell
from gcbranch.reading.tables.numerals import is_numeral
from gcbranch.reading.tables.table import Line, check_size
from gcbranch.reading.text_file import File

SEPARATORS = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma", " ": "space"}
TOP_LINES = 300  # from which the separator is told
LONGEST_NOTE = 500  # lines, between its quotes
#: How many of the columns that are sought a row names.
Hits = Callable[[Sequence[Cell]], int]
_SHORT_VALUE = re.compile(r"\W?[^\W\d]{0,5}[ _-]?\d\S*( \S{1,5})?")


class _Splitter:
    def __init__(self, separator: str) -> None:
        self.separator, mark = separator, re.escape(separator)
        start, pad = (" +", "") if separator == " " else (mark, " *")
        self._cell = re.compile(
            rf'{start}(?:{pad}"((?:[^"]|"")*+)"{pad}(?={mark}|\Z)|([^{mark}]*))'
        )
        self._dittos = re.compile(rf'(^|{mark}) *" *{mark} *" *({mark}|$)')

    def plain(self, line: str) -> list[str]:
        return line.split(None if self.separator == " " else self.separator)

    def split(self, line: str) -> tuple[list[str], bool]:
        """The cells, and whether a quote opens one and does not close it."""
        if '"' not in line:
            return self.plain(line), False
        if self._dittos.search(line) and all(
            c.strip() == '"' for c in self.plain(line) if '"' in c
        ):
            return self.plain(line), False
        if self.separator == " ":
            line = line.replace("\t", " ").strip()
        matches = self._cell.findall(self.separator + line)
        cells = [inside.replace('""', '"') or bare.strip(' "') or bare for inside, bare in matches]
        return cells, any(bare.lstrip().startswith('"') for _, bare in matches)

    def rows_among(self, first: str, others: list[str]) -> int:
        """How many of the other lines have values where the first has."""

        def places(line: str) -> set[int]:
            cells = self.plain(line.replace('"', "0" if '"' in self.plain(line) else ""))
            return {i for i, cell in enumerate(cells) if _SHORT_VALUE.fullmatch(cell.strip())}

        in_first = places(first)
        if not in_first:  # a header, or a row that opens with its note
            return sum(len(places(line)) > 1 for line in others[:-1])
        return sum(len(in_first & places(line)) >= min(len(in_first), 2) for line in others)


def split_text(file: File, notes: list[Note], hits: Hits | None) -> tuple[str, Iterator[Line]]:
    """The separator, and the rows, which are read as they are asked for."""
    check_size(file.path, file.line_count)
    lines = file.lines(notes)
    top = list(islice(lines, TOP_LINES))
    if declared := re.fullmatch(r'"?sep=(.)"?[ \t,;]*', top[0], re.IGNORECASE):  # Excel's hint
        top[0] = ""
    separator = declared[1] if declared else _separator(top, hits)
    return separator, _rows(chain(top, lines), _Splitter(separator), file.path, notes)


def _rows(
    lines: Iterator[str], splitter: _Splitter, path: str, notes: list[Note]
) -> Iterator[Line]:
    ahead = deque[str]()  # lines that were read in search of a closing quote
    strays, number = [], 0
    while (line := ahead.popleft() if ahead else next(lines, None)) is not None:
        number += 1
        if not line:
            continue
        if len(line) > MAX_TABLE_COLUMNS and len(splitter.plain(line)) > MAX_TABLE_COLUMNS:
            cause = f"row {number}: above the limit of {MAX_TABLE_COLUMNS:,} columns"
            raise InputError(cause, file=path)
        start = number
        cells, is_open = splitter.split(line)
        if is_open:
            ahead.extend(islice(lines, LONGEST_NOTE - len(ahead)))
            spanned = _spanned(line, ahead)
            whole, still_open = splitter.split("\n".join([line, *spanned]))
            inside = 0 if still_open else splitter.rows_among(line, spanned)
            ditto = any(cell.strip() == '"' for cell in cells)
            if not still_open and not inside:
                cells = whole
                number += len(spanned)
                for _ in spanned:
                    ahead.popleft()
            elif inside and not ditto and (inside == 1 or 2 * inside <= len(spanned)):
                raise InputError(
                    f"row {start}: a quote opens here and closes on row {start + len(spanned)},"
                    " around what looks like data; remove the quotes, or put the note on one line",
                    file=path,
                )
            elif not ditto:
                strays.append(start)
        yield start, cells
    if strays:
        text = f"{len(strays):,} stray quotes are ignored, from row {strays[0]}"
        notes.append(Note(Kind.FORM, text, path))


def _spanned(line: str, later: deque[str]) -> list[str]:
    """The later lines, up to the one that would close the quote which `line` leaves open."""
    if line.count('"') % 2:
        for count, other in enumerate(later, 1):
            if other.count('"') % 2:
                return list(islice(later, count))
    return []


def _separator(lines: list[str], hits: Hits | None) -> str:
    """Of those that show a header, the one that cuts the top of the table into the most numbers."""
    top = [line[:MAX_TABLE_COLUMNS] for line in lines if line.strip()][:100]
    cuts = {mark: [row for row, _ in map(_Splitter(mark).split, top)] for mark in SEPARATORS}
    if _splits_most(cuts["\t"]) and _is_regular(cuts["\t"][-3:], 2):
        del cuts[" "]  # which would cut at the tabs too, and so show the same header
    elif _is_regular(cuts[","], 3) or _is_regular(cuts[";"], 3):
        del cuts[" "]  # which would find a header in `Day 7`
    if not _splits_most(cuts["|"]):
        del cuts["|"]  # FlowJo has bars in its headers alone
    if hits and top:
        named = {
            mark: max((min(hits(row), 2), mark != " " and len(row) > 1) for row in rows)
            for mark, rows in cuts.items()
        }
        most = max(named.values())
        if most == named["\t"] == (1, False):
            return "\t"  # a single column, whose commas and spaces are within its numbers
        cuts = {mark: rows for mark, rows in cuts.items() if named[mark][0] == most[0]}
    merits = {mark: _merit(rows) for mark, rows in cuts.items()}
    best = max(score for score, _ in merits.values())
    fitting = [mark for mark, (score, _) in merits.items() if score >= 0.7 * best]
    return next((mark for mark in fitting if merits[mark][1]), fitting[0])


def _splits_most(rows: list[list[str]]) -> bool:
    return 2 * sum(len(row) > 1 for row in rows) > len(rows)


def _is_regular(rows: list[list[str]], least_width: int) -> bool:
    return len(rows) > 1 and len(rows[0]) >= least_width and len(set(map(len, rows))) == 1


def _merit(rows: list[list[str]]) -> tuple[float, bool]:
    """How many rows are split and have a value, and whether the values come out whole."""
    rows = [[cell.strip() for cell in row[:50]] for row in rows if len(row) > 1]
    if not rows:
        return 0, False
    split = sum(any(is_numeral(c) or _SHORT_VALUE.fullmatch(c) for c in row) for row in rows)
    # "0,5 0,5" is cut by commas too, but into pieces such as "5 0" that are not numbers.
    broken = re.compile(r"[\d.,]+\s+(?!\d{2,3}\b)[\d.,\s]+|\S+[,;]")
    whole = not any(broken.fullmatch(c) for row in rows for c in row if c[:1].isdigit())
    return split + Counter(map(len, rows)).most_common(1)[0][1] / 1000, whole
