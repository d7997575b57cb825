"""A table of the cells in each clone, or of each colour."""

from dataclasses import replace

import numpy as np

from gcbranch.core.sampled_cells import unsequenced
from gcbranch.errors import InputError, within
from gcbranch.fitting.measurements import Reading, measure
from gcbranch.fitting.samples import Assay, Colours, Samples, numbered
from gcbranch.notes import Kind
from gcbranch.observables.base import Trait
from gcbranch.reading.measurements import colours
from gcbranch.reading.measurements.design import Design, Labels
from gcbranch.reading.measurements.source import ClonesSection
from gcbranch.reading.tables.records import Records

LEAST_CELLS = 2  # of a centre, to tell anything of its clones
MANY_CENTRES = 4  # that would not all have 100 cells by chance
NOT_WHOLE = (
    "is not a whole number of cells; shares and percentages do not say how many were counted"
)


def _check_repeats(records: Records, sighting: np.ndarray) -> None:
    """Two counts for one label of one centre may be of two centres with one name."""
    _, first = np.unique(sighting, return_index=True)
    for row in np.setdiff1d(np.arange(len(sighting)), first)[:1]:
        lines = f"rows {records.lines[first[sighting[row]]]} and {records.lines[row]}"
        records.note(
            Kind.DOUBT,
            f"{lines} count the same label of the same centre, and such rows are added up; if they are"
            " of different centres, name the column that tells them apart under `columns`",
        )


def _require_a_clone(records: Records, sighting: np.ndarray) -> None:
    """Without counts, a row is a cell. If no label then recurs, the rows are more likely clones."""
    if len(np.unique(sighting)) == len(sighting):
        raise InputError(
            f"{records.table.path}: no label comes twice in a centre, so the rows seem to be clones,"
            " but no column is known to count their cells",
            "columns",
            "count",
        )


def _note_doubts(records: Records, reading: Reading, cells: dict[str, float]) -> None:
    """`cells` are by label."""
    samples, rounding = reading.assay.samples, reading.values["clones"] / 2
    if len(samples) >= MANY_CENTRES and (abs(samples.cells - 100) <= rounding).all():
        records.note(
            Kind.DOUBT,
            "every centre adds up to about 100; if these are percentages, give the cells that were"
            " counted instead, as those set the noise",
        )
    for label in (label for label, seen in cells.items() if seen and colours.is_none(label)):
        records.note(
            Kind.DOUBT,
            f"the cells under {label!r} count as one more clone or colour; if they have no label,"
            " leave them out of the table",
        )


def _colours(
    section: ClonesSection, records: Records, reading: Reading, cells: dict[str, float]
) -> Colours | None:
    """`cells` are by label."""
    samples = reading.assay.samples
    if section.labelled_on is None:
        if section.shares:
            raise InputError("are those of colours, so give `labelled_on` too", "shares")
        if colours.look_like_colours(cells, int(reading.values["clones"].sum()), len(samples)):
            records.note(
                Kind.COLOURS,
                f"its {len(cells)} labels look like colours, but each is taken for one founder's clone;"
                " if cells drew them at random, give that day as `labelled_on`",
            )
        return None
    if section.labelled_on > samples.day.min():
        cause = (
            f"day {section.labelled_on:g} is after the first sample, on day {samples.day.min():g}"
        )
        raise InputError(f"{cause}; count both from the same day", "labelled_on")
    with within("shares"):
        return Colours(section.labelled_on, colours.shares_of(section.shares, cells))


def _by_centre(labels: Labels, sample: np.ndarray, label: np.ndarray, count: np.ndarray) -> Reading:
    """From the rows that have cells."""
    _, first, centre = np.unique(sample, return_index=True, return_inverse=True)
    _, of_clone, clone = np.unique(numbered(centre, label), return_index=True, return_inverse=True)
    cells = unsequenced(
        len(first), centre[of_clone], np.bincount(clone, count), clone=np.arange(len(of_clone))
    )
    labels = labels.take(first)
    samples = Samples.of(**labels.of_samples(labels.mouse), cells=cells.cells.astype(np.int64))
    assay = Assay(samples=samples, traits=Trait.CLONE, is_by_centre=True)
    return Reading(assay=assay, values=measure(cells, assay.traits), cells=cells)


def read_clones(section: ClonesSection, design: Design) -> Reading:
    records = design.open(section, ["count"], own_labels=["clone"])
    labels, read = design.read(records, ["clone"], ["count"])
    design.understood += records.understood()
    count = read.get("count", np.ones(len(labels)))
    if "count" in read:
        records.require("count", count >= 0, "is below 0")
        records.require("count", count % 1 == 0, NOT_WHOLE)
    names, label = np.unique(read["clone"], return_inverse=True)
    has_own_rows = section.across == "clone" and "centre" not in read
    sample = numbered(
        labels.condition, labels.day, labels.mouse, records.lines if has_own_rows else labels.centre
    )
    if "count" in read:
        _check_repeats(records, numbered(sample, label))
    else:
        _require_a_clone(records, numbered(sample, label))
    is_large = np.bincount(sample, count) >= LEAST_CELLS
    if not is_large.any():
        cause = f"no centre has {LEAST_CELLS} cells or more"
        raise InputError(f"{records.table.path}: {cause}", "file")
    if small := np.count_nonzero(~is_large):
        text = f"{small:,} of {len(is_large):,} centres have under {LEAST_CELLS} cells, and are left out"
        records.note(Kind.LEFT_OUT, text)
    used = is_large[sample] & (count > 0)
    reading = _by_centre(labels.take(used), sample[used], label[used], count[used])
    design.count(reading.assay, "counted cells")
    cells = dict(zip(names.tolist(), np.bincount(label, count * used).tolist()))
    _note_doubts(records, reading, cells)
    drawn = _colours(section, records, reading, cells)
    return replace(reading, assay=replace(reading.assay, colours=drawn, pooled=section.pooled))
