"""A FASTA file of sequences as a table, with the parts of its titles as columns."""

import re
from collections.abc import Iterator

from gcbranch.notes import Note
from gcbranch.reading import fasta
from gcbranch.reading.tables.table import Line
from gcbranch.reading.text_file import File

MOST_FIELDS = 9
MOST_KEYS = 100
LAST_NUMBER = "last_number"
_COUNTS = "size", "copies", "copy", "counts", "multiplicity", "freq", "frequency", "n", "cells"
_COLON = re.compile(rf"\b(count|abundance|dupcount|{'|'.join(_COUNTS)}): ?(?=\d)", re.IGNORECASE)
_JOINED = re.compile(r"[_-](?=(size|count|abundance|dupcount)=)", re.IGNORECASE)
_COUNTED = re.compile(r"(.+)(?:@|_x)(\d+)")  # as in seq1@12 or seq1_x12
_ENDING = re.compile(r".*\d.*[_|:-](\d+)")  # as in seq1_12, which may be a count or a name
_OURS = re.compile(r"(p\d+c\d+|c(\d+))n\d+")  # from the analysis `lineages`


def annotations(title: str) -> dict[str, str]:
    """`key=value` after a space, | or ;. The other parts are field1, field2 and so on."""
    title = _JOINED.sub("|", _COLON.sub(r"\1=", title))
    parts = [part for part in re.split(r"[|;\s]+", title) if part]
    bare = [part for part in parts if "=" not in part]
    by_key = {f"field{number}": part for number, part in enumerate(bare[:MOST_FIELDS], 1)}
    name = by_key["name"] = "|".join(bare)
    if ours := _OURS.fullmatch(by_key.get("field1", "")):
        by_key["centre"] = ours[2] or ours[1]
    if counted := _COUNTED.fullmatch(name):
        by_key["name"], by_key["count"] = counted.groups()
    elif ending := _ENDING.fullmatch(name):
        by_key[LAST_NUMBER] = ending[1]
    for key, equals, value in (part.partition("=") for part in parts):
        if equals:
            by_key[key.casefold()] = value
            if key.casefold() in _COUNTS and value.isdigit():
                by_key.setdefault("count", value)
    return by_key


def rows(file: File, notes: list[Note]) -> Iterator[Line]:
    """The header, which takes a pass of its own over the titles, and then the records."""
    keys = {"sequence": ""}
    for record in fasta.records(file, []):
        if len(keys) < MOST_KEYS:
            keys |= annotations(record.title)
    yield 0, list(keys)
    for record in fasta.records(file, notes):
        by_key = annotations(record.title) | {"sequence": record.sequence}
        yield record.line, [by_key.get(key, "") for key in keys]
