"""The four processes, and the questions in which some of them differ between conditions."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace

import numpy as np

from gcbranch.fitting.question import POOLED, Free, Method, Question

MOST_CONDITIONS = 4  # with more, there would be too many numbers to search
#: How far a number of cells that was held fixed may differ. Simulated ones cost time.
FACTOR = {Method.LIKELIHOOD: 1000, Method.SIMULATION: 10}
LEAD_REACH = 0.25  # likewise for a_s_lead, as a share of N on either side


@dataclass(frozen=True, kw_only=True)
class Cause:
    keys: tuple[str, ...]  # that may differ even where the candidate holds them fixed
    further: tuple[str, ...] = ()  # that may differ if it has them free
    measurement: str  # what to do, to see it directly


PROCESSES = {
    "seeding": Cause(
        keys=("z_0",),
        further=("a_0", "a_0_sd", "a_0_offset", POOLED),
        measurement="count cells or clones in the first days",
    ),
    "growth": Cause(
        keys=("r_d", "r_div", "capacity"),
        measurement="stain for division and death",
    ),
    "selection": Cause(
        keys=("r_s", "a_s", "a_s_lead"),
        further=("a_s_width", "a_s_drift", "a_s_offset", "a_s_ceiling", "recycling"),
        measurement="let cells of known affinity compete",
    ),
    "mutation": Cause(
        keys=("r_mut",),
        further=("r_mut_drop", "mutations_at_once"),
        measurement="count mutations in the cells' sequences",
    ),
}


def _key(path: str) -> str:
    return path.rpartition(".")[2]


def process_of(path: str) -> str | None:
    for process, cause in PROCESSES.items():
        if _key(path) in cause.keys + cause.further:
            return process
    return None


def paths_of(process: str, question: Question) -> list[str]:
    cause = PROCESSES[process]
    values = question.model.by_path() | question.free
    if values["a_s_lead"] is not None:  # which takes the place of a_s
        values = {path: value for path, value in values.items() if _key(path) != "a_s"}
    return [
        path
        for path, value in values.items()
        if path in question.free or not (value is None or isinstance(value, tuple))
        if _key(path) in cause.keys or (_key(path) in cause.further and path in question.free)
    ]


def _alike(question: Question) -> Question | None:
    """With one value of each parameter for all conditions; None if the processes cannot all be tried."""
    can_try = 1 < len(question.conditions) <= MOST_CONDITIONS and all(
        paths_of(process, question) for process in PROCESSES
    )
    data = question.data
    if not can_try or not data.has_cells:
        return None
    # Readouts other than the size have processes of their own, which they judge without a model.
    judging = {series.source for series in data.readouts if series.follows != "size"}
    free = {path: free.shared() for path, free in question.free.items() if not free.held}
    data = data.only([source for source in data.design if source not in judging])
    return replace(question, free=free, defaults=[], data=data)


def to_explain(candidates: Iterable[Question]) -> list[Question]:
    """Candidates that differ only in what varies between conditions give one question.

    There are none unless every candidate can be tried, as any of them might explain the data.
    """
    distinct = {}
    for question in candidates:
        alike = _alike(question)
        if alike is None:
            return []
        distinct[alike.model, repr(alike.free)] = alike
    return list(distinct.values())


def _range(path: str, question: Question) -> tuple[float, float]:
    if path in ("z_0", "capacity"):
        cells, factor = getattr(question.model, path), FACTOR[question.method]
        least = 1 if question.method is Method.SIMULATION else 0
        return max(cells / factor, least), cells * factor
    if _key(path) == "a_s_lead":
        lead, reach = question.model.by_path()[path], question.model.N * LEAD_REACH
        return lead - reach, lead + reach
    return 0, question.model.N if _key(path) == "a_s" else 1


def _apart(path: str, question: Question) -> Free:
    """Where a value was held fixed, the reference keeps it."""
    names, each = question.conditions, np.eye(len(question.conditions))
    if path in question.free:
        return question.free[path]._replace(labels=names, weights=each.tolist())
    held = question.model.by_path()[path] * each[0]
    return Free(*_range(path, question), names[1:], each[:, 1:].tolist(), tuple(held.tolist()))


def differing(question: Question, processes: Collection[str]) -> Question:
    """From one in which the conditions are alike."""
    chosen = [process for process in PROCESSES if process in processes]
    paths = [path for process in chosen for path in paths_of(process, question)]
    return replace(question, free=question.free | {path: _apart(path, question) for path in paths})
