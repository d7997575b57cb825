"""Named columns from a table, for the rows that a config selects."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import numpy as np

from gcbranch.core import fields
from gcbranch.errors import InputError, suggest, within
from gcbranch.notes import Kind, Note
from gcbranch.reading.tables import layout, wide
from gcbranch.reading.tables.asides import without_asides
from gcbranch.reading.tables.cells import Cell, folded, is_error, is_missing, text
from gcbranch.reading.tables.choice import chosen
from gcbranch.reading.tables.delimited import SEPARATORS
from gcbranch.reading.tables.header import MEASURED, Names, called, looks_like
from gcbranch.reading.tables.numerals import Context, is_date, is_numeral, marks_shown
from gcbranch.reading.tables.quantities import Asked, CellFault, read_quantities
from gcbranch.reading.tables.source import SCALE, Source
from gcbranch.reading.tables.table import Table, table_of
from gcbranch.reading.tables.table_file import read_tables
from gcbranch.reading.tables.units import split_header, unit_of

__all__ = ["LABELS", "SCALE", "Records", "Source"]

LABELS = "mouse", "centre"
_KINDS = {"day": "time", "count": "count", "n": "count", "size": "size"}
_KINDS |= {"duplicate_count": "count", "umi_count": "count"}
_IN_UNIT = "affinity", "effect", "mean", "sd"  # the columns to which the key `unit` applies
_MARKS = {"point": ".", "comma": ","}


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
            given = {k: fields.argument(k, fields.TEXT, v) for k, v in source.columns.items()}
        self._source, self._notes, self._names = source, notes, Names(source, known, given)
        self._labels, self._verbatim = set(labels) - set(verbatim), set(verbatim)
        self.lines: np.ndarray = np.zeros(0, dtype=int)
        self.units: dict[str, str] = {}
        self._read: dict[str, Any] = {}
        self._marks: set[str] = set()
        with within("file"):
            self.table: Table = self._open()
        top = self._names.header_row(self.table)
        self._body = layout.Body.below(self.table, top)
        self._index = self._find_all()
        with within("file"):
            self._skip_titles(top)
            self._arrange()
        for name in given.keys() - self._index.keys():
            self._absent(name)
        self._kept = self._body
        self._note_lookalikes()

    def __contains__(self, name: str) -> bool:
        return name in self._index

    def _open(self) -> Table:
        if isinstance(self._source.file, Table):
            return self._source.file
        if not isinstance(self._source.file, str):
            return table_of(self._source.file)
        tables = read_tables(self._source.file, self._notes, self._source.sheet, self._names.hits)
        table = self._names.best_sheet(tables)
        if len(tables) > 1:
            self._notes.append(
                Note(Kind.FORM, f"read sheet {table.sheet!r}, of {len(tables)}", table.path)
            )
        return table

    def _find_all(self) -> dict[str, int]:
        header, index = self._body.header, {}
        for name in self._names.known:
            found = self._names.find(name, header)
            theirs = self._names.given.get(name, name)
            if len(found) > 1 and name in self._names.given:
                found = [i for i in found if header[i] == theirs] or found
            if len(found) > 1:
                with within("columns", name):
                    raise self.table.fault(
                        f"{len(found)} columns are called {theirs!r} (columns {found[0] + 1} and"
                        f" {found[1] + 1}); put tables that stand side by side under one header,"
                        " number replicates, or name the one to read in `columns`"
                    )
            if found:
                index[name] = found[0]
        return index

    def _absent(self, name: str) -> None:
        theirs, header = self._names.given.get(name, name), self._body.header
        cause = f"no column {theirs!r}; {suggest(theirs, filter(None, header))}"
        if name in (*MEASURED, "day"):
            cause += " (if each day, mouse or replicate has a column, say which with `across`)"
        with within("columns", name):
            raise self.table.fault(cause)

    def _places(self, names: Any) -> set[int]:
        return {i for name, i in self._index.items() if name in names}

    def _numeric(self) -> set[int]:
        return self._places(self._index.keys() - self._labels - self._verbatim)

    def _skip_titles(self, top: int) -> None:
        numeric = self._numeric()
        for row in range(top if len(numeric) > 1 else 0):
            if all(is_numeral(self.table.columns[i][row]) for i in numeric):
                cause = "this looks like data, but stands above the header; move it below"
                raise self.table.fault(cause, self.table.lines[row])
        if top:
            self.note(Kind.ASIDE, f"{top:,} lines above the header are left out")

    def _arrange(self) -> None:
        """Bring the body to one row for each record."""
        names, body = self._names, layout.with_row_names(self._body, self._numeric(), self.note)
        if body is not self._body:
            self._body, self._index = body, {name: i + 1 for name, i in self._index.items()}
        if not self._index and not self._source.across and len(body.header) < 2:
            return
        keys, verbatim = self._places({"day", *self._labels}), self._places(self._verbatim)
        chosen_by = {i for name in self._source.rows for i in called(str(name), body.header)}
        exempt = verbatim | (chosen_by - set(self._index.values()))
        body = without_asides(body, names, keys, self._numeric(), exempt, self.note)
        spread = wide.find_spread(body, names, self._index, chosen_by, self._source.across)
        values = set(spread.columns) if spread else self._places(MEASURED)
        layout.check_lengths(body, {*self._index.values(), *chosen_by, *values})
        self._body = layout.with_repeats(body, keys | chosen_by, values, verbatim, self.note)
        if spread and names.measured:
            self._body, self._index = wide.lengthened(
                self._body, spread, names.measured, self._index, self.note
            )

    def _unused(self, names: Any) -> list[str]:
        used = self._places(names)
        return [head for i, head in enumerate(self._body.header) if head and i not in used]

    def _note_lookalikes(self) -> None:
        wanted = [name for name in self._names.known if name not in self and len(name) > 2]
        if "n" in self:
            wanted = [name for name in wanted if name != "count"]
        for head in self._unused(self._index):
            for name in wanted:
                if name in (*LABELS, "count", "weight", "condition") and looks_like(head, name):
                    self.note(
                        Kind.UNUSED,
                        f"{head!r} is not used; if it is the {name}, say so in `columns`",
                    )

    @cached_property
    def _marks_shown(self) -> set[str]:
        """The decimal marks that columns of numbers show."""
        worded = self._places(self._labels | self._verbatim)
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
                found = called(str(theirs), body.header) or list(self._places({theirs}))
                found = [i for i in found if body.header[i] == theirs] or found
                if len(found) != 1:
                    hint = "rename one" if found else suggest(theirs, filter(None, body.header))
                    raise self.table.fault(f"{len(found) or 'no'} column {theirs!r}; {hint}")
                i, name = found[0], ours.get(found[0], "")
                is_label = name in self._labels | self._verbatim
                with self._in_column(body, i):
                    asked = self._asked(name, i)
                    body = body.take(
                        chosen(theirs, given, body.columns[i], asked, is_label, self.note)
                    )
        return body

    def _complete(self, body: layout.Body, used: dict[str, int]) -> layout.Body:
        """The rows in which no value is missing. The others are counted in a note."""

        def is_unlabelled(cell: Cell) -> bool:  # "none" is a condition like any other
            return is_missing(cell) and folded(cell) not in ("none", "-")

        keep, lacking = np.ones(len(body.rows), dtype=bool), []
        for name, i in used.items():
            if name in self._verbatim:
                continue
            column, is_free = body.columns[i], name in self._labels - set(LABELS)
            empty = keep & column.where(is_unlabelled if is_free else is_missing)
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
                for date in list(filter(is_date, column.cells))[:1]:
                    self.note(
                        Kind.DOUBT,
                        f"the {name} {date!r} may be a label that a spreadsheet made a date",
                    )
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

    def labels(self, name: str) -> list[str]:
        """Labels for the rows just read, from a column that may have gaps."""
        column = self._kept.columns[self._index[name]]
        self._read[name] = column.map(lambda cell: "" if is_missing(cell) else cell).labels()
        return list(self._read[name])

    def sparse(self, name: str) -> np.ndarray:
        """Numbers for the rows just read, from a column that may be absent or have gaps (NaN)."""
        values, index = np.full(len(self.lines), np.nan), self._index.get(name)
        filled = index is not None and ~self._kept.columns[index].where(is_missing)
        if index is not None and np.any(filled):
            body = self._kept.take(np.asarray(filled))
            with within("file"), self._in_column(body, index):
                values[filled] = read_quantities(
                    body.columns[index], self._asked(name, index)
                ).values
            self._read[name] = values
        return values

    def understood(self) -> list[str]:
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
        if unused := self._unused(names):
            lines.append(f"not used: {', '.join(map(repr, unused))}")
        for row, line in enumerate(self.lines[:3]):
            lines.append(f"row {line}: {', '.join(self._shown(name, row) for name in names)}")
        return lines

    def _shown(self, name: str, row: int) -> str:
        value = self._read[name][row]
        if isinstance(value, str):
            return f"{name} = {value[:30]}{'…' * (len(value) > 30)}"
        bound = self._read[f"{name} bound"][row] if f"{name} bound" in self._read else 0
        if bound == 2:
            return f"{name}: no binding"
        lacking = "the limit" if bound else "none"
        return f"{name} {'=><'[bound]} {lacking if np.isnan(value) else format(value, '.10g')}"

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
