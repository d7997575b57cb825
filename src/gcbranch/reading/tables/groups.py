"""Groups of mice in a table: as labels in a column, or side by side as in Prism."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from gcbranch.reading.tables.cells import Cell, Column, folded, is_unlabelled, text
from gcbranch.reading.tables.layout import Body
from gcbranch.reading.vocabulary import has_words, is_control, words

NA = "NA"  # what R writes for no value, and a group's name in work on influenza
_SLIPS = re.compile(r"[\s,;:_'\"]|(?<!\d)\.|\.(?!\d)|(?<=[^\W\d])-(?=\w)")
_OF_A_GROUP = "sd|sem|stdev|^n$|^p$|p val(ue)?|q value"
_REPLICATE = re.compile(r"(.*?\S)[ _.:#(-]+(?:[A-Z]:)?[Ym]?\d+\)?", re.IGNORECASE)


def na_is_group(column: Column) -> bool:
    """Whether NA has rows enough for a group: several, and half as many as the smallest other one."""
    rows = dict(zip(column.cells, np.bincount(column.codes).tolist()))
    others = [count for cell, count in rows.items() if not is_unlabelled(cell)]
    return bool(others) and rows[NA] >= max(min(others) / 2, 2)


def na_note(header: str) -> str:
    return (
        f"NA is read as the name of a group, as it has that many rows; if it means that the {header} is"
        f" unknown, give `rows: {{{header}: {{not: NA}}}}`"
    )


def misspellings(labels: Iterable[Cell]) -> Iterator[str]:
    """A doubt for each set of labels that differ only in punctuation. Signs, as in Cre+, are none."""
    alike: dict[str, dict[str, str]] = defaultdict(dict)
    for label in labels:
        alike[_SLIPS.sub("", folded(label))][folded(label)] = text(label)
    for spellings in alike.values():
        if len(spellings) > 1:
            listed = " and ".join(map(repr, sorted(spellings.values())))
            yield f"{listed} are read as different groups; if they are one, spell them alike"


def subcolumns(body: Body, numeric: Sequence[int]) -> list[int]:
    """The columns of numbers that have a title, or follow one that has. Prism titles only the first
    of a group's columns, and that one may be empty."""
    titled = [
        i for i, column in enumerate(body.columns) if i in numeric or not column.filled().any()
    ]
    return [i for i in numeric if _title_of(body.header, i) in titled]


def require_replicates(body: Body, columns: Sequence[int]) -> None:
    """Refuse columns that hold each group's mean, SD and N rather than its mice."""
    rows_above = range(max(int(body.rows[0]) - 2, 0), int(body.rows[0]))
    for i in columns:
        for cell in body.header[i], *(body.table.columns[i][row] for row in rows_above):
            if has_words(_OF_A_GROUP, words(text(cell))):
                raise body.table.fault(
                    f"{text(cell)!r} heads a summary of a group, but each column of values must be"
                    " one mouse's; export the replicates themselves"
                )


def _title_of(header: Sequence[str], column: int) -> int | None:
    return next((i for i in range(column, -1, -1) if header[i]), None)


def without_replicate_numbers(titles: Sequence[str]) -> list[str]:
    """WT for `WT 1` and `WT 2`, if every title has such a number and none comes twice."""
    numbered = [match[1] for title in titles if (match := _REPLICATE.fullmatch(title))]
    if len(numbered) == len(set(titles)) == len(titles) and len(set(numbered)) < len(titles):
        return numbered
    return list(titles)


def are_side_by_side(titles: Sequence[str]) -> bool:
    """Whether these titles of columns are groups: each has replicates, or one is a control."""
    columns = Counter(without_replicate_numbers(titles))
    return len(columns) > 1 and (min(columns.values()) > 1 or any(map(is_control, columns)))


def numbered_within(groups: Sequence[str]) -> list[str]:
    """1, 2 and so on for the columns of each group."""
    return [str(groups[: i + 1].count(group)) for i, group in enumerate(groups)]
