"""The tasks that one fit needs: the work of each candidate, then its tables and plots."""

from collections.abc import Iterable
from dataclasses import asdict
from itertools import chain
from typing import Any

from gcbranch.config.fit import Fit
from gcbranch.config.study import FORMAT
from gcbranch.core.mutation import MutationMatrix
from gcbranch.fitting import tables
from gcbranch.fitting.explaining.processes import to_explain
from gcbranch.fitting.power.plan import Plan, compared
from gcbranch.fitting.power.readouts import planned
from gcbranch.fitting.question import Method, Question
from gcbranch.notes import Kind
from gcbranch.pipeline import provenance, wave_tasks
from gcbranch.pipeline.experiment_tasks import PLOT_FORMATS, described
from gcbranch.pipeline.task import Task

WARNED_OF = Kind.DOUBT, Kind.COLOURS, Kind.UNUSED  # other notes are folded away
MAIN_FIGURE = "measurements"
EXPLAINING = 2  # times as long as a fit with intervals
MOCK_SECONDS = {Method.LIKELIHOOD: 3, Method.SIMULATION: 60}
#: The rules that write the candidates' further tables.
FURTHER_RULES = {
    "aggregate_posterior": ("posterior",),
    "aggregate_clone_shares": ("clone_shares",),
    "aggregate_centres": tables.CENTRE_TABLES,
}
#: The plots that read more than the tables which every fit has, and the rules that write those.
FURTHER_TABLES = {
    "validation": "aggregate_validation",
    "centres": "aggregate_centres",
    "centre_checks": "aggregate_centres",
    "clones_by_day": "aggregate_centres",
    "clone_shares": "aggregate_clone_shares",
    "posterior": "aggregate_posterior",
    "power": "aggregate_power",
}


def _by_likelihood(label: str, question: Question, without: int | None = None) -> Task:
    """With a condition to do `without`, there are no intervals."""
    steps = question.clock.steps(question.days[-1])
    free = sum(len(free.labels) for free in question.free.values())
    samples = sum(len(assay.samples) for assay in question.data.design.values())
    evaluations = 80 * question.starts + (350 * free if without is None else 0)
    columns = (free + 3) * len(question.conditions) ** 0.5
    each = (
        1e-3 + steps * (2e-5 + 3e-9 * columns * question.model.N**2) + 2e-6 * samples * (free + 5)
    )
    megabytes = 200 + 3e-3 * steps * question.model.N + 0.05 * samples
    spec = {"question": question.to_dict(), "without": without}
    return Task("fit", spec, label=label, seconds=evaluations * each, megabytes=megabytes)


def _candidate(fit: Fit, name: str) -> Task:
    label, question = f"{fit.name} ({name})", fit.candidates[name]
    if question.method is Method.SIMULATION:
        return wave_tasks.candidate(label, question, fit.simulations, fit.predict_days)
    return _by_likelihood(label, question)


def _held_out(fit: Fit, name: str) -> list[Task]:
    question = fit.candidates[name]
    return [
        _by_likelihood(f"{fit.name} ({name}, without {condition})", question, index)
        for index, condition in enumerate(question.conditions)
    ]


def _sources(fit: Fit) -> dict[str, Any]:
    """What a config writes for each matrix, by its digest."""
    used = [q for question in fit.candidates.values() for q in question.model.mutations()]
    return {q.digest: q.source for q in used if isinstance(q, MutationMatrix)}


def _record(fit: Fit) -> dict[str, Any]:
    """What fit.json holds."""
    first = fit.first
    record = {"format": FORMAT, "name": fit.name, "title": fit.title, "seed": first.seed}
    record |= first.clock._asdict() | fit.sources
    record |= {
        "notes": list(map(str, fit.notes)),
        "doubts": [str(note) for note in fit.notes if note.kind in WARNED_OF],
        "scale": fit.scale,
        "affinity_unit": fit.affinity_unit,
        "conditions": first.conditions,
        "method": first.method,
        "mice_are_named": all(assay.knows_mice for assay in first.data.design.values()),
        "observables": [series.observable.name for series in first.data.fitted],
        "plots": fit.plots,
        "has_model": first.has_model,
    }
    if first.method is Method.SIMULATION:
        record |= {"simulations": fit.simulations, "predict_days": fit.predict_days}
    record["candidates"] = {
        name: {
            "model": described(question.model.to_dict()),
            "free": {path: free[:2] for path, free in question.free.items()},
            "varying": {
                path: dict(zip(free.labels, zip(*free.weights)))
                for path, free in question.free.items()
                if any(free.labels)
            },
            "class_values": question.class_values,
            "selects": question.selects,
        }
        for name, question in fit.candidates.items()
    }
    return record | {"versions": provenance.versions()}


def _friendly(
    fit: Fit, rule: str, spec: Any, files: Iterable[str], needs: list[Task], *key: str
) -> Task:
    return Task(
        rule,
        spec,
        script="aggregate_fit" if rule.startswith("aggregate_") else "plot_fit",
        key=[fit.name, *key],
        outputs=[f"results/fits/{fit.name}/{file}" for file in files],
        needs=needs,
        seconds=3,
    )


def _digests(tasks: dict[str, Task]) -> dict[str, str]:
    return {name: task.digest for name, task in tasks.items()}


def _csv(names: Iterable[str]) -> list[str]:
    return [f"{name}.csv" for name in names]


def _validation(fit: Fit, answers: dict[str, Task], main: Task) -> Task:
    checks = {
        name: Task(
            "validate",
            {"question": fit.candidates[name].to_dict(), "held": held.to_dict()},
            needs=[answers[name]],
            label=answers[name].label,
            seconds=5,
            megabytes=300 + 1e-4 * held.centres * fit.candidates[name].model.N,
        )
        for name, held in fit.validations.items()
    }
    spec, needs = {"parts": _digests(checks)}, [*checks.values(), main]
    return _friendly(fit, "aggregate_validation", spec, _csv(tables.VALIDATION_TABLES), needs)


def _accounts(fit: Fit, alike: Question) -> Task:
    if alike.method is Method.SIMULATION:
        return wave_tasks.explanation(fit.name, alike, fit.simulations)
    plain = _by_likelihood(fit.name, alike)
    return Task(
        "explain",
        {"question": alike.to_dict()},
        label=fit.name,
        seconds=EXPLAINING * plain.seconds,
        megabytes=plain.megabytes,
    )


def _explanations(fit: Fit, main: Task) -> Task:
    searches = [_accounts(fit, alike) for alike in to_explain(fit.candidates.values())]
    given = fit.compared_tables
    spec = {
        "tables": given,
        "evidence": asdict(fit.evidence),
        "accounts": [task.digest for task in searches],
    }
    files = _csv([*given, "explanations"])
    return _friendly(fit, "aggregate_explanations", spec, files, [*searches, main])


def _power(fit: Fit, plan: Plan, answers: dict[str, Task], main: Task) -> Task:
    """The mock mice serve any number of mice."""
    spec = {
        "questions": {name: question.to_dict() for name, question in fit.candidates.items()},
        "parts": _digests(answers),
        "plan": asdict(plan),
    }
    mocks = [
        Task(
            "mock_mice",
            spec | {"condition": condition},
            needs=list(answers.values()),
            label=fit.name,
            seconds=MOCK_SECONDS[fit.first.method],
            megabytes=wave_tasks.MEGABYTES,
        )
        for condition in compared(fit.first)
        if fit.plans_by_model
    ]
    spec = {
        "trials": [task.digest for task in mocks],
        "readouts": list(map(asdict, planned(fit.data, plan))),
        "mice": fit.mice,
        "seed": fit.first.seed,
    }
    return _friendly(fit, "aggregate_power", spec, _csv(["power"]), [*mocks, main])


def _tables(fit: Fit) -> list[Task]:
    """The first writes those that every fit has."""
    first = fit.first
    of_data = fit.data_tables

    def given(names: Iterable[str]) -> dict[str, tables.Table]:
        return {name: of_data[name] for name in names if name in of_data}

    answers = {name: _candidate(fit, name) for name in fit.candidates}
    held = {name: _held_out(fit, name) for name in fit.candidates if fit.cross_validate}
    spec = {
        "record": _record(fit),
        "parts": _digests(answers),
        "held": {name: [task.digest for task in tasks] for name, tasks in held.items()},
        "tables": given(tables.TABLES),
        "shared_rows": fit.of_chimeras,
        "steps": first.clock.steps(first.days[-1]),
        "sources": _sources(fit),
    }
    files = [*_csv(tables.TABLES), "best_model.yaml", "fit.json"]
    main = _friendly(fit, "aggregate_fit", spec, files, [*answers.values(), *chain(*held.values())])
    tasks = [main]
    for rule, names in FURTHER_RULES.items():
        if names[0] in fit.tables:
            spec = {"parts": _digests(answers), "tables": given(names)}
            tasks.append(_friendly(fit, rule, spec, _csv(names), [*answers.values(), main]))
    if fit.is_compared:
        tasks.append(_explanations(fit, main))
    if fit.validations:
        tasks.append(_validation(fit, answers, main))
    if fit.plan:
        tasks.append(_power(fit, fit.plan, answers, main))
    return tasks


def _plot(fit: Fit, plot: str, written: list[Task]) -> Task:
    """The main figure is also saved as SVG, to be edited for a paper."""
    is_main = plot == MAIN_FIGURE
    suffixes = [*PLOT_FORMATS, "svg"] if is_main else PLOT_FORMATS
    return _friendly(
        fit,
        "plot_measurements" if is_main else "plot_fit",
        {"plot": plot, "fit": fit.outline},
        [f"plots/{plot}.{suffix}" for suffix in suffixes],
        [task for task in written if task.rule in ("aggregate_fit", FURTHER_TABLES.get(plot))],
        plot,
    )


def fit_tasks(fit: Fit) -> list[Task]:
    """The tasks with friendly outputs."""
    written = _tables(fit)
    return written + [_plot(fit, plot, written) for plot in fit.plots]
