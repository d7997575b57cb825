"""Simulated studies, whose centres are sampled and filtered as the real ones were."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from gcbranch.core import genealogy, sequences, simulation, statistics
from gcbranch.core.draws import Draws
from gcbranch.core.process import Process
from gcbranch.core.statistics import STATISTICS
from gcbranch.fitting.centres import waves
from gcbranch.fitting.question import Question

POOLED = 24  # centres behind a study's time course
ROUNDS = 4  # of simulating again the centres that were too small to give their sample
BATCH = 2 * 10**7  # bases sampled, or numbers kept for tracing, at one time
COURSE = "mean", "sd", "size"


class Simulated(NamedTuple):
    """By study first. A study whose centres die out is NaN."""

    x: np.ndarray  # its place in the unit cube
    centres: np.ndarray  # by centre and statistic
    course: np.ndarray  # by day and measure of COURSE; sizes are logs


def stacked(parts: Sequence[Simulated]) -> Simulated:
    return Simulated(*map(np.concatenate, zip(*parts)))


def numbers(question: Question, x: np.ndarray) -> dict[str, np.ndarray]:
    """The parameters at places in the unit cube, on which the prior is uniform."""
    found = {}
    for (path, free), place in zip(question.free.items(), x.T):
        low, high = free.low, free.high
        value = low * (high / low) ** place if free.is_wide else low + (high - low) * place
        found[path] = value.round() if path in ("z_0", "capacity") else value
    return found


class Studies:
    """`days` is by simulated centre. To `predict` other days, a study copies the nearest real one,
    and follows its time course through every whole day."""

    def __init__(self, question: Question, predict: Sequence[float] | None = None) -> None:
        assert question.data.centres
        self.question, self.real = question, question.data.centres
        real = self.real.day
        like, days = list[int](), list[float]()
        for day in sorted({*real.tolist(), *(predict or ())}):
            own = np.flatnonzero(real == real[abs(real - day).argmin()])
            like += own[
                np.linspace(0, len(own) - 1, min(len(own), waves.MOST_CENTRES)).astype(int)
            ].tolist()
            days += [day] * (len(like) - len(days))
        self.days, self._times = np.array(days), self._steps(np.array(days))
        self._cells, self._measured = self.real.cells[like], self.real.measured[like]
        masks = [self.real.masks[i] or [[]] for i in like]
        self._patterns = np.array([len(own) for own in masks])
        edges = [mask for own in masks for mask in own]
        sites = np.arange(question.data.bases)
        self._masks = np.array([np.searchsorted(mask, sites, "right") % 2 == 1 for mask in edges])
        course = set(replace(question.data, centres=None).days)
        if predict is not None:
            last = np.ceil(max(*question.days, *predict, days[-1]))
            course |= {*days, *np.arange(np.ceil(question.clock.start_day), last + 1).tolist()}
        self.course_days = np.array(sorted(course))

    def _steps(self, days: np.ndarray) -> np.ndarray:
        return self.question.clock.steps(days).round().astype(int)

    def _process(self, x: np.ndarray) -> Process:
        return Process(self.question.model, numbers(self.question, x))

    def _sequenced(self, x: np.ndarray, like: np.ndarray, draws: Draws) -> np.ndarray:
        """The statistics of a centre at each of x, sampled `like` one of ours; NaN if too small."""
        q, process, cells = self.question, self._process(x), self._cells[like]
        forest = genealogy.trace(process, self._times[like], cells, "centre", draws)
        tips = np.flatnonzero(forest.sampled)
        differences = sequences.paint(draws.rng, process, forest, q.data.bases).states[tips]
        centre, classes = forest.centre[tips], forest.classes.copy()
        rank = np.arange(len(tips)) - centre.searchsorted(centre)
        if self._masks.any():
            first, own = self._patterns.cumsum() - self._patterns, like[centre]
            differences[self._masks[first[own] + rank % self._patterns[own]]] = sequences.UNKNOWN
        moves: np.ndarray | float = 0
        if changes := sequences.changes_of(q.model):  # from the founder's class, by the bases seen
            for nodes in forest.generations():
                classes[nodes] = classes[forest.parent[nodes]]
            moves = sequences.summed_effects(changes, differences, "moves")
        best, second = q.class_values[:2]
        affinity = best + (second - best) * (classes[tips] + moves)
        affinity[rank >= self._measured[like][centre]] = np.nan
        sequenced = statistics.from_differences(centre, affinity, differences, len(x))
        table = statistics.by_centre(sequenced, STATISTICS)
        return np.where((forest.sizes >= cells)[:, None], table, np.nan)

    def _centres(self, x: np.ndarray, draws: Draws) -> np.ndarray:
        model, found = (
            self.question.model,
            np.full((len(x), len(self.days), len(STATISTICS)), np.nan),
        )
        process = self._process(x)
        moves = np.inf if process.capacity is None else process.capacity.mean() / 2
        traced = self._times.max() * (min(process.width, moves) + 5 * model.N)
        batch = max(int(BATCH / max(self._cells.mean() * self.question.data.bases, traced)), 1)
        wanted = np.ones(found.shape[:2], bool)
        for _ in range(ROUNDS):
            study, like = np.nonzero(wanted)
            for start in range(0, len(study), batch):
                own = study[start : start + batch], like[start : start + batch]
                found[own] = self._sequenced(x[own[0]], own[1], draws)
            lacking = np.isnan(found[..., -1])
            wanted = (
                lacking
                & (lacking.sum(axis=1) <= 0.8 * len(self.days) + (len(self.days) < 5))[:, None]
            )
        found[lacking.mean(axis=1) > 0.4] = np.nan
        return found

    @np.errstate(all="ignore")
    def _course(self, x: np.ndarray, draws: Draws) -> np.ndarray:
        """The cells of POOLED centres together, and the mean size of those that live."""
        q, times = self.question, self._steps(self.course_days)
        found, process = np.empty((len(x), len(times), 3)), self._process(x.repeat(POOLED, axis=0))
        start, pool = simulation.founders(process, len(x) * POOLED, draws), np.zeros(1)
        limits: Any = [
            np.median(getattr(q.data.affinities, k, end))
            for k, end in (("floor", -np.inf), ("ceiling", np.inf))
        ]
        values, seen = np.clip(q.assay.values, *limits)[:, None], np.array(q.assay.seen)[:, None]
        for now in simulation.run(process, times.max(), start, draws):
            pool = pool + now.selected if q.assay.of == "output" else now.gc
            if now.t in times:
                law = seen * pool.reshape(len(pool), len(x), POOLED).sum(axis=2, dtype=float)
                mean = (law * values).sum(axis=0) / law.sum(axis=0)
                variance = (law * (values - mean) ** 2).sum(axis=0) / law.sum(axis=0)
                sizes = now.gc.sum(axis=0, dtype=float).reshape(len(x), POOLED)
                size = np.log(sizes.sum(axis=1) / (sizes > 0).sum(axis=1))
                found[:, times == now.t] = np.c_[mean, np.sqrt(variance), size][:, None]
        return found

    def simulate(self, x: np.ndarray, *key: int) -> Simulated:
        """A study at each of x, from the random stream that `key` names."""
        draws = simulation.stream(self.question.model, self.question.seed, 4, *key)
        centres, course = self._centres(x, draws), np.empty((len(x), 0, 3))
        if len(self.course_days):
            batch = max(BATCH // (100 * POOLED * self.question.model.N), 1)
            course = np.concatenate(
                [self._course(x[i : i + batch], draws) for i in range(0, len(x), batch)]
            )
        return Simulated(x, centres, course)


def simulate_shard(
    question: Question, x: np.ndarray, wave: int, shard: int, predict: Sequence[float] | None = None
) -> Simulated:
    """One share of the places `x`. With days to `predict`, if none, they are the posterior's."""
    own = x[shard * waves.SHARD :][: waves.SHARD]
    return Studies(question, predict).simulate(own, wave, shard, predict is not None)
