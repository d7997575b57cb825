"""A fit's free parameters, and how each varies between conditions."""

from itertools import pairwise
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from gcbranch.config.grid import resolve_class
from gcbranch.core import fields
from gcbranch.core.fields import Rule, Section, real
from gcbranch.core.model import FOUNDER_KEYS, KEYS, NUMERIC_KEYS, Model
from gcbranch.errors import InputError, suggest, within
from gcbranch.fitting.question import POOLED, Free
from gcbranch.limits import MAX_CAPACITY, MAX_POOLED, MAX_STEPS

BOUNDS = Rule(
    lambda value: value,
    {"type": "array", "items": {"type": ["number", "string"]}, "minItems": 2, "maxItems": 2},
)
#: For each condition in order, its values of the columns that parameters vary with.
Conditions = dict[str, dict[str, Any]]


class Varying(Section):
    """A free parameter that differs between conditions."""

    range: Annotated[Any, BOUNDS] = Field(description="The bounds, [low, high].")
    per: Annotated[str | None, fields.TEXT.optional()] = Field(
        None, description="`condition` or another column. A value is fitted for each of its labels."
    )
    follows: Annotated[str | None, fields.TEXT.optional()] = Field(
        None,
        alias="with",
        description="A column of numbers, such as a dose, that the parameter follows in straight lines.",
    )
    hold_reference: Annotated[bool, fields.FLAG] = Field(
        False,
        description="With `per`: the reference keeps the model's value, and the others are fitted.",
    )
    at: Annotated[tuple[float, ...] | None, real().many().optional()] = Field(
        None,
        description="That column's values at which it is fitted; by default the least and the greatest.",
    )
    scale: Annotated[str | None, fields.choice("linear", "log").optional()] = Field(
        None,
        description="The scale of that column; by default log if it spans over a factor of 50.",
    )


def columns(sections: list[Any], key: str) -> list[str]:
    """The columns that some `free` sections name under `per` or `with`."""
    given = [
        v.get(key)
        for free in sections
        if isinstance(free, dict)
        for v in free.values()
        if isinstance(v, dict)
    ]
    return sorted({name for name in given if isinstance(name, str)})


def _bounds(path: str, given: Any, model: Model) -> tuple[float, float]:
    key = path.rpartition(".")[2]
    if not fields.is_list(given) or len(given) != 2:
        raise InputError(f"expected bounds [low, high], found {fields.shown(given)}")
    rules = {"from": real(1, MAX_STEPS), "a_s": real(0, model.N), "z_0": real(1, 2**53)}
    rules |= {"a_0": rules["a_s"], "capacity": real(1, MAX_CAPACITY), POOLED: real(1, MAX_POOLED)}
    rule = rules.get(key) or KEYS[key][0]
    low, high = (rule.read(fields.number(resolve_class(key, end, model.N))) for end in given)
    if low >= high:
        raise InputError(f"the low bound, {low:g}, is not below the high one, {high:g}")
    return low, high


def _column(design: Conditions, name: str) -> list[Any]:
    if name == "condition" and any(design):
        return list(design)
    if not all(name in values for values in design.values()):
        raise InputError(
            f"the data have no column {name!r}; if it has another name, give that under `columns`"
        )
    return [values[name] for values in design.values()]


def _following(given: Varying, design: Conditions) -> tuple[list[str], np.ndarray]:
    with within("with"):
        values = np.array([fields.number(v) for v in _column(design, str(given.follows))])
        knots = np.unique(given.at or [values.min(), values.max()])
        if len(knots) < 2:
            raise InputError(f"{given.follows} needs at least two different values")
        places = np.r_[values, knots]
        least = abs(places[places != 0]).min()
        if given.scale == "log" and places.min() < 0:
            raise InputError(f"{given.follows} has values below 0, so it has no log")
    if given.scale == "log" or (
        not given.scale and places.min() >= 0 and places.max() > 50 * least
    ):
        places = np.log(np.maximum(places, least / 10))  # 0 lies a decade below the least
    hats = [
        np.interp(places[: len(values)], places[len(values) :], hat) for hat in np.eye(len(knots))
    ]
    return [f"{given.follows}={knot:g}" for knot in knots], np.transpose(hats)


def _free(path: str, given: Any, model: Model, design: Conditions) -> Free:
    if not isinstance(given, dict):
        return Free(*_bounds(path, given, model), [""], [[1.0]] * len(design))
    varying = Varying.read(given)
    with within("range"):
        free = _free(path, varying.range, model, design)
    if varying.follows:
        if varying.per:
            raise InputError("give `per` or `with`, not both")
        labels, weights = _following(varying, design)
    elif varying.at or varying.scale:
        raise InputError("`at` and `scale` need `with`")
    elif varying.per:
        with within("per"):
            values = [str(value) for value in _column(design, varying.per)]
        labels = list(dict.fromkeys(values))
        weights = np.equal.outer(values, labels)
        labels = labels if varying.per == "condition" else [f"{varying.per}={v}" for v in labels]
    else:
        return free
    if varying.hold_reference:
        value = model.by_path().get(path)
        if not varying.per or value is None or len(labels) < 2:
            raise InputError(
                "needs `per`, two conditions, and a value in `model`", "hold_reference"
            )
        free = free._replace(held=(value * weights[:, 0]).tolist())
        labels, weights = labels[1:], weights[:, 1:]
    return free._replace(labels=labels, weights=(1.0 * weights).tolist())


def fittable(model: Model) -> dict[str, Any]:
    """Its values by path, of the keys that can be free."""
    keys = (*NUMERIC_KEYS, *FOUNDER_KEYS, "from", "capacity")
    return {path: v for path, v in model.by_path().items() if path.rpartition(".")[2] in keys}


def read_free(given: dict[str, Any], model: Model, design: Conditions) -> dict[str, Free]:
    values = fittable(model) | {POOLED: 1}
    free = {}
    for path in sorted(path for path in given if given[path] is not None):
        with within(path):
            if path in FOUNDER_KEYS and path not in values:
                raise InputError("cannot be fitted where the model gives `founders`")
            if path in KEYS and path not in values:
                raise InputError("cannot be fitted; compare its values as candidates instead")
            if path not in values:
                raise InputError(
                    f"not a number in this model that can be fitted; {suggest(path, values)}"
                )
            if isinstance(values[path], tuple):
                raise InputError("is a list by class, and only single values can be fitted")
            free[path] = _free(path, given[path], model, design)
    spans = []
    competes = model.a_s_lead is not None or "a_s_lead" in free
    for index, entry in enumerate(model.entries):
        path = f"schedule.{index}.from"
        spans.append((path, *free.get(path, (entry.start, entry.start))[:2]))
        if path in free and set(entry.changes()) - set(NUMERIC_KEYS):
            cause = (
                "a change of rule or matrix cannot be timed by the fit; change r_s or r_mut there"
            )
            raise InputError(cause, path)
        if path in free and "a_s_lead" in entry.changes() and not competes:
            cause = "the start of competition cannot be timed by the fit; change r_s there"
            raise InputError(cause, path)
        competes = competes or "a_s_lead" in entry.changes()
    for (earlier, _, latest), (later, soonest, _) in pairwise(spans):
        if latest > soonest:
            cause = f"the bounds let {earlier} come after {later}"
            raise InputError(cause, earlier if earlier in free else later)
    return free
