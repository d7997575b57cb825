"""Fit one candidate, and say of each parameter only what the data support."""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from gcbranch.core import binning
from gcbranch.core.model import RATE_KEYS, Model
from gcbranch.fitting.prediction import fitted_model
from gcbranch.fitting.question import Question
from gcbranch.fitting.search import SAME, Quantity, Search, slope
from gcbranch.fitting.surface import IMPOSSIBLE, Surface

LEVEL = 0.95
ON_BOUND = 1e-4  # of the way between the bounds
NO_EFFECT = "it has no effect on what was measured"
Row = dict[str, Any]


class Answer(NamedTuple):
    model: Model
    summary: Row
    estimates: list[Row]
    predictions: list[Row]
    warnings: list[str]


class Target(NamedTuple):
    """Something to give an interval for. `value` turns the quantity into the user's units."""

    name: str
    quantity: Quantity
    ends: tuple[float, float]
    value: Callable[[float], float]


def _parameter(surface: Surface, index: int) -> Target:
    name = surface.names[index]

    def value(place: float) -> float:
        return float(surface.values(np.full(len(surface.names), place))[name][0])

    return Target(name, lambda x: np.atleast_1d(x[index]), (0, 1), value)


def _growth_factors(surface: Surface, undetermined: set[str]) -> Iterator[Target]:
    """For each phase of the main model whose rates sizes cannot separate, their product."""
    model = surface.question.model
    sources = {key: (key, getattr(model, key)) for key in (*RATE_KEYS, "selection", "recycling")}
    for index, changes in enumerate([{}, *(entry.changes() for entry in model.entries)]):
        prefix = f"schedule.{index - 1}." if index else ""
        sources |= {key: (prefix + key, value) for key, value in changes.items()}
        rates = [sources[key] for key in RATE_KEYS]
        main = sources["selection"][1] == "both" and not sources["recycling"][1]
        if not main or sources["recycling"][0] in surface.names:
            continue
        if any(isinstance(v, tuple) for _, v in rates) or undetermined.isdisjoint(
            p for p, _ in rates
        ):
            continue

        def factor(x: np.ndarray, rates: list[tuple[str, float]] = rates) -> np.ndarray:
            values = surface.values(x)
            r_d, r_div, r_s = (values.get(path, fixed) for path, fixed in rates)
            return (1 - r_d) * (1 + r_div) * (1 - r_s) + 0 * x[0]

        rising = 1.0 * (slope(factor, np.full(len(surface.names), 0.5)) > 0)
        yield Target(
            f"{prefix}growth_factor", factor, (factor(1 - rising)[0], factor(rising)[0]), float
        )


def _meaning(question: Question, name: str, value: float) -> str:
    """A fitted value in the data's own terms."""
    key, scale, clock = name.rpartition(".")[2], question.class_values, question.clock
    step = scale[1] - scale[0]
    if key == "from":
        return f"the change comes on day {clock.day(value - 1):.3g}"
    if key == "growth_factor":
        return "(1−r_d)(1+r_div)(1−r_s), the growth in a step"
    meanings = {
        "a_s": f"half the cells pass at affinity {scale[0] + (value + 0.5) * step:.3g}",
        "a_s_drift": f"the threshold moves by {value * step * 24 / clock.hours_per_step:+.3g} a day",
        "a_s_width": f"a width of {abs(value * step):.3g} in affinity",
    }
    return meanings.get(key, "") if question.affinities else ""


def _row(target: Target, status: str, note: str, *found: float | None) -> Row:
    estimate, lower, upper = (
        math.nan if x is None else target.value(x) for x in found or [None] * 3
    )
    low, high = (float(f"{target.value(end):.12g}") for end in target.ends)
    numbers = {"estimate": estimate, "lower": lower, "upper": upper}
    return {
        "parameter": target.name,
        **numbers,
        "status": status,
        "min": low,
        "max": high,
        "note": note,
    }


def _intervals(search: Search, targets: list[Target], cut: float) -> dict[str, Row]:
    """One profile may open up a valley that widens another, which is then walked again."""
    limits: dict[str, list[float | None]] = {}
    for target in targets * 3:
        if target.name not in limits or search.beyond(target.quantity, limits[target.name], cut):
            limits[target.name] = [search.limit(target.quantity, end, cut) for end in target.ends]
    return {target.name: _judged(search, target, *limits[target.name]) for target in targets}


def _judged(search: Search, target: Target, lower: float | None, upper: float | None) -> Row:
    at = float(target.quantity(search.best.x)[0])
    if lower is None and upper is None:
        return _row(target, "not determined", "every value within the bounds fits about as well")
    for end, side in zip(target.ends, ("lower", "upper")):
        if abs(at - end) < ON_BOUND * (target.ends[1] - target.ends[0]):
            note = f"the best fit lies on the {side} bound, so only the other limit is known"
            return _row(
                target,
                "on bound",
                note,
                None,
                *((None, upper) if side == "lower" else (lower, None)),
            )
    meaning = _meaning(search.surface.question, target.name, target.value(at))
    if lower is None or upper is None:
        note = f"the data allow values all the way to the {'lower' if lower is None else 'upper'} bound"
        return _row(target, "one-sided", "; ".join(filter(None, [note, meaning])), at, lower, upper)
    return _row(target, "ok", meaning, at, lower, upper)


def _estimates(search: Search) -> tuple[list[Row], int]:
    """The rows of estimates.csv, and the number of parameters that the data can tell apart."""
    surface = search.surface
    blind = surface.blind_directions(search.best.x) if surface.free else np.empty((0, 0))
    count, n = len(surface.names) - blind.shape[1], surface.observations
    targets = [_parameter(surface, index) for index in range(surface.free)]
    if n <= count:
        note = f"{n} independent observations cannot fix {count} parameters"
        return [_row(target, "not determined", note) for target in targets], count
    # The likelihood-ratio test's threshold for a linear model, which widens small samples' intervals.
    cut = n * math.log1p(special.fdtri(1, n - count, LEVEL) / (n - count))
    tied = abs(blind @ blind.T) > 1e-5
    rows = {}
    for target, ties in zip(targets, tied):
        others = [other.name for other, tie in zip(targets, ties) if tie and other is not target]
        if ties.any():
            note = f"the data fix only a combination with {', '.join(others)}"
            rows[target.name] = _row(target, "not determined", note if others else NO_EFFECT)
    targets += _growth_factors(surface, set(rows)) if surface.question.sizes else []
    rows |= _intervals(search, [target for target in targets if target.name not in rows], cut)
    return [rows[target.name] for target in targets], count


def _tidied(search: Search) -> np.ndarray:
    """The best point, with what fits equally well put on its bound, or back to its given value."""
    surface, (least, x, _) = search.surface, search.best
    given = surface.question.model.by_path()
    home = surface.places(
        np.array([given.get(name, 1) for name in surface.names], float).clip(*surface.bounds)
    )
    for index in range(surface.free):
        for place in (home[index], *(end for end in (0, 1) if abs(x[index] - end) < 1e-6)):
            moved = np.where(np.arange(len(x)) == index, place, x)
            x = moved if surface.deviance(moved)[0] < least + 1e-6 else x
    return x


def _predictions(surface: Surface, x: np.ndarray) -> list[Row]:
    days = np.arange(math.floor(surface.days[0]), math.ceil(surface.days[-1]) + 1)
    days = days[days >= surface.question.clock.start_day]
    prediction = surface.predict(x, days)
    columns = dict.fromkeys(("mean", "sd"), np.full(len(days), np.nan))
    with np.errstate(all="ignore"):
        for part in surface.parts:
            columns |= part.bands(prediction, surface.values(x))
    rows = np.column_stack(list(columns.values())).tolist()
    return [{"day": day} | dict(zip(columns, row)) for day, row in zip(days.tolist(), rows)]


def estimate(question: Question, progress: Callable[[int, int], None] | None = None) -> Answer:
    surface = Surface(question)
    search = Search(surface, progress)
    starts = search.explore()
    count = len(surface.names)
    for _ in range(4):  # a profile may come upon a better optimum, and then all is done again
        converged, before = search.polish(), search.best.deviance
        if not converged:
            break
        rows, count = _estimates(search)
        if converged := search.best.deviance > before - SAME:
            break
    best = search.best
    warnings = []
    if not converged:
        note = "the search did not settle; raise starts or max_iterations, or narrow the bounds"
        if best.deviance >= IMPOSSIBLE:
            note = "the model leaves no cells on some day of the data, whatever its parameters"
        rows = [_row(_parameter(surface, i), "not converged", note) for i in range(surface.free)]
        warnings.append(f"not converged: {note}")
    warnings += [
        f"{row['parameter']}: {row['status']}: {row['note']}"
        for row in rows
        if row["status"] in ("not determined", "on bound")
    ]
    values = {name: float(value[0]) for name, value in surface.values(_tidied(search)).items()}
    prediction = surface.predict(best.x)
    if getattr(question.model.mutation, "class_width", None) and question.affinities:
        warnings += filter(None, [binning.edge_warning(prediction.shares)])
    summary: Row = {
        "aic": best.deviance + 2 * count,
        "log_likelihood": -best.deviance / 2,
        "parameters": count,
    }
    with np.errstate(all="ignore"):
        for part in surface.parts:
            summary |= part.error(prediction)
    summary["converged"] = bool(converged)
    summary["starts_at_best"] = sum(point.deviance < best.deviance + 5 * SAME for point in starts)
    summary |= {name: values[name] for name in surface.names[surface.free :]}
    model = fitted_model(question.model, {name: values[name] for name in question.free})
    return Answer(model, summary, rows, _predictions(surface, best.x), warnings)
