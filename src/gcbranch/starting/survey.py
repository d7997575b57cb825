"""Find the tables in a lab's files, and what their columns hold."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress
from pathlib import Path
from typing import Any

from gcbranch.errors import InputError, suggest
from gcbranch.limits import MAX_TABLE_BYTES
from gcbranch.reading import vocabulary
from gcbranch.reading.measurements.shares import names_a_share
from gcbranch.reading.sequences import columns, side_by_side
from gcbranch.reading.tables import wide
from gcbranch.reading.tables.cells import Cell, text
from gcbranch.reading.tables.header import TOP, called
from gcbranch.reading.tables.layout import Body, mostly_numbers
from gcbranch.reading.tables.quantities import is_time
from gcbranch.reading.tables.table import Table
from gcbranch.reading.tables.table_file import read_tables
from gcbranch.reading.text_file import File
from gcbranch.reading.vocabulary import Closeness
from gcbranch.starting import groups, headers, sheets
from gcbranch.starting.hints import IGNORE, KINDS, LABELS, NUMBERS, OF_MICE, ROLES, Hints

BY_CENTRE = "sequences", "clones"
KIND_OF_TITLE = {"affinity": "affinities", "size": "sizes", "count": "sizes"}
LONGEST_HEADER = 200
_UNTITLED = r"(sheet|data|table|tabelle|feuil|hoja) ?\d*"


@dataclass(frozen=True, kw_only=True)
class Surveyed:
    """A table of data."""

    kind: str
    path: str
    sheet: str = ""
    columns: Mapping[str, str | None] = field(default_factory=dict)
    measured: str = ""  # the words that name what was measured
    across: str | None = None  # in a wide table, what each column of values stands for
    measures: Mapping[str, Any] = field(default_factory=dict)  # of readouts
    ignored: Sequence[str] = ()  # the headers that the user has left out

    @property
    def place(self) -> str:
        return f"{self.path}, sheet {self.sheet!r}" if self.sheet else self.path


def role_of(header: str) -> str | None:
    role = vocabulary.role_of(header, ROLES)
    is_loose = role in LABELS and vocabulary.match(str(role), header).closeness == Closeness.LOOSE
    if is_loose and (sheets.kind_of(header) or names_a_share(header)):
        return None  # as "% donor" and "EdU+ on day 7" name no mouse or day
    return "clone" if role == "colour" else role


def _hits(row: Sequence[Cell]) -> int:
    short = [cell for cell in row if isinstance(cell, str) and len(cell) < LONGEST_HEADER]
    return len({role_of(cell) or sheets.kind_of(cell) for cell in short} - {None})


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


def _ignored(body: Body, hints: Hints) -> list[int]:
    return [index for header in hints.ignored for index in called(header, body.header)]


def _candidates(body: Body, hints: Hints) -> dict[str, list[str]]:
    """The headers that may have each role. A loose match counts only where there is no closer one."""
    named = {role: called(theirs, body.header) for role, theirs in hints.named.items()}
    claimed = {index for places in named.values() for index in places}
    claimed |= {index for _, theirs in hints.readouts for index in called(theirs, body.header)}
    claimed |= set(_ignored(body, hints))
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
    if not by_role["condition"]:
        others = [body.header[index] for index in claimed]
        others += [header for headers in by_role.values() for header in headers]
        by_role["condition"] = groups.with_a_control(body, others)
    if not (by_role["affinity"] or by_role["size"] or any(map(sheets.kind_of, body.header))):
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


def _readouts(
    table: Table,
    body: Body,
    by_role: dict[str, list[str]],
    hints: Hints,
    used: Collection[str | None],
) -> Surveyed:
    """Of the columns of numbers that are not `used` otherwise. It may have no measures."""
    labels = _one_each(table, by_role, OF_MICE)
    taken = {*used, *labels.values(), *(h for role in LABELS for h in by_role.get(role, ()))}
    taken |= {
        h for h in body.header if (role := role_of(h)) in LABELS and hints.columns.get(role, h) != h
    }
    taken |= {body.header[index] for index in _ignored(body, hints)}
    free = [header for header in _numeric(body) if header and header not in taken]
    named = [
        (kind, header)
        for kind, header in hints.readouts
        if not called(header, list(filter(None, used)))
    ]
    denied = [role for role, header in hints.columns.items() if not header]
    measures = sheets.measures_of(body, free, named, denied)
    return Surveyed(
        kind="readouts", path=table.path, sheet=table.sheet, columns=labels, measures=measures
    )


def _beside_cells(sheet: Surveyed, body: Body) -> Iterator[Surveyed]:
    """A table of cells may repeat each mouse's readouts. Its other numbers are then of single cells."""
    if "mouse" not in sheet.columns:
        return
    keys = [body.columns[body.header.index(str(header))].codes for header in sheet.columns.values()]
    mice = len(set(zip(*keys)))

    def is_of_mice(header: str) -> bool:
        column = body.columns[body.header.index(header)]
        return len(set(compress(zip(*keys, column.codes), column.filled()))) <= mice

    if measures := {h: kind for h, kind in sheet.measures.items() if is_of_mice(h)}:
        yield replace(sheet, measures=measures)


def _by_title(
    table: Table, top: int, body: Body, by_role: dict[str, list[str]], hints: Hints
) -> Surveyed | None:
    """In a wide table, only a title may say what the values are."""
    titles = [text(cell) for row in range(top) for cell in table.row(row)]
    titles = list(filter(None, [hints.values, *titles, table.sheet, Path(table.path).stem]))
    labels = {role: by_role[role][0] for role in LABELS if len(by_role.get(role, ())) == 1}
    place: dict[str, Any] = {"path": table.path, "sheet": table.sheet, "columns": labels}
    for title in titles:
        readout = sheets.kind_of(title)
        if readout not in (None, "size"):
            return Surveyed(kind="readouts", measures={title: readout}, **place)
        if kind := KIND_OF_TITLE.get(role_of(title) or ""):
            return Surveyed(kind=kind, measured=title, **place)
    is_titled = hints.values or (
        table.sheet and not re.fullmatch(_UNTITLED, table.sheet.casefold())
    )
    if is_titled and (hints.values or any(map(vocabulary.is_control, body.header))):
        return Surveyed(kind="readouts", measures={titles[0]: sheets.SHOWN}, **place)
    return None


def _is_wide(body: Body, sheet: Surveyed) -> bool:
    """Whether its columns of numbers are days, mice or groups, rather than readouts."""
    heads = list(sheet.measures)
    has_groups = "condition" not in sheet.columns and any(map(vocabulary.is_control, heads))
    has_replicates = any(_heads_replicates(body, body.header.index(head)) for head in heads)
    is_series = all(wide.is_numbered(head) or is_time(head) for head in heads)
    return has_groups or has_replicates or is_series


def _of_mice(
    table: Table, top: int, body: Body, by_role: dict[str, list[str]], hints: Hints
) -> Iterator[Surveyed]:
    """A table that has no cells or clones. A size that is its only readout for the model is `sizes`."""
    sheet = _readouts(table, body, by_role, hints, used=())
    kinds = {header: sheets.kind_in(sheet.measures, header) for header in sheet.measures}
    known = [header for header, kind in kinds.items() if kind != sheets.SHOWN]
    sizes = [header for header in known if kinds[header] == "size"] or by_role.get("size", [])
    if "size" in hints.named and "size" in by_role:
        sizes = by_role["size"]
        known = [header for header in known if kinds[header] != "size"]
        others = {header: sheets.SHOWN for header, kind in kinds.items() if kind == "size"}
        sheet = replace(sheet, measures={**sheet.measures, **others, sizes[0]: "size"})
    is_plain_size = len(sizes) == 1 and set(known) <= set(sizes)
    if sizes and ("centre" in by_role or is_plain_size):
        chosen = _one_each(table, by_role | {"size": sizes}, KINDS["sizes"])
        yield Surveyed(
            kind="sizes", path=table.path, sheet=table.sheet, columns=chosen, measured=sizes[0]
        )
        others = {header: kind for header, kind in sheet.measures.items() if header not in sizes}
        if (
            others
            and "centre" not in by_role
            and not _is_wide(body, replace(sheet, measures=others))
        ):
            yield replace(sheet, measures=others)
    elif known:
        yield sheet
    elif kinds and not _is_wide(body, sheet) and {"condition", "mouse"} & sheet.columns.keys():
        # A lone concentration may well be an affinity, and the user is asked.
        may_be_affinity = len(kinds) == 1 and headers.scale_of(next(iter(kinds)))
        if ("day" in sheet.columns or hints.day is not None) and (
            hints.readouts or not may_be_affinity
        ):
            yield sheet
    elif (by_role or _numeric(body)) and (titled := _by_title(table, top, body, by_role, hints)):
        yield titled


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
    elif set(kinds) <= {"sizes"}:
        yield from _of_mice(table, top, body, by_role, hints)
    else:
        chosen = _one_each(table, by_role, KINDS[kinds[0]])
        yield Surveyed(kind=kinds[0], columns=chosen, measured=chosen[KINDS[kinds[0]][0]], **place)
        yield from _beside_cells(_readouts(table, body, by_role, hints, chosen.values()), body)


def _headers_used(table: Surveyed) -> list[str]:
    return [
        *filter(None, table.columns.values()),
        *sheets.headers_in(table.measures),
        *table.ignored,
    ]


def _unused(table: Table, body: Body, in_table: list[Surveyed]) -> Iterator[str]:
    """Other unused columns of numbers are named when their table is read."""
    numbers = list(filter(None, _numeric(body)))
    kinds = {each.kind for each in in_table}
    used = [header for each in in_table for header in _headers_used(each)]
    if numbers and not kinds:
        yield f"{table.path}, sheet {table.sheet!r}: not used: {', '.join(map(repr, numbers))}"
    bookkeeping = [h for h in numbers if h not in used and sheets.is_bookkeeping(h)]
    if bookkeeping and kinds == {"readouts"}:
        listed = ", ".join(map(repr, bookkeeping))
        yield f"not used: {listed}; --column 'shown=HEADER' compares such a column"
    if kinds and "sequences" not in kinds:
        yield from groups.remarks(body, used)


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
        body = Body.below(table, _top(table))
        ignored = [body.header[index] for index in _ignored(body, hints)]
        in_table = [replace(each, ignored=ignored) for each in _in_table(table, hints)]
        data_tables += in_table
        passed_over += _unused(table, body, in_table)
    if not data_tables:
        header = filter(None, map(text, chosen[0].row(_top(chosen[0]))))
        raise chosen[0].fault(
            f"none of the columns {', '.join(map(repr, header))} is plainly a readout, an affinity, a number"
            " of germinal-centre cells, a clone or a sequence; add --column 'affinity=HEADER', or the same"
            " for size, clone or shown; or, if each day, mouse or group has a column, --values 'GC B cells'"
            " or --values 'Kd (nM)'; or --across clone if each clone or colour has a column of counts"
        )
    return data_tables


def _as_readouts(sizes: Surveyed) -> Surveyed:
    labels = {role: header for role, header in sizes.columns.items() if role in OF_MICE}
    return replace(sizes, kind="readouts", columns=labels, measures={sizes.measured: "size"})


def _is_of_organs(sizes: Surveyed) -> bool:
    return "centre" not in sizes.columns and not headers.is_per_centre(sizes.measured)


def survey(paths: Sequence[str], hints: Hints, passed_over: list[str]) -> dict[str, list[Surveyed]]:
    """By kind. Only sequences and readouts may come in several tables. Sheets of other numbers are
    `passed_over`. Beside single centres, the sizes of whole organs are readouts."""
    roles = {*(role for group in KINDS.values() for role in group), *sheets.NAMES, IGNORE}
    for role in hints.columns.keys() - roles:
        raise InputError(f"--column: we read no column {role!r}; {suggest(role, sorted(roles))}")
    tables = [table for path in paths for table in _in_file(path, hints, passed_over)]
    has_centres = any(table.kind in BY_CENTRE for table in tables)
    by_kind = defaultdict(list)
    for table in tables:
        is_readout = has_centres and table.kind == "sizes" and _is_of_organs(table)
        table = _as_readouts(table) if is_readout else table
        by_kind[table.kind].append(table)
    used = [header for table in tables for header in _headers_used(table)]
    for theirs in *hints.named.values(), *(header for _, header in hints.readouts), *hints.ignored:
        if not called(theirs, used):
            raise InputError(f"--column: no table that is read has a column {theirs!r}")
    for kind, group in by_kind.items():
        if len(group) > 1 and kind not in ("sequences", "readouts"):
            raise InputError(
                f"there are {kind} in {' and in '.join(table.place for table in group)}; put their rows"
                " in one table, with a column for the group, or choose sheets with --sheet"
            )
    return dict(by_kind)
