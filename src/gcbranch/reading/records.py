"""Named columns from a table, for the rows that a config selects."""

import os
import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from gcbranch.core import fields
from gcbranch.core.fields import Rule, Section
from gcbranch.errors import InputError, suggest, within
from gcbranch.reading.table import MISSING, Row, Table, is_numeral, read_table, table_of

LABELS = "mouse", "centre"
_DAY = re.compile(r"^(?:d|day)\s*(?=\d)", re.IGNORECASE)


def _file(value: Any) -> Any:
    if hasattr(value, "itertuples"):  # a DataFrame, from Python
        return value
    return os.fspath(value) if isinstance(value, os.PathLike) else fields.TEXT.read(value)


FILE = Rule(_file, {"type": "string"})
SCALE = fields.choice("higher", "lower", "kd")


class Source(Section):
    """A table, and what to take from it."""

    file: Annotated[Any, FILE] = Field(description="A .csv, .tsv, .txt or .xlsx file.")
    sheet: Annotated[str | None, fields.TEXT.optional()] = None
    columns: Annotated[dict[str, Any], fields.KEYED] = Field(
        default_factory=dict, description="Our name for a column: the file's name for it."
    )
    rows: Annotated[dict[str, Any], fields.KEYED] = Field(
        default_factory=dict,
        description="For a column of the file: a value, a list, {from, to} or {not: [...]}.",
    )


class _Choice(Section):
    start: Annotated[float, fields.real()] = Field(-np.inf, alias="from")
    to: Annotated[float, fields.real()] = np.inf
    only: Annotated[tuple[str, ...], fields.TEXT.many()] = Field((), alias="in")
    never: Annotated[tuple[str, ...], fields.TEXT.many()] = Field((), alias="not")


def _plain(name: str) -> str:
    return " ".join(name.casefold().split())


class Records:
    """A source's table, with its header found. Columns go by our names for them."""

    def __init__(self, source: Source, known: Sequence[str], notes: list[str]) -> None:
        with within("columns"):
            fields.check_keys(source.columns, list(known))
            given = {k: fields.argument(k, fields.TEXT, v) for k, v in source.columns.items()}
        with within("file"):
            is_path = isinstance(source.file, str)
            table = (
                read_table(source.file, notes, source.sheet) if is_path else table_of(source.file)
            )
        self.table: Table = table
        self._source, self._notes = source, notes
        names = {name: given.get(name, name) for name in known}
        sought = set(map(_plain, [*names.values(), *source.rows]))
        top = max(table.rows[:50], key=lambda row: len(sought & set(map(_plain, row.cells))))
        self._header, self._body = top.cells, table.rows[table.rows.index(top) + 1 :]
        self._index = {}
        for name, theirs in names.items():
            claimed = _plain(theirs) in map(_plain, given.values())
            if name in given or (_plain(theirs) in map(_plain, self._header) and not claimed):
                with within("columns", name):
                    self._index[name] = self._find(theirs)

    def __contains__(self, name: str) -> bool:
        return name in self._index

    def _find(self, name: str) -> int:
        found = [i for i, cell in enumerate(self._header) if _plain(cell) == _plain(name)]
        if len(found) > 1:
            found = [i for i in found if self._header[i] == name] or found
        if len(found) > 1:
            raise self.table.fault(f"{len(found)} columns are called {name!r}")
        if not found:
            raise self.table.fault(
                f"no column {name!r}; {suggest(name, filter(None, self._header))}"
            )
        return found[0]

    def _number(self, row: Row, index: int) -> float:
        if _DAY.match(row.cells[index]):
            row = Row(row.line, [_DAY.sub("", cell) for cell in row.cells])
        return self.table.number(row, index, repr(self._header[index]))

    def _label(self, row: Row, index: int) -> str | float:
        """A cell in a form that is the same for 5, 5.0 and 5,0, or for M1 and m1."""
        cell = row.cells[index]
        try:
            return self._number(row, index) if is_numeral(_DAY.sub("", cell)) else _plain(cell)
        except InputError:
            return _plain(cell)

    def _test(self, name: str, given: Any) -> Callable[[Row], bool]:
        index = self._find(name)
        choice = _Choice.read(given if isinstance(given, dict) else {"in": given})
        only, never = ({self._label(Row(0, [v] * (index + 1)), index) for v in values}
                       for values in (choice.only, choice.never))  # fmt: skip
        for absent in (only | never) - {self._label(row, index) for row in self._body}:
            self._notes.append(
                f"{self.table.path}: no row has {name} = {str(absent).removesuffix('.0')}"
            )

        def passes(row: Row) -> bool:
            label = self._label(row, index)
            if label in never or (only and label not in only):
                return False
            if (choice.start, choice.to) == (-np.inf, np.inf):
                return True
            return label not in MISSING and choice.start <= self._number(row, index) <= choice.to

        return passes

    def _chosen(self) -> list[Row]:
        def is_data(row: Row) -> bool:
            filled = [cell for cell in row.cells if cell]
            remark = filled[0].startswith("# ") or (
                len(filled) == 1 < len(row.cells) and " " in filled[0]
            )
            return not remark and row.cells != self._header

        rows = list(filter(is_data, self._body))
        for name, given in self._source.rows.items():
            with within("rows", name):
                rows = list(filter(self._test(name, given), rows))
        return rows

    def read(self, required: Sequence[str], optional: Sequence[str] = ()) -> dict[str, Any]:
        """The columns, without the rows in which any is missing; those are counted in a note."""
        for name in required:
            if name not in self:
                with within("columns", name):
                    self._find(name)
        used = {name: self._index[name] for name in (*required, *optional) if name in self}
        self.rows, missing = [], Counter[str]()
        chosen = self._chosen()
        for row in chosen:
            empty = [self._header[i] for i in used.values() if _plain(row.cells[i]) in MISSING]
            missing.update(empty[:1])
            self.rows += [] if empty else [row]
        for name, count in missing.items():
            self.note(f"{count:,} of {len(chosen):,} rows have no {name} and are left out")
        if not self.rows:
            lacking = f"each lacks {' or '.join(missing)}" if missing else "none is there or chosen"
            raise InputError(f"{self.table.path}: no row can be used: {lacking}", "file")
        with within("file"):
            return {
                name: [self._label(row, index) for row in self.rows]
                if name in LABELS
                else np.array([self._number(row, index) for row in self.rows])
                for name, index in used.items()
            }

    def note(self, message: str) -> None:
        self._notes.append(f"{self.table.path}: {message}")

    def require(self, name: str, good: np.ndarray, rule: str) -> None:
        """Name the first of the rows just read whose value in a column is not `good`."""
        for i in np.flatnonzero(~good)[:1]:
            row, index = self.rows[i], self._index[name]
            with within("file"):
                raise self.table.fault(f"{row.cells[index]} {rule}", row, repr(self._header[index]))

    def on_scale(self, name: str, values: np.ndarray, scale: str) -> np.ndarray:
        if scale != "kd":
            return values
        self.require(name, values > 0, "is not above 0, so it is no Kd")
        return np.log10(values)
