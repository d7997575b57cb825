"""How an assay is made of simulated centres: what to ask of them, and the cells that it then sees."""

from typing import NamedTuple, Protocol

import numpy as np

from gcbranch.core import sampled_cells
from gcbranch.core.cells import Sampled, laws
from gcbranch.core.sampled_cells import Cells
from gcbranch.fitting.mock.design import pool_of
from gcbranch.fitting.question import Question
from gcbranch.fitting.samples import Assay, ranks_within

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


class Seen(NamedTuple):
    cells: Cells
    failed: np.ndarray  # by sample: whether its centres were too small to give it


class Procedure(Protocol):
    wanted: Wanted

    def observe(self, like: np.ndarray, sampled: Sampled, rng: np.random.Generator) -> Seen:
        """Samples `like` those rows of the design. Each has had `wanted.centres` requests in a row."""


class Counting:
    def __init__(self, question: Question, assay: Assay) -> None:
        self.wanted = Wanted(centres=1, cells=np.zeros(len(assay.samples), int))

    def observe(self, like: np.ndarray, sampled: Sampled, rng: np.random.Generator) -> Seen:
        return Seen(sampled_cells.counted(sampled.size), failed=sampled.size == 0)


def _stand_ins(wanted: np.ndarray, sampled: Sampled, rng: np.random.Generator) -> np.ndarray:
    """The cells that each simulated one stands for. A sample's `wanted` cells fall on its centres by
    their sizes. A cell that is not needed gets 0, and those of a centre that has too few get more."""
    eligible = sampled.eligible.reshape(len(wanted), -1) + 1e-300
    shares = rng.multinomial(wanted, eligible / eligible.sum(axis=1, keepdims=True)).ravel()
    used = np.minimum(shares, np.bincount(sampled.request, minlength=len(shares)))
    is_needed = ranks_within(sampled.request) < used[sampled.request]
    return np.where(is_needed, (shares / used.clip(1))[sampled.request], 0)


class Binding:
    """The affinities of the cells that are detected, with those beyond a limit put at it."""

    def __init__(self, question: Question, assay: Assay) -> None:
        self._question = question
        self._samples = assay.samples
        self._detection = question.detection(assay)
        self._in_classes = not laws.is_continuous(question.model)
        if self._in_classes:  # a limit cuts a class in proportion, as in the exact likelihood
            seen = np.flatnonzero(self._detection.share)
            best = seen[0] if seen[0] > 0 else -np.inf
            worst = seen[-1] if seen[-1] < question.model.N else np.inf
        else:
            best, worst = sorted(question.place_of(np.array(assay.detected)))
        self.wanted = Wanted(
            centres=pool_of(question, assay),
            cells=assay.samples.cells.clip(max=MOST_CELLS).astype(int),
            of_output=assay.of_output,
            best=best - EDGE,
            worst=worst + EDGE,
        )

    def observe(self, like: np.ndarray, sampled: Sampled, rng: np.random.Generator) -> Seen:
        real = self._samples.take(like)
        sample = sampled.request // self.wanted.centres
        count = _stand_ins(self.wanted.cells[like], sampled, rng)
        different_cells = np.bincount(sample, count > 0, len(like))
        affinity = self._question.affinity_of(sampled.place)
        if self._in_classes:
            classes = sampled.place.astype(int)
            affinity = self._detection.affinity[classes]
            count *= self._detection.share[classes]
        mutations = np.full(len(sample), np.nan)
        if real.with_mutations.any():
            shuffled = rng.permutation(np.flatnonzero(count))
            is_read = ranks_within(sample[shuffled]) < real.with_mutations[sample[shuffled]]
            mutations[shuffled[is_read]] = sampled.events[shuffled[is_read]]
        cells = sampled_cells.unsequenced(
            len(like),
            sample,
            count,
            affinity=affinity.clip(real.floor[sample], real.ceiling[sample]),
            mutations=mutations,
        )
        return Seen(cells, failed=different_cells < real.cells.clip(max=2))
