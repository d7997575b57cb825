"""Which readouts a model is fitted to. All are compared and plotted."""

from typing import NamedTuple

import numpy as np

from gcbranch.fitting.measurements import Data, Series
from gcbranch.notes import Kind, Note


class Modelled(NamedTuple):
    data: Data | None  # None if nothing is left
    notes: list[Note]


def _merit(series: Series) -> tuple[int, bool]:
    """The most mice, and then a count before a share."""
    return len(series.values), series.follows == series.observable.name


def modelled(data: Data, start_day: float, is_simulated: bool) -> Modelled:
    """Two readouts of one thing are evidence once, and the model begins after `start_day`."""
    kept = {
        source: np.ones(len(assay.samples), bool)
        for source, assay in data.design.items()
        if not assay.readout
    }
    followed = {series.follows: series for series in data.fitted if not series.readout}
    notes = []
    for series in sorted(data.readouts, key=_merit, reverse=True):
        if not series.is_fitted:
            continue
        is_late = series.samples.day > start_day
        first = followed.setdefault(series.follows, series)
        if is_simulated:
            reason = "a fit by simulation follows single centres, not whole organs"
        elif first is not series:
            reason = f"it follows the same thing as {first.header or first.source!r}"
        else:
            kept[series.source] = is_late
            if is_late.all():
                continue
            reason = f"only its days after {start_day:g} are, when centres form"
        notes.append(Note(Kind.FORM, f"{series.header!r} is compared, but not fitted: {reason}"))
    if not any(rows.any() for rows in kept.values()):
        return Modelled(None, notes)
    return Modelled(data.take({s: kept[s] for s in data.design if s in kept}), notes)
