"""What the likelihood expects of each sample, and of each day."""

from collections.abc import Iterator

import numpy as np

from gcbranch.fitting.answer import Curve
from gcbranch.fitting.fitted import Expected, States
from gcbranch.fitting.likelihood.prediction import Views, predict
from gcbranch.fitting.likelihood.single import exact
from gcbranch.fitting.likelihood.surface import Surface
from gcbranch.fitting.likelihood.units import Units
from gcbranch.fitting.mock import design
from gcbranch.fitting.parameters import ByPath
from gcbranch.fitting.question import Question
from gcbranch.fitting.statuses import Z
from gcbranch.observables.base import Scale


@np.errstate(all="ignore")
def expected(surface: Surface, x: np.ndarray, units: Units | None = None) -> dict[str, Expected]:
    """Of the data's samples, or of those of other `units`."""
    units = units or surface.likelihood.units
    centre = surface.predict(x, units.views)
    law = surface.likelihood.law(centre, surface.noise(x), units)
    by_key = {}
    for series, typical, sd in law.moments():
        views = units.view[units.rows[series.source]]
        mean = typical if series.readout else exact(series, centre).mean[views]
        by_key[series.key] = Expected(mean=mean[:, 0], typical=typical[:, 0], sd=sd[:, 0])
    return by_key


@np.errstate(all="ignore")
def curves(surface: Surface, x: np.ndarray) -> Iterator[Curve]:
    question = surface.question
    daily = design.daily(question, question.data.design, question.course_days())
    for key, (mean, typical, sd) in expected(surface, x, Units(daily, question.conditions)).items():
        series = question.data.series[key]
        observable = series.observable
        least = 0 if observable.scale is Scale.RATIO else -np.inf
        rows = observable.unscaled(
            np.array([mean, (typical - Z * sd).clip(least), typical + Z * sd])
        )
        yield from Curve.along(
            series.source, observable.name, daily[series.source].samples.groups, rows
        )
    if "affinities" not in daily:
        yield from _unmeasured_affinities(surface, x)


def _unmeasured_affinities(surface: Surface, x: np.ndarray) -> Iterator[Curve]:
    """They have no range, as the scatter of samples is not known."""
    question = surface.question
    daily = design.daily(question, design.plain(question), question.course_days())
    units = Units(daily, question.conditions)
    centre = surface.predict(x, units.views).at(units.view[units.rows["affinities"]])
    for name, values in ("affinity", centre.mean), ("affinity_sd", centre.sd):
        rows = np.full((3, len(values)), np.nan)
        rows[0] = values[:, 0]
        yield from Curve.along("affinities", name, daily["affinities"].samples.groups, rows)


@np.errstate(all="ignore")
def states(question: Question, draws: ByPath) -> States:
    clock = question.clock
    groups = question.data.groups
    condition = np.array([question.conditions.index(name) for name, _ in groups] * 2)
    steps = np.maximum([clock.steps(day) for _, day in groups], 1)
    day = np.array([clock.day(t) for t in np.r_[steps, steps - 1]])
    centre = predict(question, draws, Views.uncensored(condition, day))
    now, before = np.split(centre.log_size, 2)
    return States(place=question.place_of(centre.mean[: len(groups)]), growth=now - before)
