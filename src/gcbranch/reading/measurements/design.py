"""What all the tables of one fit share: days, conditions, and the columns that tell those apart."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gcbranch.errors import InputError
from gcbranch.fitting.question import Clock
from gcbranch.fitting.samples import Assay, Columns, numbered
from gcbranch.limits import MAX_STEPS
from gcbranch.notes import Note
from gcbranch.reading.tables.cells import folded
from gcbranch.reading.tables.records import LABELS, Records
from gcbranch.reading.tables.source import Source


@dataclass(frozen=True, kw_only=True)
class Labels(Columns):
    """Whose each row of a table is. A name that the table lacks is empty."""

    condition: np.ndarray
    day: np.ndarray
    mouse: np.ndarray
    centre: np.ndarray

    def of_samples(self, mice: np.ndarray) -> dict[str, np.ndarray]:
        """The columns of `Samples`, where each row is one. `mice` tells a group's mice apart."""
        number = numbered(self.condition, self.day, mice)
        return self._columns() | {"number": number, "animal": number, "unit": np.arange(len(self))}


@dataclass
class Design:
    """Grows as the tables are read. Parameters vary with its `groups` and `covariates` columns."""

    clock: Clock
    groups: Sequence[str] = ()
    covariates: Sequence[str] = ()
    notes: list[Note] = field(default_factory=list)
    understood: list[str] = field(default_factory=list)  # for `gcbranch check`
    conditions: dict[str, dict[str, Any]] = field(
        default_factory=dict
    )  # with those columns' values

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys([*self.groups, *self.covariates]))

    def open(
        self, source: Source, columns: Sequence[str], own_labels: Sequence[str] = ()
    ) -> Records:
        labels = list(dict.fromkeys([*LABELS, "condition", *own_labels, *self.groups]))
        known = list(dict.fromkeys(["day", *labels, *columns, *self.covariates]))
        labels = [name for name in labels if name not in self.covariates]
        return Records(source, known, self.notes, labels=labels)

    def read(
        self,
        records: Records,
        required: Sequence[str],
        optional: Sequence[str] = (),
        censored: Sequence[str] = (),
        from_start: bool = True,
    ) -> tuple[Labels, dict[str, Any]]:
        """The rows' labels, and their columns as `Records.read` gives them. Unless they must be `from_start`,
        rows may come before the model begins."""
        if records.day is not None and "day" in records:
            raise InputError(f"{records.table.path} has a column of days", "day")
        required = ["day", *required] if records.day is None else required
        optional = [*optional, *LABELS, "condition"]
        varying = [name for name in self.columns if name in records]
        read = records.read(required, optional, censored)
        if not set(varying) <= set(read):
            complete = set(records.lines)
            read = records.read(required, [*optional, *varying], censored)
            if lacking := complete - set(records.lines):
                cause = f"a parameter varies with {' and '.join(varying)}, which this row lacks"
                raise InputError(f"{records.table.path}: row {min(lacking)}: {cause}", "file")
        day = self._days(records, read, from_start)
        unnamed = [""] * len(day)
        values = {name: read[name] for name in varying}
        labels = Labels(
            condition=self.admit(read.get("condition", unnamed), values, records.table.path),
            day=day,
            mouse=np.array(read.get("mouse", unnamed)),
            centre=np.array(read.get("centre", unnamed)),
        )
        return labels, read

    def _days(self, records: Records, read: dict[str, Any], from_start: bool) -> np.ndarray:
        day = read["day"] if records.day is None else np.full(len(records.lines), records.day)
        start = self.clock.start_day
        rules = {f"is more than {MAX_STEPS:,} steps on": self.clock.steps(day) <= MAX_STEPS}
        if from_start:
            rules[f"is before start_day = {start:g}"] = day >= start
        for rule, good in rules.items():
            if records.day is None:
                records.require("day", good, rule)
            elif not good.all():
                raise InputError(f"{records.day:g} {rule}", "day")
        return day

    def admit(
        self, names: Sequence[str], columns: dict[str, Sequence[Any]], path: str
    ) -> np.ndarray:
        """Each row's condition, spelt as in earlier tables. Without names, the columns that
        parameters vary with tell the conditions apart."""
        rows = list(zip(names, *columns.values()))
        spelt = {folded(name): name for name in self.conditions}
        condition_of = {}
        for name, *values in dict.fromkeys(rows):
            by_column = dict(zip(columns, values))
            condition = name or ", ".join(
                f"{key}={_shown(value)}" for key, value in by_column.items()
            )
            condition = spelt.setdefault(folded(condition), condition)
            for column, value in by_column.items():
                first = self.conditions.setdefault(condition, {}).setdefault(column, value)
                if first != value and column != "condition":
                    cause = (
                        f"the condition {condition} has both {first} and {value} as its {column}"
                    )
                    raise InputError(f"{path}: {cause}", "file")
            condition_of[name, *values] = condition
        return np.array([condition_of[row] for row in rows])

    def count(self, assay: Assay, what: str) -> None:
        """Say how many mice and cells, or else samples, each condition and day has."""
        samples = assay.samples
        groups = list(zip(samples.condition.tolist(), samples.day.tolist()))
        mice = Counter(group for group, _ in set(zip(groups, samples.number)))
        totals = Counter[tuple[str, float]]()
        for group, cells in zip(groups, samples.cells):
            totals[group] += int(cells) or 1
        for (name, day), total in sorted(totals.items()):
            self.conditions.setdefault(name, {})
            when = f"{name}, day {day:g}" if name else f"day {day:g}"
            some = _so_many(mice[name, day], "mouse", "mice")
            if assay.is_by_centre:
                word = "centre" if any(samples.centre) else "sample"
                centres = _so_many(groups.count((name, day)), word, f"{word}s")
                some = f"{some}, {centres}" if any(samples.mouse) else centres
            self.understood.append(f"  {when}: {some}, {total:,} {what}")


def _so_many(count: int, one: str, several: str) -> str:
    return f"{count:,} {one if count == 1 else several}"


def _shown(value: str | float) -> str:
    return value if isinstance(value, str) else f"{value:g}"
