"""Grids: the product of some values for each of some keys."""

import math
import re
from collections.abc import Callable
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from gcbranch.core import fields
from gcbranch.core.fields import Rule, Section
from gcbranch.core.grid import Axes, identity, model_at, points, size  # noqa
from gcbranch.core.model import KEYS, Model
from gcbranch.errors import InputError, within
from gcbranch.limits import MAX_POINTS

GRID_KEYS = [key for key in KEYS if key != "founders"]
CLASS_KEYS = ("a_0", "a_s")
_SHARE_OF_N = re.compile(r"(\d*\.?\d+)?\s*\*?\s*N(?:\s*/\s*([1-9]\d*))?")
_END = Rule(lambda value: value, {"type": ["number", "string"]})


class Range(Section):
    """Evenly spaced values, both ends included."""

    start: Annotated[Any, _END] = Field(alias="from")
    to: Annotated[Any, _END]
    num: Annotated[int | None, fields.whole(1, MAX_POINTS).optional()] = None
    scale: Annotated[str, fields.choice("linear", "log")] = "linear"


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


def spaced(span: Range, read: Callable[[Any], Any]) -> list[float]:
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
    return [float(f"{value:.14g}") if abs(value) > noise else 0.0 for value in values.tolist()]


def _axis(key: str, given: Any, N: int | None, load: Callable[[Any], Any]) -> list[Any]:
    def read(value: Any) -> Any:
        if value is None or (fields.is_list(value) and key != "mutation"):
            raise InputError(f"a grid takes single values, not {fields.shown(value)}")
        return KEYS[key][0].read(load(value) if key == "mutation" else resolve_class(key, value, N))

    if isinstance(given, dict) and key != "mutation":
        given = spaced(Range.read(given), read)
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


def read_grid(section: Any, N: int, load: Callable[[Any], Any]) -> Axes:
    """Check a `grid:` section. `load` turns a value of `mutation` into a word or a matrix."""
    given = fields.mapping(section)
    for key in set(given) & {"founders", "schedule"}:
        raise InputError("a grid takes single-valued keys only; write an experiment for each", key)
    fields.check_keys(given, GRID_KEYS)
    axes: Axes = {}
    for key in sorted(given):
        with within(key):
            axes[key] = _axis(key, given[key], None if "N" in given else N, load)
        if size(axes) > MAX_POINTS:
            raise InputError(f"{size(axes):,} points or more are above the limit of {MAX_POINTS:,}")
    return axes


def check_every_point(values: dict[str, Any], axes: Axes) -> Model:
    """Validate the hardest points, which vouch for the rest; return the one with the largest N."""
    hardest = {key: [max(axis)] if key != "mutation" else axis for key, axis in axes.items()}
    if "N" in axes:
        hardest["N"] = [min(axes["N"]), max(axes["N"])]
    try:
        return [model_at(values, point) for point in points(hardest)][-1]
    except InputError as error:
        section = "grid" if error.place and error.place[0] in axes else "model"
        raise InputError(error.cause, section, *error.place) from None
