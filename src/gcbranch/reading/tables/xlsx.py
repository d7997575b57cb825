"""The sheets of an .xlsx workbook (ECMA-376, SpreadsheetML)."""

import posixpath
import re
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import cache, partial
from zipfile import ZipFile

from gcbranch.reading.tables.cells import UNCALCULATED, Cell, as_error
from gcbranch.reading.tables.sheet import Block, Sheet, merged_range
from gcbranch.reading.tables.table import typed
from gcbranch.reading.tables.zipped_xml import Listener, parse, pieces

_BUILT_IN_DATES = {*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59)}
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]', re.IGNORECASE)
_ESCAPED = re.compile(r"_x(00[0-9A-Fa-f]{2})_")
_DIGITS = "0123456789"
_TRUE = "1", "true"


@cache
def _local(name: str) -> str:
    return name.rpartition(":")[2]


@cache
def _column(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


def _place(name: str) -> tuple[int, int]:
    """The row and column of a cell such as B7."""
    letters = name.rstrip(_DIGITS)
    return int(name[len(letters) :]) - 1, _column(letters)


def _unescaped(text: str) -> str:
    return _ESCAPED.sub(lambda code: chr(int(code[1], 16)), text) if "_x" in text else text


def date_text(days: float, from_1904: bool) -> str:
    """A number that Excel shows as a date or a time."""
    epoch = datetime(1904, 1, 1) if from_1904 else datetime(1899, 12, 30)
    try:
        moment = epoch + timedelta(seconds=round(days * 86400))
    except OverflowError:
        return "#NUM!"
    return str(moment.time()) if 0 <= days < 1 else str(moment).removesuffix(" 00:00:00")


class _Tags(Listener):
    """The attributes of the tags of a small file, by their parent's name and their own."""

    def __init__(self, archive: ZipFile, name: str | None) -> None:
        super().__init__()
        self.found: dict[tuple[str, str], list[dict[str, str]]] = defaultdict(list)
        self._open = [""]
        if name:
            parse(archive, name, self)

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        own = {_local(key): value for key, value in attributes.items()}
        self.found[self._open[-1], _local(tag)].append(own)
        self._open.append(_local(tag))

    def end(self, tag: str) -> None:
        self._open.pop()

    def is_set(self, parent: str, tag: str, key: str) -> bool:
        return any(own.get(key) in _TRUE for own in self.found[parent, tag])


class _Strings(Listener):
    """The texts that cells refer to by number."""

    def __init__(self) -> None:
        super().__init__()
        self.found: list[str] = []
        self._runs: list[str] = []

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.texts.clear()

    def end(self, tag: str) -> None:
        tag = _local(tag)
        if tag == "t":
            self._runs.append("".join(self.texts))
        elif tag == "rPh":  # a guide to pronunciation
            self._runs.pop()
        elif tag == "si":
            self.found.append(_unescaped("".join(self._runs)))
            self._runs.clear()


class _Book:
    """What the sheets share."""

    def __init__(self, archive: ZipFile) -> None:
        self.archive = archive
        self._names = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
        main = self._parts("", "officeDocument").popitem()[1]
        book = _Tags(archive, main)
        self.from_1904 = book.is_set("workbook", "workbookPr", "date1904")
        # A program that cannot calculate asks for this, and may give each formula the value 0.
        self.awaits_calculation = book.is_set("workbook", "calcPr", "fullCalcOnLoad")
        self.date_styles = self._date_styles(main)
        strings = _Strings()
        for name in self._parts(main, "sharedStrings").values():
            parse(archive, name, strings)
        self.strings = strings.found
        files = self._parts(main, "worksheet")
        self.sheets = [
            Sheet(
                name=sheet["name"],
                hidden=sheet.get("state", "visible") != "visible",
                blocks=partial(self._blocks, files[sheet["id"]]),
            )
            for sheet in book.found["sheets", "sheet"]
            if sheet["id"] in files
        ]

    def _parts(self, owner: str, kind: str) -> dict[str, str]:
        """The files of one kind to which a file refers, by their ids."""
        folder, name = posixpath.split(owner.replace("\\", "/"))
        links = self._names[posixpath.join(folder, "_rels", f"{name}.rels").lower()]
        found = {}
        for link in _Tags(self.archive, links).found["Relationships", "Relationship"]:
            target = posixpath.normpath(posixpath.join(folder, link["Target"])).lstrip("/").lower()
            if link["Type"].endswith(f"/{kind}") and target in self._names:
                found[link["Id"]] = self._names[target]
        return found

    def _date_styles(self, main: str) -> set[str]:
        styles = _Tags(self.archive, next(iter(self._parts(main, "styles").values()), None))
        is_date = dict.fromkeys(map(str, _BUILT_IN_DATES), True)
        for own in styles.found["numFmts", "numFmt"]:
            code = _LITERAL.sub("", own["formatCode"]).lower()
            is_date[own["numFmtId"]] = re.search("[dmyhs]", code) is not None
        formats = [style.get("numFmtId", "0") for style in styles.found["cellXfs", "xf"]]
        return {str(index) for index, number in enumerate(formats) if is_date.get(number)}

    def _blocks(self, name: str) -> Iterator[Block]:
        cells = _Cells(self)
        for _ in pieces(self.archive, name, cells):
            yield from cells.found
            cells.found.clear()


class _Cells(Listener):
    def __init__(self, book: _Book) -> None:
        super().__init__()
        self.found: list[Block] = []
        self._book = book
        self._row = self._column = -1
        self._attributes: dict[str, str] = {}
        self._value = ""
        self._has_value = self._has_formula = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.texts.clear()
        tag = _local(tag)
        if tag == "c":
            self._attributes = attributes
            self._value = ""
            self._has_value = self._has_formula = False
            if "r" in attributes:
                self._row, self._column = _place(attributes["r"])
            else:
                self._column += 1
        elif tag == "row":
            self._row = int(attributes["r"]) - 1 if "r" in attributes else self._row + 1
            self._column = -1
        elif tag == "f":
            self._has_formula = True
        elif tag == "mergeCell" and ":" in attributes["ref"]:
            (top, left), (bottom, _) = map(_place, attributes["ref"].split(":"))
            self.found.append(merged_range(top, left, bottom - top + 1))

    def end(self, tag: str) -> None:
        tag = _local(tag)
        if tag in ("v", "t"):
            self._value += "".join(self.texts)
            self._has_value = True
        elif tag == "c" and (cell := self._cell()) != "":
            self.found.append((self._row, self._column, 1, 1, cell))

    def _cell(self) -> Cell:
        kind, value = self._attributes.get("t", "n"), self._value
        if kind == "e":
            return as_error(value)
        if self._has_formula:
            if not self._has_value or (kind == "n" and not value):
                return UNCALCULATED
            if value == "0" and self._book.awaits_calculation:
                return UNCALCULATED
        if not value:
            return ""
        if kind == "s":
            return self._book.strings[int(value)]
        if kind == "b":
            return str(value in _TRUE)
        if kind != "n":
            return _unescaped(value)
        try:
            number = float(value)
        except ValueError:
            return value
        if self._attributes.get("s", "0") in self._book.date_styles:
            return date_text(number, self._book.from_1904)
        return number if abs(number) < 2**53 else typed(number)


def sheets(archive: ZipFile) -> list[Sheet]:
    return _Book(archive).sheets
