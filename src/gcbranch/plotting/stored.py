"""Our own CSV files, read back with their labels as the user wrote them."""

import csv
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

#: A spreadsheet takes text that starts so for a formula, so it is stored behind an apostrophe.
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
#: Columns of text, however much a cell looks like a number.
LABELS = frozenset(
    ("candidate", "condition", "reference", "parameter", "mutation", "selection",
     "mouse", "mouse_name", "centre", "centre_name", "traded_with", "column", "cause", "source")
)  # fmt: skip
EXPERIMENT_LABELS = LABELS - {"centre"}  # simulated centres are numbered
ROWS_AT_ONCE = 200_000


def unguarded(cell: str) -> str:
    return cell[1:] if cell[:1] == "'" and cell.startswith(FORMULA_STARTS, 1) else cell


def rows(path: Path) -> Iterator[list[str]]:
    """The header and then each row, as text."""
    with path.open(encoding="utf-8", newline="") as file:
        for row in csv.reader(file):
            yield list(map(unguarded, row))


def frames(path: Path, labels: frozenset[str]) -> Iterator["pd.DataFrame"]:
    """A part of the table at a time. Only an empty cell is missing."""
    import pandas as pd  # the report and the paper's figures are quicker without it

    text = dict.fromkeys(labels, str)
    with pd.read_csv(
        path, chunksize=ROWS_AT_ONCE, dtype=text, keep_default_na=False, na_values=[""]
    ) as parts:
        for part in parts:
            for name in labels.intersection(part.columns):
                guarded = [cell for cell in part[name].dropna().unique() if cell != unguarded(cell)]
                part[name] = part[name].replace({cell: unguarded(cell) for cell in guarded})
            yield part
