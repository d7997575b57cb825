"""The names that labs give their columns."""

import re
from collections.abc import Sequence

from gcbranch.reading.measurements.colours import is_colour
from gcbranch.reading.tables.header import plain_words
from gcbranch.reading.tables.units import split_header

_CELLS = r"(b ?)?cells?|gcb"
_ID = r"( ?(id|no|nr|number|name))?"
#: In order: a header has the first role that it matches.
ROLES = {
    "sequence": r"^(nt |dna |vdj )?seq(uence)?( alignment)?$",
    "mutations": r"^((n|no|num|number)( of)? )?(mutations?|shm)( count)?$",
    "affinity": r"\b(p?k ?d|k ?a|affinit\w+|[ei]c ?50|delta ?bind|dissociation)\b",
    "clone": rf"^(clone|clonotype|clonal family|lineage|colou?r|fluorophore){_ID}$",
    "size": rf"\b(size|cellularity)\b|\b(gcs?|germinal|total)\b.*\b({_CELLS})\b|\b({_CELLS}) per\b|^gcb\b",
    "day": r"\b(days?|[dw]pi|weeks?|wks?|hours?|time ?(points?)?|tag|jour|harvest)\b",
    "condition": r"\b(conditions?|groups?|gruppe|treatment|genotype?|strain|cohort|arm)\b",
    "mouse": r"\b(mouse|mice|animals?|subject|individual|donor|maus|tier|souris|ear ?tag)(id)?\b",
    "centre": rf"^(gcs?|(germinal )?cent(re|er)s?|follicle){_ID}$",
    "count": rf"^((n|no|num|number)( of)? ?)?({_CELLS}|seq(uence)?s|(cell )?counts?|copies|abundance)$",
}
#: What a lone number of cells is called, in a table without affinities.
_TALLY = re.compile(rf"\b({_CELLS}|counts?)\b")
_SHARE = re.compile(r"%|\b(percent\w*|freq\w*|fraction|area|volume|mfi)\b")
_NUMBERED_CLONE = re.compile(r"(clone|clonotype|lineage) ?(\d+|[a-z])$")
_NOT_DAY = re.compile(r"\b(ear ?tag|date|age)\b")


def _words(header: str) -> str:
    return " ".join(re.sub(r"[()\[\]/,]", " ", plain_words(header)).split())


def role_of(header: str) -> str | None:
    words, unit = _words(header), split_header(header)[1]
    for role, pattern in ROLES.items():
        is_excluded = (role == "size" and _SHARE.search(words)) or (
            role == "day" and _NOT_DAY.search(words)
        )
        if re.search(pattern, words) and not is_excluded:
            return role
    return "day" if unit and unit.kind == "time" and not _NOT_DAY.search(words) else None


def tallies(header: Sequence[str]) -> list[str]:
    """The columns that may be sizes, where none is plainly so."""
    return [
        own
        for own in header
        if _TALLY.search(_words(own)) and not _SHARE.search(_words(own))
        if role_of(own) in (None, "count")
    ]


def are_labels(header: Sequence[str]) -> bool:
    """Whether some of these columns of numbers are each a colour's or a clone's."""
    return sum(is_colour(own) or bool(_NUMBERED_CLONE.match(_words(own))) for own in header) > 1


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
