"""Measured affinities and sizes, reduced to what the likelihood reads."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from gcbranch.core import fields
from gcbranch.errors import InputError, within
from gcbranch.fitting.question import Clock, Data
from gcbranch.limits import MAX_CENTRES, MAX_STEPS
from gcbranch.notes import Kind, Note
from gcbranch.reading.measurements import censoring
from gcbranch.reading.measurements.censoring import Limits
from gcbranch.reading.tables.cells import folded
from gcbranch.reading.tables.records import LABELS, SCALE, Records, Source

AFFINITY_COLUMNS = ("affinity", "count", "n", "mean", "variance", "sd")
NAMES = [f"{label} name" for label in LABELS]


class Scaled(Source):
    scale: Annotated[str, SCALE] = Field(
        "higher", description="Which values bind tighter; kd is taken as its log10."
    )


class Affinities(Scaled):
    """Affinities by cell (day, affinity, count) or summarised (day, n, mean, variance or sd)."""

    of: Annotated[str, fields.choice("centre", "center", "output")] = Field(
        "centre", description="Cells of the centre, or those that have exited by that day."
    )
    detected: Limits = Field(
        Limits.read({}), description="Cells outside this range were never seen."
    )
    censored: Limits = Field(
        Limits.read({}), description="Cells outside this range are given as its end."
    )


class Sizes(Source):
    """Sizes of centres, with the columns day, size and, optionally, condition, mouse and centre."""


class Validation(Scaled):
    """Cells of single centres that the fit does not see, to predict by simulation."""

    model: Annotated[dict[str, Any], fields.KEYED] = Field(
        default_factory=dict,
        description="Values for the simulated centres: z_0, founders, capacity.",
    )
    centres: Annotated[int, fields.whole(10, MAX_CENTRES)] = 1000
    condition: Annotated[str | None, fields.TEXT.optional()] = Field(
        None, description="The condition whose model predicts them; by default the reference."
    )


@dataclass
class Reader:
    """Reads the tables of one fit. Parameters vary with its `groups` and `covariates` columns."""

    clock: Clock
    groups: Sequence[str] = ()
    covariates: Sequence[str] = ()
    notes: list[Note] = field(default_factory=list)
    understood: list[str] = field(default_factory=list)  # for `gcbranch check`
    design: dict[str, dict[str, Any]] = field(default_factory=dict)  # those columns, by condition
    unit: str = ""  # of the affinities, if the table names one
    detected: list[float] = field(default_factory=lambda: [-np.inf, np.inf])

    def records(self, source: Source, columns: Sequence[str], **kinds: Any) -> Records:
        labels = list(dict.fromkeys([*LABELS, "condition", *self.groups]))
        known = list(dict.fromkeys(["day", *labels, *columns, *self.covariates]))
        labels = [name for name in labels if name not in self.covariates]
        return Records(source, known, self.notes, labels=labels, **kinds)

    def rows(
        self, records: Records, required: list[str], optional: Sequence[str] = (), **kinds: Any
    ) -> dict[str, Any]:
        """The columns, with each row's `condition` and its day checked."""
        required, optional = ["day", *required], [*optional, *LABELS, "condition"]
        extra = [
            name for name in dict.fromkeys([*self.groups, *self.covariates]) if name in records
        ]
        rows = records.read(required, optional, **kinds)
        if set(extra) - set(rows):
            lines, rows = set(records.lines), records.read(required, [*optional, *extra], **kinds)
            for line in sorted(lines - set(records.lines))[:1]:
                cause = f"row {line}: a parameter varies with {' and '.join(extra)}, which this row lacks"
                raise InputError(f"{records.table.path}: {cause}", "file")
        start, late = self.clock.start_day, self.clock.steps(rows["day"]) > MAX_STEPS
        records.require("day", rows["day"] >= start, f"is before start_day = {start:g}")
        records.require("day", ~late, f"is more than {MAX_STEPS:,} steps on")
        values = list(zip(*(rows[name] for name in extra))) or [()] * len(rows["day"])
        if "condition" not in rows:  # then the columns that parameters vary with tell them apart
            names = {
                own: ", ".join(
                    f"{k}={v if isinstance(v, str) else format(v, 'g')}" for k, v in zip(extra, own)
                )
                for own in set(values)
            }
            rows["condition"] = [names[own] for own in values]
        spelt = {folded(name): name for name in self.design}
        rows["condition"] = [spelt.get(folded(name), name) for name in rows["condition"]]
        for name, own in dict.fromkeys(zip(rows["condition"], values)):
            for column, value in zip(extra, own):
                first = self.design.setdefault(name, {}).setdefault(column, value)
                if first != value and column != "condition":
                    cause = f"the condition {name} has both {first} and {value} as its {column}"
                    raise InputError(f"{records.table.path}: {cause}", "file")
        if "mutations" in records:
            rows["mutations"] = records.sparse("mutations")
            records.require("mutations", ~(rows["mutations"] < 0), "is below 0")
        self.understood += records.understood()
        return rows

    def counted(self, samples: Data, what: str) -> Data:
        """Say how many mice and cells each day has."""
        mice, counts = Counter[tuple[str, float]](), Counter[tuple[str, float]]()
        groups = list(zip(samples["condition"], samples["day"]))
        mice.update(group for group, _ in set(zip(groups, samples["mouse"])))
        for group, n in zip(groups, samples.get("n", [1] * len(groups))):
            counts[group] += int(n)
        for (name, day), count in sorted(counts.items()):
            self.design.setdefault(name, {})
            some = "1 mouse" if mice[name, day] == 1 else f"{mice[name, day]:,} mice"
            self.understood.append(
                f"  {name}{', ' * bool(name)}day {day:g}: {some}, {count:,} {what}"
            )
        return samples

    def affinities(self, section: Scaled) -> tuple[Data, Data]:
        """The samples (one centre each, or one mouse, or one day) and the rows that they pool."""
        counted = ["mutations"] * (
            "mutations" in section.columns and isinstance(section, Affinities)
        )
        records, limits = self.records(section, [*AFFINITY_COLUMNS, *counted]), {}
        for key in "detected", "censored":
            with within(key):
                limits[key] = getattr(section, key, Limits.read({})).ends(section.scale)
        if "mean" in section.columns or ("mean" in records and "affinity" not in records):
            rows = self._summaries(records, section)
            rows["affinity bound"], kept = np.zeros(len(rows["n"]), int), rows["n"] > 0
        else:
            rows = self.rows(
                records,
                ["affinity"],
                ["count"],
                censored=["affinity"] * isinstance(section, Affinities),
            )
            n = rows.get("count", np.ones(len(rows["day"])))
            if "count" in rows:
                records.require("count", (n >= 0) & (n % 1 == 0), "is not a number of cells")
            rows |= {
                "n": n,
                "squares": 0 * n,
                "mean": np.array(records.on_scale("affinity", rows["affinity"], section.scale)),
            }
            rows.setdefault("affinity bound", np.zeros(len(n), int))
            kept = censoring.place(records, rows, section.scale, **limits) & (n > 0)
        self.unit = records.units.get("affinity") or records.units.get("mean", "")
        if isinstance(section, Affinities):
            self.detected = limits["detected"]
        samples, cells = self.pooled(records, rows, kept, limits["censored"])
        return self.counted(samples, "cells"), cells if "affinity" in rows else {}

    def _summaries(self, records: Records, section: Scaled) -> dict[str, Any]:
        if section.scale == "kd":
            raise InputError(
                "the log of a mean Kd is not the mean log; give single cells, or summaries of"
                " log10 Kd with scale: lower",
                "scale",
            )
        by_sd = "sd" in section.columns or ("sd" in records and "variance" not in records)
        spread = "sd" if by_sd else "variance"
        rows = self.rows(records, ["n", "mean", spread])
        records.require(spread, rows[spread] >= 0, "is below 0")
        records.require("n", (rows["n"] >= 1) & (rows["n"] % 1 == 0), "is not a number of cells")
        if not any(label in rows for label in LABELS):
            rows["mouse"] = [f"row {line}" for line in records.lines]
        return rows | {"squares": (rows["n"] - 1) * rows[spread] ** (1 + by_sd)}

    def pooled(
        self, records: Records, rows: dict[str, Any], kept: np.ndarray, censored: list[float]
    ) -> tuple[Data, Data]:
        """Pool rows that are groups of cells, each with its n, mean and sum of squared deviations."""
        if early := np.count_nonzero(rows["day"] == self.clock.start_day):
            records.note(
                Kind.LEFT_OUT,
                f"{early:,} rows of start_day are left out, as the founders are given",
            )
        if not any(label in rows for label in LABELS):
            records.note(
                Kind.DOUBT, "there is no mouse or centre column, so each day counts as one sample"
            )
        keep = np.flatnonzero(kept & (rows["day"] > self.clock.start_day))
        if not len(keep):
            raise InputError(f"{records.table.path}: there are no cells after start_day", "file")
        keys = [
            np.asarray(rows[name])[keep] for name in ("condition", "day", *LABELS) if name in rows
        ]
        sample, mouse = _numbered(*keys), _numbered(*keys[:3])
        order = np.lexsort(
            (rows["n"][keep], rows["mean"][keep], sample)
        )  # so that sums ignore the rows' order
        keep, sample, mouse = keep[order], sample[order], mouse[order]
        n, mean, squares, bound = (
            rows[k][keep] for k in ("n", "mean", "squares", "affinity bound")
        )
        floor, ceiling = censoring.by_sample(sample, mean, bound, censored)
        mean = mean.clip(floor[sample], ceiling[sample])
        cells, first = np.bincount(sample, n), np.unique(sample, return_index=True)[1]
        centre = np.bincount(sample, n * mean) / cells
        total = np.bincount(sample, squares + n * (mean - centre[sample]) ** 2)
        samples = {
            "mouse": mouse[first],
            "n": cells,
            "mean": centre,
            "floor": floor,
            "ceiling": ceiling,
        }
        samples |= {
            "sd": np.sqrt(total / np.maximum(cells - 1, 1)),
            "censored": np.bincount(sample, n * (bound != 0)),
        }
        if np.isfinite(carried := rows.get("mutations", np.nan * rows["n"])[keep]).any():
            samples["counted"] = np.bincount(sample, n * np.isfinite(carried))
            with np.errstate(invalid="ignore"):
                samples["mutations"] = (
                    np.bincount(sample, n * np.nan_to_num(carried)) / samples["counted"]
                )
        return _labelled(samples, rows, keep[first]), _lists(
            {"sample": sample, "n": n, "affinity": mean}
        )

    def sizes(self, section: Sizes) -> Data:
        records = self.records(section, ["size"])
        rows = self.rows(records, ["size"])
        records.require("size", rows["size"] >= 0, "is below 0")
        keep = np.flatnonzero(rows["size"])
        if not len(keep):
            raise InputError(f"{records.table.path}: every size is 0", "file")
        if zeros := len(rows["size"]) - len(keep):
            records.note(
                Kind.LEFT_OUT,
                f"{zeros:,} sizes of 0 are left out, as sizes are compared on a log scale",
            )
        keys = [
            np.asarray(rows[name])[keep]
            for name in ("condition", "day", "size", *LABELS)
            if name in rows
        ]
        keep = keep[np.lexsort(keys[::-1])]
        mice = np.asarray(rows["mouse"])[keep] if "mouse" in rows else np.arange(len(keep))
        mouse = _numbered(np.asarray(rows["condition"])[keep], rows["day"][keep], mice)
        return self.counted(
            _labelled({"mouse": mouse, "size": rows["size"][keep]}, rows, keep), "sizes"
        )


def _numbered(*columns: np.ndarray) -> np.ndarray:
    """A number for each distinct row of the columns, whatever the order of the rows."""
    number = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        values, codes = np.unique(column, return_inverse=True)
        number = np.unique(number * len(values) + codes, return_inverse=True)[1]
    return number


def _lists(columns: dict[str, np.ndarray]) -> Data:
    return {name: values.tolist() for name, values in columns.items()}


def _labelled(samples: dict[str, np.ndarray], rows: dict[str, Any], chosen: np.ndarray) -> Data:
    names = {"condition": "condition"} | dict(zip(NAMES, LABELS))
    labels = {
        new: [rows[old][i] if old in rows else "" for i in chosen] for new, old in names.items()
    }
    return _lists({"day": rows["day"][chosen]} | samples) | labels


def link(conditions: list[str], *tables: Data) -> None:
    """Number the conditions, and give rows an `animal` and a `unit` by their day and names."""
    animals: dict[Any, int] = {}
    units: dict[Any, int] = {}
    by_centre = [any(table["centre name"]) for table in tables]
    by_mouse = all(any(table["mouse name"]) for table in tables)
    for index, table in enumerate(tables):
        table["condition"] = [conditions.index(name) for name in table["condition"]]
        table["animal"], table["unit"] = [], []
        rows = list(
            zip(table["condition"], table["day"], *(list(map(folded, table[k])) for k in NAMES))
        )
        repeats = Counter(rows)
        for number, (row, own) in enumerate(zip(rows, table["mouse"])):
            condition, day, mouse, centre = row
            matches = by_mouse or (all(by_centre) and not mouse and repeats[row] == 1)
            animal = (condition, day, mouse or centre) if matches else (index, own)
            single = repeats[row] == 1 and len(set(by_centre)) == 1
            unit = (animal, centre) if matches and single else (index, number)
            table["animal"].append(animals.setdefault(animal, len(animals)))
            table["unit"].append(units.setdefault(unit, len(units)))
