"""A lock that tells a live run from a killed one: the system releases it when its holder dies."""

import fcntl
from contextlib import suppress
from pathlib import Path
from typing import IO

from gcbranch.errors import GcbranchError
from gcbranch.pipeline.layout import STATE


def _open() -> IO[str]:
    Path(STATE).mkdir(parents=True, exist_ok=True)
    return Path(STATE, "running").open("a+")


def hold() -> IO[str]:
    """Mark a run as live for as long as the returned file stays open."""
    file = _open()
    with suppress(OSError):  # some cluster file systems have no locks
        fcntl.flock(file, fcntl.LOCK_SH)
    return file


def is_held() -> bool:
    with _open() as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            return isinstance(error, BlockingIOError)
    return False


def require_idle() -> None:
    if is_held():
        raise GcbranchError("a run is still going in this folder; let it end first")
