"""Measured affinities and sizes, reduced to what the likelihood reads."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field

from gcbranch.core import fields
from gcbranch.errors import InputError
from gcbranch.fitting.question import Clock, Data
from gcbranch.limits import MAX_CENTRES, MAX_STEPS
from gcbranch.reading.records import LABELS, SCALE, Records, Source

MIN_LINKS = 5  # with fewer matched samples, their correlation is not worth a parameter
AFFINITY_COLUMNS = ("day", *LABELS, "affinity", "count", "n", "mean", "variance", "sd")


class Affinities(Source):
    """Affinities by cell (day, affinity, count) or summarised (day, n, mean, variance or sd)."""

    scale: Annotated[str, SCALE] = Field(
        "higher", description="Which values bind tighter; kd is taken as its log10."
    )


class Sizes(Source):
    """Sizes of centres, with the columns day, size and, optionally, mouse and centre."""


class Validation(Affinities):
    """Cells of single centres that the fit does not see, to predict by simulation."""

    model: Annotated[dict[str, Any], fields.KEYED] = Field(
        default_factory=dict,
        description="Values for the simulated centres: z_0, founders, capacity.",
    )
    centres: Annotated[int, fields.whole(10, MAX_CENTRES)] = 1000


def _numbered(*columns: Any) -> np.ndarray:
    """A number for each distinct row of the columns, whatever the order of the rows."""
    keys = [(day, *map(str, labels)) for day, *labels in zip(*columns)]
    numbers = {key: number for number, key in enumerate(sorted(set(keys)))}
    return np.array([numbers[key] for key in keys])


def _check_days(records: Records, days: np.ndarray, clock: Clock) -> None:
    records.require("day", days >= clock.start_day, f"is before start_day = {clock.start_day:g}")
    records.require("day", clock.steps(days) <= MAX_STEPS, f"is more than {MAX_STEPS:,} steps on")


def _groups(records: Records, section: Affinities) -> dict[str, Any]:
    """Each row as a group of cells, with its n, mean and sum of squared deviations."""
    if "mean" in section.columns or ("mean" in records and "affinity" not in records):
        if section.scale == "kd":
            raise InputError(
                "the log of a mean Kd is not the mean log; give single cells, or summaries of"
                " log10 Kd with scale: lower",
                "scale",
            )
        spread = (
            "sd"
            if "sd" in section.columns or ("sd" in records and "variance" not in records)
            else "variance"
        )
        rows = records.read(["day", "n", "mean", spread], LABELS)
        records.require(spread, rows[spread] >= 0, "is below 0")
        records.require("n", (rows["n"] >= 1) & (rows["n"] % 1 == 0), "is not a number of cells")
        rows["squares"] = (rows["n"] - 1) * rows[spread] ** (2 if spread == "sd" else 1)
        if not any(label in rows for label in LABELS):
            rows["mouse"] = [f"row {row.line}" for row in records.rows]
        return rows
    rows = records.read(["day", "affinity"], ["count", *LABELS])
    n = rows.get("count", np.ones(len(rows["day"])))
    if "count" in rows:
        records.require("count", (n >= 0) & (n % 1 == 0), "is not a number of cells")
    mean = records.on_scale("affinity", rows["affinity"], section.scale)
    return rows | {"n": n, "mean": mean, "squares": 0 * n}


def read_affinities(section: Affinities, clock: Clock, notes: list[str]) -> tuple[Data, Data]:
    """The samples (one centre each, or one mouse, or one day) and the rows that they pool."""
    records = Records(section, AFFINITY_COLUMNS, notes)
    rows = _groups(records, section)
    _check_days(records, rows["day"], clock)
    if early := np.count_nonzero(rows["day"] == clock.start_day):
        records.note(f"{early:,} rows of start_day are left out, as the founders are given")
    if not any(label in rows for label in LABELS):
        records.note("there is no mouse or centre column, so each day counts as one sample")
    keep = np.flatnonzero((rows["day"] > clock.start_day) & (rows["n"] > 0))
    if not len(keep):
        raise InputError(f"{records.table.path}: there are no cells after start_day", "file")
    day, n, mean, squares = (rows[name][keep] for name in ("day", "n", "mean", "squares"))
    labels = [[rows[label][i] for i in keep] for label in LABELS if label in rows]
    sample, mouse = _numbered(day, *labels), _numbered(day, *labels[:1])
    order = np.lexsort((n, mean, sample))  # so that the sums ignore the order of the rows
    day, n, mean, squares, sample, mouse = (
        x[order] for x in (day, n, mean, squares, sample, mouse)
    )
    cells, first = np.bincount(sample, n), np.unique(sample, return_index=True)[1]
    centre = np.bincount(sample, n * mean) / cells
    total = np.bincount(sample, squares + n * (mean - centre[sample]) ** 2)
    samples = {"day": day[first], "mouse": mouse[first], "n": cells, "mean": centre}
    samples["sd"] = np.sqrt(total / np.maximum(cells - 1, 1))
    single = {"sample": sample, "n": n, "affinity": mean} if "affinity" in rows else {}
    return _lists(samples) | _names(rows, keep[order][first]), _lists(single)


def read_sizes(section: Sizes, clock: Clock, notes: list[str]) -> Data:
    records = Records(section, ("day", "size", *LABELS), notes)
    rows = records.read(["day", "size"], LABELS)
    _check_days(records, rows["day"], clock)
    records.require("size", rows["size"] >= 0, "is below 0")
    keep = np.flatnonzero(rows["size"])
    if not len(keep):
        raise InputError(f"{records.table.path}: every size is 0", "file")
    if zeros := len(rows["size"]) - len(keep):
        records.note(f"{zeros:,} sizes of 0 are left out, as sizes are compared on a log scale")
    keep = keep[np.lexsort((rows["size"][keep], rows["day"][keep]))]
    mice = [rows["mouse"][i] for i in keep] if "mouse" in rows else range(len(keep))
    day = rows["day"][keep]
    return _lists({"day": day, "mouse": _numbered(day, mice), "size": rows["size"][keep]}) | _names(
        rows, keep
    )


def _names(rows: dict[str, Any], chosen: np.ndarray) -> Data:
    return {f"{label} name": [rows[label][i] for i in chosen] for label in LABELS if label in rows}


def link(*tables: Data) -> None:
    """Replace the tables' names of mice and centres by `link`, a number that rows share if
    they have the same day and names. It is -1 for a row that has no match in every table."""
    shared = [n for n in ("mouse name", "centre name") if all(n in table for table in tables)]
    keys = [
        list(map(str, zip(*(t[n] for n in ("day", *shared))))) if shared else [] for t in tables
    ]
    matched = sorted(set.intersection(*map(set, keys)))
    numbers = {key: number for number, key in enumerate(matched)}
    for table, own in zip(tables, keys):
        for name in "mouse name", "centre name":
            table.pop(name, None)
        if len(tables) > 1 and len(matched) >= MIN_LINKS:
            table["link"] = [numbers.get(key, -1) for key in own]


def _lists(columns: dict[str, np.ndarray]) -> Data:
    return {name: values.tolist() for name, values in columns.items()}
