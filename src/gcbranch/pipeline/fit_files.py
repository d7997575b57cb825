"""Write a fit's files from its candidates' cached answers."""

import json
import math
from typing import Any

import yaml

from gcbranch.fitting import comparison
from gcbranch.pipeline import cells
from gcbranch.pipeline.job import Job


def _read(job: Job) -> dict[str, Any]:
    """The cached work of each candidate."""
    paths = {path.name: path for path in job.inputs}
    return {
        name: json.loads(paths[digest].read_bytes()) for name, digest in job.spec["parts"].items()
    }


def _fragment(job: Job, name: str, answer: dict[str, Any]) -> str:
    """The best model as a config. Every key is given, so that it inherits nothing."""
    fit, sources = job.spec["record"]["name"], job.spec["sources"]
    model = json.loads(
        json.dumps({"founders": None} | answer["model"]),
        object_hook=lambda part: sources[part["matrix"]] if "matrix" in part else part,
    )
    experiment = {"title": f"{fit}: the best fit, {name}", "model": model}
    experiment["steps"] = math.ceil(round(job.spec["steps"], 9))
    lines = [
        f"The best candidate of the fit {fit}. Give this file to --configfile, or copy from it."
    ]
    lines += [
        f"Do not rely on {row['parameter']} ({row['status']}): see estimates.csv."
        for row in answer["estimates"]
        if row["status"] != "ok"
    ]
    config = {"experiments": {f"{fit[:59]}_best": experiment}}
    body = yaml.safe_dump(config, sort_keys=False, allow_unicode=True, default_flow_style=None)
    return "".join(f"# {line}\n" for line in lines) + body


def write_fit(job: Job) -> None:
    answers = _read(job)
    tables = comparison.fit_tables(answers) | {"observed": comparison.observed(*job.spec["data"])}
    for name, rows in tables.items():
        job.output(f"{name}.csv").write_bytes(cells.table(rows))
    order = comparison.ranked(answers)
    fragment = _fragment(job, order[0], answers[order[0]])
    job.output("best_model.yaml").write_text(fragment, encoding="utf-8")
    job.write_record("fit.json", job.spec["record"])
    for name in order:
        for message in answers[name]["warnings"]:
            job.warn(f"{name}: {message}")


def write_validation(job: Job) -> None:
    checks = _read(job)
    for name, tables in checks.items():
        if (living := min(row["living"] for row in tables["validation"])) < 0.5:
            job.warn(f"{name}: only {living:.0%} of the simulated centres live to be sampled")
    for path in job.outputs:
        rows = comparison.stacked(list(checks), checks, path.stem)
        job.output(path.name).write_bytes(cells.table(rows))
