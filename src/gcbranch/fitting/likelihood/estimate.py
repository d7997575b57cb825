"""Fit one candidate by its likelihood, or predict a condition from a fit that never saw it."""

from collections.abc import Callable

import numpy as np

from gcbranch.core import binning
from gcbranch.fitting import comparing
from gcbranch.fitting.answer import Answer, Caution, Means
from gcbranch.fitting.conclusion import conclude, without_model
from gcbranch.fitting.fitted import Fitted
from gcbranch.fitting.likelihood import classes, curves, intervals
from gcbranch.fitting.likelihood.search import SAME, Search
from gcbranch.fitting.likelihood.small_samples import SmallSamples
from gcbranch.fitting.likelihood.surface import IMPOSSIBLE, Surface
from gcbranch.fitting.question import Question
from gcbranch.observables.base import Trait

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
        tidy: list[float] = [end for end in (0, 1) if abs(x[index] - end) < 1e-6]
        if given[path] is not None:
            tidy.insert(0, float(axis.unit(np.clip(given[path], axis.low, axis.high))))
        for unit in tidy:
            moved = np.where(np.arange(len(x)) == index, unit, x)
            x = moved if surface.deviance(moved)[0] < least + 1e-6 else x
    return x


def _edge_cautions(surface: Surface, x: np.ndarray) -> list[Caution]:
    question = surface.question
    if not (
        getattr(question.model.mutation, "class_width", None)
        and question.data.tells(Trait.AFFINITY)
    ):
        return []
    text = binning.edge_warning(surface.predict(x).shares)
    return [Caution(text=text)] if text else []


def _settle(search: Search) -> intervals.Intervals | None:
    """None if the search does not converge."""
    for _ in range(TRIES):
        if not search.polish():
            return None
        before = search.best.deviance
        profiled = intervals.intervals(search, SmallSamples(search.surface, search.best.x))
        if search.best.deviance > before - SAME:
            return profiled
    return None


def estimate(question: Question, progress: Progress = None) -> Answer:
    if not question.has_model:
        return without_model(question)
    surface = Surface(question)
    search = Search(surface, progress)
    starts = search.explore()
    profiled = _settle(search)
    best = search.best
    points = _tidied(search)[:, None]
    cautions = _edge_cautions(surface, best.x)
    effective_draws = np.nan
    failure = ""
    if profiled:
        cautions += classes.halving(search, profiled.estimates)
        if surface.free:
            drawn = search.draws()
            points = np.c_[points, drawn.points.T]
            effective_draws = drawn.effective
    else:
        failure = NO_CELLS if best.deviance >= IMPOSSIBLE else UNSETTLED
        profiled = intervals.not_converged(surface, failure)
    noise = {name: float(values[0]) for name, values in surface.noise(points[:, 0]).items()}
    starts_at_best = sum(point.deviance < best.deviance + 5 * SAME for point in starts)
    draws = surface.by_condition(points)
    fitted = Fitted(
        failure=failure,
        log_likelihood=-best.deviance / 2,
        parameters=profiled.parameters + len(surface.likelihood.stains),
        draws=draws,
        effective_draws=effective_draws,
        states=curves.states(question, draws),
        estimates=profiled.estimates,
        differences=profiled.differences,
        replicates=None if failure else surface.replicates(best.x),
        expected=curves.expected(surface, best.x),
        curves=list(curves.curves(surface, best.x)),
        further={"starts_at_best": starts_at_best} | noise,
        cautions=[*cautions, ENDLESS] if question.data.has_cells else cautions,
    )
    return conclude(question, fitted)


def held_out(question: Question, condition: int, progress: Progress = None) -> list[Means]:
    """What a fit to the other conditions predicts of one.

    A parameter that only this condition could fix gets the mean of its path's others.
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
    rows = comparing.by_condition(question.data, curves.expected(full, x))
    return [row for row in rows if row.condition == question.conditions[condition]]
