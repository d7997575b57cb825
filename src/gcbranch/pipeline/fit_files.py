"""Write a fit's files from its candidates' cached answers."""

import json
import math
from typing import Any

import yaml

from gcbranch.fitting import comparison
from gcbranch.pipeline import cells
from gcbranch.pipeline.job import Job


def _cached(job: Job, digest: str) -> Any:
    return json.loads(next(path for path in job.inputs if path.name == digest).read_bytes())


def _read(job: Job) -> dict[str, Any]:
    """The cached work of each candidate."""
    return {name: _cached(job, digest) for name, digest in job.spec["parts"].items()}


def _fragment(job: Job, name: str, answer: dict[str, Any]) -> str:
    """The best model as a config, with an experiment for each condition. Every key is given, so
    that it inherits nothing."""
    fit, sources, experiments = job.spec["record"]["name"], job.spec["sources"], {}
    for number, (condition, values) in enumerate(answer["models"].items(), 1):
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
    lines = [
        f"The best candidate of the fit {fit}. Give this file to --configfile, or copy from it."
    ]
    lines += [
        f"Do not rely on {row['parameter']} ({row['status']}): see estimates.csv."
        for row in answer["tables"]["estimates"]
        if row["status"] != "ok"
    ]
    config = {"experiments": experiments}
    body = yaml.safe_dump(config, sort_keys=False, allow_unicode=True, default_flow_style=None)
    return "".join(f"# {' '.join(line.split())}\n" for line in lines) + body


def _write(job: Job, tables: dict[str, Any]) -> None:
    for name, rows in tables.items():
        job.output(f"{name}.csv").write_bytes(cells.table(rows, comparison.columns(name, rows)))


def write_centres(job: Job) -> None:
    _write(job, comparison.centre_tables(_read(job), job.spec["centres"]))


def write_fit(job: Job) -> None:
    answers = _read(job)
    held = {
        n: [row for d in digests for row in _cached(job, d)]
        for n, digests in job.spec["held"].items()
    }
    _write(job, comparison.fit_tables(answers, held, job.spec["observed"]))
    order = comparison.ranked(answers)
    fragment = _fragment(job, order[0], answers[order[0]])
    job.output("best_model.yaml").write_text(fragment, encoding="utf-8")
    job.write_record("fit.json", job.spec["record"])
    job.warn(*comparison.warnings(answers))


def write_validation(job: Job) -> None:
    checks = _read(job)
    for name, tables in checks.items():
        if (living := min(row["living"] for row in tables["validation"])) < 0.5:
            job.warn(f"{name}: only {living:.0%} of the simulated centres live to be sampled")
    for path in job.outputs:
        rows = comparison.stacked(list(checks), checks, path.stem)
        job.output(path.name).write_bytes(cells.table(rows))
