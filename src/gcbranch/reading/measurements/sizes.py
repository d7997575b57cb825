"""A table of the sizes of centres."""

import numpy as np

from gcbranch.errors import InputError
from gcbranch.fitting.observations import Sizes
from gcbranch.notes import Kind
from gcbranch.reading.measurements.design import Design
from gcbranch.reading.measurements.source import SizesSection


def read_sizes(section: SizesSection, design: Design) -> Sizes:
    records = design.open(section, ["size"])
    labels, read = design.read(records, ["size"])
    design.understood += records.understood()
    size = read["size"]
    records.require("size", size >= 0, "is below 0")
    if not size.any():
        raise InputError(f"{records.table.path}: every size is 0", "file")
    if zeros := np.count_nonzero(size == 0):
        text = f"{zeros:,} sizes of 0 are left out, as sizes are compared on a log scale"
        records.note(Kind.LEFT_OUT, text)
    order = np.lexsort((labels.centre, labels.mouse, size, labels.day, labels.condition))
    order = order[size[order] > 0]
    labels, rows = labels.take(order), np.arange(len(order))
    sizes = Sizes(**labels.of_samples(labels.mouse if "mouse" in read else rows), size=size[order])
    design.count(sizes, np.ones(len(sizes)), "sizes")
    return sizes
