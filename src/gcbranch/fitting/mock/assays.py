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
    """What is asked of each of a sample's centres."""

    centres: int
    cells: np.ndarray  # by sample of the design
    of_output: bool = False
    sequenced: bool = False
    best: float = -np.inf
    worst: float = np.inf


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
        pool = pool_of(question, design)
        self.wanted = Wanted(
            centres=pool,
            cells=np.ceil(design.n.clip(max=MOST_CELLS) / pool).astype(int),
            of_output=question.assay.of == "output",
            best=best - EDGE,
            worst=worst + EDGE,
        )

    @np.errstate(all="ignore")
    def observe(self, like: np.ndarray, sampled: Sampled, rng: np.random.Generator) -> Affinities:
        real, sample = self._design.take(like), sampled.request // self.wanted.centres
        taken = np.bincount(sampled.request, minlength=len(sampled.size))
        weight = (sampled.eligible / taken)[sampled.request]  # larger centres give more of a pool
        affinity = self._question.affinity_of(sampled.place)
        if self._in_classes:
            classes = sampled.place.astype(int)
            affinity = np.take(self._question.assay.values, classes)
            weight *= np.take(self._question.assay.seen, classes)
        affinity = affinity.clip(real.floor[sample], real.ceiling[sample])

        def mean(values: np.ndarray, weight: np.ndarray = weight) -> np.ndarray:
            return np.bincount(sample, weight * values, len(like)) / np.bincount(
                sample, weight, len(like)
            )

        n, centre = np.bincount(sample, minlength=len(like)), mean(affinity)
        variance = mean((affinity - centre[sample]) ** 2) * n / (n - 1)
        found = replace(real, mean=centre, sd=np.sqrt(variance))
        if not real.counted.any():
            return found
        share = (real.counted / real.n)[sample]
        is_counted = ranks_within(sampled.request) < share * taken[sampled.request]
        return replace(found, mutations=mean(sampled.events, weight * is_counted))

    def failed(self, samples: Samples) -> np.ndarray:
        assert isinstance(samples, Affinities)
        return np.isnan(samples.mean) | (np.isnan(samples.sd) & (samples.n > 1))
