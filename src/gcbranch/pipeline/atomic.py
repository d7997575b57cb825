"""Write a file so that it appears whole or not at all."""

import os
from pathlib import Path


def temporary(path: Path) -> Path:
    """A hidden name beside `path`, with its suffix, that no other process will choose."""
    path.parent.mkdir(parents=True, exist_ok=True)
    return path.with_name(f".{path.name}.partial-{os.urandom(6).hex()}{path.suffix}")


def write(path: Path, data: bytes) -> None:
    partial = temporary(path)
    partial.write_bytes(data)
    partial.replace(path)
