"""Grids: the product of some values for each of some keys."""

import math
import re
from array import array
from collections.abc import Callable, Sequence
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from gcbranch.core import fields
from gcbranch.core.fields import Rule, Section
from gcbranch.core.grid import Axes, corners, model_at, points, size
from gcbranch.core.model import KEYS, SCHEDULE_KEYS, START, Model
from gcbranch.errors import InputError, within
from gcbranch.limits import MAX_POINTS

GRID_KEYS = [key for key in KEYS if key != "founders"]
CLASS_KEYS = ("a_0", "a_s")
_SHARE_OF_N = re.compile(r"(\d*\.?\d+)?\s*\*?\s*N(?:\s*/\s*([1-9]\d*))?")
_END = Rule(lambda value: value, {"type": ["number", "string"]})


class Range(Section):
    """Evenly spaced values, both ends included."""

    start: Annotated[Any, _END] = Field(alias="from", description="The first value.")
    to: Annotated[Any, _END] = Field(description="The last value.")
    num: Annotated[int | None, fields.whole(1, MAX_POINTS).optional()] = Field(
        None, description="How many values. Without it, every whole number is taken."
    )
    scale: Annotated[str, fields.choice("linear", "log")] = Field(
        "linear", description="The scale on which they are evenly spaced."
    )


def is_share(key: str, value: Any) -> bool:
    return key in CLASS_KEYS and isinstance(value, str) and "N" in value


def resolve_class(key: str, value: Any, N: int | None) -> Any:
    """Turn a class written as a share of N (`N`, `0.3N`, `N/2`) into the nearest class."""
    match = _SHARE_OF_N.fullmatch(value.strip()) if is_share(key, value) else None
    if not match:
        return value
    if N is None:
        raise InputError(f"{value!r} needs a single N, but the grid varies N")
    return math.floor(fields.number(match[1] or 1) * N / fields.number(match[2] or 1) + 0.5 + 1e-9)


def spaced(span: Range, read: Callable[[Any], Any]) -> "array[float]":
    ends = []
    for name, value in ("from", span.start), ("to", span.to):
        with within(name):
            ends.append(read(value))
    low, high = ends
    if not isinstance(low, int | float):
        raise InputError("these values are not numbers, so list them")
    if span.num is None and not isinstance(low, int):
        raise InputError("this key is required: the number of values", "num")
    num = span.num or abs(high - low) + 1
    if num > MAX_POINTS:
        raise InputError(f"{num:,} values are above the limit of {MAX_POINTS:,}")
    if span.scale == "log" and min(ends) <= 0:
        raise InputError("a log scale needs both ends above 0", "scale")
    values = (np.geomspace if span.scale == "log" else np.linspace)(low, high, num)
    # Dropping the last digits makes 0.1 + 0.2 the same point as a written 0.3.
    noise = 0 if span.scale == "log" else 1e-15 * max(abs(low), abs(high))
    values[abs(values) <= noise] = 0
    return array("d", (float(f"{value:.14g}") for value in map(float, values)))


def _axis(key: str, given: Any, N: int | None, load: Callable[[Any], Any]) -> Sequence[Any]:
    def read(value: Any) -> Any:
        if value is None:
            raise InputError(
                "a grid takes single values, not an empty value; to do without this key, write"
                " another experiment"
            )
        if fields.is_list(value) and key != "mutation":
            raise InputError(f"a grid takes single values, not {fields.shown(value)}")
        rule = START if key == "from" else KEYS[key][0]
        return rule.read(load(value) if key == "mutation" else resolve_class(key, value, N))

    if isinstance(given, dict) and key != "mutation":
        given = spaced(Range.read(given), read)
        if isinstance(read(given[0]), float) and np.diff(given).all():
            return given  # they differ, and lie between two checked ends
        given = list(given)
    given = list(given) if fields.is_list(given) else [given]
    if not given:
        raise InputError("the list is empty")
    values = [read(value) for value in given]
    distinct = list(dict.fromkeys(values))
    # Shares of a small N may well meet; anything else given twice is a slip.
    if len(distinct) < len(values) and not any(is_share(key, value) for value in given):
        first = next(i for i, (a, b) in enumerate(zip(values, [*distinct, None])) if a != b)
        raise InputError(f"{fields.shown(given[first])} repeats an earlier value")
    return distinct


def paths(section: Any) -> dict[str, Any]:
    """Keys with values, where `schedule[0].from` is spelt `schedule.0.from`."""
    return {re.sub(r"\[(\d+)\]", r".\1", str(k)): v for k, v in fields.mapping(section).items()}


def read_grid(section: Any, values: dict[str, Any], N: int, load: Callable[[Any], Any]) -> Axes:
    """Check a `grid:` over a model's `values`. `load` turns a `mutation` into a word or a matrix."""
    given, schedule = paths(section), values.get("schedule", ())
    entries = [
        i for i, e in enumerate(schedule if fields.is_list(schedule) else ()) if isinstance(e, dict)
    ]
    for key in set(given) & {"founders", "schedule"}:
        hint = (
            "name one, such as schedule.0.from"
            if key == "schedule"
            else "write an experiment for each"
        )
        raise InputError(f"a grid takes single values; {hint}", key)
    for key in given:
        if (entry := re.fullmatch(r"schedule\.(\d+)\..*", key)) and int(entry[1]) not in entries:
            raise InputError(f"the schedule has no entry {entry[1]}; they count from 0", key)
    scheduled = [f"schedule.{i}.{key}" for i in entries for key in ("from", *SCHEDULE_KEYS)]
    fields.check_keys(given, GRID_KEYS + scheduled)
    axes: Axes = {}
    for key in sorted(given):
        with within(key):
            axes[key] = _axis(key.rpartition(".")[2], given[key], None if "N" in given else N, load)
        if size(axes) > MAX_POINTS:
            raise InputError(f"{size(axes):,} points or more are above the limit of {MAX_POINTS:,}")
    return axes


def check_every_point(values: dict[str, Any], axes: Axes) -> Model:
    """Validate the hardest points, which vouch for the rest; return the one with the largest N."""
    hardest = {
        key: axis if key.endswith(("N", "from", "mutation")) else axis[-1:]
        for key, axis in corners(axes).items()
    }
    try:
        return [model_at(values, point) for point in points(hardest)][-1]
    except InputError as error:
        if (path := ".".join(map(str, error.place))) in axes:
            raise InputError(error.cause, "grid", path) from None
        raise InputError(error.cause, "model", *error.place) from None
