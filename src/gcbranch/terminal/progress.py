"""How far a run has come, and how long it may still take."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

#: The seconds of work, as planned, that count as seen before any job has finished.
PRIOR_SECONDS = 5
#: A job that is late is taken to need this share of its time so far again.
OVERRUN = 0.25


@dataclass(frozen=True, kw_only=True)
class _Running:
    rule: str
    since: float


class Progress:
    """The plan's estimates, corrected by the times that jobs really take. Times are in seconds."""

    def __init__(self, *, jobs: Mapping[str, int], planned: Mapping[str, float]) -> None:
        """By rule: the number of jobs to run, and the time planned for one."""
        self.total = sum(jobs.values())
        self.done = 0
        self._planned = planned
        self._waiting = Counter(jobs)
        self._running: dict[int, _Running] = {}
        self._taken: dict[str, list[float]] = defaultdict(list)
        self._most_at_once = 1

    def start(self, job: int, rule: str, now: float) -> None:
        is_retry = job in self._running
        if not is_retry:
            self._waiting[rule] -= 1
        self._running[job] = _Running(rule=rule, since=now)
        self._most_at_once = max(self._most_at_once, len(self._running))

    def finish(self, job: int, now: float) -> None:
        self.done += 1
        if running := self._running.pop(job, None):
            self._taken[running.rule].append(now - running.since)

    def _expected(self, rule: str) -> float:
        if seconds := self._taken.get(rule):
            return sum(seconds) / len(seconds)
        taken = sum(map(sum, self._taken.values()))
        planned = sum(self._planned.get(r, 0) * len(seconds) for r, seconds in self._taken.items())
        return self._planned.get(rule, 0) * (taken + PRIOR_SECONDS) / (planned + PRIOR_SECONDS)

    def seconds_left(self, now: float) -> float:
        running = []
        for job in self._running.values():
            so_far = now - job.since
            running.append(max(self._expected(job.rule) - so_far, OVERRUN * so_far))
        waiting = sum(count * self._expected(rule) for rule, count in self._waiting.items())
        return max([(waiting + sum(running)) / self._most_at_once, *running])

    def bar(self, width: int) -> str:
        filled = math.floor(width * self.done / max(self.total, 1))
        return f"[{'#' * filled:-<{width}}]"
