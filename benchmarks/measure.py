"""Timing, and results that know their targets."""

import math
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

_WATCH = """
import resource, subprocess, sys
if status := subprocess.run(sys.argv[1:], stdout=sys.stderr).returncode:
    sys.exit(status)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


class Result(NamedTuple):
    what: str
    value: float
    unit: str = "×"
    least: float = -math.inf
    most: float = math.inf
    detail: str = ""

    @property
    def met(self) -> bool:
        return self.least <= self.value <= self.most

    def __str__(self) -> str:
        bounds = [
            f"{s} {b:g}" for s, b in (("≥", self.least), ("≤", self.most)) if math.isfinite(b)
        ]
        value = f"{self.value:,.0f}" if self.value >= 100 else f"{self.value:.3g}"
        detail = f" ({self.detail})" if self.detail else ""
        verdict = "" if self.met else "MISSED"
        return f"| {self.what} | {value}{self.unit}{detail} | {', '.join(bounds)} | {verdict} |"


def seconds(*calls: Callable[[], object], repeats: int = 5) -> list[float]:
    """The best time of each call. They take turns, so that a slow spell hits them alike."""
    best = [math.inf] * len(calls)
    for _ in range(repeats):
        for index, call in enumerate(calls):
            start = time.perf_counter()
            call()
            best[index] = min(best[index], time.perf_counter() - start)
    return best


def python(*words: str, cwd: Path | None = None) -> tuple[float, float]:
    """The seconds that a Python command takes, and the MiB of its largest process."""
    start = time.perf_counter()
    command = [sys.executable, "-S", "-c", _WATCH, sys.executable, *words]
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"a command ended with status {done.returncode}\n{done.stderr[-3000:]}")
    per_mebibyte = 2**20 if sys.platform == "darwin" else 2**10
    return time.perf_counter() - start, int(done.stdout) / per_mebibyte
