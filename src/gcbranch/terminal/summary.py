"""The few lines that end a run."""

import os
import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from gcbranch.terminal.events import Events
from gcbranch.terminal.findings import findings_and_warnings

LINES_FOR_FINDINGS = 17
LINES_IN_ALL = 24  # with those on progress, a run prints at most 30
#: How jobs and the plan begin a line that is meant for the user.
ERROR, WARNING, NOTE = "Error: ", "Warning: ", "Note: "
STOPPED = "Stopped. Finished work is kept: `gcbranch resume`, with the same options, goes on."
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def _is_among(note: str, warnings: list[str]) -> bool:
    return any(warning.endswith(note.removeprefix(NOTE)) for warning in warnings)


@dataclass(frozen=True, kw_only=True)
class Summary:
    events: Events
    said: Sequence[str]  # the lines that jobs and the plan wrote
    width: int

    def _starting(self, word: str) -> list[str]:
        return list(dict.fromkeys(line for line in self.said if line.startswith(word)))

    def _fitted(self, texts: Sequence[str], room: int, elsewhere: str) -> list[str]:
        """As many whole texts as there is room for, in lines, and where the others are."""
        lines: list[str] = []
        for shown, text in enumerate(texts):
            wrapped = textwrap.wrap(
                " ".join(_CONTROL_CHARACTERS.sub(" ", text).split()),
                self.width,
                subsequent_indent="  ",
                break_long_words=False,
                break_on_hyphens=False,
            )
            is_last = shown == len(texts) - 1
            if len(lines) + len(wrapped) > (room if is_last else room - 1):
                return [*lines, f"({len(texts) - shown} more in {elsewhere})"]
            lines += wrapped
        return lines

    def _log(self) -> list[str]:
        log = self.events.log
        return [f"Snakemake's own output: {os.path.relpath(log)}"] if log else []

    def of_report(self, report: Path) -> list[str]:
        findings, warnings = findings_and_warnings(report)
        lines = self._fitted([f"- {text}" for text in findings], LINES_FOR_FINDINGS, "the report")
        notes = [note for note in self._starting(NOTE) if not _is_among(note, warnings)]
        doubts = [WARNING + text for text in (*warnings, *self.events.warnings)] + notes
        lines += self._fitted(doubts, LINES_IN_ALL - len(lines) - 1, "the report")
        return [*lines, f"Done: open {os.path.relpath(report)}"]

    def of_success(self) -> list[str]:
        """Where no report was asked for."""
        doubts = self._starting(WARNING) + self.events.warnings + self._starting(NOTE)
        lines = self._fitted(doubts, LINES_IN_ALL - 1, "results/logs and `gcbranch check`")
        return [*lines, self.events.closing_words or "Done."]

    def of_failure(self) -> list[str]:
        """Our own errors say all that is needed. Otherwise, Snakemake's are given."""
        events = self.events
        errors = self._starting(ERROR)
        if errors:
            return [*self._starting(NOTE), *errors]
        if events.failed_jobs:
            last_words = [line for line in self.said if line.strip()][-1:]
            failed = self._fitted(list(events.failed_jobs.values()), LINES_IN_ALL - 2, "the log")
            return [*last_words, *failed, *self._log()]
        return [*self.said, *events.warnings, *events.errors, *self._log()]
