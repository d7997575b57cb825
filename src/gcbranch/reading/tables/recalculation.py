"""Whether the numbers of a row are a summary of other rows."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from decimal import Decimal
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np

from gcbranch.reading.tables import numerals
from gcbranch.reading.tables.cells import Cell, Column, folded, text
from gcbranch.reading.tables.layout import Body
from gcbranch.reading.tables.quantities import is_quantity, parse
from gcbranch.reading.tables.statistics import Wording, wording
from gcbranch.reading.tables.units import split_header

#: The most that a summary may be off because the rows were rounded after it was taken, as a share.
MOST_DRIFT = 0.005
MOST_GROUPINGS = 5
MOST_WEIGHED = 10**6  # cells that counts may stand for


class Roles(NamedTuple):
    """What the columns are, by their places."""

    groupings: Sequence[int]  # days and labels, by which rows may have been grouped
    values: Sequence[int]  # numbers that may have been summarised
    measured: int | None  # the one of those that is read, unless the table is wide
    counts: int | None


class _Numbers(NamedTuple):
    values: np.ndarray  # NaN where there is none
    rounding: np.ndarray  # half of the last place that is written


def _numbers(column: Column, header: str, mark: str) -> _Numbers:
    written = [None if cell == "" else parse(cell) for cell in column.cells]
    units = Counter(cell.unit for cell in written if cell and cell.unit)
    usual = split_header(header)[1] or max(units, key=units.__getitem__, default=None)
    values, rounding = np.full((2, len(written)), np.nan)
    for code, cell in enumerate(written):
        if cell is None or cell.bound:
            continue
        numeral = text(cell.numeral)
        if isinstance(cell.numeral, str):
            other = numerals.OTHER[mark]
            numeral = numerals.plain(numeral, mark) or numerals.plain(numeral, other) or "nan"
        scale = float(cell.times) / cell.over
        if cell.unit and usual:
            scale *= float(cell.unit.size / usual.size)
        if np.isfinite(float(numeral)):
            values[code] = float(numeral) * scale
            rounding[code] = _last_place(numeral) / 2 * scale
    return _Numbers(values[column.codes], rounding[column.codes])


def _last_place(numeral: str) -> float:
    """Zeros that end a whole number may be rounding, after its first two digits."""
    if numeral.isdigit():
        return 10.0 ** (len(numeral) - max(len(numeral.rstrip("0")), min(len(numeral), 2)))
    return 10.0 ** min(int(Decimal(numeral).as_tuple().exponent), 300)


class Recalculation:
    """`columns` are the body's, with repeated cells written out."""

    def __init__(self, body: Body, columns: list[Column], roles: Roles) -> None:
        self._body, self._columns, self._roles = body, columns, roles
        self._parsed: dict[tuple[int, str], _Numbers] = {}

    def claims(self, row: int) -> list[int]:
        """The columns in which a row has a value."""
        filled = [i for i in self._roles.values if is_quantity(self._body.columns[i][row])]
        if self._roles.measured in filled:
            return [self._roles.measured]
        return filled

    def holds(self, row: int, label: Wording, data: np.ndarray, fewest: int = 1) -> bool:
        """Whether a row has that summary of some group of at least `fewest` of the rows `data`."""
        claims = self.claims(row)
        for group in self._groups(row, label, data):
            for mark in self._marks if len(group) >= fewest else ():
                agreeing = sum(self._agrees(row, i, label, group, mark) for i in claims)
                if 2 * agreeing > len(claims):
                    return True
        return False

    @cached_property
    def _marks(self) -> set[str]:
        cells = [cell for i in self._roles.values for cell in self._body.columns[i].cells]
        texts = [cell for cell in cells if isinstance(cell, str)]
        return set(numerals.OTHER) if any(map(numerals.is_doubtful, texts)) else {"."}

    @cached_property
    def _groupings(self) -> list[Column]:
        return [self._columns[i].map(folded) for i in self._roles.groupings[:MOST_GROUPINGS]]

    def _column(self, i: int, mark: str) -> _Numbers:
        if (i, mark) not in self._parsed:
            self._parsed[i, mark] = _numbers(self._body.columns[i], self._body.header[i], mark)
        return self._parsed[i, mark]

    def _groups(self, row: int, label: Wording, data: np.ndarray) -> Iterator[np.ndarray]:
        """The sets of rows that a summary in this place may be of, the likeliest first."""
        place = int(data.searchsorted(row))
        above, below = data[:place], data[place:]
        yield _unbroken(above[::-1])
        yield _unbroken(below)
        yield above
        yield data
        if not len(data):
            return
        shared = []
        for column in self._groupings:
            codes = column.codes[data]
            named = [code for code in np.unique(codes) if _mentions(label, column.cells[code])]
            if named:
                shared.append(np.isin(codes, named))
            elif column.codes[row] in codes:
                shared.append(codes == column.codes[row])
            else:
                shared.append(codes == codes[max(place - 1, 0)])
        for size in range(1, len(shared) + 1):
            for some in combinations(shared, size):
                yield data[np.all(some, axis=0)]

    def _agrees(self, row: int, i: int, label: Wording, group: np.ndarray, mark: str) -> bool:
        column = self._column(i, mark)
        claimed = column.values[row]
        drift = np.fmin.reduce(column.rounding[group], initial=np.inf) * len(group) ** 0.5
        allowed = column.rounding[row] + min(drift, MOST_DRIFT * abs(claimed)) + 1e-9 * abs(claimed)
        with np.errstate(all="ignore"):
            for sample in self._samples(i, group, mark):
                numbers = sample[np.isfinite(sample)]
                if len(numbers) and any(abs(x - claimed) <= allowed for x in label.values(numbers)):
                    return True
        return False

    def _samples(self, i: int, group: np.ndarray, mark: str) -> Iterator[np.ndarray]:
        """A group's values: as they stand, by their counts, by mouse, and with their replicates."""
        values = self._column(i, mark).values[group]
        yield values
        if self._roles.counts is not None:
            counts = np.nan_to_num(self._column(self._roles.counts, mark).values[group]).clip(0)
            if counts.sum() <= MOST_WEIGHED:
                yield np.repeat(values, counts.astype(int))
        known = np.isfinite(values)
        for column in self._groupings:
            codes = np.unique(column.codes[group][known], return_inverse=True)[1]
            if codes.any():
                yield np.bincount(codes, values[known]) / np.bincount(codes)
        replicates = [
            j
            for j in self._roles.values
            if j != self._roles.counts and not wording(self._body.header[j])
        ]
        if len(replicates) > 1:
            yield np.concatenate([self._column(j, mark).values[group] for j in replicates])


def _unbroken(rows: np.ndarray) -> np.ndarray:
    """The first rows, as far as each is next to the one before."""
    low, high = 0, len(rows)
    while low < high:
        middle = (low + high) // 2
        if abs(rows[middle] - rows[0]) == middle:
            low = middle + 1
        else:
            high = middle
    return rows[:low]


def _mentions(label: Wording, cell: Cell) -> bool:
    """Whether a label such as `M1 mean` or `Mean, day 7` names a cell."""
    word = text(cell)
    if not word or word not in label.words:
        return False
    return re.search(rf"(?<![^\W_])d?{re.escape(word)}(?![^\W_])", label.words) is not None
