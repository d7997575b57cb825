"""Say of each parameter, and each difference between conditions, only what the data support."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from gcbranch.core.model import RATE_KEYS
from gcbranch.fitting.answer import Difference, Estimate, Status
from gcbranch.fitting.likelihood.search import Search
from gcbranch.fitting.likelihood.small_samples import Freedom, SmallSamples
from gcbranch.fitting.likelihood.surface import ON_BOUND, Quantity, Surface, slope
from gcbranch.fitting.models import meaning
from gcbranch.fitting.statuses import LEVEL, Judged, compared_pairs, judge
from gcbranch.observables.base import Trait

LEAST_FREEDOM = 0.5
PASSES = 3  # over the profiles
TOO_FEW_MICE = "there are too few mice to tell it from their scatter"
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
        def value(unit: float) -> float:
            return float(surface.values(np.full(len(surface.names), unit))[index, 0])

        return Target(surface.names[index], lambda x: np.atleast_1d(x[index]), (0, 1), value, label)

    return [target(index, label) for index, label in enumerate(surface.labels)]


def _differences(surface: Surface, path: str) -> dict[tuple[str, str], Target]:
    """By condition and reference."""
    free, indices = surface.question.free[path], surface.indices(path)
    span, count = free.high - free.low, len(indices)

    def target(a: int, b: int) -> Target:
        def difference(x: np.ndarray) -> np.ndarray:
            values = surface.values(x)
            return (values[indices[b]] - values[indices[a]]) / span

        return Target(f"{path} {b} - {a}", difference, (-1, 1), lambda share: share * span)

    return {(free.labels[b], free.labels[a]): target(a, b) for a, b in compared_pairs(count)}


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

            def factor(
                x: np.ndarray, rates: dict[str, Any] = rates, condition: int = condition
            ) -> np.ndarray:
                free = {path: v[condition] for path, v in surface.by_condition(x).items()}
                r_d, r_div, r_s = ((rates | free)[path] for path in rates)
                return (1 - r_d) * (1 + r_div) * (1 - r_s)

            rising = 1.0 * (slope(factor, np.full(len(surface.names), 0.5)) > 0)
            name = f"{prefix}growth_factor" + (f"[{label}]" if label else "")
            yield Target(name, factor, (factor(1 - rising)[0], factor(rising)[0]), float, label)


def _row(target: Target, judged: Judged) -> Estimate:
    low, high = (float(f"{target.value(end):.12g}") for end in target.ends)
    return Estimate(
        parameter=target.name, **judged._asdict(), min=low, max=high, condition=target.condition
    )


def _judged(search: Search, target: Target, lower: float | None, upper: float | None) -> Judged:
    at, span = float(target.quantity(search.best.x)[0]), target.ends[1] - target.ends[0]
    pressed = [
        side
        for end, side in zip(target.ends, ("lower", "upper"))
        if abs(at - end) < ON_BOUND * span
    ]
    return judge(
        target.value(at),
        None if lower is None else target.value(lower),
        None if upper is None else target.value(upper),
        pressed[0] if pressed else None,
        meaning(search.surface.question, target.name, target.value(at)),
    )


def _rise_if_shared(search: Search, path: str) -> float:
    """How much worse the best fit is when all conditions have one value of a parameter."""
    full, question = search.surface, search.surface.question
    free = question.free | {path: question.free[path].shared()}
    shared = Search(Surface(replace(question, free=free, starts=2)), None)
    x, indices = search.best.x.copy(), full.indices(path)
    x[indices[0]] = x[indices].mean()
    shared.descend(np.delete(x, indices[1:]))
    shared.explore()
    shared.polish()
    return shared.best.deviance - search.best.deviance


class Intervals(NamedTuple):
    estimates: list[Estimate]
    differences: list[Difference]
    parameters: int  # how many the data can tell apart


def not_converged(surface: Surface, note: str) -> Intervals:
    rows = [_row(target, Judged(Status.NOT_CONVERGED, note)) for target in parameters(surface)]
    return Intervals(estimates=rows, differences=[], parameters=len(surface.names))


def _blind(targets: list[Target], directions: np.ndarray) -> dict[str, Judged]:
    """The parameters that can move without changing any prediction."""
    blind = {}
    for target, ties in zip(targets, abs(directions @ directions.T) > 1e-5):
        others = [other.name for other, tie in zip(targets, ties) if tie and other is not target]
        if ties.any():
            note = f"the data fix only a combination with {', '.join(others)}"
            blind[target.name] = Judged(Status.NOT_DETERMINED, note if others else NO_EFFECT)
    return blind


def _profiled(
    search: Search, targets: list[Target], freedom: dict[str, Freedom]
) -> dict[str, Judged]:
    """One profile may open up a valley that widens another, which is then walked again."""
    limits: dict[str, list[float | None]] = {}
    search.learn_shape()
    for target in targets * PASSES:
        cut = freedom[target.name].cut()
        if target.name not in limits or search.beyond(target.quantity, limits[target.name], cut):
            limits[target.name] = [search.limit(target.quantity, end, cut) for end in target.ends]
    return {target.name: _judged(search, target, *limits[target.name]) for target in targets}


def _p_value(search: Search, path: str, known: list[Freedom]) -> float:
    """That a parameter is the same in all conditions."""
    if not known:
        return math.nan
    constraints = len(search.surface.indices(path)) - 1
    return Freedom(*np.median(known, axis=0)).p_value(_rise_if_shared(search, path), constraints)


def intervals(search: Search, small: SmallSamples) -> Intervals:
    surface, x = search.surface, search.best.x
    blind, targets = surface.blind_directions(x), parameters(surface)
    judged = _blind(targets, blind)
    if surface.question.data.tells(Trait.SIZE):
        targets += _growth_factors(
            surface, undetermined={name.partition("[")[0] for name in judged}
        )
    compared = {path: _differences(surface, path) for path in surface.question.free}
    every = targets + [target for pairs in compared.values() for target in pairs.values()]
    freedom = {target.name: small.freedom(slope(target.quantity, x)) for target in every}
    for target in every:
        if freedom[target.name].residual < LEAST_FREEDOM:
            judged.setdefault(target.name, Judged(Status.NOT_DETERMINED, TOO_FEW_MICE))
    judged |= _profiled(search, [target for target in every if target.name not in judged], freedom)

    differences = []
    for path, pairs in compared.items():
        known = [
            t.name for t in pairs.values() if judged[t.name].status is not Status.NOT_DETERMINED
        ]
        p = _p_value(search, path, [freedom[name] for name in known])
        differences += [
            Difference(
                parameter=path,
                condition=condition,
                reference=reference,
                difference=judged[target.name].estimate,
                lower=judged[target.name].lower,
                upper=judged[target.name].upper,
                status=judged[target.name].status,
                p_value=p,
                differs=p < 1 - LEVEL if known else None,
            )
            for (condition, reference), target in pairs.items()
        ]
    return Intervals(
        estimates=[_row(target, judged[target.name]) for target in targets],
        differences=differences,
        parameters=len(surface.names) - blind.shape[1],
    )
