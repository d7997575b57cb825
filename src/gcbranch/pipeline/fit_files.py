"""Write a fit's files from its candidates' cached answers."""

import json
import math
from typing import Any

import yaml

from gcbranch.fitting.answer import Answer, Means, Status
from gcbranch.fitting.contrasts import Contrast
from gcbranch.fitting.explaining.verdicts import Account, Explanation, explanations
from gcbranch.fitting.tables import Ranking, Table, records_table
from gcbranch.pipeline import cells
from gcbranch.pipeline.job import Job

REPLICATES = 1000  # of a best model that can only be simulated


def cached(job: Job, digest: str) -> Any:
    return json.loads(next(path for path in job.inputs if path.name == digest).read_bytes())


def parts(job: Job) -> dict[str, Any]:
    """The cached work of each candidate."""
    return {name: cached(job, digest) for name, digest in job.spec["parts"].items()}


def _fragment(job: Job, name: str, answer: Answer) -> str:
    """The best model as a config, with an experiment for each condition. Every key is given, so
    that it inherits nothing."""
    fit, sources, experiments = job.spec["record"]["name"], job.spec["sources"], {}
    for number, (condition, values) in enumerate(answer.models.items(), 1):
        model = json.loads(
            json.dumps({"founders": None} | values),
            object_hook=lambda part: sources[part["matrix"]] if "matrix" in part else part,
        )
        own = f"{fit[:54]}_best_{number}" if number > 1 else f"{fit[:59]}_best"
        title = f"{fit}: the best fit, {name}" + (f", for {condition}" if condition else "")
        experiments[own] = {
            "title": title,
            "model": model,
            "steps": math.ceil(round(job.spec["steps"], 9)),
        }
        if model["capacity"]:
            experiments[own]["replicates"] = REPLICATES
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


def write(job: Job, name: str, table: Table) -> None:
    text = "".join(map(cells.line, [table.columns, *table.rows]))
    job.output(f"{name}.csv").write_bytes(text.encode())


def write_tables(job: Job) -> Ranking:
    """Each table among the job's outputs. Those of the data alone come with its specification."""
    answers = {name: Answer.from_dict(part) for name, part in parts(job).items()}
    held = {
        name: [Means(**row) for digest in digests for row in cached(job, digest)]
        for name, digests in job.spec.get("held", {}).items()
    }
    ranking, given = Ranking.of(answers, held), job.spec["tables"]
    for name in (path.stem for path in job.outputs if path.suffix == ".csv"):
        write(job, name, Table(*given[name]) if name in given else ranking.table(name))
    return ranking


def write_fit(job: Job) -> None:
    ranking = write_tables(job)
    fragment = _fragment(job, *next(iter(ranking.answers.items())))
    job.output("best_model.yaml").write_text(fragment, encoding="utf-8")
    job.write_record("fit.json", job.spec["record"])
    job.warn(*ranking.warnings())


def write_explanations(job: Job) -> None:
    contrasts = [Contrast(**row) for row in job.spec["contrasts"]]
    accounts = [Account(**row) for digest in job.spec["accounts"] for row in cached(job, digest)]
    write(job, "contrasts", records_table(Contrast, contrasts))
    write(job, "explanations", records_table(Explanation, explanations(accounts, contrasts)))


def write_validation(job: Job) -> None:
    checks = parts(job)
    for name, tables in checks.items():
        if (living := min(row["living"] for row in tables["validation"])) < 0.5:
            job.warn(f"{name}: only {living:.0%} of the simulated centres live to be sampled")
    for path in job.outputs:
        rows = [{"candidate": name} | row for name in checks for row in checks[name][path.stem]]
        write(job, path.stem, Table.of(rows))
