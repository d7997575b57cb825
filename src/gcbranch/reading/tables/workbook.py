"""The sheets of an .xlsx, .xls or .ods workbook that may be read."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

from gcbranch.errors import InputError, suggest
from gcbranch.notes import Kind, Note
from gcbranch.reading.tables import ods
from gcbranch.reading.tables.sheet import Block, Sheet, TooLarge, corner_of_sheet, table_of_sheet
from gcbranch.reading.tables.table import Table
from gcbranch.reading.tables.zipped_xml import Package

ZIP, OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
PRISM_DOCUMENT = "document.json"  # within a .prism file
FROM_PRISM = (
    "this is a file of GraphPad Prism; there, select the data table, choose File > Export, and save it"
    " as .csv with its column titles"
)


def read_sheets(data: bytes, path: str, sheet: str | None, notes: list[Note]) -> list[Table]:
    """The sheet that is asked for, or else every one that is not hidden.

    Of several, only the corners are read: pass the one that is chosen to `sheet.whole`.
    """
    with _reading(path):
        sheets = [replace(each, blocks=partial(_blocks, each, path)) for each in _sheets(data)]
    if sheet is not None:
        names = [each.name for each in sheets]
        if sheet not in names:
            raise InputError(f"no sheet {sheet!r}; {suggest(sheet, names)}", file=path)
        sheets = [sheets[names.index(sheet)]]
    elif hidden := [repr(each.name) for each in sheets if each.hidden]:
        notes.append(Note(Kind.UNUSED, f"hidden sheets are not read: {', '.join(hidden)}", path))
        sheets = [each for each in sheets if not each.hidden]
    if len(sheets) == 1:
        return [table_of_sheet(sheets[0], path)]
    return [corner_of_sheet(each, path) for each in sheets]


def _sheets(data: bytes) -> list[Sheet]:
    from gcbranch.reading.tables import xls, xlsx  # their libraries are slow to import

    if data.startswith(OLD_EXCEL):
        return xls.sheets(data)
    package = Package(io.BytesIO(data))
    if "xl/workbook.bin" in package.namelist():
        raise ValueError("it is an .xlsb")
    if PRISM_DOCUMENT in package.namelist():
        raise InputError(FROM_PRISM)
    return ods.sheets(package) if ods.CONTENT in package.namelist() else xlsx.sheets(data)


def _blocks(sheet: Sheet, path: str) -> Iterator[Block]:
    with _reading(path, f"sheet {sheet.name!r}: "):
        yield from sheet.blocks()


@contextmanager
def _reading(path: str, place: str = "") -> Iterator[None]:
    try:
        with (
            warnings.catch_warnings()
        ):  # of styles and the like, which openpyxl could not save again
            warnings.filterwarnings("ignore", module="openpyxl")
            yield
    except InputError as error:
        raise TooLarge(place + error.cause, file=path) from None
    except Exception as error:  # a damaged file can fail in any way
        cause = f"{place}not a readable .xlsx workbook, nor .xls or .ods ({error})"
        raise InputError(
            f"{cause}; save it as .xlsx or .csv, with no password", file=path
        ) from None
