"""Run benchmarks to the last, whatever becomes of each."""

import sys
import traceback
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool

from benchmarks.measure import Result

Benchmark = Callable[[], Iterable[Result]]


def _crashed(name: str, cause: str) -> str:
    row = f"| {name} | {cause} | | CRASHED |"
    print(row, flush=True)
    return row


def _measure(name: str, benchmark: Benchmark) -> list[str]:
    """Print a benchmark's rows, and return those that are misses."""
    misses = []
    try:
        for result in benchmark():
            print(result, flush=True)
            if not result.met:
                misses.append(str(result))
    except (Exception, SystemExit) as error:
        traceback.print_exc()
        last_line = f"{type(error).__name__}: {error}".strip().splitlines()[-1]
        misses.append(_crashed(name, last_line))
    return misses


def run(benchmarks: Mapping[str, Benchmark]) -> None:
    """Print the table, then exit with a list of its misses, if it has any.

    The benchmarks share one process, and so their reference times. If it dies, another takes over.
    """
    print("| what | measured | target | |\n|---|---|---|---|", flush=True)
    misses = []
    worker = ProcessPoolExecutor(1)
    for name, benchmark in benchmarks.items():
        try:
            misses += worker.submit(_measure, name, benchmark).result()
        except BrokenProcessPool:
            misses.append(_crashed(name, "its process died"))
            worker = ProcessPoolExecutor(1)
    worker.shutdown()
    if misses:
        sys.exit("\n".join([f"\n{len(misses)} missed or crashed:", *misses]))
    print("\nNo target was missed.")
