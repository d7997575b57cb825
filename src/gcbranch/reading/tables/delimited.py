"""Text split into cells, in such a way that a quote cannot swallow rows."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence

from gcbranch.errors import InputError
from gcbranch.notes import Kind, Note
from gcbranch.reading.tables.cells import Cell
from gcbranch.reading.tables.numerals import is_numeral
from gcbranch.reading.tables.table import Table, gather

SEPARATORS = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma", " ": "space"}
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
        found = self._cell.findall(self.separator + line)
        cells = [inside.replace('""', '"') or bare.strip(' "') or bare for inside, bare in found]
        return cells, any(bare.lstrip().startswith('"') for _, bare in found)

    def rows_among(self, first: str, others: list[str]) -> int:
        """How many of the other lines have values where the first has."""

        def places(line: str) -> set[int]:
            cells = self.plain(line.replace('"', "0" if '"' in self.plain(line) else ""))
            return {i for i, cell in enumerate(cells) if _SHORT_VALUE.fullmatch(cell.strip())}

        own = places(first)
        if not own:  # a header, or a row that opens with its note
            return sum(len(places(line)) > 1 for line in others[:-1])
        return sum(len(own & places(line)) >= min(len(own), 2) for line in others)


def read_text(text: str, path: str, notes: list[Note], hits: Hits | None) -> Table:
    lines = text.split("\n")
    if declared := re.fullmatch(r'"?sep=(.)"?[ \t,;]*', lines[0], re.IGNORECASE):  # Excel's hint
        lines[0] = ""
    separator = declared[1] if declared else _separator(lines, hits)
    return gather(path, _rows(lines, _Splitter(separator), path, notes), separator)


def _rows(
    lines: list[str], splitter: _Splitter, path: str, notes: list[Note]
) -> Iterator[tuple[int, list[str]]]:
    strays, end = [], 0
    for start, line in enumerate(lines):
        if start < end or not line:
            continue
        cells, is_open = splitter.split(line)
        if is_open:
            last = _closing(lines, start)
            whole, still_open = splitter.split("\n".join(lines[start : last + 1]))
            inside = 0 if still_open else splitter.rows_among(line, lines[start + 1 : last + 1])
            ditto = any(cell.strip() == '"' for cell in cells)
            if not still_open and not inside:
                cells, end = whole, last + 1
            elif inside and not ditto and (inside == 1 or 2 * inside <= last - start):
                raise InputError(
                    f"row {start + 1}: a quote opens here and closes on row {last + 1}, around"
                    " what looks like data; remove the quotes, or put the note on one line",
                    file=path,
                )
            elif not ditto:
                strays.append(start + 1)
        yield start + 1, cells
    if strays:
        notes.append(
            Note(Kind.FORM, f"{len(strays):,} stray quotes are ignored, from row {strays[0]}", path)
        )


def _closing(lines: list[str], start: int) -> int:
    """The line that would close the quote which `start` leaves open, or else `start`."""
    if lines[start].count('"') % 2 == 0:
        return start
    return next((i for i in range(start + 1, len(lines)) if lines[i].count('"') % 2), start)


def _separator(lines: list[str], hits: Hits | None) -> str:
    """Of those that show a header, the one that cuts the top of the table into the most numbers."""
    top = [line for line in lines[:300] if line.strip()][:100]
    cuts = {mark: [row for row, _ in map(_Splitter(mark).split, top)] for mark in SEPARATORS}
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
