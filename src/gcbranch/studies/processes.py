"""Turn a grid into batches that the exact engine takes whole."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from gcbranch.core.process import STRUCTURAL_KEYS, Process
from gcbranch.studies import grid
from gcbranch.studies.grid import Axes

CACHE_FRIENDLY = 2**15  # numbers in one array of a step
MOST_RESULTS = 2**22  # numbers in one array of results


def processes(
    values: dict[str, Any], axes: Axes, times: int
) -> Iterator[tuple[np.ndarray, Process]]:
    """Each point of the grid once, as (point numbers, their Process)."""
    shared = {key: axis for key, axis in axes.items() if key in STRUCTURAL_KEYS}
    varied = {key: axis for key, axis in axes.items() if key not in shared}
    numbers = np.arange(grid.size(axes)).reshape([len(axis) for axis in axes.values()])
    order = [list(axes).index(key) for key in (*shared, *varied)]
    groups = numbers.transpose(order).reshape(grid.size(shared), -1)
    columns = dict(zip(varied, (m.ravel() for m in np.meshgrid(*varied.values(), indexing="ij"))))
    for structure, group in zip(grid.points(shared), groups):
        model = grid.model_at(values, structure | {key: axis[0] for key, axis in varied.items()})
        width = Process(model).width
        size = min(max(CACHE_FRIENDLY // width, 64), MOST_RESULTS // max(width, times * model.N))
        for start in range(0, len(group), max(size, 1)):
            part = slice(start, start + max(size, 1))
            yield group[part], Process(model, {key: c[part] for key, c in columns.items()})
