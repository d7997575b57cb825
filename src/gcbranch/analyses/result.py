"""What an analysis is given, and what it gives back."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from gcbranch.core.model import Model


class Request(NamedTuple):
    model: Model
    steps: int
    times: Sequence[int]
    seed: int = 0


class Result(NamedTuple):
    """Each table's columns, as arrays by row or as single values."""

    tables: dict[str, dict[str, Any]]
    warnings: Sequence[str] = ()
