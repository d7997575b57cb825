"""How much the mice of one condition differ, beyond what chance does to their centres.

A mouse may differ in each free parameter, which moves its summaries along the emulator's slopes, and
in each measure by itself, for all that the model leaves out. Each of these *ways* has an SD. They are
learnt from how mice scatter about their own day's mean, so a model's misfit cannot pass for scatter,
and they are drawn rather than estimated, so that few mice give wide intervals.
"""

from dataclasses import dataclass
from itertools import groupby

import numpy as np

from gcbranch.fitting.observations import Affinities, Centres, Sizes
from gcbranch.fitting.sampler import Chains
from gcbranch.fitting.simulated.summaries import Summary

#: A parameter's SD has a prior that is flat up to about PARAMETER_SCALE times what chance does to
#: one mouse, then flat in its log, as in a t test, and that fades beyond LARGE_SHARE of its value.
PARAMETER_SCALE = 0.4
LARGE_SHARE = 0.5
#: For one that is compared between conditions, it is flat up to this share of its value. Otherwise a
#: few mice that happen to agree would make a difference seem sure.
COMPARED_SHARE = 0.25
#: A measure's own SD has a half-Cauchy prior, whose scale is so many times what chance does,
MEASURE_SCALE = 0.15
SIZE_SCALE = 0.25  # but for log sizes is this
STARTS, START_SD = 20, 1.5  # points from which each chain's first is chosen, and their logs' SD
MOVES = 100
KINDS = Affinities, Sizes, Centres  # the measures of each have their own SDs in proportion


@dataclass(frozen=True)
class _Block:
    """The mice of one table and day."""

    summaries: np.ndarray
    freedom: int
    products: np.ndarray  # of their deviations from their mean, summed
    chance: np.ndarray  # the covariance of one mouse, were they all alike


def _overlap(summaries: list[Summary]) -> np.ndarray:
    """The covariance of two summaries, for a covariance of 1 in each mouse. Mice that are not named
    are taken to be alike."""
    animals = np.unique(np.concatenate([summary.real.animals for summary in summaries]))
    shares = np.array([np.isin(animals, s.real.animals) / len(s.real.animals) for s in summaries])
    shares[:, animals < 0] = 0
    return shares @ shares.T


def _blocks(summaries: list[Summary], noise: np.ndarray, mice: np.ndarray) -> list[_Block]:
    means = [i for i, s in enumerate(summaries) if s.measure.fitted and not s.is_sd]
    found = []
    for _, group in groupby(means, lambda i: summaries[i].block):
        own = np.array(list(group))
        animals = [summaries[i].real.animals for i in own]
        complete = [animal for animal in animals[0] if all(animal in others for others in animals)]
        values = np.array(
            [summaries[i].real_mice()[np.isin(a, complete)] for i, a in zip(own, animals)]
        )
        deviations = values - values.mean(axis=1, keepdims=True) if complete else values
        chance = noise[np.ix_(own, own)] * np.sqrt(np.outer(mice[own], mice[own]))
        found.append(_Block(own, max(len(complete) - 1, 0), deviations @ deviations.T, chance))
    return found


class Scatter:
    """`noise` is the covariance of the summaries between mock studies of mice that are alike, and
    `slopes` are by parameter and summary. `doubling` is, for each parameter, a step in the cube that
    is as large as its value, and `is_compared` whether it varies between conditions."""

    def __init__(
        self,
        summaries: list[Summary],
        noise: np.ndarray,
        slopes: np.ndarray,
        doubling: np.ndarray,
        is_compared: np.ndarray,
    ) -> None:
        self._large = LARGE_SHARE * doubling
        mice = np.array([len(summary.mock.animals) for summary in summaries])
        self._overlap, self._slopes = _overlap(summaries), slopes
        self._blocks = _blocks(summaries, noise, mice)
        is_size = np.array([summary.measure.kind == "sizes" for summary in summaries])
        is_mean = np.array([not summary.is_sd for summary in summaries])
        by_chance = np.sqrt(noise.diagonal() * mice)
        #: By summary, the scale of the way in which a mouse differs in that measure by itself.
        self._own_scale = np.where(is_size, SIZE_SCALE, MEASURE_SCALE * by_chance) * is_mean
        self._kind = np.argmax(
            [[isinstance(own.measure.samples, kind) for kind in KINDS] for own in summaries], axis=1
        )
        self._scale = np.where(is_compared, COMPARED_SHARE * doubling, self._parameter_scales())

    def _parameter_scales(self) -> np.ndarray:
        information = np.zeros(len(self._slopes))
        for block in self._blocks:
            slopes, own = self._slopes[:, block.summaries], self._own_scale[block.summaries]
            information += (
                slopes * np.linalg.solve(block.chance + np.diag(own**2), slopes.T).T
            ).sum(axis=1)
        by_chance = np.sqrt(len(self._blocks) / (information + 1e-12))
        return np.minimum(PARAMETER_SCALE * by_chance, self._large / 4)

    def sds(self, logs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """By draw: the SD of each parameter, and that of each summary's measure by itself. `logs`
        has each parameter's and then each kind's, over its scale."""
        ratios, count = np.exp(logs), len(self._slopes)
        return self._scale * ratios[:, :count], self._own_scale * ratios[:, count + self._kind]

    def _in_one_mouse(self, logs: np.ndarray, summaries: np.ndarray) -> np.ndarray:
        """By draw, the covariance that mice add to some summaries."""
        of_parameters, of_measures = self.sds(logs)
        moves = of_parameters[:, :, None] * self._slopes[:, summaries]
        return moves.swapaxes(1, 2) @ moves + of_measures[:, summaries, None] ** 2 * np.eye(
            len(summaries)
        )

    def _log_prior(self, logs: np.ndarray) -> np.ndarray:
        of_parameters, of_kinds = np.hsplit(logs, [len(self._slopes)])
        fading = (self.sds(logs)[0] / self._large) ** 2 / 2
        total = -(np.logaddexp(0, -2 * of_parameters) / 2 + fading).sum(axis=1)
        return total - np.logaddexp(of_kinds, -of_kinds).sum(axis=1)

    def _log_density(self, logs: np.ndarray) -> np.ndarray:
        possible = (abs(logs) < 8).all(axis=1)
        logs = logs.clip(-8, 8)
        total = self._log_prior(logs)
        for block in self._blocks:
            if block.freedom:
                covariance = block.chance + self._in_one_mouse(logs, block.summaries)
                total -= block.freedom / 2 * np.linalg.slogdet(covariance)[1]
                total -= (np.linalg.inv(covariance) * block.products).sum(axis=(1, 2)) / 2
        return np.where(possible, total, -np.inf)

    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """The logs that `sds` takes."""
        start = rng.normal(0, START_SD, (STARTS * count, len(self._slopes) + len(KINDS)))
        weights = self._log_density(start) + (start**2).sum(axis=1) / (2 * START_SD**2)
        best = np.argsort(weights + rng.gumbel(size=len(weights)))[-count:]  # a weighted choice
        chains = Chains(self._log_density, rng.permutation(start[best]), rng)
        chains.move(MOVES)
        return chains.points

    def covariances(self, logs: np.ndarray, summaries: np.ndarray) -> np.ndarray:
        """By draw, what mice add to the covariance of some summaries."""
        return self._in_one_mouse(logs, summaries) * self._overlap[np.ix_(summaries, summaries)]
