"""Which centre each row of a file is from. Rows of different conditions, mice or days never share one."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gcbranch.errors import InputError
from gcbranch.notes import Kind
from gcbranch.reading import vocabulary
from gcbranch.reading.measurements.design import Design
from gcbranch.reading.sequences.guesses import Guesses
from gcbranch.reading.sequences.source import Sequences
from gcbranch.reading.sequences.table import NUMBERS, SequenceTable

NO_DAY = math.inf  # as NaN would not equal itself


class Sample(NamedTuple):
    day: float
    condition: str
    mouse: str
    name: str | None  # None if the file names no samples, and empty if this row's is unknown
    apart: tuple[str, ...]  # what else tells it from others, such as its tissue


@dataclass(frozen=True, kw_only=True)
class _Column:
    """One that may tell samples apart."""

    name: str  # ours, among DESIGN
    header: str
    values: list[Any]  # by row
    holds_days: bool = False  # rather than labels
    is_guess: bool


def centres_are_clones(table: SequenceTable) -> bool:
    """Whether the config has named the column of clones as that of centres."""
    header = table.headers.get("centre", "")
    return header == table.headers.get("clone") or bool(vocabulary.role_of(header, ["clone"]))


def _design_columns(table: SequenceTable, guesses: Guesses) -> Iterator[_Column]:
    records = table.records
    for name, further in table.further.items():
        keys = {header: f"{name}: {header}" for header in further}
        if name in table.headers:
            keys = {table.headers[name]: name} | keys
        for header, key in keys.items():
            values: list[Any]
            if key == "day":
                values = np.nan_to_num(records.sparse(key), nan=NO_DAY).tolist()
            else:
                values = records.labels(key)
            if set(values) != {""}:
                yield _Column(
                    name=name,
                    header=header,
                    values=values,
                    holds_days=key == "day",
                    is_guess=guesses.is_guess(name, header),
                )


def _trusted(columns: list[_Column], guesses: Guesses) -> list[_Column]:
    """Without the guesses that the rows do not bear out. Guessed centres are settled first, as the
    other columns are held against them."""
    trusted = [column for column in columns if not column.is_guess]
    guessed = [column for column in columns if column.is_guess]
    for column in sorted(guessed, key=lambda column: column.name != "centre"):
        samples = list(zip(*(known.values for known in trusted))) or [()] * len(column.values)
        fault = guesses.fault_as_design(column.name, column.header, column.values, samples)
        if guesses.accept(column.name, column.header, fault):
            trusted.append(column)
    return [column for column in columns if any(column is known for known in trusted)]


def _days(columns: list[_Column], section: Sequences, rows: int) -> list[float]:
    days = [column.values for column in columns if column.holds_days]
    if not days:
        return [NO_DAY if section.day is None else section.day] * rows
    if section.day is not None:
        raise InputError("the file has days too; choose among them with `rows`", "day")
    return days[0]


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


def read_samples(table: SequenceTable, guesses: Guesses, design: Design | None) -> list[Sample]:
    """For each row just read."""
    section = guesses.section
    rows = len(table.records.lines)
    columns = _trusted(list(_design_columns(table, guesses)), guesses)
    labels = {
        name: {c.header: c.values for c in columns if c.name == name and not c.holds_days}
        for name in table.further
    }
    naming = labels["centre"]
    names: list[str] | list[None] = naming.pop(next(iter(naming))) if naming else [None] * rows
    doubtful = {h: table.records.labels(f"other: {h}") for h in table.others}
    for header in list(naming):
        # Samples that each lie within one of the chosen centres are its parts, such as plates.
        may_be_part = "centre" in section.named and not centres_are_clones(table)
        if may_be_part and _lies_within(naming[header], list(map(str, names))):
            doubtful[header] = naming.pop(header)
        elif not _lies_within(list(map(str, names)), naming[header]):
            remedy = f"if it does not, give {vocabulary.undo('sample')}"
            table.records.note(Kind.FORM, f"{header!r} tells centres of one name apart; {remedy}")
    apart = [*naming.values(), *labels["tissue"].values(), *labels["day"].values()]
    keys = zip(
        _days(columns, section, rows),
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
    if pooled := [sorted(of_sample) for of_sample in values.values() if len(of_sample) > 1]:
        first, second, *_ = min(pooled)
        table.records.note(
            Kind.DOUBT,
            f"rows with different values of {header!r}, such as {first!r} and {second!r}, are pooled;"
            " if it is the centre, mouse, day or condition, say so in `columns`, or choose with `rows`",
        )
