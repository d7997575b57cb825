"""The sheets of an .xlsx workbook, through openpyxl.

Its read-only mode streams a sheet, where the other would fill every merged range with cells. That mode
reports no merged ranges, and gives a formula that was never calculated as an empty cell, so those two
are looked up in the sheet's XML.
"""

import io
from collections.abc import Iterator
from functools import cached_property
from typing import IO, Any
from zipfile import ZipInfo

from openpyxl.reader.excel import ExcelReader
from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries
from openpyxl.utils.escape import unescape
from openpyxl.xml.constants import ARC_ROOT_RELS, ARC_WORKBOOK, REL_NS, SHEET_MAIN_NS

from gcbranch.reading.tables.cells import UNCALCULATED, Cell, as_error
from gcbranch.reading.tables.sheet import MOST_ROWS, Block, Sheet, merged_range, sheet_cell
from gcbranch.reading.tables.zipped_xml import Listener, Package, parse

Place = tuple[int, int]  # a row and a column, from 0
#: Excel can save with the standard's "strict" namespaces, which openpyxl does not know.
STRICT = {
    b"http://purl.oclc.org/ooxml/spreadsheetml/main": SHEET_MAIN_NS.encode(),
    b"http://purl.oclc.org/ooxml/officeDocument/relationships": REL_NS.encode(),
}
XLSXWRITER = b'rupBuild="4505"'  # with which that library, and its ports to C and R, sign
AWAITS_CALCULATION = b'fullCalcOnLoad="1"', b'fullCalcOnLoad="true"'


class _StrictPackage(Package):
    def open(self, name: str | ZipInfo, *args: Any, **options: Any) -> IO[bytes]:
        data = super().open(name, *args, **options).read()
        for strict, usual in STRICT.items():
            data = data.replace(strict, usual)
        return io.BytesIO(data)


class _Markup(Listener):
    """A sheet's merged ranges and formulas."""

    def __init__(self) -> None:
        self.merged: list[Block] = []
        self.formulas: dict[Place, str | None] = {}  # the text of each one's saved value
        self._row = -1
        self._column = -1
        self._is_text = False
        self._in_formulas_value = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "row":
            self._row = int(attributes.get("r", self._row + 2)) - 1
            self._column = -1
        elif tag == "c":
            self._column += 1
            if "r" in attributes:
                self._column = coordinate_to_tuple(attributes["r"])[1] - 1
            self._is_text = attributes.get("t") in ("str", "inlineStr")
        elif tag == "f":
            self.formulas[self._row, self._column] = None
        elif tag in ("v", "is") and (self._row, self._column) in self.formulas:
            self._in_formulas_value = True
            if self._is_text:  # only text can be saved and yet be empty
                self.text("")
        elif tag == "mergeCell":
            left, top, _, bottom = range_boundaries(attributes["ref"])
            self.merged.append(merged_range(top - 1, left - 1, bottom - top + 1))

    def text(self, text: str) -> None:
        if self._in_formulas_value:
            self.formulas[self._row, self._column] = text

    def end(self, tag: str) -> None:
        self._in_formulas_value = False


class _Worksheet:
    def __init__(self, package: Package, path: str, cells: Any) -> None:
        self._package = package
        self._path = path
        self._cells = cells
        cells.reset_dimensions()  # programs misstate them, and each row would be padded to them

    @cached_property
    def _markup(self) -> _Markup:
        markup = _Markup()
        parse(self._package, self._path, markup, {SHEET_MAIN_NS: ""})
        return markup

    def _uncalculated(self) -> set[Place]:
        """A program that cannot calculate saves no values, or else gives every formula 0 and asks
        that they be calculated on opening."""
        formulas = self._markup.formulas
        if set(formulas.values()) == {"0"} and ARC_WORKBOOK in self._package.namelist():
            book = self._package.read(ARC_WORKBOOK)
            awaits = any(mark in book for mark in AWAITS_CALCULATION)
            if awaits and (len(formulas) > 1 or XLSXWRITER in book):
                return set(formulas)
        return {place for place, saved in formulas.items() if saved is None}

    def blocks(self) -> Iterator[Block]:
        uncalculated = self._uncalculated()
        for row, cells in enumerate(self._cells.iter_rows()):
            if row >= MOST_ROWS:
                raise ValueError("it has a row below the last that a sheet can have")
            for column, cell in enumerate(cells):
                if (row, column) in uncalculated:
                    yield row, column, 1, 1, UNCALCULATED
                elif cell.value not in (None, ""):
                    yield row, column, 1, 1, _cell(cell)
        yield from self._markup.merged


def _cell(cell: Any) -> Cell:
    if cell.data_type == "e":
        return as_error(cell.value)
    if isinstance(cell.value, str):
        return unescape(cell.value)
    return sheet_cell(cell.value)


def sheets(data: bytes) -> list[Sheet]:
    package = Package(io.BytesIO(data))
    if any(namespace in package.read(ARC_ROOT_RELS) for namespace in STRICT):
        package = _StrictPackage(io.BytesIO(data))
    reader = ExcelReader(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    reader.archive = package
    reader.valid_files = package.namelist()
    reader.read()
    paths = {sheet.name: link.target for sheet, link in reader.parser.find_sheets()}
    return [
        Sheet(
            name=cells.title,
            hidden=cells.sheet_state != "visible",
            blocks=_Worksheet(package, paths[cells.title], cells).blocks,
        )
        for cells in reader.wb.worksheets
    ]
