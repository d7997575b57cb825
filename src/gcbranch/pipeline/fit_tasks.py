"""The tasks that one fit needs: a job for each candidate, then its tables and plots."""

from itertools import chain
from typing import Any

from gcbranch.config.fit import Fit
from gcbranch.config.study import FORMAT
from gcbranch.core.mutation import MutationMatrix
from gcbranch.fitting import comparison
from gcbranch.fitting.question import Question
from gcbranch.pipeline import centre_tasks, provenance
from gcbranch.pipeline.experiment_tasks import PLOT_FORMATS, described
from gcbranch.pipeline.task import Task

FIT_FILES = [f"{table}.csv" for table in comparison.TABLES] + ["best_model.yaml", "fit.json"]
VALIDATION_FILES = "validation.csv", "validation_classes.csv", "validation_centres.csv"


def _candidate(label: str, question: Question, without: int | None = None) -> Task:
    """With a condition to do `without`, there are no intervals."""
    steps = question.clock.steps(question.days[-1])
    free = sum(len(free.labels) for free in question.free.values())
    samples = sum(map(len, question.data.tables.values()))
    evaluations = 80 * question.starts + 250 * free * (without is None)
    columns = (free + 3) * len(question.conditions) ** 0.5
    each = (
        1e-3 + steps * (2e-5 + 3e-9 * columns * question.model.N**2) + 2e-6 * samples * (free + 5)
    )
    megabytes = 200 + 3e-3 * steps * question.model.N + 0.05 * samples
    spec = {"question": question.to_dict(), "without": without}
    return Task("fit", spec, label=label, seconds=evaluations * each, megabytes=megabytes)


def _sources(fit: Fit) -> dict[str, Any]:
    """What a config writes for each matrix, by its digest."""
    used = [q for question in fit.candidates.values() for q in question.model.mutations()]
    return {q.digest: q.source for q in used if isinstance(q, MutationMatrix)}


def fit_tasks(fit: Fit) -> list[Task]:
    """The tasks with friendly outputs."""
    answers = {
        name: centre_tasks.candidate(
            f"{fit.name} ({name})", question, fit.simulations, fit.predict_days
        )
        if question.data.centres
        else _candidate(f"{fit.name} ({name})", question)
        for name, question in fit.candidates.items()
    }
    first = fit.first
    held = {
        name: [
            _candidate(f"{fit.name} ({name}, without {left})", question, index)
            for index, left in enumerate(first.conditions)
        ]
        for name, question in fit.candidates.items()
        if fit.cross_validate
    }
    record = {"format": FORMAT, "name": fit.name, "title": fit.title, "seed": first.seed}
    record |= (
        first.clock._asdict()
        | fit.sources
        | {"notes": list(map(str, fit.notes)), "conditions": first.conditions}
    )
    record |= (
        {"simulations": fit.simulations, "predict_days": fit.predict_days}
        if first.data.centres
        else {}
    )
    record["candidates"] = {
        name: {
            "model": described(q.model.to_dict()),
            "free": {path: free[:2] for path, free in q.free.items()},
            "varying": {
                path: dict(zip(free.labels, zip(*free.weights)))
                for path, free in q.free.items()
                if any(free.labels)
            },
            "class_values": q.class_values,
        }
        for name, q in fit.candidates.items()
    }
    spec = {
        "record": record | {"versions": provenance.versions()},
        "parts": {name: task.digest for name, task in answers.items()},
        "held": {name: [task.digest for task in tasks] for name, tasks in held.items()},
        "observed": comparison.observed(first.data),
        "steps": first.clock.steps(first.days[-1]),
        "sources": _sources(fit),
    }

    def friendly(rule: str, spec: Any, files: Any, needs: list[Task], *key: str) -> Task:
        outputs = [f"results/fits/{fit.name}/{file}" for file in files]
        return Task(rule, spec, key=[fit.name, *key], outputs=outputs, needs=needs, seconds=3)

    tables = [
        friendly("aggregate_fit", spec, FIT_FILES, [*answers.values(), *chain(*held.values())])
    ]
    if first.data.centres:
        own = {"parts": spec["parts"], "centres": comparison.centre_rows(first.data.centres)}
        files = [f"{table}.csv" for table in comparison.CENTRE_TABLES]
        tables.append(friendly("aggregate_centres", own, files, [*answers.values(), *tables]))
    if fit.validations:
        checks = {
            name: Task(
                "validate",
                {"question": fit.candidates[name].to_dict(), "held": centres},
                needs=[answers[name]],
                label=answers[name].label,
                seconds=5,
                megabytes=300 + 1e-4 * centres["centres"] * fit.candidates[name].model.N,
            )
            for name, centres in fit.validations.items()
        }
        parts = {"parts": {name: task.digest for name, task in checks.items()}}
        tables.append(
            friendly("aggregate_validation", parts, VALIDATION_FILES, [*checks.values(), *tables])
        )
    outline = {"title": fit.title, "unit": fit.unit}
    return tables + [
        friendly(
            "plot_fit",
            {"plot": plot, "fit": outline},
            [f"plots/{plot}.{suffix}" for suffix in PLOT_FORMATS],
            tables if plot in ("validation", *comparison.CENTRE_TABLES) else tables[:1],
            plot,
        )
        for plot in fit.plots
    ]
