"""What the mock studies from the posterior expect of each sample and each day."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from gcbranch.fitting.answer import Course
from gcbranch.fitting.fitted import Expected, States
from gcbranch.fitting.measures import Measure, measures
from gcbranch.fitting.observations import Observations, Samples
from gcbranch.fitting.question import Question
from gcbranch.fitting.simulated.replay import FOLLOWED, ByStudy
from gcbranch.fitting.simulated.summaries import Summaries

TAILS = 0.025, 0.975


def _shifted(values: np.ndarray, shifts: np.ndarray, measure: Measure) -> np.ndarray:
    return values * np.exp(shifts) if measure.logged else values + shifts


def with_own_scatter(
    studies: ByStudy, summaries: Summaries, sds: np.ndarray, rng: np.random.Generator
) -> ByStudy:
    """With the mice differing in each measure by itself too. `sds` is by draw and summary."""
    found = {key: values.copy() for key, values in studies.items()}
    for summary, sd in zip(summaries.each, sds.T):
        rows, values = summary.mock, found[summary.measure.key]
        if not summary.is_sd and rows.animals[0] >= 0:
            by_mouse = np.resize(sd, len(values))[:, None] * rng.normal(
                size=(len(values), len(rows.animals))
            )
            values[:, rows.rows] = _shifted(
                values[:, rows.rows], by_mouse @ rows.members.T, summary.measure
            )
    return found


def in_group(samples: Samples, condition: str, day: float) -> np.ndarray:
    return (samples.condition == condition) & (samples.day == day)


def expected(data: Observations, design: Observations, studies: ByStudy) -> dict[str, Expected]:
    found = {}
    for measure, template in zip(measures(data), measures(design)):
        mean, typical, sd = np.full((3, len(measure.values)), np.nan)
        for group in data.groups:
            here = in_group(measure.samples, *group)
            mock = studies[measure.key][:, in_group(template.samples, *group)]
            if here.any():
                low, middle, high = np.nanquantile(mock, [0.16, 0.5, 0.84])
                mean[here] = typical[here] = np.nanmean(mock)
                if measure.kind == "sizes":  # whose mean lies above their median
                    mean[here], typical[here] = middle + (high - low) ** 2 / 8, middle
                sd[here] = (high - low) / 2 or np.nanstd(mock)
        found[measure.key] = Expected(mean=mean, typical=typical, sd=sd)
    return found


def course(
    question: Question, predicted: Sequence[float], studies: ByStudy, summaries: Summaries,
    sds: np.ndarray, rng: np.random.Generator,
) -> Iterator[Course]:  # fmt: skip
    days = question.course_days(predicted)
    columns = {"affinities.mean": "mean", "affinities.sd": "sd", "sizes.size": "gc_size"}
    columns["affinities.mutations"] = "mutations"
    for index, condition in enumerate(question.conditions):
        bands: dict[str, Any] = {}
        for key in columns.keys() & studies.keys():
            values = studies[key].reshape(
                len(studies[key]), -1, len(question.conditions), len(days)
            )
            values = values[:, :, index]
            alike = [
                i
                for i, s in enumerate(summaries.each)
                if (s.measure.key, s.condition) == (key, condition)
            ]
            means = [i for i in alike if not summaries.each[i].is_sd]
            middle = (
                np.nanmedian(values, axis=(0, 1))
                if key == "sizes.size"
                else np.nanmean(values, axis=(0, 1))
            )
            if means:
                sd = np.resize(sds[:, means].mean(axis=1), len(values))[:, None, None]
                values = _shifted(
                    values, sd * rng.normal(size=values.shape), summaries.each[means[0]].measure
                )
            found = np.array([middle, *np.nanquantile(values, TAILS, axis=(0, 1))])
            name = columns[key]
            bands |= dict(
                zip(
                    (name, f"{name}_low", f"{name}_high"),
                    np.exp(found) if key == "sizes.size" else found,
                )
            )
        for i, day in enumerate(days):
            yield Course(day=day, condition=condition, **{k: float(v[i]) for k, v in bands.items()})


def _smoothed(values: np.ndarray, x: np.ndarray) -> np.ndarray:
    """What the parameters predict of each study's value, without the chance in its few centres."""
    known, x = np.isfinite(values), x - x.mean(axis=0)
    terms = np.c_[np.ones(len(x)), x, x**2]
    if known.sum() < 2 * terms.shape[1]:
        return np.full(len(values), np.nan)
    predicted = terms @ np.linalg.lstsq(terms[known], values[known])[0]
    return predicted.clip(values[known].min(), values[known].max())


def states(question: Question, studies: ByStudy, x: np.ndarray) -> States:
    """`x` has the draws that the studies were simulated from, first."""
    groups = len(question.data.groups)
    place = question.place_of(studies["affinities.mean"][:, :groups])
    log_sizes = studies["sizes.size"].reshape(-1, FOLLOWED, 2, groups)
    log_sizes = np.where(np.isnan(log_sizes).any(axis=2, keepdims=True), np.nan, log_sizes)
    now, before = np.nanmean(np.exp(log_sizes), axis=1).swapaxes(0, 1)
    growth = np.log(now / before)
    return States(
        *(np.array([_smoothed(own, x[: len(own)]) for own in v.T]) for v in (place, growth))
    )
