"""The tables of a fit that no candidate has a part in."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from gcbranch.fitting.comparing import COLUMN_NAMES
from gcbranch.fitting.measurements import Data, given_by
from gcbranch.fitting.samples import SEQUENCING
from gcbranch.fitting.tables import OF_ONE_CLONE, Row, Table
from gcbranch.observables.base import Trait, Use

OBSERVED = "day", "mouse", "n", "mean", "sd", "size", "condition", "mouse_name", "centre_name"
OF_CENTRES = "centre", "day", "cells", *OF_ONE_CLONE, "mouse", "condition"


def _rows(columns: Mapping[str, np.ndarray]) -> list[Row]:
    return [dict(zip(columns, row)) for row in zip(*(cells.tolist() for cells in columns.values()))]


def _values(data: Data, source: str) -> dict[str, np.ndarray]:
    """Of the observables that are fitted."""
    every = data.series.values()
    return {s.observable.name: s.values for s in every if s.source == source and s.is_fitted}


def _measurements(data: Data) -> Iterator[Row]:
    for series in data.series.values():
        samples = series.samples
        rows = _rows(
            {
                "condition": samples.condition,
                "day": samples.day,
                "mouse": samples.mouse,
                "centre": samples.centre,
                "observable": np.full(len(samples), series.observable.name),
                "value": series.values,
                "cells": series.cells.astype(int),
                "source": np.full(len(samples), series.source),
            }
        )
        yield from (row for row in rows if not math.isnan(row["value"]))


def centres(data: Data) -> Table:
    """It has the columns of every statistic, also where the data give only some."""
    statistics = [each for each in given_by(SEQUENCING) if each.use is Use.FITTED]
    rows = []
    for source, assay in data.by_centre.items():
        samples = assay.samples
        columns = {
            "centre": samples.centre,
            "day": samples.day,
            "cells": samples.cells,
            "mouse": samples.mouse,
            "condition": samples.condition,
        }
        columns |= {each.name: data.series_of(source, each).values for each in statistics}
        if len(data.by_centre) > 1:
            columns["source"] = np.full(len(samples), source)
        rows += _rows(columns)
    return Table.of(rows, OF_CENTRES)


def _observed(data: Data) -> Table:
    """A row for each sample. Single centres are here only if there is nothing else."""
    sources = [source for source in data.design if source not in data.by_centre]
    rows = []
    for source in sources or list(data.design)[:1]:
        assay = data.design[source]
        samples = assay.samples
        columns = {
            "day": samples.day,
            "mouse": samples.number,
            "condition": samples.condition,
            "mouse_name": samples.mouse,
            "centre_name": samples.centre,
        }
        if assay.is_by_centre or Trait.AFFINITY in assay.traits:
            columns["n"] = samples.with_affinity.astype(int)
            columns["censored"] = samples.censored.astype(int)
        for name, values in _values(data, source).items():
            if name in COLUMN_NAMES or not assay.is_by_centre:
                columns[COLUMN_NAMES.get(name, name)] = values
        rows += _rows(columns)
    return Table.of(rows, [*OBSERVED, "censored"])


def data_tables(data: Data, fitted: Data) -> dict[str, Table]:
    """`fitted` are those of the data that the candidates were fitted to."""
    tables = {"observed": _observed(fitted), "measurements": Table.of(list(_measurements(data)))}
    if data.by_centre:
        tables["centres"] = centres(data)
    return tables
