"""Digests of the code behind a job, and the versions that a result was made with."""

import hashlib
import platform
import re
from functools import cache
from pathlib import Path

from gcbranch import __version__
from gcbranch.pipeline.layout import PACKAGE, ROOT

LIBRARIES = ("numpy", "scipy", "pandas", "matplotlib")
_OURS = re.compile(r"^ *from gcbranch([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_THEIRS = re.compile(rf"^ *(?:from|import) ({'|'.join(LIBRARIES)})\b", re.MULTILINE)


@cache
def _version(library: str) -> str:
    from importlib.metadata import version  # slow to import, and most jobs use no library

    return version(library)


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:24]


@cache
def _source(path: Path) -> tuple[str, list[Path]]:
    """A module's text, and the modules of ours that it imports."""
    text, found = path.read_text(encoding="utf-8"), []
    for module, names in _OURS.findall(text):
        base = PACKAGE.joinpath(*module.split("."))
        found += [base.with_suffix(".py"), *(base / f"{n}.py" for n in re.findall(r"\w+", names))]
        found += [base / "__init__.py"] if module.count(".") > 1 else []
    return text, [path for path in found if path.is_file()]


def modules(script: str, *loaded: str) -> set[Path]:
    """A script, the files that it loads, and each module of ours that they come to import."""
    reached, waiting = (
        set(),
        [ROOT / "scripts" / f"{script}.py", *(PACKAGE / path for path in loaded)],
    )
    while waiting:
        if (path := waiting.pop()) not in reached:
            reached.add(path)
            waiting += _source(path)[1]
    return reached


@cache
def code_digest(script: str, *loaded: str) -> str:
    """A digest of those modules and of the versions of the numerical libraries they use."""
    texts = sorted(_source(path)[0] for path in modules(script, *loaded))
    used = sorted({name for text in texts for name in _THEIRS.findall(text)})
    return digest("\0".join([*texts, *map(_version, used)]).encode())


def versions() -> dict[str, str]:
    ours = {"gcbranch": __version__, "python": platform.python_version()}
    return ours | {name: _version(name) for name in (*LIBRARIES, "snakemake")}
