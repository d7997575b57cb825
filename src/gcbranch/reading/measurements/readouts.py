"""A sheet with a row for each mouse. Each of its columns of numbers is an assay of its own."""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from gcbranch.core import fields
from gcbranch.errors import InputError, within
from gcbranch.fitting.measurements import Reading
from gcbranch.fitting.samples import Assay, Samples, numbered
from gcbranch.notes import Kind
from gcbranch.observables import readout_kinds
from gcbranch.observables.base import Trait
from gcbranch.reading.measurements import shares
from gcbranch.reading.measurements.design import Design, Labels
from gcbranch.reading.measurements.sizes import in_cells
from gcbranch.reading.measurements.source import ReadoutsSection
from gcbranch.reading.tables.records import Records

COUNTED = "size", "output"  # the kinds that may be numbers of cells
SECOND = "second"  # our name for a readout's second column
USUAL_PERCENT = 1  # of a share whose kind does not tell


class Measure(NamedTuple):
    header: str
    kind: str
    beside: str = ""  # the header of its second column

    @classmethod
    def read(cls, header: Any, given: Any) -> "Measure":
        kinds = readout_kinds()
        beside = None
        if isinstance(given, dict) and len(given) == 1:
            ((given, beside),) = given.items()
        kind = fields.choice(*kinds).read(given)
        if beside is not None and not kinds[kind].beside:
            raise InputError(f"{kind} takes no second column")
        if beside is None and kinds[kind].beside == "baseline":
            raise InputError(f"give the share outside the centre too, as {{{kind}: HEADER}}")
        return cls(
            fields.TEXT.read(header), kind, "" if beside is None else fields.TEXT.read(beside)
        )

    @property
    def is_part(self) -> bool:
        """Whether it is a count, of which the second column has the total."""
        return bool(self.beside) and readout_kinds()[self.kind].beside == "total"

    @property
    def is_share(self) -> bool:
        if self.kind == "output":
            return shares.names_a_share(self.header)
        return bool(readout_kinds()[self.kind].usual_percent) and not self.is_part

    @property
    def name(self) -> str:
        """Ours for its column, which tells how to read a number such as 1,234."""
        return "share" if self.is_share else "size" if self.kind in COUNTED else "readout"


def source_of(header: str) -> str:
    return f"readouts: {header}"


def _open(section: ReadoutsSection, measure: Measure, design: Design) -> Records:
    """A sheet of one readout may be wide, as in Prism, and then has its header only as a title."""
    labels = {"centre": None} | section.columns
    second = {SECOND: measure.beside} if measure.beside else {}
    known = [measure.name, *second]
    wide = section.model_copy(update={"columns": labels})
    if section.across not in (None, "nothing"):
        return design.open(wide, known)
    named = {"columns": labels | {measure.name: measure.header} | second, "across": "nothing"}
    try:
        return design.open(section.model_copy(update=named), known)
    except InputError as error:
        if error.place[:1] != ("columns",) or error.place[1:2] not in [(name,) for name in known]:
            raise
        if len(section.measures) == 1 and not second and not section.across:
            records = design.open(wide, known)
            if measure.name in records:
                return records
        cause = error.cause.partition(" (if each")[0]
        raise InputError(cause, "measures", measure.header, file=error.file) from None


def _odds(percent: np.ndarray) -> np.ndarray:
    """A share of 0 or 100% is put halfway to the nearest that was seen."""
    inside = percent[(percent > 0) & (percent < 100)]
    percent = percent.clip(inside.min(initial=1) / 2, 50 + inside.max(initial=99) / 2)
    return percent / (100 - percent)


def _values(
    records: Records, read: dict[str, Any], measure: Measure, shares_as: str | None
) -> np.ndarray:
    name, values = measure.name, read[measure.name]
    usual = readout_kinds()[measure.kind].usual_percent or USUAL_PERCENT
    if measure.is_share:
        percent = shares.checked_percentages(records, name, values, usual, shares_as)
        if not measure.beside:
            return percent
        baseline = shares.checked_percentages(records, SECOND, read[SECOND], usual, shares_as)
        return _odds(percent) / _odds(baseline)
    if measure.kind == "shown":
        has_signs = records.are_ratios(name).any() and shares.names_a_share(measure.header)
        return shares.percentages(records, name, values, usual, shares_as) if has_signs else values
    if measure.kind in COUNTED:
        values = in_cells(records, measure.header, values)
    records.require(name, values >= 0, "is below 0")
    if measure.is_part:
        records.require(SECOND, read[SECOND] > 0, "is not above 0; leave the cell empty")
        records.require(name, values <= read[SECOND], f"is more than its {measure.beside}")
        return 100 * values / read[SECOND]
    return values


def _by_mouse(records: Records, labels: Labels, values: np.ndarray, measure: Measure) -> Reading:
    """Without a column of mice, each row is one."""
    mice = labels.mouse if any(labels.mouse) else np.arange(len(values))
    sample = numbered(labels.condition, labels.day, mice)
    first = np.unique(sample, return_index=True)[1]
    means = values[first]
    if (values != means[sample]).any():
        means = np.bincount(sample, values) / np.bincount(sample)
        records.note(
            Kind.DOUBT,
            "some mice have several rows on one day, which are averaged; if those are different"
            " tissues or experiments, choose one with `rows`",
        )
    assay = Assay(
        samples=Samples.of(**labels.take(first).of_samples(mice[first])),
        traits=Trait.READOUT,
        readout=measure.kind,
        headers={measure.kind: measure.header},
    )
    return Reading(assay=assay, values={measure.kind: means})


def _understood(measure: Measure, reading: Reading) -> str:
    beside = f", with the {readout_kinds()[measure.kind].beside} in {measure.beside!r}"
    text = f"{measure.kind}: column {measure.header!r}{beside if measure.beside else ''}"
    return f"{text}, in {len(reading.assay.samples):,} mice"


def _mice_by_group(readings: list[Reading]) -> list[str]:
    most = Counter[tuple[str, float]]()
    for samples in (reading.assay.samples for reading in readings):
        most |= Counter(zip(samples.condition.tolist(), samples.day.tolist()))
    lines = []
    for (name, day), mice in sorted(most.items()):
        when = f"{name}, day {day:g}" if name else f"day {day:g}"
        lines.append(f"  {when}: {mice:,} {'mouse' if mice == 1 else 'mice'}")
    return lines


def read_readouts(section: ReadoutsSection, design: Design) -> dict[str, Reading]:
    """By source."""
    if not section.measures:
        raise InputError("name at least one column, as in {'% EdU+': dividing}", "measures")
    readings = {}
    lines = []
    for header, given in section.measures.items():
        with within("measures", str(header)):
            measure = Measure.read(header, given)
        records = _open(section, measure, design)
        section = section.model_copy(
            update={"file": records.table}
        )  # which spares reading it again
        columns = [measure.name, SECOND] if measure.beside else [measure.name]
        labels, read = design.read(records, columns, from_start=False)
        reading = _by_mouse(
            records, labels, _values(records, read, measure, section.shares_as), measure
        )
        readings[source_of(measure.header)] = reading
        lines.append(_understood(measure, reading))
        for name in labels.condition.tolist():
            design.conditions.setdefault(name, {})
    place = records.table.path + (f", sheet {records.table.sheet!r}" if records.table.sheet else "")
    design.understood.append(f"{place}: a row for each mouse")
    labelled = records.headers("day", "mouse", "condition")
    design.understood += [f"{name}: column {header!r}" for name, header in labelled.items()]
    design.understood += lines + _mice_by_group(list(readings.values()))
    return readings


def read_sheets(sections: tuple[ReadoutsSection, ...], design: Design) -> dict[str, Reading]:
    readings: dict[str, Reading] = {}
    for index, section in enumerate(sections):
        with within(*([index] if sections[1:] else [])):
            of_sheet = read_readouts(section, design)
            for source in readings.keys() & of_sheet.keys():
                (header,) = of_sheet[source].assay.headers.values()
                cause = f"{header!r} is on two sheets; put their rows on one, or rename one"
                raise InputError(cause, "measures")
        readings |= of_sheet
    return readings
