"""Grids: the product of some values for each of some keys."""

import math
from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

import numpy as np

from gcbranch.core.model import Model, override
from gcbranch.core.mutation import MutationMatrix
from gcbranch.core.process import STRUCTURAL_KEYS, Process

#: Values by key. Keys are in sorted order, and the last varies fastest from point to point.
Axes = dict[str, Sequence[Any]]
UNBATCHED_KEYS = (*STRUCTURAL_KEYS, "mutations_at_once", ".from")  # each value has its own Process
CACHE_FRIENDLY = 2**15  # numbers in one array of a step
MOST_RESULTS = 2**22  # numbers in one array of results


def size(axes: Axes) -> int:
    return math.prod(map(len, axes.values()))


def points(axes: Axes) -> Iterator[dict[str, Any]]:
    return (dict(zip(axes, values)) for values in product(*axes.values()))


def model_at(values: dict[str, Any], point: dict[str, Any]) -> Model:
    """A point's keys are the model's, or `schedule.I.KEY` for entry I."""
    values = override(values, {key: v for key, v in point.items() if "." not in key})
    for path in [key for key in point if "." in key]:
        _, index, key = path.split(".")
        entries = values["schedule"] = list(values["schedule"])
        entries[int(index)] = entries[int(index)] | {key: point[path]}
    return Model(**values)


def fixed_values(model: Model, axes: Axes) -> dict[str, Any]:
    """The values of a point's model that the grid does not vary."""
    values = {key: value for key, value in model.to_dict().items() if key not in axes}
    values["schedule"] = [
        {key: value for key, value in entry.items() if f"schedule.{index}.{key}" not in axes}
        for index, entry in enumerate(values["schedule"])
    ]
    return values


def corners(axes: Axes) -> Axes:
    """The least and the greatest number of each key, and all its words and matrices."""
    return {key: sorted({min(a), max(a)}) if is_numeric(a) else a for key, a in axes.items()}


def is_numeric(axis: Sequence[Any]) -> bool:
    return isinstance(axis[0], int | float)


def labels(axes: Axes) -> Axes:
    """The values as tables show them: a matrix by its name."""
    return {
        key: a if is_numeric(a) else [getattr(v, "name", v) for v in a] for key, a in axes.items()
    }


def identity(value: Any) -> str:
    """Text that tells a grid value from any other."""
    return value.digest if isinstance(value, MutationMatrix) else str(value)


def processes(
    values: dict[str, Any], axes: Axes, times: int
) -> Iterator[tuple[np.ndarray, Process]]:
    """Each point of the grid once, as (point numbers, their Process)."""
    shared = {key: axis for key, axis in axes.items() if key.endswith(UNBATCHED_KEYS)}
    varied = {key: axis for key, axis in axes.items() if key not in shared}
    numbers = np.arange(size(axes)).reshape([len(axis) for axis in axes.values()])
    order = [list(axes).index(key) for key in (*shared, *varied)]
    groups = numbers.transpose(order).reshape(size(shared), -1)
    columns = dict(zip(varied, (m.ravel() for m in np.meshgrid(*varied.values(), indexing="ij"))))
    for structure, group in zip(points(shared), groups):
        model = model_at(values, structure | {key: axis[0] for key, axis in varied.items()})
        width = Process(model).width
        most = min(max(CACHE_FRIENDLY // width, 64), MOST_RESULTS // max(width, times * model.N))
        for start in range(0, len(group), max(most, 1)):
            part = slice(start, start + max(most, 1))
            yield group[part], Process(model, {key: c[part] for key, c in columns.items()})
