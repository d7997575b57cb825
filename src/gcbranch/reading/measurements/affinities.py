"""A table of affinities, by cell or summarised, reduced to a row for each sample."""

from dataclasses import dataclass, replace

import numpy as np

from gcbranch.core.sampled_cells import unsequenced
from gcbranch.errors import InputError, within
from gcbranch.fitting.measurements import Reading, measure
from gcbranch.fitting.samples import Assay, Columns, Samples, numbered
from gcbranch.notes import Kind
from gcbranch.observables.base import Trait
from gcbranch.reading.measurements import censoring
from gcbranch.reading.measurements.design import Design, Labels
from gcbranch.reading.measurements.source import NO_LIMITS, AffinitiesSection, Scaled
from gcbranch.reading.tables.records import LABELS, Records

COLUMNS = "affinity", "count", "n", "mean", "variance", "sd"
POOLED = 12  # centres behind a sample that names none, unless the config says otherwise


@dataclass(frozen=True, kw_only=True)
class _Groups(Columns):
    """Rows of the table, each for n cells."""

    n: np.ndarray
    mean: np.ndarray
    squares: np.ndarray  # of their deviations from the mean, summed
    bound: np.ndarray  # -1 if they lie below `mean`, 1 if above, and 0 if they were measured
    mutations: np.ndarray  # NaN where they were not counted


@dataclass(frozen=True, kw_only=True)
class Measured(Reading):
    """Each sample is one centre, or else one mouse, or else one day."""

    unit: str  # if the table names one

    @property
    def means(self) -> np.ndarray:
        return self.values["affinity"]

    @property
    def sds(self) -> np.ndarray:
        """0 for a single cell."""
        return np.nan_to_num(self.values["affinity_sd"])


def _mutations(records: Records) -> np.ndarray:
    counted = records.sparse("mutations")
    if "mutations" in records:
        records.require("mutations", ~(counted < 0), "is below 0")
    return counted


def _read_cells(design: Design, records: Records, section: Scaled) -> tuple[Labels, _Groups]:
    censored = ["affinity"] if isinstance(section, AffinitiesSection) else []
    labels, read = design.read(records, ["affinity"], ["count"], censored)
    n = read.get("count", np.ones(len(labels)))
    if "count" in read:
        records.require("count", (n >= 0) & (n % 1 == 0), "is not a number of cells")
    groups = _Groups(
        n=n,
        mean=np.array(records.on_scale("affinity", read["affinity"], section.scale)),
        squares=np.zeros(len(n)),
        bound=np.array(read.get("affinity bound", np.zeros(len(n), int))),
        mutations=_mutations(records),
    )
    return labels, groups


def _read_summaries(design: Design, records: Records, section: Scaled) -> tuple[Labels, _Groups]:
    if section.scale == "kd":
        raise InputError(
            "the log of a mean Kd is not the mean log; give single cells, or summaries of"
            " log10 Kd with scale: lower",
            "scale",
        )
    by_sd = "sd" in section.named or ("sd" in records and "variance" not in records)
    spread = "sd" if by_sd else "variance"
    labels, read = design.read(records, ["n", "mean", spread])
    n, variance = read["n"], read["sd"] ** 2 if by_sd else read["variance"]
    records.require(spread, read[spread] >= 0, "is below 0")
    records.require("n", (n >= 1) & (n % 1 == 0), "is not a number of cells")
    if not any(label in read for label in LABELS):
        labels = replace(labels, mouse=np.array([f"row {line}" for line in records.lines]))
    groups = _Groups(
        n=n,
        mean=read["mean"],
        squares=(n - 1) * variance,
        bound=np.zeros(len(n), int),
        mutations=_mutations(records),
    )
    return labels, groups


def _by_sample(labels: Labels, groups: _Groups, censored: list[float], summarised: bool) -> Reading:
    sample = numbered(labels.condition, labels.day, labels.mouse, labels.centre)
    order = np.lexsort((groups.n, groups.mean, sample))  # so that sums ignore the rows' order
    labels, groups, sample = labels.take(order), groups.take(order), sample[order]
    floor, ceiling = censoring.by_sample(sample, groups.mean, groups.bound, censored)
    affinity = groups.mean.clip(floor[sample], ceiling[sample])
    cells = unsequenced(len(floor), sample, groups.n, affinity=affinity, mutations=groups.mutations)
    names = labels.take(np.unique(sample, return_index=True)[1])
    samples = Samples.of(
        **names.of_samples(names.mouse if any(names.mouse) else names.centre),
        cells=cells.cells.astype(np.int64),
        with_affinity=cells.cells.astype(np.int64),
        with_mutations=cells.cells_with(cells.mutations).astype(np.int64),
        floor=floor,
        ceiling=ceiling,
        censored=cells.total(sample, groups.n * (groups.bound != 0)).astype(np.int64),
    )
    traits = Trait.AFFINITY | Trait.MUTATIONS if samples.with_mutations.any() else Trait.AFFINITY
    assay = Assay(samples=samples, traits=traits)
    values = measure(cells, traits)
    if not summarised:
        return Reading(assay=assay, values=values, cells=cells)
    # A row then stands for cells that differ, of which only the means and the variance are known.
    within_rows = cells.total(sample, groups.squares) / np.maximum(samples.cells - 1, 1)
    known: dict[str, np.ndarray] = {
        name: values[name] for name in ("affinity", "mutations") if name in values
    }
    known["affinity_sd"] = np.sqrt(values["affinity_sd"] ** 2 + within_rows)
    return Reading(assay=assay, values=known)


def read_affinities(section: Scaled, design: Design) -> Measured:
    counts_mutations = "mutations" in section.named and isinstance(section, AffinitiesSection)
    records = design.open(section, [*COLUMNS, "mutations"] if counts_mutations else COLUMNS)
    summarised = "mean" in section.named or ("mean" in records and "affinity" not in records)
    labels, groups = (_read_summaries if summarised else _read_cells)(design, records, section)
    design.understood += records.understood()
    unit = records.units.get("affinity") or records.units.get("mean", "")
    with within("detected"):
        detected = getattr(section, "detected", NO_LIMITS).ends(section.scale, unit)
    with within("censored"):
        censored = getattr(section, "censored", NO_LIMITS).ends(section.scale, unit)
    kept = groups.n > 0
    if not summarised:
        kept &= censoring.place(
            records, groups.mean, groups.bound, section.scale, detected, censored
        )
    if early := np.count_nonzero(labels.day == design.clock.start_day):
        text = f"{early:,} rows of start_day are left out, as the founders are given"
        records.note(Kind.LEFT_OUT, text)
    if not any(labels.mouse) and not any(labels.centre):
        text = "there is no mouse or centre column, so each day counts as one sample"
        records.note(Kind.DOUBT, text)
    kept &= labels.day > design.clock.start_day
    if not kept.any():
        raise InputError(f"{records.table.path}: there are no cells after start_day", "file")
    reading = _by_sample(labels.take(kept), groups.take(kept), censored, summarised)
    of_summaries = {"affinity": records.header("mean")} if summarised else {}
    assay = replace(
        reading.assay,
        pooled=1 if any(labels.centre) else getattr(section, "pooled", None) or POOLED,
        of_output=getattr(section, "of", "") == "output",
        detected=(detected[0], detected[1]),
        headers=records.headers("affinity", "mutations") | of_summaries,
    )
    design.count(assay, "cells")
    return Measured(assay=assay, values=reading.values, cells=reading.cells, unit=unit)
