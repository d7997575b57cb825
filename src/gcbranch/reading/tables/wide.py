"""Tables that spread their values over columns: replicates, or a column for each mouse or day."""

import re
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gcbranch.notes import Kind
from gcbranch.reading.tables import groups
from gcbranch.reading.tables.cells import Column, folded
from gcbranch.reading.tables.header import MEASURED, Names
from gcbranch.reading.tables.layout import Body, Say, mostly_numbers
from gcbranch.reading.tables.quantities import is_time
from gcbranch.reading.tables.units import split_header

_NUMBERED = re.compile(r"(.*?)[ _.#:(-]*(?:rep(?:licate)?[ _.#]*)?(\d+|(?<=[ _])[a-h])\)?")
_STEMS = {
    "mouse": r"m|mouse|animal",
    "centre": r"gc|cent(re|er)",
    "replicate": r"r|y|rep|replicate|cell|value|well",
}
_SUMMARY = re.compile(r"mean|average|avg|median|sd|stdev|sem?|n|total|sum|variance|cv|min|max")
_FIX = "give `across: replicate` (or mouse, centre, day or condition) to read them all"


class Spread(NamedTuple):
    """The columns of values, and what their headers stand for."""

    columns: list[int]
    across: str


def _stem(header: str) -> str | None:
    """A numbered header without its number: kd for `Kd 2 (nM)`."""
    match = _NUMBERED.fullmatch(folded(split_header(header)[0]))
    return (match[1] or ("rep" if "rep" in match[0] else "")) if match else None


def is_numbered(header: str) -> bool:
    """Whether it is that of one of several mice, centres or replicates, as M3 is."""
    stem = _stem(header)
    return stem is not None and re.fullmatch("|".join(["", *_STEMS.values()]), stem) is not None


def find_spread(
    body: Body, names: Names, index: dict[str, int], chosen_by: Collection[int], across: str | None
) -> Spread | None:
    if names.measured is None or across == "nothing":
        return None
    header, measured = body.header, index.get(names.measured)
    # In a text file, cells beyond the header are a fault. A workbook stores no empty cells at a row's end.
    columns_in_use = body.columns[: body.width] if body.table.separator else body.columns
    free = [
        i
        for i, column in enumerate(columns_in_use)
        if (i == measured or i not in (*index.values(), *chosen_by))
        and not _SUMMARY.fullmatch(folded(header[i]))
        and mostly_numbers(column)
    ]
    named = [i for i in free if header[i]]
    if across:
        if across in index or not named:
            cause = f"there is a column of {across} already" if named else "no columns of values"
            raise body.table.fault(f"{cause}, so leave out `across`")
        if across == "condition":
            return Spread(groups.subcolumns(body, free), across)
        return Spread(_with_unnamed(body, named, free), across)
    if measured is not None:
        return _replicates(body, names, measured, free)
    sought = {folded(names.given.get(names.measured, names.measured)), *names.aliases}
    kinds = {"day": [i for i in named if is_time(header[i])]}
    for kind, stems in _STEMS.items():
        pattern = "|".join([stems, *map(re.escape, sought)]) if kind == "replicate" else stems
        kinds[kind] = [i for i in named if re.fullmatch(pattern, _stem(header[i]) or "")]
    for kind, columns in kinds.items():
        fits = kind == "replicate" or (kind in names.known and kind not in index)
        if fits and len(columns) > 1 and columns == [i for i in named if i >= columns[0]]:
            return Spread(_with_unnamed(body, columns, free), kind)
    if names.may_lack_header("condition") and "condition" not in index and named:
        columns = groups.subcolumns(body, free)
        if names.measured in MEASURED and groups.are_side_by_side(_heads(body, columns)):
            return Spread(columns, "condition")
    return None


def _heads(body: Body, columns: list[int]) -> list[str]:
    """A column without a header has the last one before it."""
    return [next(filter(None, reversed(body.header[: i + 1]))) for i in columns]


def _with_unnamed(body: Body, columns: list[int], free: list[int]) -> list[int]:
    """These columns, and those with no header that follow them."""
    spread = set(columns)
    for i in free:
        if not body.header[i] and i - 1 in spread:
            spread.add(i)
    return sorted(spread)


def _replicates(body: Body, names: Names, measured: int, free: list[int]) -> Spread | None:
    """The columns that repeat the one which is named."""
    header = body.header
    name, stem = folded(split_header(header[measured])[0]), _stem(header[measured])
    others = [i for i in free if i != measured and header[i]]
    alike = [i for i in others if stem is not None and _stem(header[i]) == stem]
    if alike := alike or [i for i in others if is_time(header[measured]) and is_time(header[i])]:
        raise body.table.fault(
            f"{header[measured]!r} and {header[alike[0]]!r} look like columns of one kind; {_FIX},"
            " or `across: nothing` to read the one"
        )
    numbered = [i for i in others if _stem(header[i]) in (name, "rep", "replicate")]
    columns = _with_unnamed(body, [measured, *numbered], free)
    unnamed = [i for i in columns if not header[i]]
    if unnamed and (len(columns) == 2 or body.columns[unnamed[0]].filled().mean() < 0.5):
        raise body.fault(
            f"a number with no header stands beside {header[measured]!r}; name its column, or {_FIX}",
            body.columns[unnamed[0]].filled().argmax(),
            unnamed[0],
        )
    return Spread(columns, "replicate") if len(columns) > 1 else None


def lengthened(
    body: Body, spread: Spread, measured: str, index: dict[str, int], note: Say
) -> tuple[Body, dict[str, int]]:
    """A row for each value, and where our columns then are."""
    if weights := [name for name in ("count", "weight") if name in index and name != measured]:
        raise body.table.fault(
            f"one {weights[0]} cannot serve several columns of values; give each value its own row"
        )
    if spread.across == "condition":
        groups.require_replicates(body, spread.columns)
    heads = _heads(body, spread.columns)
    units = {unit.name for h in heads if (unit := split_header(h)[1]) and unit.kind != "time"}
    if len(units) > 1:
        raise body.table.fault(f"the columns of values mix {' and '.join(sorted(units))}; use one")
    values = Column.woven([body.columns[i] for i in spread.columns])
    filled = np.flatnonzero(values.filled())
    rows, places = np.divmod(filled, len(heads))
    kept = [i for i in range(len(body.header)) if i not in spread.columns]
    header = [*(body.header[i] for i in kept), measured + "".join(f" ({u})" for u in units)]
    columns = [*(body.columns[i].take(rows) for i in kept), values.take(filled)]
    index = {
        name: kept.index(i)
        for name, i in index.items()
        if i in kept and not _SUMMARY.fullmatch(name)
    } | {measured: len(kept)}
    labels = [split_header(head)[0] if units else head for head in heads]
    added = {} if spread.across == "replicate" else {spread.across: labels}
    if spread.across == "condition":
        added["condition"] = groups.without_replicate_numbers(labels)
        if "mouse" not in index and len(set(added["condition"])) < len(labels):
            added["mouse"] = groups.numbered_within(added["condition"])
    for name, by_column in added.items():
        index[name] = len(header)
        header.append(name)
        columns.append(Column.of(by_column).take(places))
    note(
        Kind.FORM,
        f"{len(heads)} columns from {heads[0]!r} on are read as {measured}, by"
        f" {' and '.join(added) or spread.across}; the key `across` can say otherwise",
    )
    return replace(body, header=header, columns=columns, rows=body.rows[rows]), index
