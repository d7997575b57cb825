"""What a header tells beyond which column it is."""

import re
from collections.abc import Sequence

from gcbranch.reading.measurements.colours import is_colour
from gcbranch.reading.tables.units import split_header
from gcbranch.reading.vocabulary import words as _words

_NUMBERED_CLONE = re.compile(r"(clone|clonotype|lineage) ?(\d+|[a-z])$")


def are_labels(header: Sequence[str]) -> bool:
    """Whether some of these columns of numbers are each a colour's or a clone's."""
    return sum(is_colour(head) or bool(_NUMBERED_CLONE.match(_words(head))) for head in header) > 1


def scale_of(header: str) -> str | None:
    """Which way is tighter, if the header tells."""
    words, unit = _words(header), split_header(header)[1]
    is_log = re.search(r"\blog", words)
    if re.search(r"\bpk ?d\b|delta ?bind", words) or (is_log and re.search(r"\bk ?a\b", words)):
        return "higher"
    is_concentration = unit and unit.kind == "concentration"
    if is_concentration or re.search(r"\b(k ?d|[ei]c ?50|dissociation)\b", words):
        if is_log:
            return "higher" if re.match(r"\s*[-−–]", header) else "lower"
        return "kd"
    return None


def is_per_centre(header: str) -> bool:
    return bool(re.search(r"\bper (gc|(germinal )?cent(re|er))\b|/ ?gc\b", header.casefold()))
