"""A column of cells as numbers in one unit, with the bounds of those that are censored."""

import math
import re
from collections import Counter
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from gcbranch.core.fields import shown
from gcbranch.reading.tables import numerals
from gcbranch.reading.tables.cells import NO_VALUE, UNCALCULATED, Cell, Column, narrow, text
from gcbranch.reading.tables.numerals import NUMERAL, OTHER, Context
from gcbranch.reading.tables.units import DAYS, Unit, unit_of

EXACT, BELOW, ABOVE, UNDETECTED = 0, -1, 1, 2
_SIGNS = {"<": BELOW, "≤": BELOW, "⩽": BELOW, ">": ABOVE, "≥": ABOVE, "⩾": ABOVE}
_WORDS = {
    BELOW: r"(<|≤|below) ?(l?lo[dq]|dl|detection( limit)?)|bl[dq]|blo[dq]|bql|bdl",
    ABOVE: r"(>|≥|above) ?(u?lo[dq])|alq|aloq",
    UNDETECTED: r"n\.? ?b\.?|no[nt]?[- ]?(binding|binder|bind|detected|detectable)|undetect\w+",
}
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_SIMPLE = re.compile(r"-?\d+(\.\d+)?([eE][-+]?\d+)?")
_WORD = r"[^\W\d_][^\W\d_]*(?:/[lL])?\.?"
_QUANTITY = re.compile(
    rf"(?:(?P<sign>[<>≤≥⩽⩾])=? ?)?(?:(?P<before>{_WORD})[ _]?)?(?P<numeral>{NUMERAL})"
    r"(?: ?[x×*·] ?10\^(?P<power>[-+]?\d{1,3})|(?: ?/ ?| of )(?P<over>\d+))?"
    rf"(?: ?(?P<unit>{_WORD}|%))?"
    rf"(?P<error> ?(?:±|\+/?-) ?{NUMERAL}(?: ?(?P<last>{_WORD}|%))?)?"
)


class Written(NamedTuple):
    """What one cell says. Its number is `numeral` × `times` / `over`."""

    numeral: Cell
    unit: Unit | None = None
    bound: int = EXACT
    times: Decimal | int = 1
    over: int = 1
    has_error: bool = False


class CellFault(Exception):
    """A cause, and the first row of the column to which it applies."""

    def __init__(self, column: Column, code: int, cause: str) -> None:
        self.row = int(np.argmax(column.codes == code))
        self.cause = f"{shown(text(column.cells[code]))} {cause}"


class Asked(NamedTuple):
    """How a column is to be read."""

    kind: str = ""  # "time", "count", "size", "share" or none of them
    unit: Unit | None = None  # that of a number which names none
    censored: bool = False
    context: Context = Context()


class Quantities(NamedTuple):
    values: np.ndarray
    bounds: np.ndarray
    unit: Unit | None
    mark: str
    notes: list[str]


def with_plain_powers(words: str) -> str:
    """10^4 for 10⁴."""
    return re.sub("[⁰¹²³⁴-⁹⁻⁺]+", lambda raised: "^" + raised[0].translate(_RAISED), words)


def parse(cell: Cell) -> Written | None:
    if not isinstance(cell, str) or _SIMPLE.fullmatch(cell):
        return Written(cell)
    cell = narrow(with_plain_powers(cell))
    match = _QUANTITY.fullmatch(cell)
    if not match:
        bounds = [bound for bound, words in _WORDS.items() if re.fullmatch(words, cell.casefold())]
        return Written(math.nan, bound=bounds[0]) if bounds else None
    word, over = match["unit"] or match["last"], int(match["over"] or 1)
    if word == "%":
        word, over = None, over * 100
        if not match["unit"]:
            return None  # 12 ± 3% may be a share, or have a relative error
    if word in ("cell", "cells"):
        word = None
    unit = unit_of(match["before"] or word or "")
    if match["before"] and (word or not unit or unit.kind != "time"):
        return None
    if (word and not unit) or not over:
        return None
    times = Decimal(10) ** int(match["power"]) if match["power"] else 1
    bound = _SIGNS.get(match["sign"], EXACT)
    return Written(match["numeral"], unit, bound, times, over, bool(match["error"]))


def is_quantity(cell: Cell) -> bool:
    return parse(cell) is not None


def is_time(cell: Cell) -> bool:
    """Whether it is a number with a unit of time, such as D7."""
    written = parse(cell)
    return bool(written and written.unit and written.unit.kind == "time")


def read_quantities(column: Column, asked: Asked) -> Quantities:
    cells, notes = _written(column, asked), list[str]()
    mark = _mark(column, cells, asked, notes)
    unit = _unit(column, cells, asked, notes)
    values = np.empty(len(cells))
    for code, cell in enumerate(cells):
        number: Cell | None = cell.numeral
        if isinstance(number, str):
            number = numerals.plain(number, mark) or numerals.plain(number, OTHER[mark])
        if number is None or (cell.over > 1 and numerals.is_date(column.cells[code])):
            raise CellFault(column, code, _no_number(column.cells[code]))
        value, cell_unit = float(number), cell.unit or asked.unit or unit
        if math.isfinite(value) and (
            cell_unit != unit or cell.times != 1
        ):  # exactly: 1.158 µM is 1158 nM
            exact = Decimal(text(number)) * cell.times
            value = float(exact * cell_unit.size / unit.size if cell_unit and unit else exact)
        if math.isinf(value):
            raise CellFault(column, code, "is not a number")
        values[code] = value / cell.over + 0.0
    if errors := int(np.array([cell.has_error for cell in cells])[column.codes].sum()):
        notes.append(f"{errors:,} values have a ±, and what follows it is not used")
    bounds = np.array([cell.bound for cell in cells], dtype=int)
    return Quantities(values[column.codes], bounds[column.codes], unit, mark, notes)


def _no_number(cell: Cell) -> str:
    if cell == UNCALCULATED:
        return NO_VALUE
    dated = "; a spreadsheet may have made it a date, so type it again in a cell set to Number"
    return "is not a number" + (dated if numerals.is_date(cell) else "")


def _written(column: Column, asked: Asked) -> list[Written]:
    cells = []
    for code, given in enumerate(column.cells):
        cell = parse(given)
        if cell is None or (cell.unit and asked.kind in ("count", "size", "share")):
            raise CellFault(column, code, _no_number(given))
        if cell.unit and (cell.unit.kind == "time") != (asked.kind == "time"):
            raise CellFault(column, code, f"is a {cell.unit.kind}, which this column cannot hold")
        if cell.bound and not asked.censored:
            cause = "is a limit, not a number; give a value, or leave the cell empty"
            raise CellFault(column, code, cause)
        cells.append(cell)
    return cells


def _mark(column: Column, cells: list[Written], asked: Asked, notes: list[str]) -> str:
    """The decimal mark for the cells that could be read with either."""
    written = {i: cell.numeral for i, cell in enumerate(cells) if isinstance(cell.numeral, str)}
    doubtful = {i: numeral for i, numeral in written.items() if numerals.is_doubtful(numeral)}
    marks = numerals.marks_shown(written.values())
    if asked.context.given or len(marks) == 1 or not doubtful:
        return asked.context.given or max(marks, default=".")
    first, numeral = next(iter(doubtful.items()))
    units = {cells[i].unit for i in doubtful}
    in_days = asked.kind == "time" and units | {asked.unit} <= {None, DAYS}
    if (asked.kind == "share" or in_days) and len({n[-4] for n in doubtful.values()}) == 1:
        return numeral[-4]  # these are never in the thousands
    peers = [text(cell.numeral) for cell in cells if cell.unit in units]
    mark = numerals.decimal_mark(doubtful.values(), peers, asked.context, asked.kind)
    whole, fraction = numeral.replace(numeral[-4], ""), numeral.replace(",", ".")
    if marks or mark is None:
        fix = "write the one you mean, or give `decimal: point` or `decimal: comma`"
        raise CellFault(column, first, f"could be {whole} or {fraction}; {fix}")
    if mark != numeral[-4]:
        notes.append(f"{numeral} is read as {whole}; if it is not, give the key `decimal`")
    return mark


def _unit(column: Column, cells: list[Written], asked: Asked, notes: list[str]) -> Unit | None:
    """The one unit for the column."""
    if asked.kind == "time":
        if others := ({cell.unit or asked.unit or DAYS for cell in cells} - {DAYS}):
            notes.append(f"{' and '.join(sorted(u.name for u in others))} are converted to days")
        if others and not asked.unit and all(cell.unit != DAYS for cell in cells):
            _check_bare(column, cells, "write its unit")
        return DAYS
    counts = Counter[Unit]()
    for cell, count in zip(cells, np.bincount(column.codes).tolist()):
        if cell.unit:
            counts[cell.unit] += count
    if not counts:
        return asked.unit
    ranked = counts.most_common()
    unit, fix = asked.unit or ranked[0][0], "give the key `unit`, or put the unit in the header"
    tied = not asked.unit and len(ranked) > 1 and ranked[0][1] == ranked[1][1]
    for code, cell in enumerate(cells):
        if cell.unit and cell.unit.kind != unit.kind:
            raise CellFault(column, code, f"cannot be converted to {unit.name}")
        if tied and cell.unit == ranked[1][0]:
            raise CellFault(column, code, f"is in a unit as common as {unit.name}; {fix}")
    if not asked.unit:
        _check_bare(column, cells, fix)
    if converted := counts.total() - counts[unit]:
        notes.append(
            f"{converted:,} values are converted to {unit.name}; a bare number in the config, such as"
            f" founder_affinity, must be in {unit.name} too"
        )
    elif not asked.unit:
        notes.append(f"the values are in {unit.name}, and bare numbers in the config must be too")
    return unit


def _check_bare(column: Column, cells: list[Written], fix: str) -> None:
    for code, cell in enumerate(cells):
        if not cell.unit and text(cell.numeral) not in ("0", "nan"):
            raise CellFault(column, code, f"has no unit, though other cells have; {fix}")
