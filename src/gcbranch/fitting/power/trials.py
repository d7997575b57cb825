"""Reduce mock mice to one score each, on which a difference in one parameter is tested.

A condition is compared with the reference day by day, so what they share drops out. The scores are
the weighted sums of measures that show the difference best, and that are blind to every other
parameter which the candidate lets differ.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import linalg

from gcbranch.core import simulation
from gcbranch.errors import InputError
from gcbranch.fitting.answer import Answer
from gcbranch.fitting.cube import Cube
from gcbranch.fitting.models import fitted_model
from gcbranch.fitting.power.mice import ByDay, mice_of
from gcbranch.fitting.power.plan import Pilot, Plan, varying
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
    effect: float = 0  # the expected gap in the sum of the days' mean scores
    error: float = 0  # of that, from the number of mock mice
    #: For each condition and day, those of single mice, about their mean. There are none if no
    #: number of mice can show the difference.
    scores: list[list[float]] = field(default_factory=list)
    fault: str = ""  # why the power is not known


class _DiesOut(Exception):
    """Too few mock mice have centres to measure."""


def _means(mice: ByDay) -> np.ndarray:
    return np.concatenate([own.mean(axis=0) for own in mice])


def _quantiles(scores: np.ndarray) -> list[float]:
    kept = np.quantile(scores, (np.arange(KEPT) + 0.5) / KEPT)
    return ((kept - kept.mean()) * scores.std() / (kept.std() or 1)).tolist()


class _Comparison:
    """Of one condition with the reference."""

    def __init__(self, pilot: Pilot, plan: Plan, condition: int) -> None:
        question = pilot.question
        self._pilot, self._plan, self._condition = pilot, plan, condition
        self._mice = mice_of(pilot, plan)
        self._rng = simulation.stream(question.model, question.seed, STREAM, condition).rng
        self._reference = pilot.values(0, list(plan.differences))
        self._own = pilot.values(condition, list(plan.differences))

    def _draw(self, values: Values, condition: int | None = None) -> ByDay:
        found = self._mice.draw(
            values, self._condition if condition is None else condition, self._rng
        )
        if any(np.isfinite(own).all(axis=1).sum() < LEAST_MICE for own in found):
            raise _DiesOut
        return found

    def _nudged(self, values: Values, path: str) -> Values:
        axis = Cube(self._pilot.question).axis[path]
        place = axis.place(np.array(values[path]))
        step = self._mice.nudge if place < 0.5 else -self._mice.nudge
        return values | {path: float(axis.value(place + step))}

    def _weights(
        self, path: str, alike: Values, apart: Values, reference: ByDay
    ) -> np.ndarray | None:
        if apart == alike:
            apart = alike | {path: alike[path] * (1 - ALMOST_NONE) or ALMOST_NONE}
        mice = self._draw(apart)
        effects = [_means(mice) - _means(self._draw(alike))]
        if others := [own for own in varying(self._pilot.question) if own != path]:
            between = alike | {path: (alike[path] + apart[path]) / 2}
            usual = _means(self._draw(between))
            effects += [_means(self._draw(self._nudged(between, own))) - usual for own in others]
        covariance = linalg.block_diag(
            *(np.cov(a.T) + np.cov(b.T) for a, b in zip(reference, mice))
        )
        whiten = np.linalg.inv(np.linalg.cholesky(covariance + RIDGE * np.eye(len(covariance))))
        effect, mimics = np.hsplit(whiten @ np.transpose(effects), [1])
        sizes = np.linalg.norm(mimics, axis=0)
        mimics = mimics[:, sizes > RIDGE] / sizes[sizes > RIDGE]
        left = effect - mimics @ np.linalg.lstsq(mimics, effect, rcond=BLIND)[0]
        if np.linalg.norm(left) <= BLIND * np.linalg.norm(effect) + RIDGE:
            return None
        return whiten.T @ left[:, 0] / np.linalg.norm(left)

    def _scored(self, trial: Trial) -> Trial:
        """The weights and the scores come from different mice, so that chance cannot flatter them."""
        path = trial.parameter
        alike = self._own | {path: self._reference[path]}
        apart = alike | {path: alike[path] + trial.difference}
        fitted_model(self._pilot.question.model, apart)  # which checks the value
        reference = self._draw(self._reference, condition=0)
        weights = self._weights(path, alike, apart, reference)
        if weights is None:
            return trial
        by_day = np.split(weights, np.cumsum([own.shape[1] for own in reference])[:-1])
        mice, unchanged = self._draw(apart), self._draw(alike)
        scores = [own @ w for group in (reference, mice) for own, w in zip(group, by_day)]
        error = math.sqrt(sum(own.var() / len(own) for own in scores))
        return replace(
            trial,
            effect=float(weights @ (_means(mice) - _means(unchanged))),
            error=0 if self._mice.is_exact else error,
            scores=list(map(_quantiles, scores)),
        )

    def trials(self) -> Iterator[Trial]:
        question = self._pilot.question
        fitted = {path: self._own[path] - self._reference[path] for path in varying(question)}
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


def trials(
    questions: Mapping[str, Question], answers: Mapping[str, Answer], plan: Plan, condition: int
) -> list[Trial]:
    """From the best candidate that has the differences."""
    name = next(name for name in Ranking.of(answers).answers if plan.suits(questions[name]))
    pilot = Pilot(candidate=name, question=questions[name], answer=answers[name])
    with np.errstate(all="ignore"):
        return list(_Comparison(pilot, plan, condition).trials())
