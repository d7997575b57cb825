"""The rows that an entry of `rows` chooses."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field

from gcbranch.core import fields
from gcbranch.core.fields import Section
from gcbranch.notes import Kind
from gcbranch.reading.tables.cells import Column, folded, is_missing
from gcbranch.reading.tables.layout import Say
from gcbranch.reading.tables.quantities import Asked, CellFault, is_time, parse, read_quantities


class _Choice(Section):
    start: Annotated[float, fields.real()] = Field(-np.inf, alias="from")
    to: Annotated[float, fields.real()] = np.inf
    only: Annotated[tuple[str, ...], fields.TEXT.many()] = Field((), alias="in")
    never: Annotated[tuple[str, ...], fields.TEXT.many()] = Field((), alias="not")


def named_cells(given: Any) -> set[str]:
    """The cells that an entry names, to keep or to leave out."""
    choice = _read(given)
    return set(map(folded, (*choice.only, *choice.never)))


def kept_by_name(given: Any) -> set[str]:
    return set(map(folded, _read(given).only))


def _read(given: Any) -> _Choice:
    return _Choice.read(given if isinstance(given, dict) else {"in": given})


def chosen(
    name: str, given: Any, column: Column, asked: Asked, is_label: bool, note: Say
) -> np.ndarray:
    """Labels are compared as text, and other cells also as numbers in the header's unit."""
    choice = _read(given)
    ranged = (choice.start, choice.to) != (-np.inf, np.inf)
    spelled = column.map(folded)
    numbers = np.full(len(column), np.nan)
    exact = column.where(lambda cell: (written := parse(cell)) and not written.bound)
    if any(map(is_time, column.cells)):
        asked = asked._replace(kind="time")
    if (ranged or not is_label) and exact.any():
        try:
            read = read_quantities(column.take(exact), asked)
            numbers[exact], asked = read.values, asked._replace(unit=asked.unit or read.unit)
        except CellFault as fault:
            if ranged:
                fault.row = int(np.flatnonzero(exact)[fault.row])
                raise

    def number(value: str | float) -> float:
        try:
            plain = asked._replace(context=asked.context._replace(given="."))
            return read_quantities(Column.of([value]), plain).values[0]
        except CellFault:
            return np.nan

    def having(value: str) -> np.ndarray:
        rows = spelled.where(folded(value).__eq__)
        if not is_label:
            rows |= numbers == number(value)
        elif not rows.any():
            rows = spelled.where(folded(value).removesuffix(".0").__eq__)
        if not rows.any():
            note(Kind.DOUBT, f"no row has {name} = {value}")
        return rows

    keep = np.full(len(column), not choice.only)
    for value in choice.only:
        keep |= having(value)
    for value in choice.never:
        keep &= ~having(value)
    if ranged:
        for row in np.flatnonzero(keep & ~exact & ~column.where(is_missing))[:1]:
            raise CellFault(column, column.codes[row], "is not a number, so it is in no range")
        low, high = (number(x) if np.isfinite(x) else x for x in (choice.start, choice.to))
        keep &= (low <= numbers) & (numbers <= high)
    return keep
