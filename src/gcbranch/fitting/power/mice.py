"""Mock mice of a planned experiment, with the scatter that the pilot's fit found."""

import warnings
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from gcbranch.fitting.measurements import Series
from gcbranch.fitting.methods import fitter
from gcbranch.fitting.mock import design
from gcbranch.fitting.power.plan import Pilot, Plan
from gcbranch.fitting.samples import Assay, ranks_within
from gcbranch.fitting.summaries import offset_of
from gcbranch.observables.base import Scale

ByDay = list[np.ndarray]  # each by mouse and series


def _as_compared(series: Series, by_sample: np.ndarray) -> np.ndarray:
    """Each mouse's mean over its samples, on the scale on which mice scatter."""
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # lost samples
        means = np.nanmean(series.scaled(by_sample), axis=1)
    if series.observable.scale is Scale.RATIO:
        return np.log(means.clip(0) + offset_of(float(np.nanmean(series.values))))
    return means


class Mice:
    """Each mock study has one mouse a day."""

    def __init__(self, pilot: Pilot, plan: Plan) -> None:
        self._pilot = pilot
        self._plan = plan
        self._days = plan.every_day(pilot.question.data)
        self.fitter = fitter(pilot.question)

    def _planned(self, assay: Assay, condition: str) -> Assay:
        plan, real = self._plan, assay.samples
        days = np.repeat(plan.days_of(real), plan.centres_of(real))
        animals = np.searchsorted(self._days, days)
        samples = design.typical(assay, [(condition, day) for day in days], animals).samples
        samples = replace(
            samples,
            mouse=animals.astype(str),
            unit=ranks_within(animals),
            cells=np.full(len(days), plan.cells_like(real.cells)),
            with_affinity=np.full(len(days), plan.cells_like(real.with_affinity)),
            with_mutations=np.full(len(days), plan.cells_like(real.with_mutations)),
        )
        return assay.with_samples(samples)

    def draw(self, values: Mapping[str, float], condition: int, rng: np.random.Generator) -> ByDay:
        """With these values, and scattered as the mice of that condition are."""
        data = self._pilot.question.data
        planned = {
            source: self._planned(assay, data.conditions[condition])
            for source, assay in data.design.items()
        }
        studies = self.fitter.mock_studies(self._pilot.answer, planned, values, rng)
        columns: list[list[np.ndarray]] = [[] for _ in self._days]
        for series in data.fitted:
            animal = planned[series.source].samples.animal
            for day in np.unique(animal) if series.key in studies else ():
                columns[day].append(_as_compared(series, studies[series.key][:, animal == day]))
        by_day = map(np.transpose, columns)
        return [mice[np.isfinite(mice).all(axis=1)] for mice in by_day]
