"""Reduce mock mice to one score each, on which a difference in one parameter is tested.

The scores are the weighted sums of measures that show the difference best, and whose total over the
condition and the reference is blind to every other parameter that the candidate fits. Where the two
are otherwise alike, the reference's weights are about the opposite of the condition's.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import linalg, special

from gcbranch.core import simulation
from gcbranch.errors import InputError
from gcbranch.fitting.answer import Answer
from gcbranch.fitting.explaining.verdicts import CLEAR_LEAD
from gcbranch.fitting.models import fitted_model
from gcbranch.fitting.parameters import ParameterSpace
from gcbranch.fitting.power.mice import ByDay, Mice
from gcbranch.fitting.power.plan import Pilot, Plan, varying
from gcbranch.fitting.power.readouts import Planned
from gcbranch.fitting.question import Question
from gcbranch.fitting.tables import Ranking

STREAM = 6  # tells these random streams from the model's others
KEPT = 1000  # quantiles that stand for the scores of a group
LEAST_MICE = 50  # that must live, of each day's mock ones
BLIND = 1e-3  # with less of a difference's effect left, the others can mimic it
RIDGE = 1e-9  # added to each variance, for a measure that never varies
ALMOST_NONE = 1e-4  # of a value: a change that stands in for a difference of 0
Values = dict[str, float]


@dataclass(frozen=True, kw_only=True)
class Trial:
    candidate: str
    condition: str
    parameter: str
    difference: float
    freedom: int  # with which the pilot knows the scatter
    effect: float = 0  # the expected change in the sum of the days' mean scores
    error: float = 0  # of that, from the number of mock mice
    #: For each condition and day, those of single mice, about their mean. There are none if no
    #: number of mice can show the difference.
    scores: list[list[float]] = field(default_factory=list)
    fault: str = ""  # why the power is not known
    ratio: float | None = None  # in place of the difference, where the parameter is a readout

    @classmethod
    def of_readout(cls, planned: Planned) -> "Trial":
        """The logs of its mice are taken to be normal."""
        trial = cls(
            candidate="",
            condition=planned.condition,
            parameter=planned.column,
            difference=math.nan,
            ratio=planned.ratio,
            freedom=planned.freedom,
        )
        if not all(sd > 0 for sd in planned.sds):
            return replace(trial, fault="the pilot does not show how its mice scatter")
        normal = special.ndtri((np.arange(KEPT) + 0.5) / KEPT)
        scores = [(sd * normal / normal.std()).tolist() for sd in planned.sds] * planned.days
        return replace(trial, effect=planned.days * math.log(planned.ratio), scores=scores)


class _DiesOut(Exception):
    """Too few mock mice have centres to measure."""


def _means(mice: ByDay) -> np.ndarray:
    return np.concatenate([of_day.mean(axis=0) for of_day in mice])


def _quantiles(scores: np.ndarray) -> list[float]:
    kept = np.quantile(scores, (np.arange(KEPT) + 0.5) / KEPT)
    return ((kept - kept.mean()) * scores.std() / (kept.std() or 1)).tolist()


class _Comparison:
    """Of one condition with the reference."""

    def __init__(self, pilot: Pilot, plan: Plan, condition: int) -> None:
        question = pilot.question
        self._pilot, self._plan, self._condition = pilot, plan, condition
        self._mice = Mice(pilot, plan)
        self._rng = simulation.stream(question.model, question.seed, STREAM, condition).rng
        self._reference = pilot.values(0, list(plan.differences))
        self._values = pilot.values(condition, list(plan.differences))
        self._known_means: dict[tuple[tuple[str, float], ...], np.ndarray] = {}

    def _draw(self, values: Values, condition: int | None = None) -> ByDay:
        scattered_as = self._condition if condition is None else condition
        mice = self._mice.draw(values, scattered_as, self._rng)
        if any(len(of_day) < LEAST_MICE for of_day in mice):
            raise _DiesOut
        return mice

    def _shift(self, values: Values, changed: Values) -> np.ndarray:
        """In the mean of each day and measure. Mice with the same values are drawn once."""
        ends = []
        for end in values, changed:
            key = tuple(sorted(end.items()))
            if key not in self._known_means:
                self._known_means[key] = _means(self._draw(end))
            ends.append(self._known_means[key])
        return ends[1] - ends[0]

    def _slope(self, values: Values, path: str) -> np.ndarray:
        """For a nudge towards the middle of its bounds or, if centres then die out, away from it."""
        axis = ParameterSpace(self._pilot.question).axis[path]
        unit = axis.unit(np.array(values[path]))

        def slope(step: float) -> np.ndarray:
            nudged = float(axis.value((unit + step).clip(0, 1)))
            return self._shift(values, values | {path: nudged}) / np.sign(step)

        inwards = self._mice.fitter.nudge if unit < 0.5 else -self._mice.fitter.nudge
        try:
            return slope(inwards)
        except _DiesOut:
            return slope(-inwards)

    def _mimics(self, path: str, alike: Values, apart: Values) -> Iterator[np.ndarray]:
        """What each other fitted parameter does to the means of the reference, and then of the condition."""
        question, reference = self._pilot.question, self._reference
        in_both = reference | {path: apart[path]}
        yield np.r_[self._shift(reference, in_both), self._shift(alike, apart)]
        between = alike | {path: (alike[path] + apart[path]) / 2}
        for other in question.free:
            if other == path:
                continue
            in_reference = self._slope(reference, other)
            if other in varying(question):
                yield np.r_[in_reference, 0 * in_reference]
                yield np.r_[0 * in_reference, self._slope(between, other)]
            else:
                yield np.r_[in_reference, self._slope(alike, other)]

    def _weights(self, path: str, alike: Values, apart: Values, mice: ByDay) -> np.ndarray | None:
        """For the `mice` of the reference on each day, and then those of the condition."""
        if apart == alike:
            apart = alike | {path: alike[path] * (1 - ALMOST_NONE) or ALMOST_NONE}
        shift = self._shift(alike, apart)
        effects = [np.r_[0 * shift, shift], *self._mimics(path, alike, apart)]
        covariance = linalg.block_diag(*(np.cov(of_day.T) for of_day in mice))
        whiten = np.linalg.inv(np.linalg.cholesky(covariance + RIDGE * np.eye(len(covariance))))
        effect, mimics = np.hsplit(whiten @ np.transpose(effects), [1])
        sizes = np.linalg.norm(mimics, axis=0)
        mimics = mimics[:, sizes > RIDGE] / sizes[sizes > RIDGE]
        left = effect - mimics @ np.linalg.lstsq(mimics, effect, rcond=BLIND)[0]
        if np.linalg.norm(left) <= BLIND * np.linalg.norm(effect) + RIDGE:
            return None
        return whiten.T @ left[:, 0] / np.linalg.norm(left)

    def _scored(self, trial: Trial) -> Trial:
        """The weights and the effect come from different mice, so that chance cannot flatter it."""
        path = trial.parameter
        alike = self._values | {path: self._reference[path]}
        apart = alike | {path: alike[path] + trial.difference}
        fitted_model(self._pilot.question.model, apart)  # which checks the value
        reference, changed = self._draw(self._reference, condition=0), self._draw(apart)
        mice = [*reference, *changed]
        weights = self._weights(path, alike, apart, mice)
        if weights is None:
            return trial
        by_day = np.split(weights, np.cumsum([of_day.shape[1] for of_day in mice])[:-1])
        scores = [of_day @ its_weights for of_day, its_weights in zip(mice, by_day)]
        shift = _means(changed) - _means(self._draw(alike))
        error = math.sqrt(sum(of_day.var() / len(of_day) for of_day in scores))
        return replace(
            trial,
            effect=float(weights[-len(shift) :] @ shift),
            error=0 if self._mice.fitter.is_exact else error,
            scores=list(map(_quantiles, scores)),
        )

    def trials(self) -> Iterator[Trial]:
        question = self._pilot.question
        fitted = {path: self._values[path] - self._reference[path] for path in varying(question)}
        for path, difference in (self._plan.differences or fitted).items():
            trial = Trial(
                candidate=self._pilot.candidate,
                condition=question.conditions[self._condition] if self._condition else "",
                parameter=path,
                difference=difference,
                freedom=self._pilot.freedom,
            )
            try:
                if not self._pilot.answer.score.converged:
                    yield replace(trial, fault="the pilot could not be fitted")
                else:
                    yield self._scored(trial)
            except _DiesOut:
                yield replace(
                    trial, fault="with that difference, or on those days, centres die out"
                )
            except InputError as error:
                yield replace(
                    trial, fault=f"the reference's value cannot change so far: {error.cause}"
                )


def _pilot(questions: Mapping[str, Question], answers: Mapping[str, Answer], plan: Plan) -> str:
    """The best candidate that has the parameters. One that lets them differ goes first, unless it is
    clearly worse: it is the one that would be fitted, and the others hold more alike."""
    suited = [name for name in Ranking.of(answers).answers if plan.suits(questions[name])]
    least = answers[suited[0]].score.aic
    for name in suited:
        score = answers[name].score
        is_close = score.converged and score.aic < least + CLEAR_LEAD
        if is_close and plan.differences.keys() <= set(varying(questions[name])):
            return name
    return suited[0]


def trials(
    questions: Mapping[str, Question], answers: Mapping[str, Answer], plan: Plan, condition: int
) -> list[Trial]:
    name = _pilot(questions, answers, plan)
    pilot = Pilot(candidate=name, question=questions[name], answer=answers[name])
    with np.errstate(all="ignore"):
        return list(_Comparison(pilot, plan, condition).trials())
