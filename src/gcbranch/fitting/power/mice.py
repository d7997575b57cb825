"""Mock mice of a planned experiment, with the scatter that the pilot's fit found.

Each source gives, for each day, what was measured by mouse and measure.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Protocol

import numpy as np

from gcbranch.fitting.cube import Cube
from gcbranch.fitting.exact.likelihood import Likelihood
from gcbranch.fitting.exact.prediction import predict
from gcbranch.fitting.measures import measures
from gcbranch.fitting.mock import design
from gcbranch.fitting.mock.experiment import Experiment
from gcbranch.fitting.observations import Affinities, Centres, Samples
from gcbranch.fitting.power.plan import Pilot, Plan
from gcbranch.fitting.question import Method
from gcbranch.fitting.simulated.summaries import offset_of

ByDay = list[np.ndarray]


class Mice(Protocol):
    nudge: float  # of the way between a parameter's bounds: enough to see what it does
    is_exact: bool  # whether the mean of the mice is free of chance

    def draw(self, values: Mapping[str, float], condition: int, rng: np.random.Generator) -> ByDay:
        """With these values, and scattered as the mice of that condition are."""


class Normal:
    """From the likelihood's own law."""

    nudge, is_exact = 1e-4, True
    PAIRS = 10_000  # of mice that mirror each other

    def __init__(self, pilot: Pilot, plan: Plan) -> None:
        self._pilot, self._plan, self._likelihood = pilot, plan, Likelihood(pilot.question)

    def _table_of(self, measure: str) -> Samples:
        return self._pilot.question.data.tables["sizes" if measure == "size" else "affinities"]

    def draw(self, values: Mapping[str, float], condition: int, rng: np.random.Generator) -> ByDay:
        question, plan, likelihood = self._pilot.question, self._plan, self._likelihood
        days = np.array(plan.every_day(question.data))
        views = likelihood.usual_views(np.full(len(days), condition), days)
        alike = {path: np.full((len(question.conditions), 1), v) for path, v in values.items()}
        noise = {
            name: np.array([self._pilot.answer.score.further[name]]) for name in likelihood.noise
        }
        samples = likelihood.samples
        cells = (np.array([max(plan.cells_like(n), 1)]) for n in (samples.n, samples.counted))
        means, own, shared = likelihood.law(predict(question, alike, views), noise, views, *cells)
        tables = list(map(self._table_of, likelihood.measures))
        centres = np.array(list(map(plan.centres_of, tables)))
        found = []
        for index, day in enumerate(days):
            of_mouse = shared[..., index, 0]
            covariance = (
                own[..., index, 0] / np.maximum.outer(centres, centres) + of_mouse @ of_mouse.T
            )
            seen = [day in plan.days_of(table) for table in tables]
            spreads, axes = np.linalg.eigh(np.nan_to_num(covariance))
            gaps = rng.normal(size=(self.PAIRS, len(seen))) * np.sqrt(spreads.clip(0)) @ axes.T
            found.append((means[:, index, 0] + np.r_[gaps, -gaps])[:, seen])
        return found


class Simulated:
    """From the mock experiment, whose every study has one mouse a day."""

    nudge, is_exact = 0.1, False
    STUDIES = 400

    def __init__(self, pilot: Pilot, plan: Plan) -> None:
        question = pilot.question
        self._pilot, self._plan, self._days = pilot, plan, plan.every_day(question.data)
        tables: dict[str, Any] = {k: self._planned(own) for k, own in question.data.tables.items()}
        planned = replace(question, data=replace(question.data, **tables))
        self._experiment = Experiment(planned, design.as_done(planned))

    def _planned(self, table: Samples) -> Samples:
        """Copies of its first sample."""
        plan = self._plan
        day = np.repeat(plan.days_of(table), plan.centres_of(table))
        table_like = replace(table.take(np.zeros(len(day), int)), day=day)
        counts: dict[str, Any] = {}
        if isinstance(table, Affinities):
            counts = {"n": table.n, "counted": table.counted}
        elif isinstance(table, Centres):
            counts = {"cells": table.cells, "measured": table.measured}
        counts = {name: np.full(len(day), plan.cells_like(own)) for name, own in counts.items()}
        return replace(table_like, animal=np.searchsorted(self._days, day), **counts)

    def _scattered(
        self, values: Mapping[str, float], condition: int, rng: np.random.Generator
    ) -> dict[str, np.ndarray]:
        """By study and day."""
        shape = self.STUDIES, len(self._days)
        found = {path: np.full(shape, value) for path, value in values.items()}
        for path, axis in Cube(self._pilot.question).axis.items():
            shifts = self._pilot.answer.scatter[path][condition] * rng.normal(size=shape)
            place = axis.place(found[path])
            found[path] = axis.value((place + shifts).clip(place.clip(max=0), place.clip(min=1)))
        return found

    @np.errstate(all="ignore")
    def draw(self, values: Mapping[str, float], condition: int, rng: np.random.Generator) -> ByDay:
        studies = self._experiment.run(self._scattered(values, condition, rng), self.STUDIES, rng)
        columns: list[list[np.ndarray]] = [[] for _ in self._days]
        for real, mock in zip(measures(self._pilot.question.data), measures(studies)):
            if not real.fitted or np.isnan(real.values).all():
                continue
            by_study = mock.values.reshape(self.STUDIES, -1)
            animal = mock.samples.animal[: by_study.shape[1]]
            for day in np.unique(animal):
                own = by_study[:, animal == day]
                mice = np.nansum(own, axis=1) / np.isfinite(own).sum(axis=1)
                if real.logged:
                    mice = np.log(mice + offset_of(float(np.nanmean(real.values))))
                sd = self._pilot.answer.scatter[real.key][condition]
                columns[day].append(mice + sd * rng.normal(size=len(mice)))
        by_day = map(np.transpose, columns)
        return [own[np.isfinite(own).all(axis=1)] for own in by_day]


def mice_of(pilot: Pilot, plan: Plan) -> Mice:
    return (Simulated if pilot.question.method is Method.SIMULATION else Normal)(pilot, plan)
