"""Run a design on simulated centres, many times at once."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from gcbranch.core.cells import Requests, Sampled, laws
from gcbranch.core.process import Process
from gcbranch.fitting.measurements import Studies, measure, series_key
from gcbranch.fitting.mock.assays import Binding, Counting, Procedure
from gcbranch.fitting.mock.clones import CloneCounting
from gcbranch.fitting.mock.sequencing import Sequencing
from gcbranch.fitting.parameters import ByPath
from gcbranch.fitting.question import POOLED, WHOLE_KEYS, Question
from gcbranch.fitting.samples import Assay, Design, numbered
from gcbranch.observables.base import Trait

#: An assay is made in the first of these ways whose trait it tells.
PROCEDURES: dict[Trait, Callable[[Question, Assay], Procedure]] = {
    Trait.SEQUENCE: Sequencing,
    Trait.CLONE: CloneCounting,
    Trait.AFFINITY: Binding,
    Trait.SIZE: Counting,
}
RETRIES = 3  # of a sample whose centre was too small, as a lab would find another
HOPELESS = 0.8  # a study that loses a greater share of its samples is not tried again
FEW_SAMPLES = 5  # which may all be lost by chance
MOST_TABLE_ENTRIES = 3 * 10**6  # of the cells' fates, and
MOST_CELLS = 2 * 10**5  # sampled cells, for the studies that are simulated at one time


def _procedure(question: Question, assay: Assay) -> Procedure:
    return next(way for trait, way in PROCEDURES.items() if trait in assay.traits)(question, assay)


def _engine(question: Question) -> Callable[[Process, Requests, int, np.random.Generator], Sampled]:
    if question.is_traced:
        from gcbranch.core.cells.traced import sample
    else:
        from gcbranch.core.cells.one_by_one import sample  # Numba is slow to import
    return sample


class _Measured(NamedTuple):
    """By sample."""

    values: dict[str, np.ndarray]  # by observable
    failed: np.ndarray


class _Batch:
    """Some studies. An assay's samples are numbered through them all, one study after another."""

    def __init__(
        self, experiment: "Experiment", values: ByPath, studies: int, rng: np.random.Generator
    ) -> None:
        self._experiment = experiment
        self._studies = studies
        self._rng = rng
        by_animal = {path: by_study.ravel() for path, by_study in values.items()}
        by_animal |= {key: by_animal[key].round() for key in WHOLE_KEYS if key in by_animal}
        self._pooled = by_animal.get(POOLED)
        self._process = Process(experiment.question.model, by_animal)

    def _requests(self, source: str, rows: np.ndarray) -> Requests:
        experiment = self._experiment
        assay = experiment.design[source]
        wanted = experiment.procedures[source].wanted
        study, like = np.divmod(rows, len(assay.samples))
        steps = experiment.question.clock.steps(assay.samples.day[like]).round(9)
        t = np.floor(steps + self._rng.random(len(rows)))  # a day between two steps takes either
        animal = study * experiment.animals + assay.samples.animal[like]

        def each(value: Any) -> np.ndarray:
            return np.broadcast_to(value, len(rows)).repeat(wanted.centres)

        pool: Any = wanted.centres
        if self._pooled is not None and assay.is_by_centre:
            pool = self._pooled[animal]
        within = np.tile(np.arange(wanted.centres), len(rows))
        is_there = within < each(pool)  # the others are not grown, and give no cells
        return Requests(
            centre=each(assay.samples.unit[like]) + within,
            point=each(animal),
            t=np.where(is_there, each(t.astype(np.int64)), 0),
            cells=np.where(is_there, each(wanted.cells_each(like, pool)), 0),
            of_output=each(wanted.of_output),
            sequenced=each(wanted.sequenced),
            labelled=each(wanted.labelled),
            best=each(wanted.best),
            worst=each(wanted.worst),
        )

    def _measure(self, source: str, rows: np.ndarray, sampled: Sampled) -> _Measured:
        assay = self._experiment.design[source]
        like = rows % len(assay.samples)
        cells, failed = self._experiment.procedures[source].observe(like, sampled, self._rng)
        values = measure(cells, assay.traits)
        return _Measured({name: np.where(failed, np.nan, values[name]) for name in values}, failed)

    def _observe(self, rows: Mapping[str, np.ndarray]) -> dict[str, _Measured]:
        """Both mappings are by source."""
        experiment = self._experiment
        asked = {source: self._requests(source, rows[source]) for source in rows}
        requests = Requests(*map(np.concatenate, zip(*asked.values())))
        requests = requests._replace(centre=numbered(requests.point, requests.centre))
        if not self._process.varied:
            requests = requests._replace(point=np.zeros_like(requests.point))
        order = np.lexsort((requests.t, requests.centre))
        bases = max(assay.bases for assay in experiment.design.values())
        sampled = _engine(experiment.question)(
            self._process, requests.take(order), bases, self._rng
        )
        ends = np.cumsum([len(part.t) for part in asked.values()])
        return {
            source: self._measure(source, rows[source], sampled.of(its_requests))
            for source, its_requests in zip(asked, np.split(order.argsort(), ends[:-1]))
        }

    def _to_retry(self, measured: _Measured) -> np.ndarray:
        failed = measured.failed.reshape(self._studies, -1)
        hopeless = (failed.mean(axis=1) > HOPELESS) & (failed.shape[1] >= FEW_SAMPLES)
        return np.flatnonzero(failed & ~hopeless[:, None])

    def run(self) -> Studies:
        design = self._experiment.design
        rows = {source: np.arange(self._studies * len(design[source].samples)) for source in design}
        measured = self._observe(rows)
        for _ in range(RETRIES):
            rows = {source: self._to_retry(measured[source]) for source in design}
            rows = {source: failed for source, failed in rows.items() if len(failed)}
            if not rows:
                break
            for source, again in self._observe(rows).items():
                measured[source].failed[rows[source]] = again.failed
                for name, values in again.values.items():
                    measured[source].values[name][rows[source]] = values
        return {
            series_key(source, name): values.reshape(self._studies, -1)
            for source in design
            for name, values in measured[source].values.items()
        }


class Experiment:
    """A design (see `design.py`) and a candidate, ready to be run with any values of its parameters."""

    def __init__(self, question: Question, design: Design) -> None:
        self.question = question
        self.design = design
        self.procedures = {source: _procedure(question, assay) for source, assay in design.items()}
        self.animals = 1 + max(int(assay.samples.animal.max()) for assay in design.values())

    def _studies_at_once(self, values: ByPath) -> int:
        process = Process(self.question.model, {path: values[path].ravel() for path in values})
        last_day = max(assay.samples.day.max() for assay in self.design.values())
        phases = len(process.spans(int(self.question.clock.steps(last_day)) + 1))
        entries = self.animals * phases * laws.bins_of(self.question.model).last
        cells = 0
        for procedure in self.procedures.values():
            wanted = procedure.wanted
            by_sample = wanted.cells_each(np.arange(len(wanted.cells)), wanted.centres)
            cells += wanted.centres * (by_sample + 1).sum()
        return max(min(MOST_TABLE_ENTRIES // entries, MOST_CELLS // cells), 1)

    def run(self, values: ByPath, studies: int, rng: np.random.Generator) -> Studies:
        """`values` has each free parameter by study and animal. A sample that no centre could give
        gets NaN."""
        step = self._studies_at_once(values)
        parts = []
        for first in range(0, studies, step):
            some = {path: by_study[first : first + step] for path, by_study in values.items()}
            parts.append(_Batch(self, some, min(step, studies - first), rng).run())
        return {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
