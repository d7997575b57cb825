"""Join cached batches into an experiment's tables, one batch in memory at a time."""

import math
import os
import tempfile
from array import array
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from itertools import accumulate, product
from pathlib import Path

from gcbranch.core.tally import Sums
from gcbranch.pipeline import batch_file, cells
from gcbranch.pipeline.batch_file import BatchReader
from gcbranch.pipeline.job import Job

WARNINGS_SHOWN = 5
OPENING = ":opening"  # as in analyses.base, which is slow to import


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


class _Openings:
    """What the points open one file with."""

    def __init__(self) -> None:
        self._points: dict[bytes, list[int]] = {}

    def add(self, point: int, data: bytes) -> None:
        self._points.setdefault(data, []).append(point)

    def placed(self, tag: Callable[[int], bytes]) -> Iterator[tuple[int, bytes]]:
        """One that all share goes before the first point. Otherwise each goes before its own."""
        for data, points in self._points.items():
            if len(self._points) == 1:
                yield 0, data.replace(b"\0", b"")
            else:
                for point in points:
                    yield point, data.replace(b"\0", tag(point))


def join_rows(job: Job) -> None:
    """Measure every point's pieces, then copy each to its place.

    A table's rows go behind their point's values. In another file, each NUL becomes the point's tag.
    """
    points, heads = _Points(job), dict(job.spec["files"])
    tables = [path.stem for path in job.outputs if path.suffix == ".csv"]
    sizes = {name: array("q", bytes(8 * len(points.prefixes))) for name in (*tables, *heads)}
    warned, warnings = 0, list[tuple[int, str]]()
    openings = {name: _Openings() for name in sizes}

    def tag(point: int) -> bytes:
        return f"p{point}".encode() * (len(points.header) > 1)

    for batch in points.batches():
        heads |= {
            table: cells.line([*points.header, *of_table])
            for table, of_table in batch.columns.items()
        }
        warned += len(batch.warnings)
        warnings = sorted(warnings + batch.warnings)[:WARNINGS_SHOWN]
        for name, of_table in sizes.items():
            for point, data in batch.pieces(name + OPENING):
                openings[name].add(point, data)
            for point, size, count in batch.sizes(name):
                of_table[point] += size + (
                    1 + count * (len(points.prefixes[point]) + 1)
                    if name in tables
                    else count * (len(tag(point)) - 1)
                )
    with ExitStack() as stack:
        files, places = {}, {}
        for name in sizes:
            for point, data in openings[name].placed(tag):
                sizes[name][point] += len(data)
            output = job.output(f"{name}.csv" if name in tables else Path(name).name)
            files[name] = stack.enter_context(output.open("wb"))
            places[name] = array(
                "q", accumulate(sizes[name], initial=files[name].write(heads[name].encode()))
            )
            for point, data in openings[name].placed(tag):
                files[name].seek(places[name][point])
                places[name][point] += files[name].write(data)
        for done, batch in enumerate(points.batches(), 1):
            for name in batch.names:
                if name.endswith(OPENING):
                    continue
                for point, data in batch.pieces(name):
                    if (
                        name not in files
                    ):  # one of many small files, whose names the plan cannot know
                        job.further(name.replace("\0", tag(point).decode())).write_bytes(data)
                        continue
                    if name in tables:
                        prefix = points.prefixes[point] + b","
                        data = prefix + data.replace(b"\n", b"\n" + prefix) + b"\n"
                    files[name].seek(places[name][point])
                    places[name][point] += files[name].write(
                        data if name in tables else data.replace(b"\0", tag(point))
                    )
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
