"""FASTA files: wrapped or not, in either case, gzipped or saved on Windows."""

import re
from typing import NamedTuple

from gcbranch.errors import InputError
from gcbranch.limits import MAX_GERMLINE, MAX_TABLE_BYTES
from gcbranch.notes import Note
from gcbranch.reading.text_file import decode, read_bytes


class Record(NamedTuple):
    line: int
    title: str
    sequence: str  # in upper case, without spaces

    @property
    def name(self) -> str:
        return self.title.split(maxsplit=1)[0] if self.title else ""


def read_text(path: str, notes: list[Note]) -> str:
    return decode(read_bytes(path, MAX_TABLE_BYTES), path, notes)


def records(text: str, path: str) -> list[Record]:
    """Bare text is one record without a title."""
    found: list[tuple[int, str, list[str]]] = []
    for number, line in enumerate(text.split("\n"), 1):
        if (line := line.strip()).startswith(">"):
            found.append((number, line[1:].strip(), []))
        elif line and not line.startswith((";", "#")):
            found = found or [(number, "", [])]
            found[-1][2].extend(line.split())
    if not found:
        raise InputError("the file is empty", file=path)
    for number, title, parts in found:
        if not parts:
            raise InputError(f"line {number}: the record {title[:60]!r} has no sequence", file=path)
    return [Record(number, title, "".join(parts).upper()) for number, title, parts in found]


def read_germline(path: str, notes: list[Note], also: str = "") -> list[Record]:
    """One record, or one for each chain. Besides A, C, G and T, they may hold the characters `also`."""
    found = records(read_text(path, notes), path)
    for line, title, sequence in found:
        if wrong := re.search(f"[^ACGT{re.escape(also)}]", sequence):
            hint = (
                "; write T for U"
                if wrong[0] == "U"
                else "; remove gaps"
                if wrong[0] in ".-"
                else ""
            )
            cause = f"{wrong[0]!r} at position {wrong.start() + 1:,} is not A, C, G or T{hint}"
            raise InputError(f"line {line}, record {title[:60]!r}: {cause}", file=path)
    if sum(len(record.sequence) for record in found) > MAX_GERMLINE:
        raise InputError(f"a germline has at most {MAX_GERMLINE:,} bases", file=path)
    return found
