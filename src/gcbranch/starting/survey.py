"""Find the tables in a lab's files, and what their columns hold."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from gcbranch.errors import InputError, suggest
from gcbranch.limits import MAX_TABLE_BYTES
from gcbranch.reading import vocabulary
from gcbranch.reading.sequences import columns, side_by_side
from gcbranch.reading.tables.cells import Cell, text
from gcbranch.reading.tables.header import TOP, called
from gcbranch.reading.tables.layout import Body, mostly_numbers
from gcbranch.reading.tables.table import Table
from gcbranch.reading.tables.table_file import read_tables
from gcbranch.reading.text_file import File
from gcbranch.reading.vocabulary import Closeness
from gcbranch.starting import headers

LABELS = "day", "condition", "mouse", "centre"
#: For each kind of data, the columns that it takes. The first is what was measured.
KINDS = {
    "sequences": columns.NAMES,
    "affinities": ("affinity", *LABELS, "count", "mutations"),
    "clones": ("clone", *LABELS, "count"),
    "sizes": ("size", *LABELS),
}
NUMBERS = "affinity", "size", "count", "mutations"
ROLES = "sequence", "clone", "colour", *NUMBERS, *LABELS
KIND_OF_TITLE = {"affinity": "affinities", "size": "sizes", "count": "sizes"}
LONGEST_HEADER = 200


@dataclass(frozen=True, kw_only=True)
class Hints:
    """What the user has said, where the files do not tell."""

    columns: Mapping[str, str | None] = field(default_factory=dict)  # our name: theirs, if any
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

    @property
    def named(self) -> dict[str, str]:
        return {role: header for role, header in self.columns.items() if header}

    def denied(self, kind: str) -> dict[str, None]:
        """The columns that a kind of data is said not to have, as a config says it."""
        return {
            role: None
            for role, header in self.columns.items()
            if not header and role in KINDS[kind]
        }


@dataclass(frozen=True, kw_only=True)
class Surveyed:
    """A table of data."""

    kind: str
    path: str
    sheet: str = ""
    columns: Mapping[str, str | None] = field(default_factory=dict)
    measured: str = ""  # the words that name what was measured
    across: str | None = None  # in a wide table, what each column of values stands for

    @property
    def place(self) -> str:
        return f"{self.path}, sheet {self.sheet!r}" if self.sheet else self.path


def role_of(header: str) -> str | None:
    role = vocabulary.role_of(header, ROLES)
    return "clone" if role == "colour" else role


def _hits(row: Sequence[Cell]) -> int:
    short = [cell for cell in row if isinstance(cell, str) and len(cell) < LONGEST_HEADER]
    return len(set(map(role_of, short)) - {None})


def _top(table: Table) -> int:
    def merit(index: int) -> tuple[bool, int]:
        row = table.row(index)
        return sum(cell != "" for cell in row) > 1, _hits(row)

    return max(range(min(TOP, len(table.lines))), key=merit)


def _numeric(body: Body) -> list[str]:
    return [header for header, column in zip(body.header, body.columns) if mostly_numbers(column)]


def _heads_replicates(body: Body, index: int) -> bool:
    """Whether a column of numbers is followed by one without a header, as in Prism."""
    pair = body.columns[index : index + 2]
    return len(pair) == 2 and not body.header[index + 1] and all(map(mostly_numbers, pair))


def _candidates(body: Body, hints: Hints) -> dict[str, list[str]]:
    """The headers that may have each role. A loose match counts only where there is no closer one."""
    named = {role: called(theirs, body.header) for role, theirs in hints.named.items()}
    claimed = {index for places in named.values() for index in places}
    by_role = defaultdict(list)
    for index, (header, column) in enumerate(zip(body.header, body.columns)):
        role = role_of(header)
        if role != "day" and role in LABELS and _heads_replicates(body, index):
            continue  # a group's title, such as Treatment
        if role and index not in claimed and (role not in NUMBERS or mostly_numbers(column)):
            by_role[role].append(header)
    for role in LABELS:
        close = [h for h in by_role[role] if vocabulary.match(role, h).closeness > Closeness.LOOSE]
        by_role[role] = close or by_role[role]
    if not by_role["affinity"] and not by_role["size"]:
        by_role["size"] = by_role["count"]  # a lone number of cells
    by_role |= {role: [body.header[i] for i in places] for role, places in named.items() if places}
    by_role |= {role: [] for role in hints.columns.keys() - hints.named.keys()}
    if by_role["clone"] and not by_role["affinity"] and not named.get("size"):
        sizes = by_role.pop("size", [])  # of the clones
        by_role["count"] = by_role["count"] or sizes
    else:
        del by_role["clone"]
    return {role: headers for role, headers in by_role.items() if headers}


def _one_each(table: Table, by_role: dict[str, list[str]], roles: Sequence[str]) -> dict[str, str]:
    for role in roles:
        if len(rivals := by_role.get(role, [])) > 1:
            raise table.fault(
                f"{' and '.join(map(repr, rivals))} could each be the {role};"
                f" add --column '{role}={rivals[0]}', or the one that you mean"
            )
    return {role: by_role[role][0] for role in roles if role in by_role}


def _is_by_label(body: Body, hints: Hints) -> bool:
    """Whether it has a column of counts for each clone or colour."""
    if "size" in hints.named and called(hints.named["size"], body.header):
        return False
    numeric = _numeric(body)
    return len(numeric) > 1 and (hints.across == "clone" or headers.are_labels(numeric))


def _in_table(table: Table, hints: Hints) -> Iterator[Surveyed]:
    top = _top(table)
    body = Body.below(table, top)
    by_role = _candidates(body, hints)
    place: dict[str, Any] = {"path": table.path, "sheet": table.sheet}
    kinds = [kind for kind, (measured, *_) in KINDS.items() if measured in by_role]
    if "sequences" in kinds or side_by_side.has_both_chains(body.header):
        # Their reader makes its own guesses, and holds them against the rows.
        named = {
            role: header
            for role, header in hints.named.items()
            if role in KINDS["sequences"] and called(header, body.header)
        }
        yield Surveyed(kind="sequences", columns=named, **place)
    elif advice := columns.format_advice(body.header):
        raise table.fault(advice)
    elif set(kinds) <= {"sizes"} and _is_by_label(body, hints):
        yield Surveyed(
            kind="clones", columns=_one_each(table, by_role, LABELS), across="clone", **place
        )
    elif kinds:
        chosen = _one_each(table, by_role, KINDS[kinds[0]])
        yield Surveyed(kind=kinds[0], columns=chosen, measured=chosen[KINDS[kinds[0]][0]], **place)
    elif by_role or _numeric(body):  # in a wide table, only a title may say what the values are
        titles = [text(cell) for row in range(top) for cell in table.row(row)]
        for title in hints.values or "", *titles, table.sheet, Path(table.path).stem:
            if kind := KIND_OF_TITLE.get(role_of(title) or ""):
                labels = {
                    role: by_role[role][0] for role in LABELS if len(by_role.get(role, ())) == 1
                }
                yield Surveyed(kind=kind, columns=labels, measured=title, **place)
                return


def _in_file(path: str, hints: Hints, passed_over: list[str]) -> list[Surveyed]:
    if File.surveyed(path, MAX_TABLE_BYTES).start.lstrip(b"\xef\xbb\xbf \r\n").startswith(b">"):
        return [Surveyed(kind="sequences", path=path)]
    tables = read_tables(path, [], hits=_hits)
    chosen = [t for t in tables if not t.sheet or not hints.sheets or t.sheet in hints.sheets]
    if not chosen:
        advice = suggest(hints.sheets[0], [table.sheet for table in tables])
        raise InputError(f"no sheet {hints.sheets[0]!r}; {advice}", file=path)
    data_tables = []
    for table in chosen:
        in_table = list(_in_table(table, hints))
        data_tables += in_table
        numbers = list(filter(None, _numeric(Body.below(table, _top(table)))))
        if numbers and not in_table:
            listed = ", ".join(map(repr, numbers))
            passed_over.append(f"{path}, sheet {table.sheet!r}: not used: {listed}")
    if not data_tables:
        header = filter(None, map(text, chosen[0].row(_top(chosen[0]))))
        raise chosen[0].fault(
            f"none of the columns {', '.join(map(repr, header))} is plainly an affinity, a number of"
            " germinal-centre cells, a clone or a sequence; add --column 'affinity=HEADER', or the same for"
            " size or clone; or, if each day, mouse or group has a column, --values 'GC B cells' or --values"
            " 'Kd (nM)'; or --across clone if each clone or colour has a column of counts"
        )
    return data_tables


def survey(paths: Sequence[str], hints: Hints, passed_over: list[str]) -> dict[str, list[Surveyed]]:
    """By kind. Only sequences may come in several tables. Sheets of other numbers are `passed_over`."""
    roles = {role for group in KINDS.values() for role in group}
    for role in hints.columns.keys() - roles:
        raise InputError(f"--column: we read no column {role!r}; {suggest(role, sorted(roles))}")
    by_kind = defaultdict(list)
    for table in (group for path in paths for group in _in_file(path, hints, passed_over)):
        by_kind[table.kind].append(table)
    used = [
        header
        for group in by_kind.values()
        for table in group
        for header in table.columns.values()
        if header
    ]
    for theirs in hints.named.values():
        if not called(theirs, used):
            raise InputError(f"--column: no table that is read has a column {theirs!r}")
    for kind, group in by_kind.items():
        if len(group) > 1 and kind != "sequences":
            raise InputError(
                f"there are {kind} in {' and in '.join(table.place for table in group)}; put their rows"
                " in one table, with a column for the group, or choose sheets with --sheet"
            )
    return dict(by_kind)
