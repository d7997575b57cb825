"""The Python interface: a model, its exact results and its simulation."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gcbranch.config import grid as grids
from gcbranch.config.experiment import SEED, STEPS, TIMES, chosen_times, inherit
from gcbranch.config.files import Files
from gcbranch.core import long_run, simulation
from gcbranch.core import model as core
from gcbranch.core.exact_tables import exact_tables
from gcbranch.core.fields import argument, whole
from gcbranch.core.mutation import MutationMatrix
from gcbranch.core.process import Process
from gcbranch.errors import GcbranchError, RangeWarning, within
from gcbranch.limits import MAX_REPLICATES

MAX_ROWS_IN_MEMORY = 5 * 10**7
Times = Iterable[int] | None
Grid = Mapping[str, Any] | None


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


class Simulation(NamedTuple):
    """`replicates` has a row per replicate and time; `summary` is as simulated.csv."""

    replicates: pd.DataFrame
    summary: pd.DataFrame


def warn(messages: Iterable[str], category: type[Warning]) -> None:
    for message in messages:
        warnings.warn(message, category, stacklevel=4)


def read_times(steps: int, times: Times) -> tuple[int, ...]:
    given = list(times) if isinstance(times, Iterable) else times
    return chosen_times(argument("times", TIMES, given), argument("steps", STEPS, steps))


def checked(model: Any) -> core.Model:
    if not isinstance(model, core.Model):
        raise TypeError(f"expected a gcbranch.Model, not {type(model).__name__}")
    return model


def _check_rows(rows: int) -> None:
    if rows > MAX_ROWS_IN_MEMORY:
        raise GcbranchError(
            f"{rows:,} rows are above the limit of {MAX_ROWS_IN_MEMORY:,} for one DataFrame;"
            " ask for fewer times, or use the pipeline"
        )


def _exact_table(name: str, model: core.Model, times: Sequence[int], grid: Grid) -> pd.DataFrame:
    files, values = Files(), checked(model).to_dict()
    with within("grid"):
        axes = grids.read_grid(grid, model.N, files.mutation)
    largest = grids.check_every_point(values, axes)
    _check_rows(grids.size(axes) * len(times) * (largest.N + 1 if name == "classes" else 1))
    parts, faults = [], []
    for points, tables, found in exact_tables(values, axes, times, [name]):
        columns = {"point": np.array(points)[:, None]} | tables[name]
        arrays = np.broadcast_arrays(*columns.values())
        parts.append({key: array.ravel() for key, array in zip(columns, arrays)})
        faults += [f"point {point}: {fault}" if axes else fault for point, fault in found]
    warn(files.notes, UserWarning)
    warn(faults[:5], RangeWarning)
    joined = {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
    point = joined.pop("point")
    if not axes:
        return pd.DataFrame(joined)
    places = np.unravel_index(point, [len(axis) for axis in axes.values()])
    keys = {
        key: np.array([v.name if isinstance(v, MutationMatrix) else v for v in axis])[place]
        for (key, axis), place in zip(axes.items(), places)
    }
    table = pd.DataFrame({"point": point} | keys | joined)
    return table.sort_values("point", kind="stable", ignore_index=True)


def expect(model: Model, steps: int, *, times: Times = None, grid: Grid = None) -> pd.DataFrame:
    """Exact means, standard deviations and extinction at t = 0..steps, as in exact.csv.

    With a `grid`, written as in a config, each row starts with `point` and the grid's keys.
    """
    return _exact_table("exact", model, read_times(steps, times), grid)


def expect_classes(
    model: Model, steps: int, *, times: Times = None, grid: Grid = None
) -> pd.DataFrame:
    """The expected cells of each class in the centre and the selected pool, as in classes.csv."""
    return _exact_table("classes", model, read_times(steps, times), grid)


def extinction_probability(model: Model) -> float:
    """The probability that the centre dies out in the end."""
    return float(_exact_table("long_run", model, [0], None)["p_ultimate_extinction"].iloc[0])


def growth_rate(model: Model) -> float:
    """The spectral radius of the mean matrix of the last phase."""
    return float(long_run.growth_rate(Process(checked(model)))[0])


def read_seed(seed: int | np.random.Generator | None) -> int:
    if seed is None:
        return int.from_bytes(os.urandom(16))
    if isinstance(seed, np.random.Generator):
        return int.from_bytes(seed.bytes(16))
    return argument("seed", SEED, seed)


def simulate(
    model: Model,
    steps: int,
    *,
    replicates: int = 1,
    seed: int | np.random.Generator | None = None,
    times: Times = None,
) -> Simulation:
    """Simulate independent centres. An integer seed gives the pipeline's own numbers."""
    chosen = read_times(steps, times)
    count = argument("replicates", whole(1, MAX_REPLICATES), replicates)
    _check_rows(count * len(chosen))
    tables = simulation.replicates(checked(model), chosen, read_seed(seed), count)
    return Simulation(*(pd.DataFrame(columns, copy=False) for columns in tables))
