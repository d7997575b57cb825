"""How often the fits are right about each case."""

import math
import multiprocessing
import os
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from benchmarks.measure import Result
from benchmarks.truth.cases import CASES

SEEDS_APART = 100  # from one case to the next
FIRST_SEED = 100_000  # no seed from here on is used in tests, or was used in choosing the method
Z = 1.96


class Outcome(NamedTuple):
    estimates: pd.DataFrame  # with the `true` values, and a row for each difference
    is_poor: bool
    p: float
    differs: bool
    names_defaults: bool


def study(name: str, seed: int, **changes: Any) -> Outcome:
    case = CASES[name]
    fit, said = case.fit(seed, **changes)
    truth = case.true_values()
    rows = fit.estimates.assign(true=fit.estimates.parameter.map(truth))
    gaps = fit.differences.rename(columns={"difference": "estimate"})
    if len(gaps):
        gaps["true"] = [
            truth[f"{row.parameter}[{row.condition}]"] - truth[f"{row.parameter}[{row.reference}]"]
            for row in gaps.itertuples()
        ]
        rows = pd.concat([rows, gaps.assign(parameter="the difference")])
    return Outcome(
        estimates=rows[["parameter", "true", "estimate", "lower", "upper", "status"]],
        is_poor=fit.comparison.fit[0] in ("poor", "not fitted"),
        p=fit.comparison.lack_of_fit_p[0],
        differs=bool(gaps.differs.any()),
        names_defaults=any("the paper's default" in text and "r_s = 0.1" in text for text in said),
    )


def covers(rows: pd.DataFrame) -> pd.Series:
    """An end that is empty is a bound. A study that is not fitted misses."""
    is_fitted = ~rows.status.isin(["not fitted", "not converged"])
    return is_fitted & ~(rows.lower > rows.true) & ~(rows.upper < rows.true)


def excess_width(rows: pd.DataFrame) -> float:
    """The median interval over that which the estimates' real errors call for. Counts go by logs."""
    values = rows.query("status == 'ok'")[["true", "estimate", "lower", "upper"]]
    if len(values) < 0.8 * len(rows):  # those that are left are no fair sample
        return math.nan
    if rows.parameter.iloc[0] in ("z_0", "capacity"):
        values = np.log(values)
    error = np.sqrt(((values.estimate - values.true) ** 2).mean())
    return float((values.upper - values.lower).median() / (2 * Z * error))


def in_parallel(trial: Callable[[int], Any], seeds: range) -> list[Any]:
    """Each core has a study."""
    os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        return list(pool.map(trial, seeds))


def outcomes(name: str, seeds: range) -> list[Outcome]:
    return in_parallel(partial(study, name), seeds)


def scores(name: str, studies: list[Outcome]) -> Iterator[Result]:
    case, poor = CASES[name], 100 * np.mean([outcome.is_poor for outcome in studies])
    if not case.is_true_model:
        named = 100 * np.mean([outcome.names_defaults for outcome in studies])
        yield Result(
            f"{name}: the defaults are named", named, "%", least=100, detail=f"poor in {poor:.0f}%"
        )
        return
    estimates = pd.concat([outcome.estimates for outcome in studies], ignore_index=True)
    for parameter, rows in estimates.groupby("parameter", sort=False):
        ok = 100 * (rows.status == "ok").mean()
        what = f"{name}: intervals that cover {parameter}"
        counted, detail = rows, f"{ok:.0f}% ok"
        if case.only_determined:
            counted = rows[rows.status != "not determined"]
            detail += f", of which {100 * covers(rows[rows.status == 'ok']).mean():.0f}% cover"
            detail += f"; {len(counted)} determined"
        yield Result(what, 100 * covers(counted).mean(), "%", least=90, detail=detail)
        if not math.isnan(excess := excess_width(rows)):
            yield Result(f"{name}: their width over the least needed", excess, most=1.6)
        if parameter == "the difference":
            is_false, share = (
                not rows.true.any(),
                100 * np.mean([outcome.differs for outcome in studies]),
            )
            yield Result(
                f"{name}: a difference is reported", share, "%", most=8 if is_false else math.inf
            )
    high = 100 * np.mean([outcome.p > 0.8 for outcome in studies])
    yield Result(
        f"{name}: called poor", poor, "%", least=1, most=8, detail=f"p > 0.8 in {high:.0f}%"
    )


def measure(name: str) -> Iterator[Result]:
    first = CASES[name].first_seed or FIRST_SEED + SEEDS_APART * list(CASES).index(name)
    yield from scores(name, outcomes(name, range(first, first + CASES[name].studies)))
