"""Write a fit's files from its candidates' cached answers."""

import json
import math
from functools import cached_property
from typing import Any

import yaml

from gcbranch.fitting.answer import Answer, Means, Status
from gcbranch.fitting.explaining.verdicts import Account, Evidence, Explanation, explanations
from gcbranch.fitting.tables import VALIDATION_TABLES, Ranking, Table, records_table
from gcbranch.pipeline import cells
from gcbranch.pipeline.job import Job

REPLICATES = 1000  # of a best model that can only be simulated
FEW_LIVING = 0.5  # of the simulated centres


def cached(job: Job, digest: str) -> Any:
    return json.loads(next(path for path in job.inputs if path.name == digest).read_bytes())


def parts(job: Job) -> dict[str, Any]:
    """The cached work of each candidate."""
    return {name: cached(job, digest) for name, digest in job.spec["parts"].items()}


def _fragment(job: Job, name: str, answer: Answer) -> str:
    """The best model as a config, with an experiment for each condition. Every key is given, so
    that it inherits nothing."""
    fit = job.spec["record"]["name"]
    sources = job.spec["sources"]
    experiments = {}
    for number, (condition, values) in enumerate(answer.models.items(), 1):
        model = json.loads(
            json.dumps({"founders": None} | values),
            object_hook=lambda part: sources[part["matrix"]] if "matrix" in part else part,
        )
        experiment = f"{fit[:54]}_best_{number}" if number > 1 else f"{fit[:59]}_best"
        title = f"{fit}: the best fit, {name}" + (f", for {condition}" if condition else "")
        experiments[experiment] = {
            "title": title,
            "model": model,
            "steps": math.ceil(round(job.spec["steps"], 9)),
        }
        if model["capacity"]:
            experiments[experiment]["replicates"] = REPLICATES
    lines = [
        f"The best candidate of the fit {fit}. Give this file to --configfile, or copy from it."
    ]
    lines += [
        f"Do not rely on {row.parameter} ({row.status}): see estimates.csv."
        for row in answer.estimates
        if row.status is not Status.OK
    ]
    config = {"experiments": experiments}
    body = yaml.safe_dump(config, sort_keys=False, allow_unicode=True, default_flow_style=None)
    return "".join(f"# {' '.join(line.split())}\n" for line in lines) + body


class _Tables:
    """Those of the data alone come with the job's specification. It is warned of what the others show."""

    def __init__(self, job: Job) -> None:
        self._job = job

    def _rows(self, key: str) -> list[Any]:
        return [row for digest in self._job.spec[key] for row in cached(self._job, digest)]

    @cached_property
    def ranking(self) -> Ranking:
        answers = {name: Answer.from_dict(part) for name, part in parts(self._job).items()}
        held = {
            name: [Means(**row) for digest in digests for row in cached(self._job, digest)]
            for name, digests in self._job.spec.get("held", {}).items()
        }
        return Ranking.of(answers, held)

    def _explanations(self) -> Table:
        evidence = Evidence.from_dict(self._job.spec["evidence"])
        accounts = [Account(**row) for row in self._rows("accounts")]
        return records_table(Explanation, explanations(accounts, evidence))

    def _power(self) -> Table:
        from gcbranch.fitting.power import chances  # SciPy is slow to import
        from gcbranch.fitting.power.readouts import Planned
        from gcbranch.fitting.power.trials import Trial

        trials = [Trial.of_readout(Planned(**row)) for row in self._job.spec["readouts"]]
        trials += [Trial(**row) for row in self._rows("trials")]
        self._job.warn(*chances.warnings(trials))
        rows = chances.rows(trials, self._job.spec["mice"], self._job.spec["seed"])
        return records_table(chances.Power, rows)

    def _validation(self, table: str) -> Table:
        rows = []
        for name, checks in parts(self._job).items():
            rows += [{"candidate": name} | row for row in checks[table]]
            living = min(row["living"] for row in checks["validation"])
            if table == "validation" and living < FEW_LIVING:
                self._job.warn(
                    f"{name}: only {living:.0%} of the simulated centres live to be sampled"
                )
        return Table.of(rows)

    def table(self, name: str) -> Table:
        if name in self._job.spec.get("tables", {}):
            return Table(*self._job.spec["tables"][name])
        if name == "explanations":
            return self._explanations()
        if name == "power":
            return self._power()
        if name in VALIDATION_TABLES:
            return self._validation(name)
        return self.ranking.table(name, self._job.spec.get("shared_rows", {}).get(name, ()))


def write_files(job: Job) -> None:
    """Each of the job's outputs. That which has the fit's record also has its warnings."""
    tables = _Tables(job)
    for path in job.outputs:
        if path.suffix == ".csv":
            columns, rows = tables.table(path.stem)
            job.output(path.name).write_bytes("".join(map(cells.line, [columns, *rows])).encode())
    if "record" in job.spec:
        name, best = next(iter(tables.ranking.answers.items()))
        job.output("best_model.yaml").write_text(_fragment(job, name, best), encoding="utf-8")
        job.write_record("fit.json", job.spec["record"])
        job.warn(*tables.ranking.warnings())
