"""What an analysis is given, and what it gives back."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from gcbranch.core.model import Model


class Request(NamedTuple):
    model: Model
    steps: int
    times: Sequence[int]
    seed: int = 0


class Result:
    def __init__(self) -> None:
        self.parts: list[tuple[str, dict[str, Any]]] = []
        self.warnings: list[str] = []

    def add(self, table: str, /, **columns: Any) -> None:
        """Append rows to a table. A column is an array by row, or one value for them all."""
        self.parts.append((table, columns))
