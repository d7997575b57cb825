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
    may also be an array. A class given as a share of N is worked out once, here. `replace(...)`
    gives a copy with other values, and `to_dict()` gives all its values.

    Example:
        >>> model = gcbranch.Model(N=7, r_s=0.3)
        >>> model.replace(selection="positive").r_s
        0.3
    """

    def __init__(self, **values: Any) -> None:
        files = Files()
        super().__init__(**inherit({}, values, files, one_N=True))
        warn(files.notes, UserWarning)


class Simulation(Unpacked):
    """What `simulate` returns.

    Its table `replicates` has a row for each `replicate` and time, with the counts and affinities that
    exact.csv averages. Its table `summary` has the columns of simulated.csv. `plot()` draws the summary.

    Example:
        >>> simulation = gcbranch.simulate(gcbranch.Model(z_0=5), steps=3, replicates=2, seed=1)
        >>> simulation.replicates.query("t == 0").gc_size.tolist()
        [5, 5]
        >>> figure = simulation.plot()
    """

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
    """Exact means, standard deviations and the probability of extinction.

    Returns:
        A DataFrame with a row for each time, and the columns of exact.csv.

    Example:
        >>> table = gcbranch.expect(gcbranch.Model(), steps=15, times=[15])
        >>> print(table.gc_size[0].round(1))
        643.5
    """
    return _exact_table("exact", model, read_times(steps, times), grid)


@documented()
def expect_classes(
    model: Model, steps: int, *, times: Times = None, grid: Grid = None
) -> pd.DataFrame:
    """The expected cells of each class, in the centre and in the selected pool.

    Returns:
        A DataFrame with a row for each time and class, and the columns of classes.csv.

    Example:
        >>> table = gcbranch.expect_classes(gcbranch.Model(), steps=1, times=[1])
        >>> table[table.gc_size > 0]["class"].tolist()
        [2, 3, 4]
    """
    return _exact_table("classes", model, read_times(steps, times), grid)


@documented()
def extinction_probability(model: Model) -> float:
    """The probability that the centre dies out in the end.

    Returns:
        A number from 0 to 1. Where cells compete it is NaN, with a warning.

    Example:
        >>> round(gcbranch.extinction_probability(gcbranch.Model()), 4)
        0.1785
    """
    return float(_exact_table("long_run", model, [0], None)["p_ultimate_extinction"].iloc[0])


@documented()
def growth_rate(model: Model) -> float:
    """The factor by which the centre grows in a step, in the long run.

    Returns:
        The spectral radius of the mean matrix, after the schedule's last change. It covers all
        classes, even those that the founders cannot reach. A model whose cells compete is refused.

    Example:
        >>> round(gcbranch.growth_rate(gcbranch.Model()), 3)
        1.539
    """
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
    """Simulate independent centres.

    Returns:
        A Simulation.

    Example:
        >>> simulation = gcbranch.simulate(gcbranch.Model(), steps=15, replicates=100, seed=1)
        >>> len(simulation.replicates), len(simulation.summary)
        (1600, 16)
    """
    chosen, (values, axes, _) = read_times(steps, times), _axes(model, grid)
    count, seed = argument("replicates", whole(1, MAX_REPLICATES), replicates), read_seed(seed)
    check_rows(grids.size(axes) * count * len(chosen))
    by_point = []
    for point in grids.points(axes):
        with at_point(point):
            model_at_point = grids.model_at(values, point) if point else model
            by_point.append(simulation.replicates(model_at_point, chosen, seed, count))
    return Simulation(*(_frame(axes, list(enumerate(parts))) for parts in zip(*by_point)))
