"""The one reader of tables: text with any usual separator, or an Excel workbook."""

import csv
import io
import re
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from gcbranch.core import fields
from gcbranch.errors import InputError, suggest
from gcbranch.limits import MAX_TABLE_BYTES, MAX_TABLE_CELLS
from gcbranch.reading.text_file import decode, read_bytes

MISSING = frozenset(
    ("", "na", "n/a", "#n/a", "nan", "<na>", "null", "none", "nd", "n.d.", "-", "–", "—", ".")
)
_NUMERAL = re.compile(r"[-+−]?[.,]?\d[\d.,'’\s]*([eE][-+−]?\d+)?\s*(%|/\s*\d+)?")
_GROUPED = {mark: re.compile(rf"[-+−]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
_SPACED = re.compile(r"(?<=\d)['’\s](?=\d{3}(?!\d))")
_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d\d?[-. ]+[A-Za-z]{3}|\d\d?[/.]\d\d?[/.]\d{2,4}$")


class Row(NamedTuple):
    line: int
    cells: list[str]


def is_numeral(cell: str) -> bool:
    return _NUMERAL.fullmatch(cell) is not None


@dataclass(frozen=True)
class Table:
    """The rows that hold anything, as trimmed text, all of one length."""

    path: str
    rows: list[Row]
    separator: str

    def fault(self, cause: str, row: Row | None = None, column: str | None = None) -> InputError:
        place = ([f"row {row.line}"] if row else []) + ([f"column {column}"] if column else [])
        return InputError(f"{', '.join(place)}: {cause}" if place else cause, file=self.path)

    @cached_property
    def _decimal_marks(self) -> set[str]:
        """The marks that some number in the table can only be using for decimals."""
        marks = set()
        for cell in {cell for row in self.rows for cell in row.cells}:
            mark = "," if cell.rfind(",") > cell.rfind(".") else "."
            if mark in marks or cell.count(mark) != 1 or not is_numeral(cell):
                continue
            if not _GROUPED[mark].fullmatch(cell):
                marks.add(mark)
        return marks

    def _plain(self, cell: str) -> str:
        """A numeral without grouping, and with a point for decimals."""
        cell = _SPACED.sub("", cell)
        if "," in cell and "." in cell:
            grouping, decimal = sorted(",.", key=cell.rfind)
            if not _GROUPED[grouping].fullmatch(cell.partition(decimal)[0]):
                return cell
            return cell.replace(grouping, "").replace(decimal, ".")
        mark, other = (",", ".") if "," in cell else (".", ",")
        if _GROUPED[mark].fullmatch(cell):  # 1,234 or 1.234: the rest of the table must tell
            marks = self._decimal_marks
            if cell.count(mark) > 1 or marks == {other}:
                return cell.replace(mark, "")
            if mark == "," and marks != {","} and self.separator != ";":
                whole, fraction = cell.replace(",", ""), cell.replace(",", ".")
                raise InputError(f"'{cell}' could be {whole} or {fraction}; write the one you mean")
        return cell.replace(",", ".")

    def number(self, row: Row, index: int, column: str | None = None) -> float:
        cell = row.cells[index]
        if cell == "0":
            return 0.0
        try:
            if not is_numeral(cell) or _DATE.match(cell):
                dated = "; a spreadsheet may have made it a date" if _DATE.match(cell) else ""
                raise InputError(f"{fields.shown(cell)} is not a number{dated}")
            value = fields.number(self._plain(cell.removesuffix("%").strip()))
        except InputError as error:
            raise self.fault(error.cause, row, column or str(index + 1)) from None
        return value / 100 if cell.endswith("%") else value


def read_table(path: str, notes: list[str], sheet: str | None = None) -> Table:
    data = read_bytes(path, MAX_TABLE_BYTES)
    if data.startswith((b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise InputError("an old Excel or a compressed file; save it as .xlsx or .csv", file=path)
    if data.startswith(b"PK\x03\x04"):
        return _tidy(path, _workbook_rows(data, path, sheet, notes), "")
    text = decode(data, path, notes)
    declared = re.match(r'"?sep=(.)"?[ \t]*\n', text, re.IGNORECASE)  # Excel's own hint
    if declared:
        text = text[declared.end() - 1 :]
    separator = declared[1] if declared else _separator(text)
    try:
        return _tidy(path, _text_rows(text, separator), separator)
    except csv.Error as error:
        raise InputError(f"cannot be split into cells: {error}", file=path) from None


def table_of(frame: Any) -> Table:
    """A DataFrame, read as its file would be."""
    rows = [frame.columns, *frame.itertuples(index=False)]
    return _tidy(
        "the DataFrame", (Row(i, list(map(str, row))) for i, row in enumerate(rows, 1)), ""
    )


def _text_rows(text: str, separator: str) -> Iterator[Row]:
    if separator == " ":
        text = re.sub(r"(?m)^ +| +$", "", text.replace("\t", " "))
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    for cells in reader:
        yield Row(reader.line_num, cells)


def _separator(text: str) -> str:
    """The separator that cuts the top of the table into the most numbers, in rows of one length."""
    lines = [line for line in text[:2_000_000].split("\n") if line.strip()][:60]

    def merit(separator: str) -> tuple[float, bool]:
        try:
            rows = [row.cells for row in _text_rows("\n".join(lines), separator)]
        except csv.Error:
            return 0, False
        lengths = Counter(len(cells) for cells in rows if len(cells) > 1)
        if not lengths:
            return 0, False
        split = sum(len(cells) > 1 and any(is_numeral(c.strip()) for c in cells) for cells in rows)
        # "0,5 0,5" is cut by commas too, but into pieces such as "5 0" that are not numbers.
        pieces = [cell.strip() for cells in rows for cell in cells if is_numeral(cell.strip())]
        whole = all(len(_SPACED.sub("", piece).split()) == 1 for piece in pieces)
        dangling = any(cell[:-1] and cell.endswith((",", ";")) for cell in pieces)
        return split + lengths.most_common(1)[0][1] / 1000, whole and not dangling

    merits = {separator: merit(separator) for separator in ("\t", ";", "|", ",", " ")}
    best = max(score for score, _ in merits.values())
    fitting = [separator for separator, (score, _) in merits.items() if score >= 0.7 * best]
    return next((separator for separator in fitting if merits[separator][1]), fitting[0])


def _workbook_rows(data: bytes, path: str, sheet: str | None, notes: list[str]) -> Iterator[Row]:
    import openpyxl

    try:
        unpacked = sum(item.file_size for item in zipfile.ZipFile(io.BytesIO(data)).infolist())
        if unpacked > 4 * MAX_TABLE_BYTES:
            raise InputError(f"unpacks to above {4 * MAX_TABLE_BYTES // 2**20} MiB", file=path)
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        if sheet is not None and sheet not in book.sheetnames:
            raise InputError(f"no sheet {sheet!r}; {suggest(sheet, book.sheetnames)}", file=path)
        for page in book.worksheets if sheet is None else [book[sheet]]:
            page.reset_dimensions()
            filled = False
            for line, values in enumerate(page.iter_rows(values_only=True), 1):
                cells = ["" if value is None else str(value) for value in values]
                filled = filled or any(cells)
                yield Row(line, cells)
            if filled:
                if sheet is None and len(book.worksheets) > 1:
                    notes.append(f"{path}: read sheet {page.title!r}, the first that is not empty")
                return
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML readers raise
        raise InputError(f"not a readable .xlsx workbook ({error})", file=path) from None


def _tidy(path: str, found: Iterable[Row], separator: str) -> Table:
    rows, width = [], 0
    for line, raw in found:
        cells = [cell.strip().strip("\u200b").removeprefix("'") for cell in raw]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append(Row(line, cells))
            width = max(width, len(cells))
            if len(rows) * width > MAX_TABLE_CELLS:
                raise InputError(f"above the limit of {MAX_TABLE_CELLS:,} cells", file=path)
    if not rows:
        raise InputError("the file is empty", file=path)
    for row in rows:
        row.cells.extend([""] * (width - len(row.cells)))
    return Table(path, rows, separator)
