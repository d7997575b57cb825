"""The Python interface: a model, its exact results and its simulation."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from gcbranch.api.arguments import (
    Grid,
    Seed,
    Times,
    check_rows,
    checked,
    documented,
    read_seed,
    read_times,
    warn,
)
from gcbranch.api.results import Unpacked, plot
from gcbranch.config.experiment import inherit
from gcbranch.config.files import Files
from gcbranch.config.grid import check_every_point, read_grid
from gcbranch.core import grid as grids
from gcbranch.core import long_run, simulation
from gcbranch.core import model as core
from gcbranch.core.exact_tables import exact_tables
from gcbranch.core.fields import argument, whole
from gcbranch.core.process import Process
from gcbranch.errors import RangeWarning, at_point, within
from gcbranch.limits import MAX_REPLICATES

Columns = dict[str, np.ndarray]


class Model(core.Model):
    """A germinal-centre model, validated and immutable.

    It takes the keys of a config's `model:`; those not given are the paper's Table 1. `mutation`
    may also be an array. A class given as a share of N is worked out once, here.

    >>> Model(N=7, r_s=0.3).replace(selection="positive").a_s
    3
    """

    def __init__(self, **values: Any) -> None:
        files = Files()
        super().__init__(**inherit({}, values, files, one_N=True))
        warn(files.notes, UserWarning)


class Simulation(Unpacked):
    """`replicates` has a row per replicate and time; `summary` is as simulated.csv."""

    _fields = "replicates", "summary"

    def plot(self, kind: str | None = None) -> Any:
        """The summary's `time_course` or, across a grid, its `sweep`."""
        return plot(self.summary, kind)


def _axes(model: core.Model, grid: Grid) -> tuple[dict[str, Any], grids.Axes, core.Model]:
    """The model's values, the grid over them, and its point with the most classes."""
    values, files = checked(model).to_dict(), Files()
    if not grid:
        return values, {}, model
    with within("grid"):
        axes = read_grid(grid, values, model.N, files.mutation)
    warn(files.notes, UserWarning)
    return values, axes, check_every_point(values, axes)


@cache
def _header(names: tuple[str, ...]) -> pd.Index:
    """Making one takes a twentieth of the time of a small simulation."""
    return pd.Index(names)


def _frame(axes: grids.Axes, parts: list[tuple[Any, Columns]]) -> pd.DataFrame:
    """Join columns, each part with the point or points of its rows."""
    joined = (
        parts[0][1]
        if len(parts) == 1
        else {key: np.concatenate([part[key] for _, part in parts]) for key in parts[0][1]}
    )
    if not axes:
        frame = pd.DataFrame(dict(enumerate(joined.values())), copy=False)
        frame.columns = _header(tuple(joined)).copy()
        return frame
    rows = [len(next(iter(part.values()))) for _, part in parts]
    point = np.concatenate([np.repeat(p, n // np.size(p)) for (p, _), n in zip(parts, rows)])
    places = np.unravel_index(point, [len(axis) for axis in axes.values()])
    keys = {key: np.array(axis)[at] for (key, axis), at in zip(grids.labels(axes).items(), places)}
    table = pd.DataFrame({"point": point} | keys | joined)
    return table.sort_values("point", kind="stable", ignore_index=True)


def _exact_table(name: str, model: core.Model, times: Sequence[int], grid: Grid) -> pd.DataFrame:
    values, axes, largest = _axes(model, grid)
    check_rows(grids.size(axes) * len(times) * (largest.N + 1 if name == "classes" else 1))
    parts, faults = [], []
    for points, tables, new_faults in exact_tables(values, axes, times, [name]):
        _, *arrays = np.broadcast_arrays(np.array(points)[:, None], *tables[name].values())
        parts.append((points, {key: array.flatten() for key, array in zip(tables[name], arrays)}))
        faults += [f"point {point}: {fault}" if axes else fault for point, fault in new_faults]
    warn(faults[:5], RangeWarning)
    if largest.competes:
        warn([core.ONLY_THE_LIMIT], UserWarning)
    return _frame(axes, parts)


@documented()
def expect(model: Model, steps: int, *, times: Times = None, grid: Grid = None) -> pd.DataFrame:
    """Exact means, standard deviations and extinction, as in exact.csv."""
    return _exact_table("exact", model, read_times(steps, times), grid)


@documented()
def expect_classes(
    model: Model, steps: int, *, times: Times = None, grid: Grid = None
) -> pd.DataFrame:
    """The expected cells of each class in the centre and the selected pool, as in classes.csv."""
    return _exact_table("classes", model, read_times(steps, times), grid)


@documented()
def extinction_probability(model: Model) -> float:
    """The probability that the centre dies out in the end."""
    return float(_exact_table("long_run", model, [0], None)["p_ultimate_extinction"].iloc[0])


@documented()
def growth_rate(model: Model) -> float:
    """The spectral radius of the mean matrix of the last phase."""
    return float(long_run.growth_rate(Process(checked(model)))[0])


@documented(replicates="Centres to simulate, for each point.")
def simulate(
    model: Model,
    steps: int,
    *,
    replicates: int = 1,
    seed: Seed = None,
    times: Times = None,
    grid: Grid = None,
) -> Simulation:
    """Simulate independent centres."""
    chosen, (values, axes, _) = read_times(steps, times), _axes(model, grid)
    count, seed = argument("replicates", whole(1, MAX_REPLICATES), replicates), read_seed(seed)
    check_rows(grids.size(axes) * count * len(chosen))
    by_point = []
    for point in grids.points(axes):
        with at_point(point):
            model_at_point = grids.model_at(values, point) if point else model
            by_point.append(simulation.replicates(model_at_point, chosen, seed, count))
    return Simulation(*(_frame(axes, list(enumerate(parts))) for parts in zip(*by_point)))
