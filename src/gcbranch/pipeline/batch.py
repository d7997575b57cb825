"""A job's view of its batch of points, and the rows that it writes for them."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from typing import Any

import numpy as np

from gcbranch.core import grid
from gcbranch.core.model import Model
from gcbranch.core.mutation import Changes, Effects, MutationMatrix
from gcbranch.errors import at_point
from gcbranch.pipeline import batch_file
from gcbranch.pipeline.batch_file import BatchWriter
from gcbranch.pipeline.cells import cell
from gcbranch.pipeline.job import Job

ROWS_AT_ONCE = 20_000


def thaw(job: Job, value: Any) -> Any:
    """A part of a specification, with its matrices loaded."""
    if isinstance(value, list):
        return [thaw(job, item) for item in value]
    if not isinstance(value, dict):
        return value
    if "matrix" in value:
        entries = np.load(job.matrix_path(value["matrix"]))
        matrix = MutationMatrix(entries, class_width=value["class_width"])
        changes = value["changes"] and Changes(*value["changes"])
        return matrix.extend(
            value["lethal"], changes, value["effects"] and Effects(*value["effects"])
        )
    return {key: thaw(job, item) for key, item in value.items()}


class Batch:
    def __init__(self, job: Job) -> None:
        self._job = job
        self.values, self.axes = thaw(job, job.spec["model"]), thaw(job, job.spec["grid"])
        self.size = grid.size(self.axes)

    def writing(self) -> AbstractContextManager[BatchWriter]:
        axes = {key: list(map(grid.identity, axis)) for key, axis in self.axes.items()}
        return batch_file.writing(self._job.output(), axes)

    def each(self, compute: Callable[[int, Model], None]) -> None:
        for number, point in enumerate(grid.points(self.axes)):
            with at_point(point):
                compute(number, grid.model_at(self.values, point))


def _cells(values: np.ndarray) -> list[str]:
    flat = values.ravel()
    if flat.dtype.kind == "b":
        return list(map(str, flat.tolist()))
    if flat.dtype.kind not in "fiu":
        return [cell(value) for value in flat.tolist()]
    if flat.dtype.kind != "f":
        return list(map(str, flat.tolist()))
    texts = list(map(repr, (flat + 0.0).tolist()))
    for index in np.flatnonzero(np.isnan(flat)).tolist():
        texts[index] = ""
    return texts


def add_rows(
    writer: BatchWriter, table: str, points: Sequence[int], columns: Mapping[str, Any]
) -> None:
    """Write columns that are arrays by point and row, or that broadcast to such."""
    writer.index["columns"][table] = list(columns)
    shape = np.broadcast_shapes((len(points), 1), *(np.shape(c) for c in columns.values()))
    # A masked whole number is written as an empty cell.
    filled = (np.array(c.tolist(), object) if hasattr(c, "mask") else c for c in columns.values())
    arrays = [np.broadcast_to(column, shape) for column in filled]
    together = max(1, ROWS_AT_ONCE // max(shape[1], 1))
    for first in range(0, len(points), together):
        for row in range(0, shape[1], ROWS_AT_ONCE):
            parts = [array[first : first + together, row : row + ROWS_AT_ONCE] for array in arrays]
            lines, each = list(map(",".join, zip(*map(_cells, parts)))), parts[0].shape[1]
            for i, point in enumerate(points[first : first + together]):
                writer.add(table, point, "\n".join(lines[i * each : (i + 1) * each]).encode(), each)
