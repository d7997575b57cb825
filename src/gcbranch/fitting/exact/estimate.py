"""Fit one candidate, or predict a condition from a fit that never saw it."""

import math
from collections.abc import Callable

import numpy as np

from gcbranch.core import binning
from gcbranch.fitting import goodness, intervals
from gcbranch.fitting.comparison import fixed
from gcbranch.fitting.prediction import Views, fitted_model
from gcbranch.fitting.question import Question, Row
from gcbranch.fitting.search import SAME, Search
from gcbranch.fitting.small_samples import SmallSamples
from gcbranch.fitting.surface import IMPOSSIBLE, Surface

Progress = Callable[[int, int], None] | None


def _tidied(search: Search) -> np.ndarray:
    """The best point, with what fits equally well put on its bound, or back to its given value."""
    surface, (least, x, _) = search.surface, search.best
    given = surface.question.model.by_path()
    home = surface.places(
        np.array([given.get(name.partition("[")[0], 1) for name in surface.names], float).clip(
            *surface.bounds
        )
    )
    for index in range(surface.free):
        for place in (home[index], *(end for end in (0, 1) if abs(x[index] - end) < 1e-6)):
            moved = np.where(np.arange(len(x)) == index, place, x)
            x = moved if surface.deviance(moved)[0] < least + 1e-6 else x
    return x


@np.errstate(all="ignore")
def _predictions(surface: Surface, x: np.ndarray) -> list[Row]:
    """For each whole day of the data's span or, if that is a single day, up to it."""
    question, seen = surface.question, surface.likelihood.views
    first = question.days[0] if len(question.days) > 1 else question.clock.start_day
    days = np.arange(math.floor(first), math.ceil(question.days[-1]) + 1)
    grid = np.meshgrid(
        range(len(question.conditions)), days[days >= question.clock.start_day], indexing="ij"
    )
    condition, day = (axis.ravel() for axis in grid)
    limits = [max(limit, key=list(limit).count) for limit in (seen.floor, seen.ceiling)]
    views = Views(condition, day, *(np.full(len(day), limit) for limit in limits))
    columns = surface.likelihood.bands(surface.predict(x, views), surface.values(x), day)
    return [
        {"day": int(day[i])}
        | {k: float(v[i, 0]) for k, v in columns.items()}
        | {"condition": question.conditions[own]}
        for i, own in enumerate(condition)
    ]


def estimate(question: Question, progress: Progress = None) -> Row:
    """The candidate's `summary`, its `tables`, its `models` by condition, and any `warnings`."""
    surface = Surface(question)
    search = Search(surface, progress)
    starts, count = search.explore(), len(surface.names)
    for _ in range(4):  # a profile may come upon a better optimum, and then all is done again
        converged, before = search.polish(), search.best.deviance
        if not converged:
            break
        small = SmallSamples(surface, search.best.x)
        rows, differences, count = intervals.intervals(search, small)
        if converged := search.best.deviance > before - SAME:
            break
    best, warnings = search.best, []
    if converged:
        p, worst = goodness.lack_of_fit(surface, best.x, small.slopes)
        if p < goodness.POOR:
            warnings.append(
                f"poor fit: it misses the {worst} by more than the mice differ (p = {p:.1g}),"
                " so do not rely on its estimates"
            )
    else:
        note = "the search did not settle; raise starts or max_iterations, or narrow the bounds"
        if best.deviance >= IMPOSSIBLE:
            note = "the model leaves no cells to measure on some day of the data, whatever its parameters"
        rows = [intervals.row(t, "not converged", note) for t in intervals.parameters(surface)]
        differences, p = [], math.nan
        warnings.append(f"not converged: {note}")
    warnings += [
        f"{row['parameter']}: {row['status']}: {row['note']}"
        for row in rows
        if row["status"] in ("not determined", "on bound")
    ]
    if getattr(question.model.mutation, "class_width", None) and question.data.affinities:
        warnings += filter(None, [binning.edge_warning(surface.predict(best.x).shares)])
    x, means = _tidied(search), goodness.by_condition(surface, best.x)
    summary: Row = {"aic": best.deviance + 2 * count, "log_likelihood": -best.deviance / 2}
    summary |= {"parameters": count} | goodness.errors(means) | {"converged": bool(converged)}
    summary["lack_of_fit_p"] = p
    summary["fit"] = "untested" if math.isnan(p) else "poor" if p < goodness.POOR else "adequate"
    summary["starts_at_best"] = sum(point.deviance < best.deviance + 5 * SAME for point in starts)
    summary |= {name: float(surface.values(x)[name][0]) for name in surface.likelihood.noise}
    values = surface.by_condition(x)
    models = {
        name: fitted_model(
            question.model, {path: float(v[i, 0]) for path, v in values.items()}
        ).to_dict()
        for i, name in enumerate(question.conditions)
    }
    tables = {"estimates": rows, "predictions": _predictions(surface, best.x), "conditions": means}
    tables |= {"differences": differences, "residuals": goodness.residuals(surface, best.x)}
    tables["fixed"] = fixed(question)
    return {"summary": summary, "tables": tables, "models": models, "warnings": warnings}


def held_out(question: Question, condition: int, progress: Progress = None) -> list[Row]:
    """The rows of conditions.csv for one condition, from a fit to the others.

    A number that only this condition could fix gets the mean of that parameter's others.
    """
    full, surface = Surface(question), Surface(question.without(condition))
    search = Search(surface, progress)
    search.explore()
    converged, x = search.polish(), full.start.copy()
    x[: full.free] = search.best.x[: full.free]
    for path, free in question.free.items():
        indices, known = (
            np.array(full.indices(path)),
            np.delete(free.weights, condition, 0).any(axis=0),
        )
        x[indices[~known]] = x[indices[known]].mean()
    rows = goodness.by_condition(full, x) if converged else []
    return [row for row in rows if row["condition"] == question.conditions[condition]]
