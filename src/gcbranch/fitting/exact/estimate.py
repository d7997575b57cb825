"""Fit one candidate by its likelihood, or predict a condition from a fit that never saw it."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from gcbranch.core import binning
from gcbranch.fitting import comparing
from gcbranch.fitting.answer import Answer, Caution, Course, Means
from gcbranch.fitting.conclusion import conclude
from gcbranch.fitting.cube import Values
from gcbranch.fitting.exact import classes, goodness, intervals
from gcbranch.fitting.exact.prediction import Views, predict
from gcbranch.fitting.exact.search import SAME, Search
from gcbranch.fitting.exact.small_samples import SmallSamples
from gcbranch.fitting.exact.surface import IMPOSSIBLE, Surface
from gcbranch.fitting.fitted import Expected, Fitted, LackOfFit, States
from gcbranch.fitting.measures import measures
from gcbranch.fitting.question import Question

Progress = Callable[[int, int], None] | None
TRIES = 4  # a profile may come upon a better optimum, and then all is done again
UNSETTLED = "the search did not settle; raise starts or max_iterations, or narrow the bounds"
NO_CELLS = "the model leaves no cells to measure on some day of the data, whatever its parameters"
ENDLESS = Caution(
    text="the likelihood assumes endless centres, whose cells do not compete; small ones mature more"
    " slowly, so give the model a `capacity` to fit centres of a real size, by simulation (sizes must"
    " then be of single centres)",
    is_assumption=True,
)


def _tidied(search: Search) -> np.ndarray:
    """The best point, with what fits equally well put on its bound, or back to its given value."""
    surface, (least, x, _) = search.surface, search.best
    given = surface.question.model.by_path()
    for index, (path, axis) in enumerate(zip(surface.paths, surface.axes)):
        home = axis.place(np.clip(given[path], axis.low, axis.high))
        for place in (home, *(end for end in (0, 1) if abs(x[index] - end) < 1e-6)):
            moved = np.where(np.arange(len(x)) == index, place, x)
            x = moved if surface.deviance(moved)[0] < least + 1e-6 else x
    return x


@np.errstate(all="ignore")
def _course(surface: Surface, x: np.ndarray) -> Iterator[Course]:
    question = surface.question
    days = question.course_days()
    condition = np.arange(len(question.conditions)).repeat(len(days))
    day = np.tile(days, len(question.conditions))
    views = surface.likelihood.usual_views(condition, day)
    bands = surface.likelihood.bands(surface.predict(x, views), surface.values(x), views)
    for i, own in enumerate(condition):
        found = {name: float(values[i, 0]) for name, values in bands.items()}
        yield Course(day=int(day[i]), condition=question.conditions[own], **found)


@np.errstate(all="ignore")
def expected(surface: Surface, x: np.ndarray) -> dict[str, Expected]:
    law, likelihood = surface.gaussian(x), surface.likelihood
    predicted = surface.predict(x).at(likelihood.view)
    found = {}
    for measure in measures(surface.question.data):
        index, rows = likelihood.measures.index(measure.name), likelihood.rows_of(measure.samples)
        found[measure.key] = Expected(
            mean=getattr(predicted, "log_size" if measure.name == "size" else measure.name)[
                rows, 0
            ],
            typical=likelihood.observed[index, rows] - law.residuals[index, rows, 0],
            sd=np.sqrt(law.variances()[index, rows, 0]),
        )
    return found


@np.errstate(all="ignore")
def _states(question: Question, draws: Values) -> States:
    clock, groups = question.clock, question.data.groups
    condition = np.array([question.conditions.index(name) for name, _ in groups] * 2)
    steps = np.maximum([clock.steps(day) for _, day in groups], 1)
    day = np.array([clock.day(t) for t in np.r_[steps, steps - 1]])
    whole_centre = replace(question, assay=question.plain_assay())
    found = predict(whole_centre, draws, Views(condition, day, day - np.inf, day + np.inf))
    now, before = np.split(found.log_size, 2)
    return States(place=question.place_of(found.mean[: len(groups)]), growth=now - before)


def _edge_cautions(surface: Surface, x: np.ndarray) -> list[Caution]:
    question = surface.question
    if not (getattr(question.model.mutation, "class_width", None) and question.data.affinities):
        return []
    text = binning.edge_warning(surface.predict(x).shares)
    return [Caution(text=text)] if text else []


def _settle(search: Search) -> tuple[intervals.Found, SmallSamples] | None:
    """None if the search does not converge."""
    for _ in range(TRIES):
        if not search.polish():
            return None
        before = search.best.deviance
        small = SmallSamples(search.surface, search.best.x)
        found = intervals.intervals(search, small)
        if search.best.deviance > before - SAME:
            return found, small
    return None


def estimate(question: Question, progress: Progress = None) -> Answer:
    surface = Surface(question)
    search = Search(surface, progress)
    starts = search.explore()
    settled = _settle(search)
    best, points = search.best, _tidied(search)[:, None]
    cautions = _edge_cautions(surface, best.x)
    effective_draws = np.nan
    if settled:
        failure, (found, small) = "", settled
        lack_of_fit = goodness.lack_of_fit(surface, best.x, small.slopes)
        cautions += classes.halving(search, found.estimates)
        if surface.free:
            drawn = search.draws()
            points = np.c_[points, drawn.points.T]
            effective_draws = drawn.effective
    else:
        failure = NO_CELLS if best.deviance >= IMPOSSIBLE else UNSETTLED
        found, lack_of_fit = intervals.not_converged(surface, failure), LackOfFit()
    noise = surface.values(points[:, 0])
    draws = surface.by_condition(points)
    fitted = Fitted(
        failure=failure,
        log_likelihood=-best.deviance / 2,
        parameters=found.parameters,
        draws=draws,
        effective_draws=effective_draws,
        states=_states(question, draws),
        estimates=found.estimates,
        differences=found.differences,
        lack_of_fit=lack_of_fit,
        expected=expected(surface, best.x),
        course=list(_course(surface, best.x)),
        further={
            "starts_at_best": sum(point.deviance < best.deviance + 5 * SAME for point in starts)
        }
        | {name: float(noise[name][0]) for name in surface.likelihood.noise},
        cautions=[*cautions, ENDLESS],
    )
    return conclude(question, fitted)


def held_out(question: Question, condition: int, progress: Progress = None) -> list[Means]:
    """What a fit to the other conditions predicts of one.

    A number that only this condition could fix gets the mean of that parameter's others.
    """
    full = Surface(question)
    search = Search(Surface(question.without(condition)), progress)
    search.explore()
    if not search.polish():
        return []
    x = full.start.copy()
    x[: full.free] = search.best.x[: full.free]
    for path, free in question.free.items():
        indices = np.array(full.indices(path))
        known = np.delete(free.weights, condition, 0).any(axis=0)
        x[indices[~known]] = x[indices[known]].mean()
    rows = comparing.by_condition(question.data, expected(full, x))
    return [row for row in rows if row.condition == question.conditions[condition]]
