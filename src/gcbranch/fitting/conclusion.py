"""A candidate's answer, from what either method has found."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from gcbranch.fitting import assumptions, checks, comparing, goodness, models, rates
from gcbranch.fitting.answer import Answer, Caution, Check, Curve, Means, Score, Status, Verdict
from gcbranch.fitting.fitted import Fitted
from gcbranch.fitting.goodness import POOR, LackOfFit
from gcbranch.fitting.question import Question

#: With fewer effective draws, chance moves the end of an interval by over a quarter of an SD.
LEAST_EFFECTIVE_DRAWS = 100


def _verdict(fitted: Fitted, lack_of_fit: LackOfFit) -> Verdict:
    if fitted.is_refused:
        return Verdict.NOT_FITTED
    if math.isnan(lack_of_fit.p):
        return Verdict.UNTESTED
    return Verdict.POOR if lack_of_fit.p < POOR else Verdict.ADEQUATE


def _checks_met(rows: list[Check]) -> dict[str, int]:
    if not rows:
        return {}
    seen = [check for check in rows if math.isfinite(check.observed)]
    return {"checks": len(seen), "checks_met": sum(c.low <= c.observed <= c.high for c in seen)}


def _score(fitted: Fitted, lack_of_fit: LackOfFit, means: list[Means], rows: list[Check]) -> Score:
    log_likelihood = math.nan if fitted.is_refused else fitted.log_likelihood
    return Score(
        aic=2 * fitted.parameters - 2 * log_likelihood,
        log_likelihood=log_likelihood,
        parameters=fitted.parameters,
        affinity_rmse=comparing.rms(comparing.mean_errors(means) + comparing.sd_errors(means)),
        mean_rmse=comparing.rms(comparing.mean_errors(means)),
        size_rms_relative_error=comparing.rms(comparing.size_errors(means)),
        converged=not fitted.failure,
        lack_of_fit_p=lack_of_fit.p,
        fit=_verdict(fitted, lack_of_fit),
        further=fitted.further | _checks_met(rows),
        effective_draws=float(np.round(fitted.effective_draws)),
    )


def _doubts(fitted: Fitted, lack_of_fit: LackOfFit) -> Iterator[str]:
    if fitted.failure:
        yield f"{Status.NOT_FITTED if fitted.is_refused else Status.NOT_CONVERGED}: {fitted.failure}"
    elif lack_of_fit.p < POOR:
        p, worst = lack_of_fit
        yield (
            f"poor fit: it misses the {worst} by more than the mice differ (p = {p:.1g}),"
            " so do not rely on its estimates"
        )
    if fitted.effective_draws < LEAST_EFFECTIVE_DRAWS and not fitted.failure:
        yield (
            f"the Markov chains mixed slowly, and give only {fitted.effective_draws:.0f} effective draws,"
            " so the intervals that come from them are rough; hold fixed a parameter that the data"
            " leave open, or narrow its bounds"
        )
    for row in fitted.estimates:
        if row.status in (Status.NOT_DETERMINED, Status.ON_BOUND):
            yield f"{row.parameter}: {row.status}: {row.note}"


def _while_sampled(
    question: Question, curves: list[Curve], predicted: Sequence[float]
) -> list[Curve]:
    """A condition's curves end with its data, unless further days are to be `predicted`."""
    last = {condition: math.ceil(max([day, *predicted])) for condition, day in question.data.groups}
    return [curve for curve in curves if curve.day <= last.get(curve.condition, -math.inf)]


def conclude(question: Question, fitted: Fitted, predicted: Sequence[float] = ()) -> Answer:
    means = comparing.by_condition(question.data, fitted.expected)
    lack_of_fit = goodness.lack_of_fit(fitted.replicates) if fitted.replicates else LackOfFit()
    checked = checks.checked(question.data, fitted.mocks)
    best = {path: draws[:, :1] for path, draws in fitted.draws.items()}
    cautions = [Caution(text=text) for text in _doubts(fitted, lack_of_fit)] + fitted.cautions
    cautions += assumptions.defaults_relied_on(question, best)
    by_condition = {
        name: models.fitted_model(
            question.model, {path: float(v[i, 0]) for path, v in best.items()}
        )
        for i, name in enumerate(question.conditions)
    }
    return Answer(
        score=_score(fitted, lack_of_fit, means, checked.checks),
        models={name: model.to_dict() for name, model in by_condition.items()},
        values={path: draws[:, 0].tolist() for path, draws in best.items()},
        scatter=fitted.scatter,
        cautions=cautions,
        estimates=fitted.estimates,
        differences=fitted.differences,
        curves=_while_sampled(question, fitted.curves, predicted) + checked.curves,
        conditions=means,
        residuals=comparing.residuals(question.data, fitted.expected),
        fixed=models.fixed(question),
        rates=[] if fitted.failure else list(rates.rates(question, fitted)),
        fitness=[] if fitted.failure else list(rates.fitness(question, fitted)),
        posterior=fitted.posterior,
        centre_checks=checked.checks,
        simulated_centres=checked.centres,
        clone_shares=checked.clone_shares,
    )


def without_model(question: Question) -> Answer:
    """For data that are only compared."""
    score = Score(
        aic=0,
        log_likelihood=0,
        parameters=0,
        converged=True,
        lack_of_fit_p=math.nan,
        fit=Verdict.UNTESTED,
        further={},
        effective_draws=math.nan,
    )
    return Answer(
        score=score,
        models=dict.fromkeys(question.conditions, question.model.to_dict()),
        values={},
        scatter={},
        cautions=[],
        estimates=[],
        differences=[],
        curves=[],
        conditions=[],
        residuals=[],
        fixed=[],
        rates=[],
        fitness=[],
    )
