"""How much the mice of one condition differ, beyond what chance does to their centres.

A mouse may differ in each free parameter, which moves its summaries along the emulator's slopes, and
in each series by itself, for all that the model leaves out. Each of these *ways* has an SD, with a
half-Cauchy prior. The SDs are learnt from how mice scatter about their own day's mean, so a model's
misfit cannot pass for scatter. They are drawn rather than estimated, so few mice give wide intervals.
"""

from dataclasses import dataclass
from functools import reduce
from itertools import groupby

import numpy as np

from gcbranch.fitting.sampler import Chains
from gcbranch.fitting.summaries import UNNAMED, Summary

#: The scales of the priors: for a parameter, as a share of its value; and for a series, as a share of
#: what chance does to one mouse, unless its observable has an `unexplained_sd`.
OF_PARAMETER = 0.25
OF_SERIES = 0.15
STARTS, START_SD = 20, 1.5  # points from which each chain's first is chosen, and their logs' SD
MOVES = 100
MOST_LOG = 8  # of an SD over its scale, either way


@dataclass(frozen=True, kw_only=True)
class _Block:
    """The mice of one assay and day."""

    summaries: np.ndarray
    freedom: int
    products: np.ndarray  # of their deviations from their mean, summed
    chance: np.ndarray  # the covariance of one mouse, were they all alike


def _overlap(summaries: list[Summary]) -> np.ndarray:
    """The covariance of two summaries, for a covariance of 1 in each mouse. Mice that are not named
    are taken to be alike."""
    animals = np.unique(np.concatenate([summary.real.animals for summary in summaries]))
    shares = np.array([np.isin(animals, s.real.animals) / len(s.real.animals) for s in summaries])
    shares[:, animals == UNNAMED] = 0
    return shares @ shares.T


def _block(summaries: list[Summary], indices: np.ndarray, chance: np.ndarray) -> _Block:
    chosen = [summaries[index] for index in indices]
    complete = reduce(np.intersect1d, [summary.real.animals for summary in chosen])
    by_mouse = np.array([s.real_terms()[np.isin(s.real.animals, complete)] for s in chosen])
    deviations = by_mouse - by_mouse.mean(axis=1, keepdims=True) if len(complete) else by_mouse
    return _Block(
        summaries=indices,
        freedom=max(len(complete) - 1, 0),
        products=deviations @ deviations.T,
        chance=chance[np.ix_(indices, indices)],
    )


class Scatter:
    """`noise` is the covariance of the summaries between mock studies of mice that are alike, and
    `slopes` are by parameter and summary. `doubling` is, for each parameter, a step in the unit cube
    that is as large as its value.

    What is drawn are `logs`: those of each parameter's SD over its scale, and then one for each
    assay, whose series have their SDs in proportion to their scales.
    """

    def __init__(
        self, summaries: list[Summary], noise: np.ndarray, slopes: np.ndarray, doubling: np.ndarray
    ) -> None:
        self._slopes = slopes
        self._overlap = _overlap(summaries)
        mice = np.array([len(summary.mock.animals) for summary in summaries])
        chance = noise * np.sqrt(np.outer(mice, mice))
        is_mean = np.array([not summary.is_sd for summary in summaries])
        means = [i for i in np.flatnonzero(is_mean) if summaries[i].series.is_fitted]
        self._blocks = [
            _block(summaries, np.array(list(indices)), chance)
            for _, indices in groupby(means, lambda i: summaries[i].block)
        ]
        series = {summary.series.key: summary.series for summary in summaries}
        #: The keys of the series, whose SDs follow those of the parameters.
        self.keys = list(series)
        #: By series and summary: whether that is one of its means.
        self._moves = np.equal.outer(self.keys, [s.series.key for s in summaries]) & is_mean
        by_chance = [np.median(np.sqrt(chance.diagonal()[moved])) for moved in self._moves]
        of_series = [
            each.observable.unexplained_sd or OF_SERIES * sd
            for each, sd in zip(series.values(), by_chance)
        ]
        self._scales = np.r_[OF_PARAMETER * doubling, of_series]
        assay = np.unique([each.source for each in series.values()], return_inverse=True)[1]
        self._log_of = np.r_[np.arange(len(slopes)), len(slopes) + assay]  # by way

    def sds(self, logs: np.ndarray) -> np.ndarray:
        """By draw and way."""
        return self._scales * np.exp(logs)[:, self._log_of]

    def _in_one_mouse(self, logs: np.ndarray, summaries: np.ndarray) -> np.ndarray:
        """By draw, the covariance that mice add to some summaries."""
        of_parameters, of_series = np.hsplit(self.sds(logs), [len(self._slopes)])
        moves = of_parameters[:, :, None] * self._slopes[:, summaries]
        variances = of_series**2 @ self._moves[:, summaries]
        return moves.swapaxes(1, 2) @ moves + variances[:, None] * np.eye(len(summaries))

    def _log_density(self, logs: np.ndarray) -> np.ndarray:
        is_possible = (abs(logs) < MOST_LOG).all(axis=1)
        logs = logs.clip(-MOST_LOG, MOST_LOG)
        total = -np.logaddexp(logs, -logs).sum(axis=1)  # the half-Cauchy law, for a log
        for block in self._blocks:
            if block.freedom:
                covariance = block.chance + self._in_one_mouse(logs, block.summaries)
                total -= block.freedom / 2 * np.linalg.slogdet(covariance)[1]
                total -= (np.linalg.inv(covariance) * block.products).sum(axis=(1, 2)) / 2
        return np.where(is_possible, total, -np.inf)

    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """The logs that `sds` takes."""
        starts = rng.normal(0, START_SD, (STARTS * count, self._log_of.max() + 1))
        log_weights = self._log_density(starts) + (starts**2).sum(axis=1) / (2 * START_SD**2)
        # The largest after Gumbel noise are a weighted choice without replacement.
        chosen = np.argsort(log_weights + rng.gumbel(size=len(starts)))[-count:]
        chains = Chains(self._log_density, rng.permutation(starts[chosen]), rng)
        chains.move(MOVES)
        return chains.points

    def covariances(self, logs: np.ndarray) -> np.ndarray:
        """By draw, what mice add to the covariance of the summaries."""
        return self._in_one_mouse(logs, np.arange(len(self._overlap))) * self._overlap
