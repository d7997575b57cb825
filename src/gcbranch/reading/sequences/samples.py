"""Which centre each row of a file is from. Rows of different conditions, mice or days never share one."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gcbranch.errors import InputError
from gcbranch.notes import Kind
from gcbranch.reading.measurements.design import Design
from gcbranch.reading.sequences.columns import HEADERS
from gcbranch.reading.sequences.source import Sequences
from gcbranch.reading.sequences.table import NUMBERS, SequenceTable
from gcbranch.reading.tables.header import called
from gcbranch.reading.tables.units import split_header

NO_DAY = math.inf  # as NaN would not equal itself
MOST_CONDITIONS = 20  # a column such as `genotype` that has more holds something else
#: Columns under these headers mean what they say. Under others, they may be a cell's own labels.
SURE = "centre", "sample_id", "repertoire_id", "mouse", "subject_id", "condition", "day"


class Sample(NamedTuple):
    day: float
    condition: str
    mouse: str
    name: str | None  # None if the file names no samples, and empty if this row's is unknown
    apart: tuple[str, ...]  # what else tells it from others, such as its tissue


def _is_one_of(header: str, names: tuple[str, ...]) -> bool:
    return any(called(name, [header]) for name in names)


def centres_are_clones(table: SequenceTable) -> bool:
    """Whether the config has named the column of clones as that of centres."""
    header = table.headers.get("centre", "")
    return header == table.headers.get("clone") or _is_one_of(header, HEADERS["clone"])


def _labels(
    table: SequenceTable, name: str, section: Sequences, cells: int
) -> dict[str, list[str]]:
    """The columns of labels for one of our names, by header."""
    keys = {header: f"{name}: {header}" for header in table.further[name]}
    if name in table.headers and name != "day":
        keys = {table.headers[name]: name} | keys
    found = {}
    for header, key in keys.items():
        labels = table.records.labels(key)
        distinct = len(set(labels) - {""})
        is_sure = key in section.columns or _is_one_of(header, SURE) or name == "day"
        too_many = distinct >= max(cells, 3) or (name == "condition" and distinct > MOST_CONDITIONS)
        if too_many and not is_sure:
            text = f"{header!r} has too many values to be the {name}; if it is, say so in `columns`"
            table.records.note(Kind.UNUSED, text)
        elif distinct:
            found[header] = labels
    return found


def _days(table: SequenceTable, section: Sequences, rows: int) -> list[float]:
    if "day" not in table.headers:
        return [NO_DAY if section.day is None else section.day] * rows
    if section.day is not None:
        raise InputError("the file has days too; choose among them with `rows`", "day")
    days, header = table.records.sparse("day"), table.headers["day"]
    if not split_header(header)[1] and "day" not in section.columns:
        table.records.note(
            Kind.FORM, f"{header!r} is read as the day; a bare number there is in days"
        )
    return np.where(np.isnan(days), NO_DAY, days).tolist()


def _lies_within(inner: list[str], outer: list[str]) -> bool:
    return len(set(zip(inner, outer))) == len(set(inner))


def _joined(columns: dict[str, list[str]], rows: int) -> list[str]:
    """The first column, with any other that tells apart what it does not."""
    if not columns:
        return [""] * rows
    joined, *others = columns.values()
    for other in others:
        if not _lies_within(joined, other):
            joined = [", ".join(filter(None, pair)) for pair in zip(joined, other)]
    return joined


def _conditions(table: SequenceTable, names: list[str], design: Design | None) -> list[str]:
    """In a fit they are spelt as in its other tables, and have their values of the columns that
    parameters vary with."""
    if design is None:
        return names
    records, columns = table.records, dict[str, Sequence[Any]]()
    for name in (name for name in design.columns if name in records):
        if name in design.covariates or name in NUMBERS:
            columns[name] = records.sparse(name).tolist()
            known = ~np.isnan(columns[name])
        else:
            columns[name] = records.labels(name)
            known = np.array(columns[name]) != ""
        for line in records.lines[~known][:1]:
            cause = f"row {line}: a parameter varies with {name}, which this row lacks"
            raise InputError(f"{records.table.path}: {cause}", "file")
    return design.admit(names, columns, records.table.path).tolist()


def read_samples(
    table: SequenceTable, section: Sequences, cells: int, design: Design | None
) -> list[Sample]:
    """For each row just read. The rows are of so many `cells`."""
    rows = len(table.records.lines)
    labels = {name: _labels(table, name, section, cells) for name in table.further}
    naming = labels["centre"]
    names: list[str] | list[None] = naming.pop(next(iter(naming))) if naming else [None] * rows
    doubtful = {h: table.records.labels(f"other: {h}") for h in table.others}
    if "centre" in section.columns and not centres_are_clones(table):
        # Samples that each lie within one of the chosen centres are its parts, such as plates.
        for header in [h for h in naming if _lies_within(naming[h], list(map(str, names)))]:
            doubtful[header] = naming.pop(header)
    apart = [*naming.values(), *labels["tissue"].values(), *labels["day"].values()]
    keys = zip(
        _days(table, section, rows),
        _conditions(table, _joined(labels["condition"], rows), design),
        _joined(labels["mouse"], rows),
        names,
        zip(*apart) if apart else [()] * rows,
    )
    distinct: dict[tuple[object, ...], Sample] = {}
    samples = [distinct.get(key) or distinct.setdefault(key, Sample(*key)) for key in keys]
    for header, column in doubtful.items():
        _note_pooled(table, samples, header, column)
    partial = _with_gaps(set(distinct.values()))
    return [sample._replace(name="") if sample in partial else sample for sample in samples]


def _with_gaps(samples: set[Sample]) -> set[Sample]:
    """Those that are another but for a label that is missing, and so may be part of it."""
    blanks: list[dict[str, Any]] = [{"day": NO_DAY}, {"condition": ""}, {"mouse": ""}]
    blanked = ((sample, sample._replace(**blank)) for sample in samples for blank in blanks)
    return {partial for whole, partial in blanked if partial != whole and partial in samples}


def _note_pooled(
    table: SequenceTable, samples: list[Sample], header: str, column: list[str]
) -> None:
    values = defaultdict(set)
    for sample, value in set(zip(samples, column)):
        if value:
            values[sample].add(value)
    if pooled := [sorted(own) for own in values.values() if len(own) > 1]:
        first, second, *_ = min(pooled)
        table.records.note(
            Kind.DOUBT,
            f"rows with different values of {header!r}, such as {first!r} and {second!r}, are pooled;"
            " if it is the centre, mouse, day or condition, say so in `columns`, or choose with `rows`",
        )
