"""Keeping a study's folder in order: the size of its work, and unused cache."""

from pathlib import Path

from gcbranch.pipeline.layout import STATE
from gcbranch.pipeline.plan import Plan, closure
from gcbranch.pipeline.task import Task


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:,.1f} h"


def size_of_work(plan: Plan) -> str:
    wanted = closure(plan.targets["all"])
    digests = {task.digest for task in wanted}

    def work(tasks: list[Task]) -> list[str]:
        needed = [task for task in closure(tasks) if task.digest in digests]
        return [f"{len(needed):,}", duration(sum(task.seconds for task in needed))]

    rows = [["", "points", "steps", "replicates", "table rows", "jobs", "core time"]]
    for name, tasks in plan.experiments.items():
        e = plan.config.experiments[name]
        counts = [f"{count:,}" for count in (e.points, e.steps, e.replicates, e.rows)]
        rows.append(
            [name, *counts, *work([tasks.record, *tasks.tables.values(), *tasks.plots.values()])]
        )
    rows += [[f"fit {name}", "", "", "", "", *work(tasks)] for name, tasks in plan.fits.items()]
    rows.append(["in all, from nothing", "", "", "", "", *work(wanted)])
    widths = [max(map(len, column)) for column in zip(*rows)]
    lines = [
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows
    ]
    notes = [f"Note: {note}" for note in plan.config.all_notes]
    read = [
        line
        for name, fit in plan.config.fits.items()
        for line in (f"Fit {name}:", *fit.understood, "")
    ]
    return "\n".join([*read, *notes, "The config is valid. Times are rough estimates.", *lines])


def clean(plan: Plan, dry_run: bool) -> str:
    """Only the cache, its logs and the frozen specifications are touched, never a table or plot."""
    used = {task.digest for task in plan.tasks.values()}
    cached = [path for path in Path("results/cache").glob("*/*") if path.name not in used]
    logs = [Path("results/logs", path.parent.name, f"{path.name}.log") for path in cached]
    frozen = [path for path in Path(STATE).glob("specs/*") if path.stem not in used]
    frozen += Path(STATE).glob("plan-*.json")
    megabytes = sum(path.stat().st_size for path in cached) / 2**20
    for path in [] if dry_run else [*cached, *logs, *frozen]:
        if not path.is_dir():
            path.unlink(missing_ok=True)
    verb = "Would remove" if dry_run else "Removed"
    return (
        f"{verb} {len(cached):,} cached files ({megabytes:,.1f} MiB) that the config does not use."
    )
