"""Named columns from a table, for the rows that a config selects."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import numpy as np

from gcbranch.core import fields
from gcbranch.errors import InputError, suggest, within
from gcbranch.notes import Kind, Note
from gcbranch.reading import vocabulary
from gcbranch.reading.tables import groups, layout
from gcbranch.reading.tables.arrangement import arranged, open_table, places
from gcbranch.reading.tables.cells import (
    NO_VALUE,
    UNCALCULATED,
    Cell,
    Column,
    folded,
    is_error,
    is_missing,
    is_unlabelled,
    text,
)
from gcbranch.reading.tables.choice import chosen, kept_by_name
from gcbranch.reading.tables.delimited import SEPARATORS
from gcbranch.reading.tables.header import MEASURED, Names, called
from gcbranch.reading.tables.numerals import Context, is_date, is_numeral, marks_shown
from gcbranch.reading.tables.quantities import Asked, CellFault, read_quantities
from gcbranch.reading.tables.source import SCALE, Source
from gcbranch.reading.tables.table import Table
from gcbranch.reading.tables.units import split_header, unit_of

__all__ = ["LABELS", "SCALE", "Records", "Source"]

LABELS = "mouse", "centre"
_KINDS = {"day": "time", "count": "count", "n": "count", "size": "size", "share": "share"}
_IN_UNIT = "affinity", "effect", "mean", "sd"  # the columns to which the key `unit` applies
_MARKS = {"point": ".", "comma": ","}
LONGEST_SHOWN = 30  # characters of a cell
SIGNS = {0: "=", 1: ">", -1: "<"}  # by the side on which a value is censored


class Records:
    """A source's table, with its header found. Columns go by our names for them.

    Those in `labels` are text with one spelling for a label, those in `verbatim` are text as
    written, and the rest are numbers. After `read`, `lines` has the file's line of each row, and
    `units` the unit of each column that has one.
    """

    def __init__(
        self,
        source: Source,
        known: Sequence[str],
        notes: list[Note],
        labels: Sequence[str] = (*LABELS, "condition"),
        verbatim: Sequence[str] = (),
    ) -> None:
        known = list(dict.fromkeys([*known, *verbatim]))
        with within("columns"):
            fields.check_keys(source.columns, known)
            given = {k: fields.argument(k, fields.TEXT, v) for k, v in source.named.items()}
        self._source, self._notes, self._names = source, notes, Names(source, known, given)
        self._labels, self._verbatim = set(labels) - set(verbatim), set(verbatim)
        self.lines: np.ndarray = np.zeros(0, dtype=int)
        self.units: dict[str, str] = {}
        self.day: float | None = getattr(source, "day", None)  # of all rows, if the source gives it
        self._read: dict[str, Any] = {}
        self._marks: set[str] = set()
        with within("file"):
            self.table: Table = open_table(source, self._names, notes)
        self._body, self._index = arranged(
            self.table, source, self._names, self._labels, self._verbatim, self.note
        )
        for name in given.keys() - self._index.keys():
            self._absent(name)
        self._kept = self._body
        self._note_lookalikes()

    def __contains__(self, name: str) -> bool:
        return name in self._index

    def header(self, name: str) -> str:
        return self._body.header[self._index[name]]

    def headers(self, *names: str) -> dict[str, str]:
        """Of those of these columns that the file has."""
        return {name: self.header(name) for name in names if name in self}

    def _absent(self, name: str) -> None:
        theirs, header = self._names.given.get(name, name), self._body.header
        advice = suggest(theirs, filter(None, header))
        if name in self._source.denied:
            advice = "it is needed, so it cannot be null"
        elif name in vocabulary.TERMS and name not in self._names.given:
            alike = [other for other in header if vocabulary.role_of(other, [name])]
            advice = f"did you mean {alike[0]}?" if alike else advice
        cause = f"no column {theirs!r}; {advice}"
        if name in (*MEASURED, "day"):
            cause += " (if each day, mouse or replicate has a column, say which with `across`)"
        if name == "clone":
            cause += " (if each clone or colour has a column of counts, give `across: clone`)"
        with within("columns", name):
            raise self.table.fault(cause)

    def _unused(self, names: Any) -> list[str]:
        used = places(self._index, names)
        return [head for i, head in enumerate(self._body.header) if head and i not in used]

    def _note_lookalikes(self) -> None:
        """Point out columns that would group or weight the rows, had they been named."""
        lacking = set(self._names.known) - self._index.keys() - self._source.denied
        if "n" in self:
            lacking.discard("count")
        for header in self._unused(self._index):
            for name in (*LABELS, "count", "weight", "condition"):
                if name in lacking and vocabulary.match(name, header).closeness:
                    self.note(
                        Kind.UNUSED,
                        f"{header!r} is not used; if it is the {name}, say so in `columns`",
                    )

    @cached_property
    def _marks_shown(self) -> set[str]:
        """The decimal marks that columns of numbers show."""
        worded = places(self._index, self._labels | self._verbatim)
        columns = [c for i, c in enumerate(self._body.columns) if i not in worded]
        cells = (cell for column in columns for cell in column.cells if isinstance(cell, str))
        return marks_shown(cell for cell in cells if len(cell) < 40 and is_numeral(cell))

    def _asked(self, name: str, index: int, censored: bool = False) -> Asked:
        kind = "time" if name.endswith("_day") else _KINDS.get(name, "")
        unit = split_header(self._body.header[index])[1]
        if unit and ((unit.kind == "time") != (kind == "time") or kind in ("count", "size")):
            unit = None
        if name in _IN_UNIT and self._source.unit:
            if unit and unit.name != self._source.unit:
                cause = f"the header says {unit.name}, but `unit` is {self._source.unit}"
                raise self.table.fault(f"{cause}; leave the key out, and use {unit.name}")
            unit = unit_of(self._source.unit)
        mark = _MARKS.get(self._source.decimal or "", "")
        context = Context(self.table.separator, lambda: self._marks_shown, mark)
        return Asked(kind, unit, censored, context)

    @contextmanager
    def _in_column(self, body: layout.Body, index: int) -> Iterator[None]:
        try:
            yield
        except CellFault as fault:
            raise body.fault(fault.cause, fault.row, index) from None

    def _chosen(self) -> layout.Body:
        body, ours = self._body, {i: name for name, i in self._index.items()}
        for theirs, given in self._source.rows.items():
            with within("rows", theirs):
                matching = called(str(theirs), body.header) or list(places(self._index, {theirs}))
                matching = [i for i in matching if body.header[i] == theirs] or matching
                if len(matching) != 1:
                    hint = "rename one" if matching else suggest(theirs, filter(None, body.header))
                    raise self.table.fault(f"{len(matching) or 'no'} column {theirs!r}; {hint}")
                i, name = matching[0], ours.get(matching[0], "")
                self._check_calculated(body, i)
                is_label = name in self._labels | self._verbatim
                with self._in_column(body, i):
                    asked = self._asked(name, i)
                    body = body.take(
                        chosen(theirs, given, body.columns[i], asked, is_label, self.note)
                    )
        return body

    def _check_calculated(self, body: layout.Body, index: int) -> None:
        column = body.columns[index]
        if UNCALCULATED in column.cells:
            with within("file"):
                row = column.where(lambda cell: cell == UNCALCULATED).argmax()
                raise body.fault(f"this {NO_VALUE}", row, index)

    def _names_groups(self, name: str) -> bool:
        """Whether a column's labels are of groups of mice, such as conditions, and not of samples."""
        return name in self._labels and name not in (*LABELS, "clone")

    def _unlabelled(self, name: str, column: Column) -> np.ndarray:
        """The rows that give no label. NA gives one if it is chosen, or has a group's worth of rows."""
        unlabelled = column.where(is_unlabelled)
        if not self._names_groups(name) or groups.NA not in column.cells:
            return unlabelled
        header = self._body.header[self._index[name]]
        choices = [
            given
            for key, given in self._source.rows.items()
            if key == name or called(str(key), [header])
        ]
        if not any(folded(groups.NA) in kept_by_name(given) for given in choices):
            if not groups.na_is_group(column):
                return unlabelled
            self.note(Kind.DOUBT, groups.na_note(header))
        return unlabelled & ~column.where(lambda cell: cell == groups.NA)

    def _complete(self, body: layout.Body, used: dict[str, int]) -> layout.Body:
        """The rows in which no value is missing. The others are counted in a note."""
        keep, lacking = np.ones(len(body.rows), dtype=bool), []
        for name, i in used.items():
            self._check_calculated(body, i)
            if name in self._verbatim:
                continue
            column = body.columns[i]
            empty = keep & (
                self._unlabelled(name, column) if name in self._labels else column.where(is_missing)
            )
            if empty.any():
                lacking.append(body.header[i])
                errors = [text(cell) for cell in column.take(empty).cells if is_error(cell)]
                self.note(
                    Kind.MISSING_VALUE,
                    f"{empty.sum():,} of {len(keep):,} rows have no {body.header[i]} and are left out"
                    + (f" (some hold {errors[0]})" if errors else ""),
                    column=name,
                )
            keep &= ~empty
        if not keep.any():
            cause = f"each lacks {' or '.join(lacking)}" if lacking else "none is there or chosen"
            raise InputError(f"{self.table.path}: no row can be used: {cause}", "file")
        return body.take(keep)

    def read(
        self, required: Sequence[str], optional: Sequence[str] = (), censored: Sequence[str] = ()
    ) -> dict[str, Any]:
        """The columns, without the rows in which any is missing.

        A column in `censored` may hold limits, and comes with "NAME bound": 0 for an exact value,
        -1 for one below the limit, 1 for one above it, and 2 for no binding.
        """
        for name in required:
            if name not in self:
                self._absent(name)
        used = {name: self._index[name] for name in (*required, *optional) if name in self}
        body = self._kept = self._complete(self._chosen(), used)
        self.lines, self._read = body.lines, {}
        for name, i in used.items():
            column = body.columns[i]
            if name in self._verbatim:
                self._read[name] = column.spread(list(map(text, column.cells)))
            elif name in self._labels:
                self._read[name] = column.labels()
                self._doubt_labels(name, column.cells)
            else:
                with within("file"), self._in_column(body, i):
                    read = read_quantities(column, self._asked(name, i, name in censored))
                self._read[name] = read.values
                self._read |= {f"{name} bound": read.bounds} if name in censored else {}
                self.units |= {name: read.unit.name} if read.unit else {}
                self._marks.add(read.mark)
                for note in read.notes:
                    self.note(Kind.FORM, f"column {body.header[i]!r}: {note}")
        return dict(self._read)

    def _doubt_labels(self, name: str, cells: list[Cell]) -> None:
        if self._names_groups(name):
            for doubt in groups.misspellings(cells):
                self.note(Kind.DOUBT, doubt)
        if date := next(filter(is_date, cells), None):
            doubt = f"the {name} {date!r} may be a label that a spreadsheet made a date"
            self.note(Kind.DOUBT, doubt)
        if name in LABELS and (word := next(filter(is_missing, cells), None)):
            fix = "if it means that none is known, leave those cells empty"
            self.note(Kind.FORM, f"{word!r} is read as the name of a {name}; {fix}")

    def labels(self, name: str) -> list[str]:
        """Labels for the rows just read, from a column that may have gaps."""
        self._check_calculated(self._kept, self._index[name])
        column = self._kept.columns[self._index[name]]
        unlabelled = set(column.take(self._unlabelled(name, column)).cells)
        column = column.map(lambda cell: "" if cell in unlabelled else cell)
        if name == "condition":
            self._doubt_labels(name, column.cells)
        self._read[name] = column.labels()
        return list(self._read[name])

    def are_ratios(self, name: str) -> np.ndarray:
        """Whether each of the rows just read is written as a part of a whole, as 12% and 3/25 are."""
        column = self._kept.columns[self._index[name]]
        return column.where(
            lambda cell: any(sign in text(cell) for sign in ("%", "％", "/", " of "))
        )

    def sparse(self, name: str) -> np.ndarray:
        """Numbers for the rows just read, from a column that may be absent or have gaps (NaN)."""
        values = np.full(len(self.lines), np.nan)
        if name not in self:
            return values
        index = self._index[name]
        self._check_calculated(self._kept, index)
        filled = ~self._kept.columns[index].where(is_missing)
        if filled.any():
            body = self._kept.take(filled)
            with within("file"), self._in_column(body, index):
                read = read_quantities(body.columns[index], self._asked(name, index))
            values[filled] = read.values
            self._read[name] = values
        return values

    def understood(self, also_unused: Sequence[str] = ()) -> list[str]:
        """How the table was last read, for the user to check."""
        table, names = self.table, [name for name in self._read if name in self]
        form = [table.path, f"sheet {table.sheet!r}"] if table.sheet else [table.path]
        if table.separator:
            form.append(f"{SEPARATORS.get(table.separator, table.separator)}-separated")
        form.append(f"decimal {'comma' if ',' in self._marks else 'point'}")
        lines = [f"{', '.join(form)}: {len(self.lines):,} rows"]
        for name in names:
            unit = f", in {self.units[name]}" if name in self.units else ""
            lines.append(f"{name}: column {self._body.header[self._index[name]]!r}{unit}")
        if unused := [*self._unused(names), *also_unused]:
            lines.append(f"not used: {', '.join(map(repr, unused))}")
        for row, line in enumerate(self.lines[:3]):
            lines.append(f"row {line}: {', '.join(self._shown(name, row) for name in names)}")
        return lines

    def _shown(self, name: str, row: int) -> str:
        value = self._read[name][row]
        if isinstance(value, str):
            is_long = len(value) > LONGEST_SHOWN
            return f"{name} = {value[:LONGEST_SHOWN]}…" if is_long else f"{name} = {value}"
        bound = self._read[f"{name} bound"][row] if f"{name} bound" in self._read else 0
        if bound not in SIGNS:
            return f"{name}: no binding"
        lacking = "the limit" if bound else "none"
        return f"{name} {SIGNS[bound]} {lacking if np.isnan(value) else format(value, '.10g')}"

    def note(self, kind: Kind, message: str, column: str = "") -> None:
        self._notes.append(Note(kind, message, self.table.path, column))

    def require(self, name: str, good: np.ndarray, rule: str) -> None:
        """Name the first of the rows just read whose value in a column is not `good`."""
        for row in np.flatnonzero(~good)[:1]:
            index = self._index[name]
            with within("file"):
                raise self._kept.fault(f"{text(self._kept.columns[index][row])} {rule}", row, index)

    def on_scale(self, name: str, values: np.ndarray, scale: str) -> np.ndarray:
        if scale != "kd":
            return values
        self.require(name, ~(values <= 0), "is not above 0, so it is no Kd")
        return np.log10(values)
