"""`make bench` reaches its end."""

import os
import signal

import pytest

from benchmarks.measure import Result, python
from benchmarks.run import run


def misses_then_fails():
    yield Result("slow", 1, least=2)
    python("-c", "raise ValueError('no luck')")


def is_killed():
    os.kill(os.getpid(), signal.SIGKILL)


def meets():
    yield Result("quick", 3, least=2)


def test_misses_and_crashes_are_listed_at_the_end(capfd):
    with pytest.raises(SystemExit) as stopped:
        run({"first": misses_then_fails, "second": is_killed, "third": meets})
    assert "| quick | 3× |" in capfd.readouterr().out
    assert stopped.value.code.splitlines()[1:] == [
        "3 missed or crashed:",
        "| slow | 1× | ≥ 2 | MISSED |",
        "| first | ValueError: no luck | | CRASHED |",
        "| second | its process died | | CRASHED |",
    ]


def test_a_run_without_misses_ends_well(capfd):
    run({"only": meets})
    assert capfd.readouterr().out.endswith("No target was missed.\n")
