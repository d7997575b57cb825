"""The Python interface to the analyses. Each gives the tables that the pipeline writes."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gcbranch.analyses import options as known
from gcbranch.analyses.result import Request
from gcbranch.analyses.run import run_analysis
from gcbranch.api.model import Model, Times, checked, read_seed, read_times, warn


class Distribution(NamedTuple):
    """distribution.csv, distribution_summary.csv, and three tables under their own names."""

    probabilities: pd.DataFrame
    summary: pd.DataFrame
    quantiles: pd.DataFrame
    extinction_time: pd.DataFrame
    first_output: pd.DataFrame


class OptimalSchedule(NamedTuple):
    """optimal_schedule.csv, best_constant.csv and optimal_schedule_summary.csv."""

    schedule: pd.DataFrame
    best_constant: pd.DataFrame
    summary: pd.DataFrame


class Clones(NamedTuple):
    """clones.csv, clones_by_centre.csv and clone_sizes.csv."""

    summary: pd.DataFrame
    by_centre: pd.DataFrame
    sizes: pd.DataFrame


def _tables(
    name: str, model: Model, steps: int, times: Times = None, seed: int = 0, **options: Any
) -> list[pd.DataFrame]:
    request = Request(checked(model), read_times(steps, None)[-1], read_times(steps, times), seed)
    result = run_analysis(name, {k: v for k, v in options.items() if v is not None}, request)
    warn(result.warnings, UserWarning)
    frames: dict[str, list[pd.DataFrame]] = {table: [] for table in known.ANALYSES[name].tables}
    for table, columns in result.parts:
        arrays = np.broadcast_arrays(*map(np.atleast_1d, columns.values()))
        frames[table].append(pd.DataFrame(dict(zip(columns, arrays))))
    return [pd.concat(parts, ignore_index=True) for parts in frames.values()]


def optimal_rate(model: Model, steps: int, *, times: Times = None) -> pd.DataFrame:
    """For each step t, the constant `r_s` that maximises the expected output of that step."""
    return _tables("optimal_rate", model, steps, times)[0]


def distribution(
    model: Model,
    steps: int,
    *,
    quantities: Sequence[str] | None = None,
    quantiles: Sequence[float] | None = None,
) -> Distribution:
    """The exact laws of `gc_size` and `selected_total` at the last step, and of two waiting times."""
    return Distribution(
        *_tables("distribution", model, steps, quantities=quantities, quantiles=quantiles)
    )


def optimal_schedule(
    model: Model,
    steps: int,
    *,
    max_gc_size: float | None = None,
    max_r_s: float = 1,
    objective: str = "total",
) -> OptimalSchedule:
    """The r_s for each step that maximises the expected output, beside the best constant rate."""
    tables = _tables(
        "optimal_schedule",
        model,
        steps,
        max_gc_size=max_gc_size,
        max_r_s=max_r_s,
        objective=objective,
    )
    return OptimalSchedule(*tables)


def sensitivity(model: Model, steps: int) -> pd.DataFrame:
    """Derivatives and elasticities of the results of the last step, to each continuous parameter."""
    return _tables("sensitivity", model, steps)[0]


def clones(
    model: Model,
    steps: int,
    *,
    centres: int | None = None,
    shown: int | None = None,
    seed: int | np.random.Generator | None = None,
    times: Times = None,
) -> Clones:
    """Follow each founder's clone through simulated centres (200, unless told)."""
    return Clones(
        *_tables("clones", model, steps, times, read_seed(seed), centres=centres, shown=shown)
    )
