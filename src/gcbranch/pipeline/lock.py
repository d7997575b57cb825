"""Locks that the system releases when their holder dies, so that a killed run leaves none."""

import fcntl
from contextlib import suppress
from pathlib import Path
from typing import IO

from gcbranch.errors import GcbranchError
from gcbranch.pipeline.layout import STATE


def hold(name: str = "running", alone: bool = False) -> IO[str]:
    """Hold a lock for as long as the returned file stays open."""
    Path(STATE).mkdir(parents=True, exist_ok=True)
    file = Path(STATE, name).open("a+")  # noqa: SIM115
    with suppress(OSError):  # some cluster file systems have no locks
        fcntl.flock(file, fcntl.LOCK_EX if alone else fcntl.LOCK_SH)
    return file


def is_held() -> bool:
    """Whether a run is alive."""
    with suppress(FileNotFoundError), Path(STATE, "running").open("r+") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            return isinstance(error, BlockingIOError)
    return False


def require_idle() -> None:
    if is_held():
        raise GcbranchError("a run is still going in this folder; let it end first")
