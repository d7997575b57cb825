"""How each kind of data is taken from simulated centres: what to ask of them, and what is measured."""

from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from gcbranch.core.cells import Sampled, laws
from gcbranch.fitting.mock.design import pool_of, ranks_within
from gcbranch.fitting.observations import Affinities, Samples, Sizes
from gcbranch.fitting.question import Question

MOST_CELLS = 2000  # whose affinities are averaged in one sample; more would add little but time
EDGE = 1e-9  # by which a cell that lies on a limit is within it


class Wanted(NamedTuple):
    """What is asked of a sample's centres."""

    centres: int
    cells: np.ndarray  # from them all, by sample of the design
    spare: int = 2  # times its even share that each is asked for
    labelled: int = 0
    of_output: bool = False
    sequenced: bool = False
    best: float = -np.inf
    worst: float = np.inf

    def cells_each(self, like: np.ndarray, centres: np.ndarray | int) -> np.ndarray:
        cells = self.cells[like]
        return np.minimum(cells, self.spare * cells / centres + self.spare**2).astype(int)


class Assay(Protocol):
    wanted: Wanted

    def observe(self, like: np.ndarray, sampled: Sampled, rng: np.random.Generator) -> Samples:
        """Samples `like` those rows of the design. Each has had `wanted.centres` requests in a row."""

    def failed(self, samples: Samples) -> np.ndarray:
        """Those whose centres were too small to give them."""


class Counting:
    def __init__(self, question: Question, design: Sizes) -> None:
        self._design = design
        self.wanted = Wanted(centres=1, cells=np.zeros(len(design), int))

    def observe(self, like: np.ndarray, sampled: Sampled, rng: np.random.Generator) -> Sizes:
        return replace(
            self._design.take(like), size=np.where(sampled.size > 0, sampled.size, np.nan)
        )

    def failed(self, samples: Samples) -> np.ndarray:
        assert isinstance(samples, Sizes)
        return np.isnan(samples.size)


class Binding:
    """The affinities of the cells that are detected, with those beyond a limit put at it."""

    def __init__(self, question: Question, design: Affinities) -> None:
        self._question, self._design = question, design
        self._in_classes = not laws.is_continuous(question.model)
        if self._in_classes:  # a limit cuts a class in proportion, as in the exact likelihood
            seen = np.flatnonzero(question.assay.seen)
            best = seen[0] if seen[0] > 0 else -np.inf
            worst = seen[-1] if seen[-1] < question.model.N else np.inf
        else:
            best, worst = sorted(question.place_of(np.array(question.assay.detected)))
        self.wanted = Wanted(
            centres=pool_of(question, design),
            cells=design.n.clip(max=MOST_CELLS),
            of_output=question.assay.of == "output",
            best=best - EDGE,
            worst=worst + EDGE,
        )

    def _weights(self, n: np.ndarray, sampled: Sampled, rng: np.random.Generator) -> np.ndarray:
        """A sample's n cells fall on its centres by their sizes. A cell that is not needed gets 0,
        and those of a centre that has too few stand for more."""
        eligible = sampled.eligible.reshape(len(n), -1) + 1e-300
        shares = rng.multinomial(n, eligible / eligible.sum(axis=1, keepdims=True)).ravel()
        used = np.minimum(shares, np.bincount(sampled.request, minlength=len(shares)))
        return (ranks_within(sampled.request) < used[sampled.request]) * (shares / used.clip(1))[
            sampled.request
        ]

    @np.errstate(all="ignore")
    def observe(self, like: np.ndarray, sampled: Sampled, rng: np.random.Generator) -> Affinities:
        real, sample = self._design.take(like), sampled.request // self.wanted.centres
        weight = self._weights(real.n.clip(max=MOST_CELLS).astype(int), sampled, rng)
        n = np.bincount(sample, weight > 0, len(like))
        affinity = self._question.affinity_of(sampled.place)
        if self._in_classes:
            classes = sampled.place.astype(int)
            affinity = np.take(self._question.assay.values, classes)
            weight *= np.take(self._question.assay.seen, classes)
        affinity = affinity.clip(real.floor[sample], real.ceiling[sample])

        def mean(values: np.ndarray, weight: np.ndarray) -> np.ndarray:
            return np.bincount(sample, weight * values, len(like)) / np.bincount(
                sample, weight, len(like)
            )

        middle = mean(affinity, weight)
        variance = mean((affinity - middle[sample]) ** 2, weight) * n / (n - 1)
        found = replace(real, mean=middle, sd=np.sqrt(variance))
        if not real.counted.any():
            return found
        shuffled = rng.permutation(np.flatnonzero(weight))
        uncounted = shuffled[ranks_within(sample[shuffled]) >= real.counted[sample[shuffled]]]
        weight[uncounted] = 0
        return replace(found, mutations=mean(sampled.events, weight))

    def failed(self, samples: Samples) -> np.ndarray:
        assert isinstance(samples, Affinities)
        return np.isnan(samples.mean) | (np.isnan(samples.sd) & (samples.n > 1))
