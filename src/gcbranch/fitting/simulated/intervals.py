"""Intervals and statuses from the posterior's draws.

The prior is flat on the cube, so a number's density there is its likelihood, averaged over the
others. A status goes by that alone, and not by how much of the prior the posterior fills.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from gcbranch.fitting import models
from gcbranch.fitting.answer import Difference, Estimate, Status
from gcbranch.fitting.cube import Cube
from gcbranch.fitting.mock.experiment import WHOLE_KEYS
from gcbranch.fitting.statuses import LEVEL, Judged, compared_pairs, judge

AS_WELL = math.exp(-3.84 / 2)  # of the greatest likelihood: the end of a 95% interval
BANDWIDTH = 0.15  # of the draws' SD
GRID = 200
TAILS = (1 - LEVEL) / 2, (1 + LEVEL) / 2
#: The draws' mean distance from a bound over their SD is 1 where the likelihood still rises steeply
#: there, and 1.3 where it has its peak there.
PRESSING = 1.2
RIDGE = 0.5  # the share of a number's variance that the others must explain


class _Limits(NamedTuple):
    lower: float | None
    upper: float | None
    pressed: str | None


def _limits(places: np.ndarray) -> _Limits:
    """Each is the farther of where the likelihood falls away, and the posterior's own tail."""
    width = BANDWIDTH * places.std() + 1e-9
    grid = np.linspace(max(places.min() - 2 * width, 0), min(places.max() + 2 * width, 1), GRID)
    counts, edges = np.histogram(places, GRID)
    middles = (edges[1:] + edges[:-1]) / 2
    mirrored = np.r_[middles, -middles, 2 - middles]
    density = np.exp(-(((grid[:, None] - mirrored) / width) ** 2) / 2) @ np.tile(counts, 3)
    fitting, (low, high) = grid[density >= AS_WELL * density.max()], np.quantile(places, TAILS)
    lower = None if fitting[0] == 0 else min(fitting[0], low)
    upper = None if fitting[-1] == 1 else max(fitting[-1], high)
    pressed = None
    if lower is None and places.mean() < PRESSING * places.std():
        pressed = "lower"
    if upper is None and 1 - places.mean() < PRESSING * places.std():
        pressed = "upper"
    return _Limits(lower, upper, pressed)


def numbers(cube: Cube, x: np.ndarray) -> np.ndarray:
    """By number and draw. Those that count cells are whole."""
    is_whole = np.isin(cube.paths, WHOLE_KEYS)[:, None]
    return np.where(is_whole, cube.numbers(x.T).round(), cube.numbers(x.T))


def _judged(cube: Cube, index: int, x: np.ndarray) -> Judged:
    axis, limits = cube.axes[index], _limits(x[:, index])
    estimate = float(numbers(cube, x[:1])[index, 0])
    lower = (
        None if limits.lower is None else min(float(axis.value(np.array(limits.lower))), estimate)
    )
    upper = (
        None if limits.upper is None else max(float(axis.value(np.array(limits.upper))), estimate)
    )
    meaning = models.meaning(cube.question, cube.names[index], estimate)
    return judge(estimate, lower, upper, limits.pressed, meaning)


def _traded_with(cube: Cube, index: int, x: np.ndarray) -> str:
    """The number that does most to make up for a change in this one, if the others do much."""
    if x.shape[1] < 2:
        return ""
    precision = np.linalg.pinv(np.nan_to_num(np.corrcoef(x.T)))
    if precision[index, index] < 1 / (1 - RIDGE):
        return ""
    partial = abs(precision[index]) / np.sqrt(precision.diagonal() + 1e-12)
    partial[index] = 0
    return cube.names[partial.argmax()]


def estimates(cube: Cube, x: np.ndarray, is_refused: bool) -> Iterator[Estimate]:
    refused = Judged(Status.NOT_FITTED, "no simulation resembles the data")
    for index, axis in enumerate(cube.axes):
        yield Estimate(
            parameter=cube.names[index],
            **(refused if is_refused else _judged(cube, index, x))._asdict(),
            min=axis.low,
            max=axis.high,
            condition=cube.labels[index],
            prior="log-uniform" if axis.log else "uniform",
            traded_with="" if is_refused else _traded_with(cube, index, x),
        )


def _p_value(gaps: np.ndarray) -> float:
    """That all of some differences are 0, from their draws, which are rows."""
    if gaps.shape[1] == 1:
        counted = 2 * min(np.mean(gaps <= 0), np.mean(gaps >= 0))
    centred = np.r_[np.zeros((1, gaps.shape[1])), gaps] - gaps.mean(axis=0)
    distance = (centred * np.linalg.solve(np.atleast_2d(np.cov(gaps.T)), centred.T).T).sum(axis=1)
    if gaps.shape[1] > 1:
        counted = np.mean(distance[1:] >= distance[0])
    beyond_the_draws = min(special.chdtrc(gaps.shape[1], distance[0]), 1 / len(gaps))
    return float(counted or beyond_the_draws)


def differences(cube: Cube, x: np.ndarray, found: list[Estimate]) -> Iterator[Difference]:
    values = cube.numbers(x.T)
    for path in cube.question.free:
        first, *others = indices = cube.indices(path)
        if not others:
            continue
        known = [found[index].status is not Status.NOT_DETERMINED for index in indices]
        p = _p_value(x[:, others] - x[:, [first]]) if sum(known) > 1 else math.nan
        for a, b in compared_pairs(len(indices)):
            gaps = values[indices[b]] - values[indices[a]]
            is_known = known[a] and known[b]
            difference, lower, upper = (
                np.r_[gaps[0], np.quantile(gaps, TAILS)] if is_known else [math.nan] * 3
            )
            yield Difference(
                parameter=path,
                condition=cube.labels[indices[b]],
                reference=cube.labels[indices[a]],
                difference=float(difference),
                lower=float(lower),
                upper=float(upper),
                status=Status.OK if is_known else Status.NOT_DETERMINED,
                p_value=p,
                differs=None if math.isnan(p) else p < 1 - LEVEL,
            )
