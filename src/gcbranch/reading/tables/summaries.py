"""Which rows are summaries, such as a mean, and which are data with such a name.

A word alone makes no summary: a mouse may be called Max, and a group Total GC.
"""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gcbranch.core.fields import shown
from gcbranch.reading.tables.cells import Column, folded, text
from gcbranch.reading.tables.header import MEASURED
from gcbranch.reading.tables.layout import Body, mostly_numbers, repeating
from gcbranch.reading.tables.recalculation import Recalculation, Roles
from gcbranch.reading.tables.statistics import Wording, wording

MOST_TRIED = 20  # rows of a label that seems to be data


@dataclass(frozen=True)
class Uses:
    """What the columns are read as, by their places."""

    index: Mapping[str, int]  # by our names
    keys: Collection[int]  # days and labels
    numeric: Collection[int]
    verbatim: Collection[int]
    chosen: Mapping[int, Collection[str]]  # for a column of `rows`, the cells that it names

    @property
    def exempt(self) -> set[int]:
        """The columns that never mark a row as an aside."""
        return {*self.verbatim, *(self.chosen.keys() - self.index.values())}


@dataclass(frozen=True, eq=False)
class _Label:
    """The rows that have one word for a summary in one column."""

    column: int
    wording: Wording
    rows: np.ndarray


def summary_rows(body: Body, uses: Uses) -> np.ndarray:
    """A row that is neither clearly data nor the summary that it names is refused."""
    return _Search(body, uses).summaries()


class _Search:
    def __init__(self, body: Body, uses: Uses) -> None:
        self._body, self._uses = body, uses
        self._size = len(body.rows)

    def summaries(self) -> np.ndarray:
        is_summary = self._worded_numbers()
        labels = list(self._labels(is_summary))
        if not labels or not self._roles.values:
            return is_summary
        data = self._rows_without(is_summary, labels)
        doubtful = [label for label in labels if not self._is_data(label, labels, data)]
        data = self._rows_without(is_summary, doubtful)
        for label in doubtful:
            if label.wording.words not in self._uses.chosen.get(label.column, ()):
                self._check(label, data)
                is_summary[label.rows] = True
        return is_summary

    @cached_property
    def _columns(self) -> list[Column]:
        return [
            column.filled_down(repeating(column, is_key=i in self._uses.keys))
            for i, column in enumerate(self._body.columns)
        ]

    @cached_property
    def _keyed(self) -> np.ndarray:
        """The rows that have their day and all their labels."""
        filled = [self._columns[i].filled() for i in self._uses.keys]
        return np.all([np.ones(self._size, dtype=bool), *filled], axis=0)

    @cached_property
    def _roles(self) -> Roles:
        uses, columns = self._uses, self._body.columns
        keys = list(dict.fromkeys([*sorted(uses.keys), *uses.chosen]))
        others = [i for i in range(len(columns)) if i not in (*keys, *uses.verbatim)]
        values = [i for i in others if i in uses.numeric or mostly_numbers(columns[i])]
        worded = [i for i in others if i not in values and 1 < len(columns[i].cells) < self._size]
        return Roles(
            groupings=keys + worded,
            values=values + [i for i in uses.chosen if i in uses.numeric and i not in uses.keys],
            measured=next((uses.index[n] for n in (*MEASURED, "mean") if n in uses.index), None),
            counts=next((uses.index[n] for n in ("count", "n") if n in uses.index), None),
        )

    @cached_property
    def _recalculation(self) -> Recalculation:
        return Recalculation(self._body, self._columns, self._roles)

    def _worded_numbers(self) -> np.ndarray:
        """The rows with a word such as Mean where a day or a number belongs, which are no data."""
        is_worded = np.zeros(self._size, dtype=bool)
        for i in self._uses.numeric:
            column = self._body.columns[i]
            if i in self._uses.keys:
                is_worded |= column.where(
                    lambda c: (words := wording(c)) and (words.is_plain or words.is_bare)
                )
                continue
            rows = column.where(lambda cell: (words := wording(cell)) and words.is_bare)
            if rows.any() and self._uses.keys:
                rows &= ~self._keyed  # a sample's value is at fault, and will be refused
            is_worded |= rows
        return is_worded

    def _labels(self, settled: np.ndarray) -> Iterator[_Label]:
        uses = self._uses
        open_rows = ~settled
        for i in uses.verbatim:  # a row with a sequence is data
            open_rows &= ~self._body.columns[i].filled()
        if not open_rows.any():
            return
        for i, written in enumerate(self._body.columns):
            if i in uses.numeric or i in uses.exempt or not any(map(wording, written.cells)):
                continue
            column, rows = self._columns[i].map(folded), open_rows
            if self._holds_remarks(i):
                rows = rows & ~self._keyed
            for code, cell in enumerate(column.cells):
                words = wording(cell)
                if words and (words.is_plain or words.is_bare or i in self._columns_with_plain):
                    labelled = np.flatnonzero(rows & (column.codes == code))
                    if len(labelled):
                        yield _Label(column=i, wording=words, rows=labelled)

    @cached_property
    def _columns_with_plain(self) -> set[int]:
        return {
            i
            for i, column in enumerate(self._body.columns)
            if i not in (*self._uses.exempt, *self._uses.numeric)
            and any(words and words.is_plain for words in map(wording, column.cells))
        }

    def _holds_remarks(self, i: int) -> bool:
        """Whether a column follows the numbers, is not read, and has other words too."""
        if i in self._uses.keys or i < max(self._roles.values, default=0):
            return False
        return any(cell != "" and not wording(cell) for cell in self._body.columns[i].cells)

    def _rows_without(self, is_summary: np.ndarray, labels: list[_Label]) -> np.ndarray:
        rows = ~is_summary
        for label in labels:
            rows[label.rows] = False
        return np.flatnonzero(rows)

    def _is_data(self, label: _Label, labels: list[_Label], data: np.ndarray) -> bool:
        """Whether a label stands as a sample's would, and its numbers do not say otherwise."""
        claiming = [row for row in label.rows[:MOST_TRIED] if self._recalculation.claims(row)]
        fewest = 1 if label.column in self._columns_with_plain else 2
        holding = (self._recalculation.holds(row, label.wording, data, fewest) for row in claiming)
        if not len(data):
            return bool(claiming) or len(labels) == 1
        if self._has_replicates(label, data):
            return not claiming or not all(holding)
        if self._is_named_group(label) or self._is_name(label):
            return 2 * sum(holding) < max(len(claiming), 1)
        return False

    def _samples(self, rows: np.ndarray, columns: Collection[int]) -> list[tuple[int, ...]]:
        codes = [self._columns[i].codes[rows].tolist() for i in columns]
        return list(zip(*codes)) if codes else [()] * len(rows)

    def _has_replicates(self, label: _Label, data: np.ndarray) -> bool:
        """Whether one sample has rows that follow each other, or more than summaries would need."""
        if not self._keyed[label.rows].any():
            return False
        keys = self._uses.keys
        samples = self._samples(label.rows, keys)
        if any(samples[i] == samples[i + 1] for i in np.flatnonzero(np.diff(label.rows) == 1)):
            return True
        others = [i for i in keys if i != label.column]
        place, count = Counter(self._samples(label.rows, others)).most_common(1)[0]
        beside = zip(self._samples(data, others), self._samples(data, keys))
        return count > max(len({sample for at, sample in beside if at == place}), 1)

    def _is_named_group(self, label: _Label) -> bool:
        """Whether the label is that of a group, in which each row names its own mouse or centre."""
        units = [i for name, i in self._uses.index.items() if name in ("mouse", "centre")]
        if not units or label.column in units or not self._keyed[label.rows].all():
            return False
        if label.column not in self._uses.keys:
            return False
        return not any(self._columns[i].take(label.rows).where(wording).all() for i in units)

    def _is_name(self, label: _Label) -> bool:
        """Whether it is a word such as N with no Mean in its column, or a phrase that is not read."""
        if label.column not in self._uses.keys:
            return not (label.column in self._columns_with_plain and label.wording.is_bare)
        return label.column not in self._columns_with_plain and bool(self._keyed[label.rows].any())

    def _check(self, label: _Label, data: np.ndarray) -> None:
        for row in label.rows:
            claims = self._recalculation.claims(row)
            if claims and not self._recalculation.holds(row, label.wording, data):
                name = text(self._columns[label.column][row])
                value = text(self._body.columns[claims[0]][row])
                fix = "delete the row if it is a summary, and if it is data, rename it"
                if label.column in self._uses.keys:
                    fix += " or list it in `rows`"
                raise self._body.fault(
                    f"{shown(name)} may name a summary, but {value} is not that summary of the"
                    f" rows around it; {fix}",
                    row,
                    label.column,
                )
