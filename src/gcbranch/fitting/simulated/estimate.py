"""Fit one candidate by simulation. The pipeline runs the same steps as separate jobs."""

import math
import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from gcbranch.core.cells import LARGEST, laws
from gcbranch.fitting.answer import Answer, Caution, Estimate, Status
from gcbranch.fitting.conclusion import conclude
from gcbranch.fitting.cube import Cube
from gcbranch.fitting.fitted import Fitted, LackOfFit
from gcbranch.fitting.mock import design
from gcbranch.fitting.observations import SOURCES, Samples
from gcbranch.fitting.question import Question
from gcbranch.fitting.simulated import (
    checks,
    expectations,
    goodness,
    intervals,
    learning,
    replay,
    waves,
)
from gcbranch.fitting.simulated.learning import Posterior
from gcbranch.fitting.simulated.replay import Replay
from gcbranch.fitting.simulated.summaries import Summaries

SHOWN_DRAWS = 1000
ADVICE = "that rules this model out, unless the data or the bounds are at fault"


def _assumptions(question: Question) -> Iterator[str]:
    data = question.data
    if data.affinities and (pool := design.pool_of(question, data.affinities)) > 1:
        yield (
            f"the affinities name no centres, so each sample is taken to pool {pool};"
            " `affinities: {pooled: 1}` makes each one centre"
        )
    for kind, table in data.of_centres.items():
        if not any(table.mouse):
            yield (
                f"the {SOURCES[kind]} name no mice, so their centres count as independent;"
                " if mice differ, the intervals are too narrow"
            )
        if (
            kind in data.of_clones
            and not any(table.centre)
            and design.pool_of(question, table) == 1
        ):
            yield (
                f"each sample of the {SOURCES[kind]} is taken for one centre; if it is a node or a"
                " spleen, give its centres as `pooled`, or set that `free`"
            )
    if data.centres and not question.assay.error_rate:
        yield (
            "every base is taken to be read rightly; misread ones pass for mutations, so give the"
            " chance of one as `sequences: {error_rate: ...}`"
        )
    if question.is_traced and laws.is_continuous(question.model):
        yield (
            f"centres of over {LARGEST:,} cells are simulated on classes, which adds variance for"
            " selection to act on; see whether narrower classes give the same estimates"
        )


def _named(samples: Samples) -> set[tuple[str, float, str, str]]:
    labels = zip(samples.condition, samples.day, samples.mouse, samples.centre)
    return {(condition, day, mouse, centre) for condition, day, mouse, centre in labels if centre}


def _doubts(question: Question, best: dict[str, float]) -> Iterator[str]:
    cells, centres = question.data.affinities, question.data.centres
    if cells and centres and centres.measured.any() and _named(cells) & _named(centres):
        yield (
            "some centres are in both `affinities` and `sequences`; if those are the same cells, their"
            " affinities count twice, so leave them out of `affinities`"
        )
    if not question.is_traced and best.get("capacity", question.model.capacity or 0) > LARGEST:
        yield f"centres of over {LARGEST:,} cells drift as if they had no more, so they all look alike"


def _scatter(
    question: Question, summaries: Summaries, posterior: Posterior
) -> dict[str, list[float]]:
    """The medians of its draws, and of a measure's days."""
    if not posterior.is_learnt:
        return {}
    found = dict(zip(question.free, np.median(posterior.parameter_sds, axis=0).T.tolist()))
    sds = defaultdict(list)
    for summary, draws in zip(summaries.each, posterior.summary_sds.T):
        if not summary.is_sd:
            sds[summary.measure.key, summary.condition].append(draws)
    for key in dict.fromkeys(key for key, _ in sds):
        found[key] = [float(np.median(sds.get((key, name), 0))) for name in question.conditions]
    return found


def _counted(cube: Cube, estimates: Sequence[Estimate]) -> int:
    """The numbers that AIC charges for. Without selection, what only selection shows costs nothing."""
    if cube.question.selects:
        return cube.free
    idle = [
        row.status is Status.NOT_DETERMINED and path.rpartition(".")[2].startswith(("a_0", "a_s"))
        for path, row in zip(cube.paths, estimates)
    ]
    return cube.free - sum(idle)


def answer(
    question: Question, predicted: Sequence[float], posterior: Posterior, mocks: Replay
) -> Answer:
    cube, data, template = Cube(question), question.data, design.as_done(question)
    summaries, rng = learning.summaries_of(question), learning.stream(question, replay.STREAM)
    sds = posterior.summary_sds if posterior.is_learnt else np.zeros((1, len(summaries.each)))
    studies = expectations.with_own_scatter(mocks.as_done, summaries, sds, rng)
    tested = goodness.Tested(LackOfFit(), goodness.DYING)
    if posterior.is_learnt:
        tested = goodness.judge(summaries, summaries.gaps(studies), posterior)
    is_refused = bool(tested.refusal)

    done = list(checks.groups(data, template))
    further = list(checks.groups(data, replay.predicted_design(question, predicted)))
    mocked = [(own, studies) for own in done] + [(own, mocks.predicted) for own in further]
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # where all are NaN
        checked = [row for group, own in mocked for row in group.checks(own)]
        shares = [row for group, own in mocked for row in group.clone_shares(own)]
        centres = [row for group in done for row in group.mock_centres(mocks.as_done)]
        centres += [row for group in further for row in group.mock_centres(mocks.predicted)]
        expected = expectations.expected(data, template, studies)
        course = list(expectations.course(question, predicted, mocks.course, summaries, sds, rng))
        states = expectations.states(question, mocks.states, posterior.x)
    seen = [check for check in checked if math.isfinite(check.observed)]
    met = sum(check.low <= check.observed <= check.high for check in seen)

    estimates = list(intervals.estimates(cube, posterior.x, is_refused))
    numbers = intervals.numbers(cube, posterior.x[: 1 + SHOWN_DRAWS])
    best, *draws = (dict(zip(cube.names, draw)) for draw in numbers.T.tolist())
    cautions = [Caution(text=text) for text in _doubts(question, best)]
    cautions += [Caution(text=text, is_assumption=True) for text in _assumptions(question)]
    fitted = Fitted(
        failure=f"no simulation resembles the data: {tested.refusal}; {ADVICE}"
        if is_refused
        else "",
        is_refused=is_refused,
        log_likelihood=float(posterior.log_likelihood.max(initial=-math.inf)),
        parameters=_counted(cube, estimates),
        draws=cube.by_condition(posterior.x[: states.place.shape[1]].T),
        effective_draws=float(posterior.effective_draws),
        states=states,
        sharpness=1 if question.is_traced else laws.bins_of(question.model).per_class,
        estimates=estimates,
        differences=[] if is_refused else list(intervals.differences(cube, posterior.x, estimates)),
        lack_of_fit=tested.lack_of_fit,
        expected=expected,
        course=course,
        further={"checks": len(seen), "checks_met": met} if data.of_centres else {},
        cautions=cautions,
        scatter=_scatter(question, summaries, posterior),
        posterior=[] if is_refused else draws,
        centre_checks=sorted(checked, key=lambda check: check.day),
        simulated_centres=centres,
        clone_shares=sorted(shares, key=lambda row: row.day),
    )
    return conclude(question, fitted)


def estimate(question: Question, simulations: int, predicted: Sequence[float] = ()) -> Answer:
    posterior = learning.posterior(question, learning.every_wave(question, simulations))
    mocks = [replay.replay(question, posterior, predicted, i).flat() for i in range(waves.CHECKS)]
    return answer(question, predicted, posterior, Replay.joined(mocks))
