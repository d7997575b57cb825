"""The sheets of an .xlsx, .xls or .ods workbook, through python-calamine."""

import io
import re
from typing import Any

from gcbranch.errors import InputError, suggest
from gcbranch.limits import MAX_TABLE_BYTES
from gcbranch.notes import Kind, Note
from gcbranch.reading.tables.cells import MERGED
from gcbranch.reading.tables.table import Table, check_size, gather, typed

ZIP, OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def read_sheets(data: bytes, path: str, sheet: str | None, notes: list[Note]) -> list[Table]:
    """The sheet that is asked for, or else every one that is not hidden."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        if data.startswith(ZIP):
            _check_unpacked(data, path)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        pages = [page for page in book.sheets_metadata if page.typ == SheetTypeEnum.WorkSheet]
        names = [page.name for page in pages]
        if sheet is not None:
            if sheet not in names:
                raise InputError(f"no sheet {sheet!r}; {suggest(sheet, names)}", file=path)
            names = [sheet]
        elif hidden := [page.name for page in pages if page.visible != SheetVisibleEnum.Visible]:
            listed = ", ".join(map(repr, hidden))
            notes.append(Note(Kind.UNUSED, f"hidden sheets are not read: {listed}", path))
            names = [name for name in names if name not in hidden]
        return [_table(book.get_sheet_by_name(name), path) for name in names]
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a panic of the Rust library is no Exception
        cause = f"not a readable .xlsx workbook, nor .xls or .ods ({error})"
        raise InputError(
            f"{cause}; save it as .xlsx or .csv, with no password", file=path
        ) from None


def _check_unpacked(data: bytes, path: str) -> None:
    """Refuse what would fill the memory: calamine holds a sheet's whole rectangle."""
    import zipfile

    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(item.file_size for item in archive.infolist()) > MAX_TABLE_BYTES:
        raise InputError(f"unpacks to above {MAX_TABLE_BYTES // 2**20} MiB", file=path)
    for name in archive.namelist():
        if name.startswith("xl/worksheets/") and name.endswith(".xml"):
            places = re.findall(rb'<c r="([A-Z]+)(\d+)"[^>/]*>', archive.read(name))
            letters = max({p[0] for p in places}, key=lambda p: (len(p), p), default=b"")
            width = sum((letter - 64) * 26**i for i, letter in enumerate(reversed(letters)))
            check_size(path, width * int(places[-1][1]) if places else 0)


def _table(page: Any, path: str) -> Table:
    rows = [list(map(typed, row)) for row in page.to_python(skip_empty_area=False)]
    for (top, left), (bottom, _) in page.merged_cell_ranges or ():
        for row in rows[top + 1 : bottom + 1]:
            if left < len(row) and rows[top][left] != "":
                row[left] = MERGED
    return gather(path, enumerate(rows, 1), sheet=page.name)
