"""The tables in a file, whose kind is told by its content."""

from gcbranch.errors import InputError
from gcbranch.limits import MAX_TABLE_BYTES
from gcbranch.notes import Note
from gcbranch.reading.tables.delimited import Hits, split_text
from gcbranch.reading.tables.table import Table, gather
from gcbranch.reading.tables.workbook import FROM_PRISM, OLD_EXCEL, ZIP, read_sheets
from gcbranch.reading.text_file import File

PRISM_STARTS = b"<GraphPadPrismFile", b"PCFFGRA"  # of a .pzfx, and of the older .pzf


def is_workbook(file: File) -> bool:
    return file.start.startswith((ZIP, OLD_EXCEL))


def read_tables(
    path: str, notes: list[Note], sheet: str | None = None, hits: Hits | None = None
) -> list[Table]:
    """One table for a text file, and one for each sheet that holds anything."""
    file = File.surveyed(path, MAX_TABLE_BYTES)
    if any(mark in file.start[:500] for mark in PRISM_STARTS):
        raise InputError(FROM_PRISM, file=path)
    if is_workbook(file):
        tables = read_sheets(file.data(), path, sheet, notes)
    else:
        separator, rows = split_text(file, notes, hits)
        tables = [gather(path, rows, separator, expected_rows=file.line_count)]
    if not (tables := [table for table in tables if len(table.lines)]):
        raise InputError(f"the {'file' if sheet is None else 'sheet'} is empty", file=path)
    return tables
