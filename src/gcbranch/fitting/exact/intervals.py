"""Say of each parameter, and each difference between conditions, only what the data support."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from gcbranch.core.model import RATE_KEYS
from gcbranch.fitting.question import Question, Row
from gcbranch.fitting.search import Search
from gcbranch.fitting.small_samples import LEVEL, Freedom, SmallSamples
from gcbranch.fitting.surface import Quantity, Surface, slope

ON_BOUND = 1e-4  # of the way between the bounds
ALL_PAIRS = 4  # with more conditions, each is compared with the reference alone
NO_EFFECT = "it has no effect on what was measured"


class Target(NamedTuple):
    """Something to give an interval for. `value` turns the quantity into the user's units."""

    name: str
    quantity: Quantity
    ends: tuple[float, float]
    value: Callable[[float], float]
    condition: str = ""


def parameters(surface: Surface) -> list[Target]:
    def target(index: int, label: str) -> Target:
        def value(place: float) -> float:
            return float(surface.numbers(np.full(len(surface.names), place))[index, 0])

        return Target(surface.names[index], lambda x: np.atleast_1d(x[index]), (0, 1), value, label)

    labels = [label for free in surface.question.free.values() for label in free.labels]
    return [target(index, label) for index, label in enumerate(labels)]


def _differences(surface: Surface, path: str) -> dict[tuple[str, str], Target]:
    """By condition and reference."""
    free, indices = surface.question.free[path], surface.indices(path)
    span, count = free.high - free.low, len(indices)

    def target(a: int, b: int) -> Target:
        def difference(x: np.ndarray) -> np.ndarray:
            numbers = surface.numbers(x)
            return (numbers[indices[b]] - numbers[indices[a]]) / span

        return Target(f"{path} {b} - {a}", difference, (-1, 1), lambda share: share * span)

    pairs = [(a, b) for a, b in combinations(range(count), 2) if a == 0 or count <= ALL_PAIRS]
    return {(free.labels[b], free.labels[a]): target(a, b) for a, b in pairs}


def _growth_factors(surface: Surface, undetermined: set[str]) -> Iterator[Target]:
    """For each phase of the main model whose rates sizes cannot separate, their product."""
    question, model = surface.question, surface.question.model
    sources = {key: (key, getattr(model, key)) for key in (*RATE_KEYS, "selection", "recycling")}
    for index, changes in enumerate([{}, *(entry.changes() for entry in model.entries)]):
        prefix = f"schedule.{index - 1}." if index else ""
        sources |= {key: (prefix + key, value) for key, value in changes.items()}
        rates = dict(sources[key] for key in RATE_KEYS)
        main = sources["selection"][1] == "both" and not sources["recycling"][1]
        by_class = any(isinstance(value, tuple) for value in rates.values())
        if (
            not main
            or sources["recycling"][0] in question.free
            or by_class
            or undetermined.isdisjoint(rates)
        ):
            continue
        varies = any(len(surface.indices(path)) > 1 for path in rates)
        for condition, label in enumerate(question.conditions if varies else [""]):

            def factor(x: np.ndarray, rates: Row = rates, condition: int = condition) -> np.ndarray:
                free = {path: v[condition] for path, v in surface.by_condition(x).items()}
                r_d, r_div, r_s = ((rates | free)[path] for path in rates)
                return (1 - r_d) * (1 + r_div) * (1 - r_s)

            rising = 1.0 * (slope(factor, np.full(len(surface.names), 0.5)) > 0)
            name = f"{prefix}growth_factor" + (f"[{label}]" if label else "")
            yield Target(name, factor, (factor(1 - rising)[0], factor(rising)[0]), float, label)


def meaning(question: Question, name: str, value: float) -> str:
    """A fitted value in the data's own terms."""
    key, scale, clock = (
        name.partition("[")[0].rpartition(".")[2],
        question.class_values,
        question.clock,
    )
    step = scale[1] - scale[0]
    if key == "from":
        return f"the change comes on day {clock.day(value - 1):.3g}"
    if key == "growth_factor":
        return "(1−r_d)(1+r_div)(1−r_s), the growth in a step"
    meanings = {
        "a_0": f"the founders' mean affinity is {scale[0] + value * step:.3g}",
        "a_0_sd": f"an SD of {abs(value * step):.3g} in affinity",
        "a_s": f"half the cells pass at affinity {scale[0] + (value + 0.5) * step:.3g}",
        "a_s_drift": f"the threshold moves by {value * step * 24 / clock.hours_per_step:+.3g} a day",
        "a_s_ceiling": f"no benefit beyond affinity {scale[0] + value * step:.3g}",
        "a_s_width": f"a width of {abs(value * step):.3g} in affinity",
    }
    return meanings.get(key, "") if question.data.affinities else ""


def row(target: Target, status: str, note: str, *found: float | None) -> Row:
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
        "condition": target.condition,
    }


def _judged(search: Search, target: Target, lower: float | None, upper: float | None) -> Row:
    at = float(target.quantity(search.best.x)[0])
    if lower is None and upper is None:
        return row(target, "not determined", "every value within the bounds fits about as well")
    for end, side in zip(target.ends, ("lower", "upper")):
        if abs(at - end) < ON_BOUND * (target.ends[1] - target.ends[0]):
            note = f"the best fit lies on the {side} bound, so only the other limit is known"
            return row(
                target,
                "on bound",
                note,
                None,
                *((None, upper) if side == "lower" else (lower, None)),
            )
    meant = meaning(search.surface.question, target.name, target.value(at))
    if lower is None or upper is None:
        note = f"the data allow values all the way to the {'lower' if lower is None else 'upper'} bound"
        return row(target, "one-sided", "; ".join(filter(None, [note, meant])), at, lower, upper)
    return row(target, "ok", meant, at, lower, upper)


def _rise_if_shared(search: Search, path: str) -> float:
    """How much worse the best fit is when all conditions have one value of a parameter."""
    full, question = search.surface, search.surface.question
    free = question.free | {path: question.free[path].shared()}
    own = Search(Surface(replace(question, free=free, starts=2)), None)
    x, indices = search.best.x.copy(), full.indices(path)
    x[indices[0]] = x[indices].mean()
    own.descend(np.delete(x, indices[1:]))
    own.explore()
    own.polish()
    return own.best.deviance - search.best.deviance


def intervals(search: Search, small: SmallSamples) -> tuple[list[Row], list[Row], int]:
    """The rows of estimates.csv and differences.csv, and how many numbers the data can tell apart."""
    surface, x = search.surface, search.best.x
    blind, targets, rows = surface.blind_directions(x), parameters(surface), {}
    for target, ties in zip(targets, abs(blind @ blind.T) > 1e-5):
        others = [other.name for other, tie in zip(targets, ties) if tie and other is not target]
        if ties.any():
            note = f"the data fix only a combination with {', '.join(others)}"
            rows[target.name] = row(target, "not determined", note if others else NO_EFFECT)
    undetermined = {name.partition("[")[0] for name in rows}
    targets += _growth_factors(surface, undetermined) if surface.question.data.sizes else []
    compared = {path: _differences(surface, path) for path in surface.question.free}
    every = targets + [target for pairs in compared.values() for target in pairs.values()]
    freedom = {target.name: small.freedom(slope(target.quantity, x)) for target in every}
    for target in every:
        if freedom[target.name].residual < 0.5:
            note = "there are too few mice to tell it from their scatter"
            rows.setdefault(target.name, row(target, "not determined", note))

    # One profile may open up a valley that widens another, which is then walked again.
    limits: dict[str, list[float | None]] = {}
    search.learn_shape()
    for target in [target for target in every if target.name not in rows] * 3:
        cut = freedom[target.name].cut()
        if target.name not in limits or search.beyond(target.quantity, limits[target.name], cut):
            limits[target.name] = [search.limit(target.quantity, end, cut) for end in target.ends]
    rows |= {t.name: _judged(search, t, *limits[t.name]) for t in every if t.name in limits}

    differences = []
    for path, pairs in compared.items():
        known = [
            freedom[t.name] for t in pairs.values() if rows[t.name]["status"] != "not determined"
        ]
        p = math.nan
        if known:
            typical = Freedom(*np.median(known, axis=0))
            p = typical.p_value(_rise_if_shared(search, path), len(surface.indices(path)) - 1)
        for (condition, reference), target in pairs.items():
            own = rows[target.name]
            differences.append(
                {"parameter": path, "condition": condition, "reference": reference}
                | {"difference": own["estimate"], "lower": own["lower"], "upper": own["upper"]}
                | {
                    "status": own["status"],
                    "p_value": p,
                    "differs": p < 1 - LEVEL if known else None,
                }
            )
    return (
        [rows[target.name] for target in targets],
        differences,
        len(surface.names) - blind.shape[1],
    )
