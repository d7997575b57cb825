"""The exact tables of a grid, a batch at a time."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from gcbranch.core import binning, exact, long_run
from gcbranch.core.exact import Columns
from gcbranch.core.grid import Axes, processes
from gcbranch.core.process import Process


class Part(NamedTuple):
    """Tables for some points. A column is by point and row, or by row alone."""

    points: list[int]
    tables: dict[str, Columns]
    warnings: list[tuple[int, str]]


def _by_time(process: Process, times: Sequence[int]) -> tuple[Columns, list[tuple[int, str]]]:
    totals = exact.expect(process, times)
    columns = {"t": np.asarray(times)} | {name: values.T for name, values in totals.items()}
    return columns, exact.range_faults(totals, times)


def _by_class(process: Process, times: Sequence[int]) -> tuple[Columns, list[tuple[int, str]]]:
    n, cells = process.N + 1, exact.by_class(process, times)
    columns = {"t": np.repeat(times, n), "class": np.tile(np.arange(n), len(times))}
    columns |= {name: values.T.reshape(process.points, -1) for name, values in cells.items()}
    if not getattr(process.model.mutation, "class_width", None):
        return columns, []
    with np.errstate(all="ignore"):
        shares = cells["gc_size"] / cells["gc_size"].sum(axis=0)
    warnings = (binning.edge_warning(shares[..., point]) for point in range(process.points))
    return columns, [(point, warning) for point, warning in enumerate(warnings) if warning]


def _long_run(process: Process, times: Sequence[int]) -> tuple[Columns, list[tuple[int, str]]]:
    if process.competes:
        process.require_no_capacity()
        empty = np.full((process.points, 1), np.nan)
        return {"growth_rate": empty, "p_ultimate_extinction": empty}, []
    columns = long_run.long_run(process)
    unsettled = np.flatnonzero(np.isnan(columns["p_ultimate_extinction"])).tolist()
    by_point = {name: values[:, None] for name, values in columns.items()}
    return by_point, [(point, long_run.UNSETTLED) for point in unsettled]


TABLES = {"exact": _by_time, "classes": _by_class, "long_run": _long_run}


def exact_tables(
    values: dict[str, Any], axes: Axes, times: Sequence[int], names: Sequence[str] = tuple(TABLES)
) -> Iterator[Part]:
    for numbers, process in processes(values, axes, len(times)):
        part = Part(numbers.tolist(), {}, [])
        for name in names:
            part.tables[name], warnings = TABLES[name](process, times)
            part.warnings.extend((part.points[point], message) for point, message in warnings)
        yield part
