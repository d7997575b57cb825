"""The tasks that one fit needs: a job for each candidate, then its tables and plots."""

from typing import Any

from gcbranch.config.fit import Fit
from gcbranch.config.study import FORMAT
from gcbranch.core.mutation import MutationMatrix
from gcbranch.fitting.question import Question
from gcbranch.pipeline import provenance
from gcbranch.pipeline.experiment_tasks import PLOT_FORMATS, described
from gcbranch.pipeline.task import Task

FIT_FILES = [
    "comparison.csv",
    "estimates.csv",
    "predictions.csv",
    "observed.csv",
    "best_model.yaml",
    "fit.json",
]
VALIDATION_FILES = "validation.csv", "validation_classes.csv", "validation_centres.csv"


def _candidate(label: str, question: Question) -> Task:
    steps, free = question.clock.steps(question.days[-1]), len(question.free)
    samples = len(question.affinities.get("day", ())) + len(question.sizes.get("day", ()))
    evaluations = 80 * question.starts + 400 * free
    each = steps * (1e-4 + 2e-8 * (free + 3) * question.model.N**2) + 5e-5 * samples
    megabytes = 200 + 3e-3 * steps * question.model.N + 0.02 * samples
    return Task(
        "fit", question.to_dict(), label=label, seconds=evaluations * each, megabytes=megabytes
    )


def _sources(fit: Fit) -> dict[str, Any]:
    """What a config writes for each matrix, by its digest."""
    used = [q for question in fit.candidates.values() for q in question.model.mutations()]
    return {q.digest: q.source for q in used if isinstance(q, MutationMatrix)}


def fit_tasks(fit: Fit) -> list[Task]:
    """The tasks with friendly outputs."""
    answers = {
        name: _candidate(f"{fit.name} ({name})", question)
        for name, question in fit.candidates.items()
    }
    first = next(iter(fit.candidates.values()))
    record = {"format": FORMAT, "name": fit.name, "title": fit.title, "seed": first.seed}
    record |= first.clock._asdict() | fit.sources | {"notes": fit.notes}
    record["candidates"] = {
        name: {
            "model": described(q.model.to_dict()),
            "free": q.free,
            "class_values": q.class_values,
        }
        for name, q in fit.candidates.items()
    }
    spec = {
        "record": record | {"versions": provenance.versions()},
        "parts": {name: task.digest for name, task in answers.items()},
        "data": [first.affinities, first.sizes],
        "steps": first.clock.steps(first.days[-1]),
        "sources": _sources(fit),
    }

    def friendly(rule: str, spec: Any, files: Any, needs: list[Task], *key: str) -> Task:
        outputs = [f"results/fits/{fit.name}/{file}" for file in files]
        return Task(rule, spec, key=[fit.name, *key], outputs=outputs, needs=needs, seconds=3)

    tables = [friendly("aggregate_fit", spec, FIT_FILES, list(answers.values()))]
    plots = [kind for kind in ("affinities", "sizes") if getattr(first, kind)]
    if fit.validations:
        checks = {
            name: Task(
                "validate",
                {"question": fit.candidates[name].to_dict(), "held": held},
                needs=[answers[name]],
                label=answers[name].label,
                seconds=5,
                megabytes=300 + 1e-4 * held["centres"] * fit.candidates[name].model.N,
            )
            for name, held in fit.validations.items()
        }
        parts = {"parts": {name: task.digest for name, task in checks.items()}}
        tables.append(
            friendly("aggregate_validation", parts, VALIDATION_FILES, [*checks.values(), *tables])
        )
        plots.append("validation")
    outline = {"title": fit.title, "unit": fit.unit}
    return tables + [
        friendly(
            "plot_fit",
            {"plot": plot, "fit": outline},
            [f"plots/{plot}.{suffix}" for suffix in PLOT_FORMATS],
            tables if plot == "validation" else tables[:1],
            plot,
        )
        for plot in plots
    ]
