"""Run a design on simulated centres, many times at once."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from gcbranch.core.cells import Requests, Sampled, laws
from gcbranch.core.process import Process
from gcbranch.fitting.cube import Values
from gcbranch.fitting.mock.assays import Assay, Binding, Counting
from gcbranch.fitting.mock.clones import CloneCounting
from gcbranch.fitting.mock.sequencing import Sequencing
from gcbranch.fitting.observations import Centres, Observations, Samples, numbered
from gcbranch.fitting.question import POOLED, Question

ASSAYS: dict[str, Callable[[Question, Any], Assay]] = {
    "affinities": Binding,
    "sizes": Counting,
    "centres": Sequencing,
    "clones": CloneCounting,
}
WHOLE_KEYS = "z_0", "capacity", POOLED
RETRIES = 3  # of a sample whose centre was too small, as a lab would find another
HOPELESS = 0.8  # a study that loses a greater share of its samples is not tried again
FEW_SAMPLES = 5  # which may all be lost by chance
MOST_TABLE_ENTRIES = 3 * 10**6  # of the cells' fates, and
MOST_CELLS = 2 * 10**5  # sampled cells, for the studies that are simulated at one time


def _engine(question: Question) -> Callable[[Process, Requests, int, np.random.Generator], Sampled]:
    if question.is_traced:
        from gcbranch.core.cells.traced import sample
    else:
        from gcbranch.core.cells.one_by_one import sample  # Numba is slow to import
    return sample


class _Batch:
    """Some studies. A table's rows are numbered through them all, one study after another."""

    def __init__(
        self, experiment: "Experiment", values: Values, studies: int, rng: np.random.Generator
    ) -> None:
        self._experiment, self._studies, self._rng = experiment, studies, rng
        flat = {path: own.ravel() for path, own in values.items()}
        flat |= {key: flat[key].round() for key in WHOLE_KEYS if key in flat}
        self._pooled = flat.get(POOLED)
        self._process = Process(experiment.question.model, flat)

    def _requests(self, kind: str, rows: np.ndarray) -> Requests:
        experiment = self._experiment
        design, wanted = experiment.design.tables[kind], experiment.assays[kind].wanted
        study, like = np.divmod(rows, len(design))
        steps = experiment.question.clock.steps(design.day[like]).round(9)
        t = np.floor(steps + self._rng.random(len(rows)))  # a day between two steps takes either
        animal = study * experiment.animals + design.animal[like]

        def each(value: Any) -> np.ndarray:
            return np.broadcast_to(value, len(rows)).repeat(wanted.centres)

        pool: Any = wanted.centres
        if self._pooled is not None and isinstance(design, Centres):
            pool = self._pooled[animal]
        within = np.tile(np.arange(wanted.centres), len(rows))
        is_there = within < each(pool)  # the others are not grown, and give no cells
        return Requests(
            centre=each(design.unit[like]) + within,
            point=each(animal),
            t=each(t.astype(np.int64)) * is_there,
            cells=each(wanted.cells_each(like, pool)) * is_there,
            of_output=each(wanted.of_output),
            sequenced=each(wanted.sequenced),
            labelled=each(wanted.labelled),
            best=each(wanted.best),
            worst=each(wanted.worst),
        )

    def _observe(self, rows: Mapping[str, np.ndarray]) -> dict[str, Samples]:
        experiment = self._experiment
        asked = [self._requests(kind, own) for kind, own in rows.items()]
        requests = Requests(*map(np.concatenate, zip(*asked)))
        requests = requests._replace(centre=numbered(requests.point, requests.centre))
        if not self._process.varied:
            requests = requests._replace(point=0 * requests.point)
        order = np.lexsort((requests.t, requests.centre))
        sample = _engine(experiment.question)
        sampled = sample(self._process, requests.take(order), experiment.design.bases, self._rng)
        sorted_at, found, first = order.argsort(), {}, 0
        for (kind, own), part in zip(rows.items(), asked):
            like = own % len(experiment.design.tables[kind])
            taken = sampled.of(sorted_at[first : first + len(part.t)])
            found[kind] = experiment.assays[kind].observe(like, taken, self._rng)
            first += len(part.t)
        return found

    def _to_retry(self, kind: str, samples: Samples) -> np.ndarray:
        failed = self._experiment.assays[kind].failed(samples).reshape(self._studies, -1)
        hopeless = (failed.mean(axis=1) > HOPELESS) & (failed.shape[1] >= FEW_SAMPLES)
        return np.flatnonzero(failed & ~hopeless[:, None])

    def run(self) -> dict[str, Samples]:
        tables = self._experiment.design.tables
        found = self._observe(
            {kind: np.arange(self._studies * len(tables[kind])) for kind in tables}
        )
        for _ in range(RETRIES):
            wanted = {kind: self._to_retry(kind, samples) for kind, samples in found.items()}
            wanted = {kind: rows for kind, rows in wanted.items() if len(rows)}
            if not wanted:
                break
            for kind, again in self._observe(wanted).items():
                found[kind] = found[kind].put(wanted[kind], again)
        return found


class Experiment:
    """A design (see `design.py`) and a candidate, ready to be run with any values of its parameters."""

    def __init__(self, question: Question, design: Observations) -> None:
        self.question, self.design = question, design
        self.assays = {kind: ASSAYS[kind](question, table) for kind, table in design.tables.items()}
        self.animals = 1 + max(int(table.animal.max()) for table in design.tables.values())

    def _studies_at_once(self, values: Values) -> int:
        process = Process(self.question.model, {path: own.ravel() for path, own in values.items()})
        phases = len(process.spans(int(self.question.clock.steps(self.design.days[-1])) + 1))
        entries = self.animals * phases * laws.bins_of(self.question.model).last
        cells = sum(
            own.centres * (own.cells_each(np.arange(len(own.cells)), own.centres) + 1).sum()
            for own in (assay.wanted for assay in self.assays.values())
        )
        return max(min(MOST_TABLE_ENTRIES // entries, MOST_CELLS // cells), 1)

    def run(self, values: Values, studies: int, rng: np.random.Generator) -> Observations:
        """`values` has each free parameter by study and animal. In the result, each table has the
        design's rows once for each study, and a sample that no centre could give has NaN."""
        step, parts = self._studies_at_once(values), []
        for first in range(0, studies, step):
            own = {path: value[first : first + step] for path, value in values.items()}
            parts.append(_Batch(self, own, min(step, studies - first), rng).run())
        tables: dict[str, Any] = {
            kind: type(table).stacked([part[kind] for part in parts])
            for kind, table in self.design.tables.items()
        }
        return replace(self.design, **tables)
