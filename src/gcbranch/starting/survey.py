"""Find the tables in a lab's files, and what their columns hold."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from gcbranch.errors import InputError, suggest
from gcbranch.limits import MAX_TABLE_BYTES
from gcbranch.reading.tables.cells import Cell, text
from gcbranch.reading.tables.header import TOP, called
from gcbranch.reading.tables.layout import Body, mostly_numbers
from gcbranch.reading.tables.table import Table
from gcbranch.reading.tables.table_file import read_tables
from gcbranch.reading.text_file import File
from gcbranch.starting import headers

LABELS = "day", "condition", "mouse", "centre"
#: For each kind of data, the columns that it takes. The first is what was measured.
KINDS = {
    "sequences": ("sequence", *LABELS),
    "affinities": ("affinity", *LABELS, "count", "mutations"),
    "clones": ("clone", *LABELS, "count"),
    "sizes": ("size", *LABELS),
}
NUMBERS = "affinity", "size", "count", "mutations"
LONGEST_HEADER = 200


@dataclass(frozen=True, kw_only=True)
class Hints:
    """What the user has said, where the files do not tell."""

    columns: Mapping[str, str] = field(default_factory=dict)  # our name: theirs
    sheets: Sequence[str] = ()
    scale: str | None = None
    reference: str | None = None
    germline: str | None = None
    day: float | None = None
    across: str | None = None
    labelled_on: float | None = None
    founders: bool = False  # whether labels that look like colours are founders' clones
    pooled: int | None = None


@dataclass(frozen=True, kw_only=True)
class Found:
    """A table of data."""

    kind: str
    path: str
    sheet: str = ""
    columns: dict[str, str] = field(default_factory=dict)
    measured: str = ""  # the words that name what was measured
    across: str | None = None  # in a wide table, what each column of values stands for

    @property
    def place(self) -> str:
        return f"{self.path}, sheet {self.sheet!r}" if self.sheet else self.path


def _hits(row: Sequence[Cell]) -> int:
    short = [cell for cell in row if isinstance(cell, str) and len(cell) < LONGEST_HEADER]
    return len(set(map(headers.role_of, short)) - {None})


def _top(table: Table) -> int:
    def merit(index: int) -> tuple[bool, int]:
        row = table.row(index)
        return sum(cell != "" for cell in row) > 1, _hits(row)

    return max(range(min(TOP, len(table.lines))), key=merit)


def _numeric(body: Body) -> list[str]:
    return [header for header, column in zip(body.header, body.columns) if mostly_numbers(column)]


def _candidates(body: Body, hints: Hints) -> dict[str, list[str]]:
    """The headers that may have each role."""
    named = {role: called(theirs, body.header) for role, theirs in hints.columns.items()}
    claimed = {index for own in named.values() for index in own}
    found = defaultdict(list)
    for index, (header, column) in enumerate(zip(body.header, body.columns)):
        role = headers.role_of(header)
        if role and index not in claimed and (role not in NUMBERS or mostly_numbers(column)):
            found[role].append(header)
    if "affinity" not in found and "size" not in found:
        found["size"] = headers.tallies(_numeric(body))
    found |= {role: [body.header[i] for i in own] for role, own in named.items() if own}
    if found["clone"] and not found["affinity"] and not named.get("size"):
        sizes = found.pop("size", [])  # of the clones
        found["count"] = found["count"] or sizes
    else:
        del found["clone"]
    return {role: own for role, own in found.items() if own}


def _one_each(table: Table, found: dict[str, list[str]], roles: Sequence[str]) -> dict[str, str]:
    for role in roles:
        if len(own := found.get(role, [])) > 1:
            raise table.fault(
                f"{' and '.join(map(repr, own))} could each be the {role};"
                f" add --column '{role}={own[0]}', or the one that you mean"
            )
    return {role: found[role][0] for role in roles if role in found}


def _is_by_label(body: Body, hints: Hints) -> bool:
    """Whether it has a column of counts for each clone or colour."""
    if "size" in hints.columns and called(hints.columns["size"], body.header):
        return False
    numeric = _numeric(body)
    return len(numeric) > 1 and (hints.across == "clone" or headers.are_labels(numeric))


def _in_table(table: Table, hints: Hints) -> Iterator[Found]:
    top = _top(table)
    body = Body.below(table, top)
    found = _candidates(body, hints)
    place: dict[str, Any] = {"path": table.path, "sheet": table.sheet}
    kinds = [kind for kind, (measured, *_) in KINDS.items() if measured in found]
    if "sequences" in kinds:  # their reader knows the columns of many formats
        own = {role: found[role][0] for role in KINDS["sequences"] if len(found.get(role, ())) == 1}
        yield Found(kind="sequences", columns=own, **place)
    elif set(kinds) <= {"sizes"} and _is_by_label(body, hints):
        columns = _one_each(table, found, LABELS)
        yield Found(kind="clones", columns=columns, across="clone", **place)
    elif kinds:
        columns = _one_each(table, found, KINDS[kinds[0]])
        yield Found(kind=kinds[0], columns=columns, measured=columns[KINDS[kinds[0]][0]], **place)
    elif found:  # in a wide table, only a title may say what the values are
        titles = [text(cell) for row in range(top) for cell in table.row(row)]
        for title in *titles, table.sheet, Path(table.path).stem:
            role = headers.role_of(title) or ("size" if headers.tallies([title]) else None)
            if role in ("affinity", "size"):
                kind = "affinities" if role == "affinity" else "sizes"
                columns = {own: found[own][0] for own in LABELS if len(found.get(own, ())) == 1}
                yield Found(kind=kind, columns=columns, measured=title, **place)
                return


def _in_file(path: str, hints: Hints) -> list[Found]:
    if File.surveyed(path, MAX_TABLE_BYTES).start.lstrip(b"\xef\xbb\xbf \r\n").startswith(b">"):
        return [Found(kind="sequences", path=path)]
    tables = read_tables(path, [], hits=_hits)
    chosen = [
        own for own in tables if not own.sheet or not hints.sheets or own.sheet in hints.sheets
    ]
    if not chosen:
        advice = suggest(hints.sheets[0], [own.sheet for own in tables])
        raise InputError(f"no sheet {hints.sheets[0]!r}; {advice}", file=path)
    found = [own for table in chosen for own in _in_table(table, hints)]
    if not found:
        header = filter(None, map(text, chosen[0].row(_top(chosen[0]))))
        raise chosen[0].fault(
            f"none of the columns {', '.join(map(repr, header))} is plainly an affinity, a number of"
            " cells, a clone or a sequence; add --column 'affinity=HEADER', or the same for size or"
            " clone, or --across clone if each clone or colour has a column of counts"
        )
    return found


def survey(paths: Sequence[str], hints: Hints) -> dict[str, list[Found]]:
    """By kind. Only sequences may come in several tables."""
    roles = {role for own in KINDS.values() for role in own}
    for role in hints.columns.keys() - roles:
        raise InputError(f"--column: we read no column {role!r}; {suggest(role, sorted(roles))}")
    by_kind = defaultdict(list)
    for found in (own for path in paths for own in _in_file(path, hints)):
        by_kind[found.kind].append(found)
    used = [
        header for own in by_kind.values() for found in own for header in found.columns.values()
    ]
    for theirs in hints.columns.values():
        if not called(theirs, used):
            raise InputError(f"--column: no table that is read has a column {theirs!r}")
    for kind, own in by_kind.items():
        if len(own) > 1 and kind != "sequences":
            raise InputError(
                f"there are {kind} in {' and in '.join(found.place for found in own)}; put their rows"
                " in one table, with a column for the group, or choose sheets with --sheet"
            )
    return dict(by_kind)
