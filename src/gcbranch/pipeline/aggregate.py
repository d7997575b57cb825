"""Join cached batches into an experiment's tables, one batch in memory at a time."""

import math
import os
import tempfile
from array import array
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import accumulate, product

from gcbranch.core.tally import Sums
from gcbranch.pipeline import batch_file, cells
from gcbranch.pipeline.batch_file import BatchReader
from gcbranch.pipeline.job import Job

WARNINGS_SHOWN = 5


class _Points:
    """An experiment's points. A matrix is shown by its name, but known to batches by its digest."""

    def __init__(self, job: Job) -> None:
        self._job, axes = job, job.spec["grid"]
        self.header = ["point", *axes]
        labels = [["," + cells.cell(label) for label in axis] for axis in axes.values()]
        rows = enumerate(product(*labels))
        self.prefixes = [f"{number}{''.join(row)}".encode() for number, row in rows]
        self._offsets, stride = {}, math.prod(map(len, labels))
        for key, axis in (axes | job.spec["identities"]).items():
            stride //= len(axis)
            self._offsets[key] = {str(value): i * stride for i, value in enumerate(axis)}

    def batches(self) -> Iterator[BatchReader]:
        for path in self._job.inputs:
            with path.open("rb") as file:
                yield BatchReader(file, self._offsets)


def write_grid(job: Job) -> None:
    """Write grid.csv and the experiment's record."""
    points = _Points(job)
    with job.output("grid.csv").open("wb") as file:
        file.write(cells.line(points.header).encode())
        file.writelines(prefix + b"\n" for prefix in points.prefixes)
    job.write_record("experiment.json", job.spec["record"])


def join_rows(job: Job) -> None:
    """Measure every point's rows, then copy each to its place behind its point's values."""
    points, tables = _Points(job), [path.stem for path in job.outputs]
    sizes = {table: array("q", bytes(8 * len(points.prefixes))) for table in tables}
    columns: dict[str, list[str]] = {}
    warned, warnings = 0, list[tuple[int, str]]()
    for batch in points.batches():
        columns |= batch.columns
        warned += len(batch.warnings)
        warnings = sorted(warnings + batch.warnings)[:WARNINGS_SHOWN]
        for table in tables:
            for point, size, rows in batch.sizes(table):
                sizes[table][point] += size + 1 + rows * (len(points.prefixes[point]) + 1)
    with ExitStack() as stack:
        files, places = {}, {}
        for table in tables:
            files[table] = stack.enter_context(job.output(f"{table}.csv").open("wb"))
            start = files[table].write(cells.line([*points.header, *columns[table]]).encode())
            places[table] = array("q", accumulate(sizes[table], initial=start))
        for done, batch in enumerate(points.batches(), 1):
            for table, file in files.items():
                for point, data in batch.pieces(table):
                    prefix = points.prefixes[point] + b","
                    file.seek(places[table][point])
                    text = prefix + data.replace(b"\n", b"\n" + prefix) + b"\n"
                    places[table][point] += file.write(text)
            job.progress(done, len(job.inputs), f"{len(job.inputs)} batches")
    for point, message in warnings:
        job.warn(f"point {point}: {message}")
    if warned > len(warnings):
        job.warn(f"and {warned - len(warnings):,} more warnings")


def join_sums(job: Job) -> None:
    """Add up the shards' sums in a scratch file, then turn them into simulated.csv."""
    points, times, output = _Points(job), job.spec["times"], job.output("simulated.csv")
    fields = len(Sums._fields)
    size = len(times) * fields * batch_file.SUM_BYTES
    with tempfile.TemporaryFile(dir=output.parent) as scratch, output.open("wb") as file:
        scratch.truncate(size * len(points.prefixes))
        for done, batch in enumerate(points.batches(), 1):
            for point, data in batch.pieces("sums"):
                before = os.pread(scratch.fileno(), size, point * size)
                # No field can overflow, so one long addition adds them all.
                total = int.from_bytes(before) + int.from_bytes(data)
                os.pwrite(scratch.fileno(), total.to_bytes(size), point * size)
            job.progress(done, len(job.inputs), f"{len(job.inputs)} shards")
        for point, prefix in enumerate(points.prefixes):
            sums = batch_file.unpack(os.pread(scratch.fileno(), size, point * size))
            for index, t in enumerate(times):
                row = {"t": t} | Sums(*sums[index * fields : (index + 1) * fields]).summary()
                if point == index == 0:
                    file.write(cells.line([*points.header, *row]).encode())
                file.write(prefix + b"," + cells.line(row.values()).encode())
