"""The columns that each kind of data takes, and what the user has said of theirs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from gcbranch.reading.sequences import columns
from gcbranch.starting import sheets

LABELS = "day", "condition", "mouse", "centre"
#: For each kind of data, the columns that it takes. The first is what was measured.
KINDS = {
    "sequences": columns.NAMES,
    "affinities": ("affinity", *LABELS, "count", "mutations"),
    "clones": ("clone", *LABELS, "count"),
    "sizes": ("size", *LABELS),
}
OF_MICE = "day", "condition", "mouse"  # the labels of a sheet of readouts
NUMBERS = "affinity", "size", "count", "mutations"
ROLES = "sequence", "clone", "colour", *NUMBERS, *LABELS
IGNORE = "ignore"  # for --column: a column to leave out
SYNONYMS = {"group": "condition", "genotype": "condition", "center": "centre"}


@dataclass(frozen=True, kw_only=True)
class Hints:
    """What the user has said, where the files do not tell."""

    columns: Mapping[str, str | None] = field(default_factory=dict)  # our name: theirs, if any
    readouts: Sequence[tuple[str, str]] = ()  # kinds, each with a header
    ignored: Sequence[str] = ()  # headers
    sheets: Sequence[str] = ()
    scale: str | None = None
    values: str | None = None  # a title for a wide table that has none
    reference: str | None = None
    germline: str | None = None
    day: float | None = None
    across: str | None = None
    labelled_on: float | None = None
    founders: bool = False  # whether labels that look like colours are founders' clones
    pooled: int | None = None

    @classmethod
    def of(cls, columns: Sequence[tuple[str, str | None]], **others: Any) -> "Hints":
        """`columns` are as --column gives them. A kind of readout may have several."""
        ignored = [header for name, header in columns if header and name == IGNORE]
        columns = [(SYNONYMS.get(name, name), header) for name, header in columns if name != IGNORE]
        readouts = [(name, header) for name, header in columns if header and name in sheets.NAMES]
        by_role = {
            name: header
            for name, header in columns
            if name in ROLES or (name, header) not in readouts
        }
        return cls(columns=by_role, readouts=readouts, ignored=ignored, **others)

    @property
    def named(self) -> dict[str, str]:
        return {role: header for role, header in self.columns.items() if header}

    def denied(self, kind: str) -> dict[str, None]:
        """The columns that a kind of data is said not to have, as a config says it."""
        return {
            role: None
            for role, header in self.columns.items()
            if not header and role in KINDS.get(kind, OF_MICE)
        }
