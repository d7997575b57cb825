"""Cells, and columns that hold each distinct cell once."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

#: Text, or a number that a workbook or a DataFrame has typed.
Cell = str | float

MERGED = "(merged)"  # stands in the lower cells of a merged range
UNCALCULATED = "#UNCALCULATED!"  # stands for a formula that was saved without its value
NO_VALUE = "is a formula with no saved value; open the file in a spreadsheet, and save it again"
DITTO = frozenset(('"', '""', "'", "''", "〃", "″", "”", "“", "„", "ditto", "do.", "idem", '-"-'))
MISSING = frozenset(
    ("", "na", "n/a", "n.a.", "nan", "<na>", "nat", "null", "none", "nd", "n.d.", "n.d", "n/d",
     "-", "--", "–", "—", ".", "?", "missing", "not determined", "not done")
)  # fmt: skip
#: What programs write for no value, in their own spelling. Other words in MISSING may be names.
_NO_LABEL = frozenset(("", "NA", "N/A", "n/a", "<NA>", "NaN", "nan", "NaT"))
_ERROR = re.compile(r"#(n/a|nv|[^\W\d][\w/¡]*[!?])|#¡\S+|err:\d{3}")
_PLAIN = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {0x2212: ord("-")}


def trimmed(cell: Cell) -> Cell:
    if not isinstance(cell, str):
        return cell
    cell = cell.strip().strip("\u200b")
    return cell.removeprefix("'") or cell


def text(cell: Cell) -> str:
    """A cell as a spreadsheet shows it: a typed 5.0 is 5."""
    return cell if isinstance(cell, str) else repr(cell).removesuffix(".0")


def narrow(words: str) -> str:
    """Text with ordinary digits, signs and spaces."""
    return " ".join((words if words.isascii() else words.translate(_PLAIN)).split())


def folded(cell: Cell) -> str:
    """What two spellings of one label share."""
    return unicodedata.normalize("NFC", narrow(text(cell))).casefold()


def is_error(cell: Cell) -> bool:
    """Whether a cell is a spreadsheet's error, such as #DIV/0!."""
    return isinstance(cell, str) and _ERROR.fullmatch(cell.casefold()) is not None


def as_error(shown: str) -> str:
    """The text of a cell that a workbook has typed as an error."""
    return shown if is_error(shown) else "#VALUE!"


def is_unlabelled(cell: Cell) -> bool:
    """Whether a cell gives no label. ND and none are labels like any other."""
    return cell in _NO_LABEL or is_error(cell)


def is_missing(cell: Cell) -> bool:
    """Whether a cell gives no number."""
    return isinstance(cell, str) and (cell.casefold() in MISSING or is_error(cell))


@dataclass(frozen=True)
class Column:
    """The distinct cells, and for each row the index of its own."""

    cells: list[Cell]
    codes: np.ndarray

    @classmethod
    def of(cls, cells: Iterable[Cell]) -> "Column":
        seen: dict[Cell, int] = {}
        codes = np.array([seen.setdefault(cell, len(seen)) for cell in cells], dtype=np.int32)
        return cls(list(seen), codes)

    @classmethod
    def woven(cls, columns: Sequence["Column"]) -> "Column":
        """The first row of every column, then the second, and so on."""
        both = cls.of(cell for column in columns for cell in column.cells)
        starts = np.cumsum([0, *(len(column.cells) for column in columns)])
        codes = [both.codes[start + column.codes] for start, column in zip(starts, columns)]
        return cls(both.cells, np.column_stack(codes).ravel())

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, row: Any) -> Cell:
        return self.cells[self.codes[row]]

    def take(self, rows: Any) -> "Column":
        used, codes = self.codes[rows], np.zeros(len(self.cells), dtype=np.int32)
        codes[used] = 1
        kept = np.flatnonzero(codes)
        codes[kept] = np.arange(len(kept))
        return Column([self.cells[i] for i in kept.tolist()], codes[used])

    def map(self, change: Callable[[Cell], Cell]) -> "Column":
        cells = list(map(change, self.cells))
        if cells == self.cells:
            return self
        changed = Column.of(cells)
        return Column(changed.cells, changed.codes[self.codes])

    def where(self, test: Callable[[Cell], object]) -> np.ndarray:
        return np.array([bool(test(cell)) for cell in self.cells], dtype=bool)[self.codes]

    def filled(self) -> np.ndarray:
        return self.codes != (self.cells.index("") if "" in self.cells else -1)

    def filled_down(self, gaps: np.ndarray) -> "Column":
        """With each gap given the cell above it."""
        return self.take(np.maximum.accumulate(np.where(gaps, 0, np.arange(len(self)))))

    def spread(self, values: Sequence[Any]) -> list[Any]:
        """For each row, the one of `values` that belongs to its distinct cell."""
        return [values[code] for code in self.codes.tolist()]

    def labels(self) -> list[str]:
        """The rows as text, in one spelling for each label, whatever their order."""
        spelling: dict[str, str] = {}
        for cell in sorted(map(text, self.cells)):
            spelling.setdefault(folded(cell), cell)
        return self.spread([spelling[folded(cell)] for cell in self.cells])
