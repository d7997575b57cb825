"""The arguments that the public functions share."""

import os
import textwrap
import warnings
from collections.abc import Callable, Iterable, Mapping
from inspect import cleandoc, signature
from typing import Any, TypeVar

import numpy as np

from gcbranch.config.experiment import SEED, STEPS, TIMES, chosen_times
from gcbranch.core import model as core
from gcbranch.core.fields import argument
from gcbranch.errors import GcbranchError
from gcbranch.notes import Note

MAX_ROWS_IN_MEMORY = 5 * 10**7
Times = Iterable[int] | None
Grid = Mapping[str, Any] | None
Seed = int | np.random.Generator | None
F = TypeVar("F", bound=Callable[..., Any])
MEANINGS = {
    "model": "A gcbranch.Model.",
    "steps": "The number of steps.",
    "times": "The times to report; by default 0 to steps.",
    "grid": "Values for model keys, as in a config. Rows then start with `point` and those keys.",
    "seed": "An integer gives the pipeline's own numbers. Also a NumPy Generator, or None.",
}


def documented(**meanings: str | None) -> Callable[[F], F]:
    """Put the meaning of each argument into a function's docstring, before what it returns."""

    def add(function: F) -> F:
        lines = [
            f"{name}: {(MEANINGS | meanings)[name]}" for name in signature(function).parameters
        ]
        listed = textwrap.indent("\n".join(lines), "    ")
        summary, heading, rest = cleandoc(function.__doc__ or "").partition("\n\nReturns:")
        function.__doc__ = f"{summary}\n\nArgs:\n{listed}{heading}{rest}"
        return function

    return add


def warn(messages: Iterable[str | Note], category: type[Warning]) -> None:
    for message in messages:
        warnings.warn(str(message), category, stacklevel=4)


def read_times(steps: int, times: Times) -> tuple[int, ...]:
    given = list(times) if isinstance(times, Iterable) else times
    return chosen_times(argument("times", TIMES, given), argument("steps", STEPS, steps))


def checked(model: Any) -> core.Model:
    if not isinstance(model, core.Model):
        raise TypeError(f"expected a gcbranch.Model, not {type(model).__name__}")
    return model


def check_rows(rows: int) -> None:
    if rows > MAX_ROWS_IN_MEMORY:
        raise GcbranchError(
            f"{rows:,} rows are above the limit of {MAX_ROWS_IN_MEMORY:,} for one DataFrame;"
            " ask for fewer times, or use the pipeline"
        )


def read_seed(seed: Seed) -> int:
    if seed is None:
        return int.from_bytes(os.urandom(16))
    if isinstance(seed, np.random.Generator):
        return int.from_bytes(seed.bytes(16))
    return argument("seed", SEED, seed)
