"""A candidate's answer, from its posterior and the mock studies that were drawn from that."""

import math
import warnings
from collections.abc import Sequence

import numpy as np

from gcbranch.core.cells import laws
from gcbranch.fitting.answer import Answer
from gcbranch.fitting.checks import Mocked
from gcbranch.fitting.conclusion import conclude
from gcbranch.fitting.fitted import Fitted
from gcbranch.fitting.goodness import Replicates
from gcbranch.fitting.parameters import ParameterSpace
from gcbranch.fitting.question import Question
from gcbranch.fitting.simulation import curves, intervals, learning, mice, replay, resemblance
from gcbranch.fitting.simulation.cautions import cautions
from gcbranch.fitting.simulation.learning import Posterior
from gcbranch.fitting.simulation.replay import Replay

SHOWN_DRAWS = 1000
REFUSED = (
    "no simulation resembles the data: {};"
    " that rules this model out, unless the data or the bounds are at fault"
)


def _replicates(question: Question, posterior: Posterior, mocks: Replay) -> Replicates:
    """A parameter that presses on its bound is not free."""
    summaries = learning.summaries_of(question)
    can_move = [not intervals.pressed_bound(units) for units in posterior.points.T]
    return Replicates(
        summaries=summaries,
        studies=summaries.of(mocks.as_done),
        slopes=posterior.slopes[:, can_move],
        scatter_is_fitted=False,
    )


def answer(
    question: Question, predicted: Sequence[float], posterior: Posterior, mocks: Replay
) -> Answer:
    space = ParameterSpace(question)
    designs = replay.designs(question, predicted)
    replicates, refusal = None, resemblance.DYING
    if posterior.is_learnt:
        replicates = _replicates(question, posterior, mocks)
        refusal = resemblance.refusal(replicates.summaries, replicates.studies.values)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # where all are NaN
        expected = curves.expected(question, designs.as_done, mocks.as_done)
        course = list(curves.curves(designs.course, mocks.course))
        states = curves.states(question, mocks.states, posterior.points)
    estimates = list(intervals.estimates(space, posterior.points, bool(refusal)))
    differences = intervals.differences(space, posterior.points, estimates)
    shown = intervals.values(space, posterior.points[: 1 + SHOWN_DRAWS])
    best, *draws = (dict(zip(space.names, draw)) for draw in shown.T.tolist())
    scatter = zip(mice.ways(question), posterior.scatter)
    fitted = Fitted(
        failure=REFUSED.format(refusal) if refusal else "",
        is_refused=bool(refusal),
        log_likelihood=float(posterior.log_likelihood.max(initial=-math.inf)),
        parameters=space.free,
        draws=space.by_condition(posterior.points[: states.place.shape[1]].T),
        effective_draws=float(posterior.effective_draws),
        states=states,
        sharpness=1 if question.is_traced else laws.bins_of(question.model).per_class,
        estimates=estimates,
        differences=[] if refusal else list(differences),
        replicates=None if refusal else replicates,
        mocks=[Mocked(designs.as_done, mocks.as_done), Mocked(designs.predicted, mocks.predicted)],
        expected=expected,
        curves=course,
        cautions=cautions(question, best),
        scatter={way: np.median(sds, axis=0).tolist() for way, sds in scatter},
        posterior=[] if refusal else draws,
    )
    return conclude(question, fitted, predicted)
