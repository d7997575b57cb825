"""The file that a batch of points leaves in the cache.

It is a run of pieces, each the bytes of one point in one table; then an index in JSON; then the
index's position, in eight bytes. A batch knows its points by their values alone, so any experiment
that has those points can use it.
"""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import product
from pathlib import Path
from typing import Any, BinaryIO

SUM_BYTES = 20  # room for 10^9 squares of 2^53


class BatchWriter:
    def __init__(self, file: BinaryIO, axes: dict[str, list[str]]) -> None:
        self._file = file
        self.index: dict[str, Any] = {"axes": axes, "columns": {}, "pieces": {}, "warnings": []}

    def add(self, table: str, point: int, data: bytes, rows: int) -> None:
        piece = [point, self._file.tell(), len(data), rows]
        self.index["pieces"].setdefault(table, []).append(piece)
        self._file.write(data)

    def warn(self, point: int, message: str) -> None:
        self.index["warnings"].append([point, message])


@contextmanager
def writing(path: Path, axes: dict[str, list[str]]) -> Iterator[BatchWriter]:
    with path.open("wb") as file:
        writer = BatchWriter(file, axes)
        yield writer
        position = file.tell()
        file.write(json.dumps(writer.index).encode() + position.to_bytes(8))


class BatchReader:
    """`offsets` gives what each value of each key adds to a point's number in the experiment."""

    def __init__(self, file: BinaryIO, offsets: dict[str, dict[str, int]]) -> None:
        self._file = file
        file.seek(-8, 2)
        file.seek(int.from_bytes(file.read()))
        index = json.loads(file.read()[:-8])
        parts = ([offsets[key][value] for value in axis] for key, axis in index["axes"].items())
        self._numbers = [sum(point) for point in product(*parts)]
        self._pieces = index["pieces"]
        self.names: list[str] = list(self._pieces)
        self.columns: dict[str, list[str]] = index["columns"]
        self.warnings = [(self._numbers[point], message) for point, message in index["warnings"]]

    def sizes(self, table: str) -> Iterator[tuple[int, int, int]]:
        """The point, bytes and rows of each piece."""
        for point, _, size, rows in self._pieces.get(table, ()):
            yield self._numbers[point], size, rows

    def pieces(self, table: str) -> Iterator[tuple[int, bytes]]:
        for point, position, size, _ in self._pieces.get(table, ()):
            self._file.seek(position)
            yield self._numbers[point], self._file.read(size)


def pack(sums: list[int]) -> bytes:
    return b"".join(value.to_bytes(SUM_BYTES) for value in sums)


def unpack(data: bytes) -> list[int]:
    return [int.from_bytes(data[i : i + SUM_BYTES]) for i in range(0, len(data), SUM_BYTES)]
