"""Mock counts of clones, or of the colours that were dealt to them."""

import math

import numpy as np

from gcbranch.core import sampled_cells
from gcbranch.core.cells import Sampled
from gcbranch.fitting.mock import pools
from gcbranch.fitting.mock.assays import Seen, Wanted
from gcbranch.fitting.mock.design import pool_of
from gcbranch.fitting.question import Question
from gcbranch.fitting.samples import Assay


class CloneCounting:
    def __init__(self, question: Question, assay: Assay) -> None:
        self._colours = assay.colours
        steps = question.clock.steps(assay.colours.day) if assay.colours else 0
        self.wanted = Wanted(
            centres=pool_of(question, assay),
            cells=assay.samples.cells,
            spare=pools.SPARE,
            labelled=max(math.floor(round(steps, 9)), 0),
        )

    def observe(self, like: np.ndarray, sampled: Sampled, rng: np.random.Generator) -> Seen:
        wanted = self.wanted.cells[like]
        sample, clone = pools.clones_in(pools.pooled(sampled, self.wanted.centres, wanted, rng))
        members = np.bincount(clone)
        if self._colours:
            colours = len(self._colours.shares)
            colour = rng.choice(colours, len(sample), p=self._colours.shares)
            by_colour = np.bincount(sample * colours + colour, members)
            seen = np.flatnonzero(by_colour)
            sample = seen // colours
            members = by_colour[seen]
        cells = sampled_cells.unsequenced(len(like), sample, members, clone=np.arange(len(sample)))
        return Seen(cells, failed=cells.cells < wanted)
