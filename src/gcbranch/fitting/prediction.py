"""What a model predicts for the days of the data, for many parameter values at once."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from gcbranch.core.model import Model
from gcbranch.core.process import Process
from gcbranch.fitting.question import Question

THRESHOLD_KEYS = {"a_s", "a_s_offset"}


class Prediction(NamedTuple):
    """By day and point; `shares` is by class first. The moments are of one cell's affinity."""

    shares: np.ndarray
    log_size: np.ndarray
    mean: np.ndarray
    sd: np.ndarray
    skewness: np.ndarray
    kurtosis: np.ndarray


def predict(question: Question, values: Mapping[str, np.ndarray], days: np.ndarray) -> Prediction:
    """A day between two steps gets the weighted mean of their shares and log sizes."""
    process = Process(question.model, values)
    t = np.round(question.clock.steps(days), 9)
    before, weight = t.astype(int), (t % 1)[:, None]
    after = before + (t % 1 > 0)
    sizes = [process.founders.sum(axis=0)]
    shares = [process.founders / sizes[0]]
    with np.errstate(all="ignore"):  # a centre that is wiped out gives NaN
        for _, step in process.steps(int(after.max())):
            cells = step.stay * step.grow(shares[-1])
            sizes.append(cells.sum(axis=0))
            shares.append(cells / sizes[-1])
        logs, by_step = np.log(np.concatenate(sizes)).cumsum(axis=0), np.concatenate(shares, axis=1)
        law = (1 - weight) * by_step[:, before] + weight * by_step[:, after]
        affinity = np.reshape(question.class_values, (-1, 1, 1))
        mean = (law * affinity).sum(axis=0)
        gap = affinity - mean
        squares = law * gap * gap
        # A hundredth of a class keeps the likelihood finite where all cells are alike.
        sd = np.sqrt(squares.sum(axis=0) + (0.01 * (affinity[1] - affinity[0])) ** 2)
        skewness = (squares * gap).sum(axis=0) / sd**3
        kurtosis = np.maximum((squares * gap * gap).sum(axis=0) / sd**4, 1 + skewness**2)
        log_size = (1 - weight) * logs[before] + weight * logs[after]
    return Prediction(law, log_size, mean, sd, skewness, kurtosis)


def fitted_model(model: Model, values: Mapping[str, float]) -> Model:
    """The ordinary model that behaves as `model` does with these values, z_0 apart, which is rounded.

    A fractional threshold becomes a_s and a_s_offset. A fractional change time becomes two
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
    base = settings(1, {path for path in values if "." not in path} - {"z_0"})
    base |= {"z_0": round(values["z_0"])} if "z_0" in values else {}
    schedule = [{"from": t} | settings(t, keys) for t, keys in sorted(changed.items())]
    return model.replace(**base, schedule=schedule)
