"""A table of the sizes of centres."""

import re

import numpy as np

from gcbranch.core.sampled_cells import counted
from gcbranch.errors import InputError
from gcbranch.fitting.measurements import Reading, measure
from gcbranch.fitting.samples import Assay, Samples
from gcbranch.notes import Kind
from gcbranch.observables.base import Trait
from gcbranch.reading.measurements.design import Design
from gcbranch.reading.measurements.source import SizesSection
from gcbranch.reading.tables.quantities import with_plain_powers
from gcbranch.reading.tables.records import Records

_POWER_OF_TEN = re.compile(
    r"(?:[x×*(] ?10 ?[\^e]|[x×] ?10(?=[3-9]\b)|[x×(] ?1e\+?)(\d+)", re.IGNORECASE
)
_LOGARITHM = re.compile(r"(?<![a-z])log ?(10|2)?(?![a-z\d])", re.IGNORECASE)


def in_cells(records: Records, header: str, values: np.ndarray) -> np.ndarray:
    """A header may give a factor, as in `(×10^4)`, or say that the values are logarithms."""
    header = with_plain_powers(header)
    if logarithm := _LOGARITHM.search(header):
        if not logarithm[1]:
            raise records.table.fault(f"{header!r} does not say its base; write log10 or log2")
        records.note(Kind.FORM, f"{header!r} holds logarithms, which are converted to cells")
        return float(logarithm[1]) ** values
    if power := _POWER_OF_TEN.search(header):
        records.note(Kind.FORM, f"the values of {header!r} are multiplied by 10^{power[1]}")
        return values * 10.0 ** int(power[1])
    return values


def read_sizes(section: SizesSection, design: Design) -> Reading:
    records = design.open(section, ["size"])
    labels, read = design.read(records, ["size"])
    design.understood += records.understood()
    size = in_cells(records, records.header("size"), read["size"])
    records.require("size", size >= 0, "is below 0")
    if not size.any():
        raise InputError(f"{records.table.path}: every size is 0", "file")
    if zeros := np.count_nonzero(size == 0):
        text = f"{zeros:,} sizes of 0 are left out, as sizes are compared on a log scale"
        records.note(Kind.LEFT_OUT, text)
    order = np.lexsort((labels.centre, labels.mouse, size, labels.day, labels.condition))
    order = order[size[order] > 0]
    labels, rows = labels.take(order), np.arange(len(order))
    samples = Samples.of(**labels.of_samples(labels.mouse if "mouse" in read else rows))
    assay = Assay(samples=samples, traits=Trait.SIZE, headers=records.headers("size"))
    design.count(assay, "sizes")
    return Reading(assay=assay, values=measure(counted(size[order]), assay.traits))
