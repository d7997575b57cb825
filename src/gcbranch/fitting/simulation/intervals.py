"""Intervals and statuses from the posterior's draws. An interval is their middle 95%.

Such an interval never holds a bound, so an end is left open where the bound fits as well. The prior is
flat on the unit cube, so the draws' density there is the likelihood, averaged over the other parameters.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy import special

from gcbranch.fitting import models
from gcbranch.fitting.answer import Difference, Estimate, Status
from gcbranch.fitting.parameters import ParameterSpace
from gcbranch.fitting.question import WHOLE_KEYS
from gcbranch.fitting.statuses import LEVEL, TAILS, Judged, Z, compared_pairs, judge

AS_WELL = math.exp(-(Z**2) / 2)  # of the greatest density: that of a normal law at its 95% limits
BIN = 0.4  # of the draws' SD: the width over which their density is taken
#: The draws' mean distance from a bound over their SD is 1 where the likelihood still rises steeply
#: there, and 1.3 where it has its peak there.
PRESSING = 1.2
RIDGE = 0.5  # the share of a parameter's variance that the others must explain


def _is_open(distances: np.ndarray) -> bool:
    """Whether a bound fits as well, from the draws' distances to it."""
    counts = np.bincount((distances / (BIN * distances.std() + 1e-4)).astype(int))
    return bool(counts[0] >= AS_WELL * counts.max())


def pressed_bound(units: np.ndarray) -> str | None:
    """That beyond which the draws of one parameter would rather be, if any."""
    for bound, distances in ("lower", units), ("upper", 1 - units):
        if distances.mean() < PRESSING * distances.std():
            return bound
    return None


def values(space: ParameterSpace, points: np.ndarray) -> np.ndarray:
    """By parameter and draw. Those that count cells are whole."""
    is_whole = np.isin(space.paths, WHOLE_KEYS)[:, None]
    exact = space.values(points.T)
    return np.where(is_whole, exact.round(), exact)


def _judged(space: ParameterSpace, index: int, points: np.ndarray) -> Judged:
    units = points[:, index]
    estimate = float(values(space, points[:1])[index, 0])
    lower, upper = space.axes[index].value(np.quantile(units, TAILS)).tolist()
    return judge(
        estimate,
        lower=None if _is_open(units) else min(lower, estimate),
        upper=None if _is_open(1 - units) else max(upper, estimate),
        pressed=pressed_bound(units),
        meaning=models.meaning(space.question, space.names[index], estimate),
    )


def _traded_with(space: ParameterSpace, index: int, points: np.ndarray) -> str:
    """The parameter that does most to make up for a change in this one, if the others do much."""
    if space.free < 2:
        return ""
    precision = np.linalg.pinv(np.nan_to_num(np.corrcoef(points.T)))
    if precision[index, index] < 1 / (1 - RIDGE):
        return ""
    partial_correlations = abs(precision[index]) / np.sqrt(precision.diagonal() + 1e-12)
    partial_correlations[index] = 0
    return space.names[partial_correlations.argmax()]


def estimates(space: ParameterSpace, points: np.ndarray, is_refused: bool) -> Iterator[Estimate]:
    refused = Judged(Status.NOT_FITTED, "no simulation resembles the data")
    for index, axis in enumerate(space.axes):
        judged = refused if is_refused else _judged(space, index, points)
        yield Estimate(
            parameter=space.names[index],
            **judged._asdict(),
            min=axis.low,
            max=axis.high,
            condition=space.labels[index],
            prior="log-uniform" if axis.log else "uniform",
            traded_with="" if is_refused else _traded_with(space, index, points),
        )


def _p_value(differences: np.ndarray) -> float:
    """That all of some differences are 0, from their draws, which are rows."""
    draws, count = differences.shape
    centred = np.r_[np.zeros((1, count)), differences] - differences.mean(axis=0)
    covariance = np.atleast_2d(np.cov(differences.T))
    of_zero, *of_draws = (centred * np.linalg.solve(covariance, centred.T).T).sum(axis=1)
    if count == 1:
        share_beyond = 2 * min(np.mean(differences <= 0), np.mean(differences >= 0))
    else:
        share_beyond = np.mean(np.array(of_draws) >= of_zero)
    return float(share_beyond or min(special.chdtrc(count, of_zero), 1 / draws))


def differences(
    space: ParameterSpace, points: np.ndarray, estimates: list[Estimate]
) -> Iterator[Difference]:
    by_parameter = space.values(points.T)
    for path in space.question.free:
        first, *others = indices = space.indices(path)
        if not others:
            continue
        is_known = [estimates[index].status is not Status.NOT_DETERMINED for index in indices]
        p = _p_value(points[:, others] - points[:, [first]]) if sum(is_known) > 1 else math.nan
        for a, b in compared_pairs(len(indices)):
            draws = by_parameter[indices[b]] - by_parameter[indices[a]]
            status = Status.OK if is_known[a] and is_known[b] else Status.NOT_DETERMINED
            if status is not Status.OK:
                draws = np.full(1, math.nan)
            lower, upper = np.quantile(draws, TAILS).tolist()
            yield Difference(
                parameter=path,
                condition=space.labels[indices[b]],
                reference=space.labels[indices[a]],
                difference=float(draws[0]),
                lower=lower,
                upper=upper,
                status=status,
                p_value=p,
                differs=None if math.isnan(p) else p < 1 - LEVEL,
            )
