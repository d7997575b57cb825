"""Run Snakemake behind a line of progress."""

import os
import shutil
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, TextIO

from snakemake import cli

from gcbranch.pipeline.housekeeping import duration
from gcbranch.terminal import plugin
from gcbranch.terminal.events import Events
from gcbranch.terminal.summary import STOPPED, Summary

SECONDS_BETWEEN_UPDATES = 0.5
BAR_WIDTH, TEXT_WIDTH = 24, 100
LINES_IN_A_FILE = 5  # on progress, where a line cannot be redrawn
CLEAR_LINE = "\r\x1b[K"
STDERR = 2
INTERRUPTED = 128 + signal.SIGINT


class _Line:
    def __init__(self, events: Events, terminal: TextIO) -> None:
        self._events, self._terminal = events, terminal
        self._redraws = terminal.isatty() and os.environ.get("TERM") != "dumb"
        self._printed = 0

    def update(self) -> None:
        progress = self._events.progress
        if not progress or progress.done == progress.total:
            return
        left = duration(progress.seconds_left(time.monotonic()))
        text = f"{progress.done:,} of {progress.total:,} jobs done, about {left} left"
        if self._redraws:
            line = f"{text} {progress.bar(BAR_WIDTH)}"[: shutil.get_terminal_size().columns - 1]
            print(CLEAR_LINE + line, end="", file=self._terminal, flush=True)
        elif LINES_IN_A_FILE * progress.done >= self._printed * progress.total:
            self._printed = LINES_IN_A_FILE * progress.done // progress.total + 1
            print(text, file=self._terminal, flush=True)

    @contextmanager
    def shown(self) -> Iterator[None]:
        ended = threading.Event()

        def keep_updating() -> None:
            while not ended.wait(SECONDS_BETWEEN_UPDATES):
                with self._events.lock:
                    self.update()

        thread = threading.Thread(target=keep_updating, daemon=True)
        thread.start()
        try:
            yield
        finally:
            ended.set()
            thread.join()
            if self._redraws:
                print(CLEAR_LINE, end="", file=self._terminal, flush=True)


@contextmanager
def _errors_going_to(file: IO[str]) -> Iterator[TextIO]:
    """Those of this process and of its jobs. This gives the stream that they would have gone to."""
    sys.stderr.flush()
    with os.fdopen(os.dup(STDERR), "w") as original:
        os.dup2(file.fileno(), STDERR)
        try:
            yield original
        finally:
            sys.stderr.flush()
            os.dup2(original.fileno(), STDERR)


@contextmanager
def _noting_interrupts() -> Iterator[threading.Event]:
    """Snakemake ends alike after Ctrl-C and after a failed job."""
    interrupted = threading.Event()

    def note(*_: Any) -> None:
        interrupted.set()
        raise KeyboardInterrupt

    before = signal.getsignal(signal.SIGINT)
    if before is not signal.SIG_IGN:  # as it is in a background job
        signal.signal(signal.SIGINT, note)
    try:
        yield interrupted
    finally:
        signal.signal(signal.SIGINT, before)


def _status(words: list[str]) -> str | int | None:
    """What Snakemake would have ended the process with."""
    try:
        cli.main(words)
    except SystemExit as ending:
        return ending.code
    except KeyboardInterrupt:
        return INTERRUPTED
    return None


def watch(words: list[str], *, report: Path, builds_all: bool) -> None:
    """Run Snakemake with these words, say how it went, and end the process if it failed."""
    events = Events()
    logger_options = plugin.register(events.hear)
    with (
        tempfile.TemporaryFile("a+", errors="replace") as captured,
        _errors_going_to(captured) as terminal,
        _Line(events, terminal).shown(),
        _noting_interrupts() as interrupted,
    ):
        status = _status([*logger_options, *words])
        sys.stderr.flush()
        captured.seek(0)
        said = captured.read().splitlines()

    if interrupted.is_set():
        print(STOPPED, file=sys.stderr)
        sys.exit(INTERRUPTED)
    width = min(shutil.get_terminal_size((TEXT_WIDTH, 0)).columns, TEXT_WIDTH)
    summary = Summary(events=events, said=said, width=width)
    if isinstance(status, str):
        sys.exit(status)
    if status:
        print(*summary.of_failure(), sep="\n", file=sys.stderr)
        sys.exit(status)
    has_report = (builds_all or "report" in events.rules) and report.exists()
    print(*(summary.of_report(report) if has_report else summary.of_success()), sep="\n")
