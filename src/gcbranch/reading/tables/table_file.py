"""The tables in a file, whose kind is told by its content."""

from gcbranch.errors import InputError
from gcbranch.limits import MAX_TABLE_BYTES
from gcbranch.notes import Note
from gcbranch.reading.tables.delimited import Hits, read_text
from gcbranch.reading.tables.table import Table
from gcbranch.reading.tables.workbook import OLD_EXCEL, ZIP, read_sheets
from gcbranch.reading.text_file import decode, read_bytes


def read_tables(
    path: str, notes: list[Note], sheet: str | None = None, hits: Hits | None = None
) -> list[Table]:
    """One table for a text file, and one for each sheet that holds anything."""
    data = read_bytes(path, MAX_TABLE_BYTES)
    if data.startswith((ZIP, OLD_EXCEL)):
        tables = read_sheets(data, path, sheet, notes)
    else:
        tables = [read_text(decode(data, path, notes), path, notes, hits)]
    if not (tables := [table for table in tables if len(table.lines)]):
        raise InputError(f"the {'file' if sheet is None else 'sheet'} is empty", file=path)
    return tables
