"""Numba, with a cache that cannot go stale."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba


@cache
def _source_digest() -> str:
    """Of all the code from which a compiled loop can take a constant or a record."""
    core = Path(__file__).parent
    digest = hashlib.sha256()
    for path in [*sorted(core.rglob("*.py")), core.parent / "limits.py"]:
        digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


def compiled(function: Callable[..., Any]) -> Any:
    """Inlined, as a call would count the references to every array that it is passed.

    Numba renews its cache only when the function's own file changes, yet the machine code also holds
    the constants and the order of records' fields from other files. The cache goes by the function's
    name, so that is given a digest of them all.
    """
    function.__qualname__ += f"_{_source_digest()}"
    options: dict[str, Any] = {"error_model": "numpy", "forceinline": True}
    try:
        return numba.njit(function, cache=True, **options)
    except RuntimeError:  # no folder can hold the cache, so each process compiles anew
        return numba.njit(function, **options)
