"""Columns that may hold the groups, though their headers do not say so, as `Cre` or `BM mix` may."""

from collections import Counter
from collections.abc import Collection, Iterator

from gcbranch.reading import vocabulary
from gcbranch.reading.tables.cells import text
from gcbranch.reading.tables.layout import Body, mostly_numbers

MOST_GROUPS = 6


def possible(body: Body, used: Collection[str | None]) -> dict[str, list[str]]:
    """By header, the labels of each other column of text that parts the rows into a few groups."""
    by_header = {}
    for header, column in zip(body.header, body.columns):
        if not header or header in used or mostly_numbers(column):
            continue
        rows = Counter[str]()
        for code, count in Counter(column.codes).items():
            rows[text(column.cells[code])] += count
        del rows[""], rows[header]
        if 1 < len(rows) <= MOST_GROUPS and min(rows.values()) > 1:
            by_header[header] = sorted(rows)
    return by_header


def with_a_control(body: Body, used: Collection[str | None]) -> list[str]:
    by_header = possible(body, used)
    return [header for header in by_header if any(map(vocabulary.is_control, by_header[header]))]


def remarks(body: Body, used: Collection[str | None]) -> Iterator[str]:
    for header, labels in possible(body, used).items():
        yield (
            f"{header!r} is not used, so {' and '.join(labels)} are pooled;"
            f" if those are the groups, add --column 'condition={header}'"
        )
