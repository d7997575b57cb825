"""What a fit says in days and in the data's units, whatever its steps and classes."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gcbranch.core.kernel import further_chance
from gcbranch.core.process import Process
from gcbranch.fitting.answer import Fitness, Rate
from gcbranch.fitting.fitted import Fitted
from gcbranch.fitting.question import Question, founders_class
from gcbranch.fitting.statuses import TAILS
from gcbranch.observables import observables
from gcbranch.observables.base import Trait

LEAST_GROWTH = 1e-6  # in a step, so that certain death has a finite log
SDS = 2  # from a sample's mean, which its cells are taken to span
POINTS = 20  # at least, on the fitness curve


class Interval(NamedTuple):
    estimate: float
    lower: float
    upper: float


def _interval(draws: np.ndarray) -> Interval:
    """The first draw is the estimate."""
    known = draws[np.isfinite(draws)]
    if not len(known):
        return Interval(math.nan, math.nan, math.nan)
    estimate = draws[0] if np.isfinite(draws[0]) else np.median(known)
    lower, upper = np.quantile(known, TAILS)
    return Interval(float(estimate), float(min(lower, estimate)), float(max(upper, estimate)))


class _Moment:
    """One condition on one day, under every draw. Arrays end with the draws."""

    def __init__(self, question: Question, fitted: Fitted, group: int) -> None:
        condition, day = question.data.groups[group]
        self._mean = np.nan_to_num(fitted.states.place[group])
        index = question.conditions.index(condition)
        self._process = Process(question.model, {k: v[index] for k, v in fitted.draws.items()})
        self._t = max(math.ceil(round(question.clock.steps(day), 9)), 1)
        self._sharpness = fitted.sharpness
        self.steps_a_day = 24 / question.clock.hours_per_step

    def founders(self) -> np.ndarray:
        """Their mean place."""
        if self._process.model.founders:
            return np.array([founders_class(self._process.model)])
        return np.ravel(self._process.unscheduled("a_0") + self._process.unscheduled("a_0_offset"))

    def log_growth(self, places: np.ndarray) -> np.ndarray:
        """In a day, of a cell that keeps its affinity, by place and draw."""
        step = self._process.step_at(self._t, places[:, None, :], self._sharpness, self._mean)
        growth = (step.single + 2 * step.double * (1 - step.lethal)) * step.stay
        return self.steps_a_day * np.log(np.maximum(growth[:, 0], LEAST_GROWTH))

    def mutations(self, place: np.ndarray) -> np.ndarray:
        """In a day: of the cells that a step leaves, the changes that each has just had."""
        if self._process.values(self._t)["mutation"] == "none":
            return np.zeros(len(place))
        step = self._process.step_at(self._t, place[None, None], self._sharpness, self._mean)
        living = step.single + 2 * step.double * (1 - step.lethal)
        changes = 1 / (1 - further_chance(step.change.lethal, step.at_once))
        return self.steps_a_day * np.ravel(2 * step.double * step.viable * changes / living)

    def turnover(self, place: np.ndarray) -> dict[str, np.ndarray]:
        """For a cell at that place, as rates in continuous time that give the same growth."""
        step = self._process.step_at(self._t, place[None, None], self._sharpness, self._mean)
        doubling = 1 + step.r_div
        living = (step.single + 2 * step.double * (1 - step.lethal)) * (1 - step.kill)
        return {
            "division_per_day": self.steps_a_day * np.ravel(np.log(doubling)) + 0 * place,
            "death_per_day": self.steps_a_day * np.ravel(np.log(doubling / living)) + 0 * place,
        }


@np.errstate(all="ignore")
def rates(question: Question, fitted: Fitted) -> Iterator[Rate]:
    half_unit = 0.5 / abs(question.class_width)  # of affinity, in classes; lower ones are better
    for group, (condition, day) in enumerate(question.data.groups):
        moment = _Moment(question, fitted, group)
        unknown = np.isnan(fitted.states.place[group])
        place = np.nan_to_num(fitted.states.place[group])
        tighter, weaker = moment.log_growth(np.array([place - half_unit, place + half_unit]))
        quantities = {
            "mutations_per_day": moment.mutations(place),
            "growth_per_day": moment.steps_a_day * fitted.states.growth[group],
            "advantage_per_day": tighter - weaker,
        }
        if question.data.readouts:
            quantities |= moment.turnover(place)
        for quantity, draws in quantities.items():
            interval = _interval(np.where(unknown, np.nan, draws))
            yield Rate(condition=condition, day=day, quantity=quantity, **interval._asdict())


def _affinities(question: Question) -> np.ndarray:
    """Round values over the range of the data or, if they have no affinities, of the classes."""
    data = question.data
    ends = []
    for source, assay in data.sources_with(Trait.AFFINITY).items():
        mean = data.series_of(source, observables()["affinity"]).values
        sd = np.nan_to_num(data.series_of(source, observables()["affinity_sd"]).values)
        limits = assay.samples.floor, assay.samples.ceiling
        ends += [(mean - SDS * sd).clip(*limits), (mean + SDS * sd).clip(*limits)]
    seen = np.concatenate([np.zeros(0), *ends])
    seen = seen[np.isfinite(seen)]
    if not len(seen) or not np.ptp(seen):
        seen = np.array(question.class_values)
    rough = np.ptp(seen) / POINTS
    decade = 10.0 ** math.floor(math.log10(rough))
    step = max(digit * decade for digit in (1, 2, 5) if digit * decade <= rough * (1 + 1e-9))
    multiples = np.arange(math.floor(seen.min() / step), math.ceil(seen.max() / step) + 1)
    return (multiples * step).round(12)


def fitness(question: Question, fitted: Fitted) -> Iterator[Fitness]:
    affinities = _affinities(question)
    places = question.place_of(affinities)
    for group, (condition, day) in enumerate(question.data.groups):
        moment = _Moment(question, fitted, group)
        advantages = moment.log_growth(places[:, None]) - moment.log_growth(moment.founders()[None])
        for affinity, draws in zip(affinities.tolist(), advantages):
            interval = _interval(draws)
            yield Fitness(
                condition=condition,
                day=day,
                affinity=affinity,
                advantage=interval.estimate,
                lower=interval.lower,
                upper=interval.upper,
            )
