"""What a model predicts for the days of the data, for many parameter values at once."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from gcbranch.core.model import SCHEDULE_KEYS, Model
from gcbranch.core.process import Process
from gcbranch.fitting.question import Question

DENSE = 128  # below this many classes, a dense product is the faster
THRESHOLD_KEYS = {"a_s", "a_s_offset"}


class Views(NamedTuple):
    """What is looked at: a condition on a day, by an assay that censors beyond two limits."""

    condition: np.ndarray
    day: np.ndarray
    floor: np.ndarray
    ceiling: np.ndarray


class Prediction(NamedTuple):
    """By view and point; `shares` is by class first. The moments are of one measured affinity."""

    shares: np.ndarray
    log_size: np.ndarray
    mean: np.ndarray
    sd: np.ndarray
    skewness: np.ndarray
    kurtosis: np.ndarray

    def at(self, views: np.ndarray) -> "Prediction":
        return Prediction(self.shares, *(x[views] for x in self[1:]))


def _course(process: Process, times: list[int], of: str) -> tuple[np.ndarray, np.ndarray]:
    """The shares of the centre or its output by class, time and point, and the centre's log size."""
    cells, wanted, shares, logs = process.founders[:, 0], set(times), [], []
    log_size, log_pool = np.zeros(process.points), np.full(process.points, -np.inf)
    pool, fresh = 0 * cells, 0 * cells

    def rescale(t: int) -> None:
        nonlocal cells, log_size, pool, log_pool, fresh
        if of == "output":
            total = np.logaddexp(log_pool, log_size + np.log(fresh.sum(axis=0)))
            parts = pool * np.exp(log_pool - total), np.exp(np.log(fresh) + log_size - total)
            pool, log_pool, fresh = np.where(np.isfinite(total), sum(parts), 0), total, 0 * fresh
        size = cells.sum(axis=0)
        cells, log_size = cells / np.where(size > 0, size, 1), log_size + np.log(size)
        if t in wanted:
            shares.append(pool if of == "output" else cells)
            logs.append(log_size)

    rescale(0)
    for first, last, step in process.phases(times[-1]):
        mutants = 2 * step.double * step.r_mut
        same, mutants, exits, stay = (
            x[:, 0]
            for x in (step.single + 2 * step.double - mutants, mutants, step.exit, step.stay)
        )
        scatter = step.kernel.matrix.T.dot if process.N < DENSE else step.kernel.scatter
        for t in range(first, last + 1):
            cells = same * cells + scatter(mutants * cells)
            if of == "output":
                fresh += exits * cells
            cells *= stay
            if t in wanted or t % 8 == 0:
                rescale(t)
    return np.stack(shares, axis=1), np.array(logs)


@np.errstate(all="ignore")  # where there are no cells, the moments are NaN
def predict(question: Question, values: Mapping[str, np.ndarray], views: Views) -> Prediction:
    """`values` are by condition and point. A day between two steps gets the weighted mean of their
    shares and log sizes."""
    table = np.array(list(values.values()) or np.zeros((1, len(question.conditions), 1)))
    distinct, columns = table.reshape(len(table), -1), np.arange(table[0].size)
    if len(question.conditions) > 1:  # most changes leave most conditions as they were
        distinct, columns = np.unique(distinct, axis=1, return_inverse=True)
    columns = columns.reshape(table[0].shape)[views.condition]
    t = np.round(question.clock.steps(views.day), 9)
    times, around = np.unique([np.floor(t), np.ceil(t)], return_inverse=True)
    (before, after), weight = around.reshape(2, -1, 1), (t % 1)[:, None]
    process, assay = Process(question.model, dict(zip(values, distinct))), question.assay
    shares, logs = _course(process, times.astype(int).tolist(), assay.of)
    shares = (1 - weight) * shares[:, before, columns] + weight * shares[:, after, columns]
    log_size = (1 - weight) * logs[before, columns] + weight * logs[after, columns]
    law = shares * np.reshape(assay.seen, (-1, 1, 1))
    law /= law.sum(axis=0)
    affinity = np.clip(np.reshape(assay.values, (-1, 1)), views.floor, views.ceiling)[..., None]
    mean = (law * affinity).sum(axis=0)
    gap = affinity - mean
    squares = law * gap * gap
    # A hundredth of a class keeps the likelihood finite where all cells are alike.
    width = question.class_values[1] - question.class_values[0]
    sd = np.sqrt(squares.sum(axis=0) + (0.01 * width) ** 2)
    skewness = (squares * gap).sum(axis=0) / sd**3
    kurtosis = np.maximum((squares * gap * gap).sum(axis=0) / sd**4, 1 + skewness**2)
    return Prediction(shares, log_size, mean, sd, skewness, kurtosis)


def fitted_model(model: Model, values: Mapping[str, float]) -> Model:
    """The ordinary model that behaves as `model` does with these values, z_0 apart, which is rounded.

    A fractional a_s or a_0 becomes a class and an offset. A fractional change time becomes two
    entries, the first with the time-weighted values of the step in which the change falls.
    """
    process = Process(model, {path: [value] for path, value in values.items()})
    starts = [values.get(f"schedule.{i}.from", e.start) for i, e in enumerate(model.entries)]
    last_change = math.ceil(max(starts, default=1))
    drifts = any(process.values(t)["a_s_drift"].any() for t in range(1, last_change + 1))

    def settings(t: int, keys: set[str]) -> dict[str, Any]:
        now = {
            key: value.ravel().tolist() if np.size(value) > 1 else value.item()
            if isinstance(value, np.ndarray) else value
            for key, value in process.values(t).items()
        }  # fmt: skip
        found = {key: now[key] for key in sorted(keys - THRESHOLD_KEYS)}
        if drifts or keys & THRESHOLD_KEYS:
            a_s = round(now["threshold"])
            found |= {"a_s": a_s, "a_s_offset": now["threshold"] - a_s}
        return found

    changed: dict[int, set[str]] = {}
    for start, entry in zip(starts, model.entries):
        for t in math.floor(start), math.ceil(start):
            changed.setdefault(t, set()).update(entry.changes())
    base = settings(1, {path for path in values if path in SCHEDULE_KEYS})
    base |= {key: values[key] for key in ("a_0_sd", "a_0_offset") if key in values}
    base |= {key: round(values[key]) for key in ("z_0", "capacity") if key in values}
    if "a_0" in values:
        mean = values["a_0"] + values.get("a_0_offset", model.a_0_offset)
        base["a_0"] = min(max(round(mean), 0), model.N)
        base["a_0_offset"] = mean - base["a_0"]
    schedule = [{"from": t} | settings(t, keys) for t, keys in sorted(changed.items())]
    return model.replace(**base, schedule=schedule)
