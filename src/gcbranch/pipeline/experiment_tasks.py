"""The tasks that one experiment needs."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from gcbranch.analyses.base import source
from gcbranch.config.experiment import Experiment
from gcbranch.config.study import FORMAT, Config
from gcbranch.core import grid
from gcbranch.core.model import ONLY_THE_LIMIT
from gcbranch.errors import InputError
from gcbranch.limits import MAX_JOBS
from gcbranch.pipeline import provenance, sizing
from gcbranch.pipeline.task import Task

ALL_SIMULATED = "with a capacity there are no exact results, so these numbers are all simulated"
PLOT_FORMATS = ("png", "pdf")


@dataclass(frozen=True)
class ExperimentTasks:
    record: Task
    tables: dict[str, Task]  # by stage: exact, simulated, or an analysis
    plots: dict[str, Task]
    outline: dict[str, Any]  # what a plot knows of the experiment


def described(value: Any) -> Any:
    """Values for a record: a matrix is known by its source and a digest of its entries."""
    return json.loads(json.dumps(value, default=lambda q: {"source": q.name, "digest": q.digest}))


class _Planner:
    def __init__(self, experiment: Experiment, config: Config) -> None:
        self.experiment, self.config = experiment, config
        words = {key: axis for key, axis in experiment.axes.items() if not grid.is_numeric(axis)}
        # Numbers go in arrays, whose digests are quick however long they are.
        numbers = {key: np.asarray(a) for key, a in experiment.axes.items() if key not in words}
        self.labels = grid.labels(experiment.axes) | numbers
        self.sources = self.labels | described(words)
        identities = {key: list(map(grid.identity, axis)) for key, axis in words.items()}
        self.points = {"grid": self.labels, "identities": identities}

    def file(self, name: str) -> str:
        return f"results/experiments/{self.experiment.name}/{name}"

    def check_jobs(self, costs: list[float], planned: int = 0) -> None:
        """Refuse too many jobs before planning any. Each cost is a point's, in a pass over the grid."""
        share = sum(min(1, each / self.config.job_seconds) for each in costs)
        if planned + self.experiment.points * share > MAX_JOBS:
            raise InputError(
                f"this needs more than the limit of {MAX_JOBS:,} jobs; ask for less, or raise"
                " job_seconds"
            )

    def batches(self, rule: str, spec: dict[str, Any], each: float, megabytes: float) -> list[Task]:
        """Cached tasks that cover the grid, at `each` seconds a point."""
        most = max(1, int(self.config.job_seconds / each))
        self.check_jobs([each])
        return [
            Task(
                rule,
                {"model": self.experiment.values, "grid": axes} | spec,
                loads=[source(spec["analysis"], "run")] if "analysis" in spec else [],
                label=f"{self.experiment.name} ({spec.get('analysis', rule)})",
                seconds=each * grid.size(axes),
                megabytes=megabytes,
            )
            for axes in sizing.batches(self.experiment.axes, most)
        ]

    def joined(
        self,
        stage: str,
        tables: Iterable[str],
        parts: list[Task],
        files: dict[str, str] | None = None,
    ) -> Task:
        e = self.experiment
        return Task(
            f"aggregate_{stage}",
            self.points | {"times": e.times, "files": files or {}},
            script="aggregate_sums" if stage == "simulated" else "aggregate_rows",
            key=[e.name],
            outputs=list(map(self.file, [*(f"{table}.csv" for table in tables), *(files or ())])),
            needs=parts,
            seconds=1
            + 1e-6 * e.rows
            + 2e-8 * e.points * sum(a.size(e.largest, e.steps) for a in e.analyses.values())
            + 2e-5 * e.points * len(e.times),
            megabytes=3e-4 * e.points,
        )

    def exact(self) -> Task:
        e = self.experiment
        cost = sizing.exact_seconds(e), sizing.exact_megabytes(e)
        parts = self.batches("exact", {"times": e.times}, *cost)
        return self.joined("exact", ("exact", "classes", "long_run"), parts)

    def simulated(self) -> Task:
        e, parts = self.experiment, []
        shards = list(sizing.shards(e, self.config.job_seconds))
        self.check_jobs([sizing.simulation_seconds(e, stop - start) for start, stop in shards])
        for start, stop in shards:
            spec = {"times": e.times, "seed": self.config.seed, "start": start, "stop": stop}
            cost = sizing.simulation_seconds(e, stop - start), sizing.simulation_megabytes(e)
            parts += self.batches("simulate", spec, *cost)
        return self.joined("simulated", ("simulated",), parts)

    def analysis(self, name: str) -> Task:
        e, options, parts = self.experiment, self.experiment.analyses[name], []
        for shard, shard_options in options.shards(
            e.largest, e.steps, e.times, self.config.job_seconds
        ):
            spec = {
                "analysis": name,
                "options": shard_options.model_dump(),
                "steps": e.steps,
                "shard": shard,
            }
            spec |= {
                "times": e.times if shard_options.timed else None,
                "seed": None if shard_options.exact else self.config.seed,
            }
            cost = shard_options.seconds(e.largest, e.steps), 400 + sizing.exact_megabytes(e)
            parts += self.batches("analyse", spec, *cost)
            self.check_jobs([], len(parts))
        return self.joined(name, options.tables.values(), parts, dict(options.files.values()))

    def outline(self) -> dict[str, Any]:
        e = self.experiment
        return {
            "name": e.name,
            "title": e.title,
            "model": described(e.values),
            "grid": self.labels,
            "steps": e.steps,
            "times": e.times,
            "replicates": e.replicates,
            "analyses": {name: options.model_dump() for name, options in e.analyses.items()},
        }

    def record(self) -> Task:
        e = self.experiment
        random = e.replicates or any(not options.exact for options in e.analyses.values())
        record = {"format": FORMAT} | self.outline() | {"grid": self.sources}
        record["seed"] = self.config.seed if random else None
        record["notes"] = [] if e.exact else [ALL_SIMULATED]
        if e.exact and e.largest.competes:
            record["notes"] = [ONLY_THE_LIMIT]
        record["versions"] = provenance.versions()
        return Task(
            "grid",
            self.points | {"record": record},
            key=[e.name],
            outputs=[self.file("grid.csv"), self.file("experiment.json")],
            megabytes=6e-4 * e.points,
        )

    def plot(self, name: str, needs: list[Task]) -> Task:
        return Task(
            "plot_experiment",
            {"plot": name, "experiment": self.outline()},
            loads=[source(name, "plot")] if name in self.experiment.analyses else [],
            key=[self.experiment.name, name],
            outputs=[self.file(f"plots/{name}.{suffix}") for suffix in PLOT_FORMATS],
            needs=needs,
            seconds=3 + 2e-7 * self.experiment.rows,
            megabytes=500,
        )


def experiment_tasks(experiment: Experiment, config: Config) -> ExperimentTasks:
    planner = _Planner(experiment, config)
    main = {}
    if experiment.exact:
        main["exact"] = planner.exact()
    if experiment.replicates:
        main["simulated"] = planner.simulated()
    tables = main | {name: planner.analysis(name) for name in experiment.analyses}
    needs = {}
    if main and (len(experiment.times) > 1 or experiment.points == 1):
        needs["time_course"] = list(main.values())
    if main and experiment.points > 1:
        needs["sweep"] = list(main.values())
    needs |= {name: [tables[name]] for name in experiment.analyses}
    plots = {name: planner.plot(name, tasks) for name, tasks in needs.items()}
    return ExperimentTasks(planner.record(), tables, plots, planner.outline())
