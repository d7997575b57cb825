"""Mock counts of clones, or of the colours that were dealt to them."""

import math
from dataclasses import replace

import numpy as np

from gcbranch.core import statistics
from gcbranch.core.cells import Sampled
from gcbranch.fitting.mock import pools
from gcbranch.fitting.mock.assays import Wanted
from gcbranch.fitting.mock.design import pool_of
from gcbranch.fitting.observations import Centres, Samples
from gcbranch.fitting.question import Question


class CloneCounting:
    def __init__(self, question: Question, design: Centres) -> None:
        self._design, self._colours = design, question.data.colours
        steps = question.clock.steps(self._colours.day) if self._colours else 0
        self.wanted = Wanted(
            centres=pool_of(question, design),
            cells=design.cells,
            spare=pools.SPARE,
            labelled=max(math.floor(round(steps, 9)), 0),
        )

    def observe(self, like: np.ndarray, sampled: Sampled, rng: np.random.Generator) -> Centres:
        real = self._design.take(like)
        centre, clone = pools.clones_in(pools.pooled(sampled, self.wanted.centres, real.cells, rng))
        cells = np.bincount(clone)
        if self._colours:
            count = len(self._colours.shares)
            colour = rng.choice(count, len(centre), p=self._colours.shares)
            by_colour = np.bincount(centre * count + colour, cells)
            seen = np.flatnonzero(by_colour)
            centre, cells = seen // count, by_colour[seen]
        counted = statistics.of_counts(len(like), centre, cells)
        found = statistics.of_clones_alone(counted)
        found[counted.cells < real.cells] = np.nan
        return replace(real, statistics=found, ranked=counted.ranked)

    def failed(self, samples: Samples) -> np.ndarray:
        assert isinstance(samples, Centres)
        return np.isnan(samples.statistic("clones"))
