"""Follow a run through what Snakemake logs."""

import json
import logging
import os
import threading
import time
from collections import defaultdict
from pathlib import Path
from statistics import mean
from typing import Any

from snakemake.logging import logger
from snakemake_interface_logger_plugins.common import LogEvent

from gcbranch.pipeline import layout
from gcbranch.terminal.progress import Progress


def _planned_seconds() -> dict[str, float]:
    """For a job of each rule, from the plan that the run froze."""
    frozen = os.environ.get(layout.plan_variable(layout.RESULTS))
    jobs = json.loads(Path(frozen).read_bytes())["jobs"] if frozen else {}
    by_rule = defaultdict(list)
    for key, job in jobs.items():
        by_rule[key.partition("/")[0]].append(job["seconds"])
    return {rule: mean(seconds) for rule, seconds in by_rule.items()}


class Events:
    """What a run has done so far."""

    def __init__(self) -> None:
        self.lock = threading.Lock()  # jobs end, and progress is drawn, in threads of their own
        self.progress: Progress | None = None
        self.log: Path | None = None  # with all of Snakemake's output
        self.rules: set[str] = set()  # that ran
        self.closing_words = ""  # the message of the target rule
        self.warnings: list[str] = []
        self.errors: list[str] = []
        self.failed_jobs: dict[int, str] = {}

    def hear(self, record: logging.LogRecord) -> None:
        for handler in logger.handlers:
            if isinstance(handler, logging.FileHandler):
                self.log = Path(handler.baseFilename)
        with self.lock:
            self._follow(record)

    def _follow(self, record: Any) -> None:
        event = getattr(record, "event", None)
        if event == LogEvent.RUN_INFO:
            jobs = {rule: count for rule, count in record.stats.items() if rule != "total"}
            self.progress = Progress(jobs=jobs, planned=_planned_seconds())
        elif event == LogEvent.JOB_INFO and self.progress:
            self.progress.start(record.jobid, record.rule_name, time.monotonic())
            self.rules.add(record.rule_name)
            self.closing_words = record.rule_msg or self.closing_words
        elif event == LogEvent.JOB_FINISHED and self.progress:
            self.progress.finish(record.job_id, time.monotonic())
            self.failed_jobs.pop(record.job_id, None)  # a retry has succeeded
        elif event == LogEvent.JOB_ERROR:
            logs = " and ".join(log.partition(" (")[0] for log in record.log)
            self.failed_jobs[record.jobid] = f"A job of the rule {record.rule_name} failed: {logs}"
        elif record.levelno >= logging.ERROR:
            self.errors.append(record.getMessage())
        elif record.levelno >= logging.WARNING:
            self.warnings.append(record.getMessage())
