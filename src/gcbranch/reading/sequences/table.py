"""One file of sequences as a table, with the columns that we need under our names."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from gcbranch.errors import InputError
from gcbranch.limits import MAX_REPERTOIRE_BYTES
from gcbranch.notes import Note
from gcbranch.reading import fasta, vocabulary
from gcbranch.reading.measurements.design import Design
from gcbranch.reading.sequences import titles
from gcbranch.reading.sequences.columns import DESIGN, LONGEST_HEADER, Finder
from gcbranch.reading.sequences.side_by_side import split_chain
from gcbranch.reading.sequences.source import Sequences
from gcbranch.reading.tables import arrangement, quantities
from gcbranch.reading.tables.cells import Cell, is_missing
from gcbranch.reading.tables.delimited import split_text
from gcbranch.reading.tables.header import Names, called
from gcbranch.reading.tables.records import Records
from gcbranch.reading.tables.table import FRAME, Table, gather, rows_of
from gcbranch.reading.tables.table_file import is_workbook
from gcbranch.reading.text_file import File
from gcbranch.reading.vocabulary import Closeness

NUMBERS = "count", "affinity", "day"


@dataclass(frozen=True)
class SequenceTable:
    """`records` knows the best column for each of our names by that name, and the rest by header."""

    records: Records
    headers: dict[str, str]  # of those best columns
    further: dict[str, list[str]]  # for each name of DESIGN, the other such columns
    others: list[str]  # columns that may tell samples apart
    unused_numbers: list[str]
    is_fasta: bool


class _Sought(Names):
    """Tells a workbook's sheet of sequences from its others."""

    def __init__(self, section: Sequences, finder: Finder) -> None:
        super().__init__(section, [], {})
        self._given = list(finder.given.values())

    def hits(self, row: Sequence[Cell]) -> int:
        header = [cell for cell in row if isinstance(cell, str) and len(cell) < LONGEST_HEADER]
        stems = (split_chain(head)[0] for head in header)
        roles = {vocabulary.role_of(stem, ["sequence", "germline"]) for stem in stems} - {None}
        return len(roles) + sum(bool(called(theirs, header)) for theirs in self._given)


def _open(file: Any, section: Sequences, finder: Finder, notes: list[Note]) -> tuple[Table, bool]:
    """The table, and whether it was FASTA."""
    if not isinstance(file, str):
        return gather(FRAME, finder.narrowed(rows_of(file), FRAME)), False
    opened = File.surveyed(file, MAX_REPERTOIRE_BYTES)
    if is_workbook(opened):
        names = _Sought(section, finder)
        sheet = arrangement.open_table(section.model_copy(update={"file": file}), names, notes)
        return gather(file, finder.narrowed(sheet.rows(), file), sheet=sheet.sheet), False
    if fasta.is_fasta(opened):
        return gather(file, finder.narrowed(titles.rows(opened, notes), file)), True
    separator, rows = split_text(opened, notes, finder.hits)
    return gather(
        file, finder.narrowed(rows, file), separator, expected_rows=opened.line_count
    ), False


def _cells(table: Table, finder: Finder) -> dict[str, list[Cell]]:
    """The distinct values under each header."""
    top = next(row for row in map(table.row, range(len(table.lines))) if finder.hits(row))
    return {
        str(header): [cell for cell in column.cells if cell != header and not is_missing(cell)]
        for header, column in zip(top, table.columns)
    }


def _holds_days(header: str, cells: list[Cell], section: Sequences) -> bool:
    """A column called day must. One such as `timepoint` may hold words, which are then labels."""
    if "day" in section.named or called("day", [header], "days?"):
        return True
    written = [quantities.parse(cell) for cell in cells]
    return section.day is None and all(cell and not cell.bound for cell in written)


def open_table(
    file: Any, section: Sequences, notes: list[Note], design: Design | None
) -> SequenceTable:
    finder = Finder(section, design.columns if design else ())
    numbers = (*NUMBERS, *(design.covariates if design else ()))
    try:
        table, is_fasta = _open(file, section, finder, notes)
    except InputError as error:
        raise InputError(str(error), "file") if error.file else error from None
    cells = _cells(table, finder)
    headers, further = {}, {}
    others = list(finder.layout.others)
    for name, candidates in finder.layout.candidates.items():
        filled = [header for header in candidates if cells.get(header)]
        usable = [h for h in filled if name != "day" or _holds_days(h, cells[h], section)]
        if name == "count" and name not in section.named:  # `redundancy` may hold words
            usable = [
                h for h in filled if h == "count" or all(map(quantities.is_quantity, cells[h][:1]))
            ]
        if usable or (candidates and name == "sequence"):
            headers[name] = (usable or candidates)[0]
        if name in DESIGN:
            rest = [header for header in filled if header != headers.get(name)]
            loose = [h for h in rest if vocabulary.match(name, h).closeness is Closeness.LOOSE]
            further[name] = [header for header in rest if header not in loose]
            others += loose
    others = [header for header in others if len(cells.get(header, ())) > 1]
    labels = [
        name for name in (*DESIGN, *finder.varying) if name in headers and name not in numbers
    ]
    labels += [f"{name}: {header}" for name in DESIGN for header in further[name]]
    given = headers | {f"{name}: {header}": header for name in DESIGN for header in further[name]}
    given |= {f"other: {header}": header for header in others}
    records = Records(
        section.model_copy(update={"file": table, "columns": given, "across": "nothing"}),
        list(given),
        notes,
        labels=labels,
        verbatim=[name for name in given if name not in (*labels, *numbers)],
    )
    return SequenceTable(records, headers, further, others, finder.layout.unused_numbers, is_fasta)
