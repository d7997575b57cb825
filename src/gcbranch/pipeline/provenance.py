"""Digests of the code behind a job, and the versions that a result was made with."""

import hashlib
import platform
from functools import cache
from typing import NamedTuple

from gcbranch import __version__
from gcbranch.pipeline import layout

LIBRARIES = ("numpy", "scipy", "pandas", "matplotlib", "numba", "emcee")


class Code(NamedTuple):
    """What a job runs."""

    files: tuple[str, ...]  # by their `layout.source_name`
    libraries: tuple[str, ...]


@cache
def _version(library: str) -> str:
    from importlib.metadata import version  # slow to import, and most jobs use no library

    return version(library)


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:24]


@cache
def source(file: str) -> str:
    """A file's text, as it was when first asked for. One that has gone has none."""
    try:
        return layout.source_path(file).read_text(encoding="utf-8-sig")
    except FileNotFoundError:
        return ""


@cache
def code_digest(code: Code) -> str:
    """A digest of the files' names and texts, and of the libraries' versions."""
    parts = [*code.files, *map(source, code.files), *map(_version, code.libraries)]
    return digest("\0".join(parts).encode())


def versions() -> dict[str, str]:
    ours = {"gcbranch": __version__, "python": platform.python_version()}
    return ours | {name: _version(name) for name in (*LIBRARIES, "snakemake")}
