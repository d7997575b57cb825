"""FASTA files: wrapped or not, in either case, gzipped or saved on Windows."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from gcbranch.errors import InputError
from gcbranch.limits import MAX_GERMLINE, MAX_RECORDS, MAX_TABLE_BYTES
from gcbranch.notes import Note
from gcbranch.reading.text_file import File

COMMENTS = ";", "#"
MOST_LINES = 30 * MAX_RECORDS
_HINTS = {"U": "; write T for U", ".": "; remove gaps", "-": "; remove gaps"}


class Record(NamedTuple):
    line: int
    title: str
    sequence: str  # in upper case, without spaces

    @property
    def name(self) -> str:
        return self.title.split(maxsplit=1)[0] if self.title else ""

    def fault(self, cause: str, path: str) -> InputError:
        return InputError(f"line {self.line}, record {self.title[:60]!r}: {cause}", file=path)


def is_fasta(file: File) -> bool:
    for number, line in enumerate(file.lines([])):
        line = line.strip()
        if (line and not line.startswith(COMMENTS)) or number > MAX_GERMLINE:
            return line.startswith(">")
    return False


def records(file: File, notes: list[Note]) -> Iterator[Record]:
    """Bare text is one record without a title. A record may lack its sequence."""
    if file.title_count > MAX_RECORDS or file.line_count > MOST_LINES:
        raise InputError(f"above the limit of {MAX_RECORDS:,} records", file=file.path)
    start, title, sequence = 0, "", ""
    for number, line in enumerate(file.lines(notes), 1):
        line = line.strip()
        if line.startswith(">"):
            if start:
                yield Record(start, title, sequence)
            start, title, sequence = number, line[1:].strip(), ""
        elif line and not line.startswith(COMMENTS):
            start = start or number
            sequence += "".join(line.upper().split())
            if len(sequence) > 2 * MAX_GERMLINE:  # it may have gaps
                cause = f"an antibody has at most {MAX_GERMLINE:,} bases"
                raise Record(start, title, "").fault(cause, file.path)
    if not start:
        raise InputError("the file is empty", file=file.path)
    yield Record(start, title, sequence)


def read_germlines(path: str, notes: list[Note], also: str = "") -> list[Record]:
    """Besides A, C, G and T, the records may hold the characters `also`."""
    germlines = []
    for record in records(File.surveyed(path, MAX_TABLE_BYTES), notes):
        if not record.sequence:
            raise record.fault("it has no sequence", path)
        if wrong := re.search(f"[^ACGT{re.escape(also)}]", record.sequence):
            cause = f"{wrong[0]!r} at position {wrong.start() + 1:,} is not A, C, G or T"
            raise record.fault(cause + _HINTS.get(wrong[0], ""), path)
        germlines.append(record)
    return germlines


def joined(chains: list[Record], path: str) -> str:
    """The one germline of which these are the chains."""
    text = "".join(record.sequence for record in chains)
    if len(text) > MAX_GERMLINE:
        raise InputError(f"a germline has at most {MAX_GERMLINE:,} bases", file=path)
    return text
