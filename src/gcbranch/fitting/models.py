"""A candidate's model with fitted values, in the forms that users are given."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from gcbranch.core.model import SCHEDULE_KEYS, Model
from gcbranch.core.process import Process
from gcbranch.fitting.answer import Fixed
from gcbranch.fitting.question import Question
from gcbranch.observables.base import Trait

THRESHOLD_KEYS = {"a_s", "a_s_offset"}


def _plain(value: Any) -> Any:
    if not isinstance(value, np.ndarray):
        return value
    return value.ravel().tolist() if value.size > 1 else value.item()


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
        now = {key: _plain(value) for key, value in process.values(t).items()}
        chosen = {key: now[key] for key in sorted(keys - THRESHOLD_KEYS)}
        if drifts or keys & THRESHOLD_KEYS:
            a_s = round(now["threshold"])
            chosen |= {"a_s": a_s, "a_s_offset": now["threshold"] - a_s}
        return chosen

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


def _shown(value: Any) -> Any:
    if isinstance(value, dict):
        return " ".join(f"{key}:{item}" for key, item in value.items())
    if isinstance(value, tuple):
        return " ".join(map(str, value))
    return getattr(value, "name", value)


def fixed(question: Question) -> list[Fixed]:
    return [
        Fixed(parameter=path, value=_shown(value))
        for path, value in question.model.by_path().items()
        if path not in question.free and value is not None
    ]


def meaning(question: Question, name: str, value: float) -> str:
    """A fitted value in the data's own terms."""
    key = name.partition("[")[0].rpartition(".")[2]
    if key == "from":
        return f"the change comes on day {question.clock.day(value - 1):.3g}"
    if key == "growth_factor":
        return "(1−r_d)(1+r_div)(1−r_s), the growth in a step"
    if not question.data.tells(Trait.AFFINITY):
        return ""
    width, steps_a_day = question.class_width, 24 / question.clock.hours_per_step
    meanings = {
        "a_0": f"the founders' mean affinity is {question.affinity_of(value):.3g}",
        "a_0_sd": f"an SD of {abs(value * width):.3g} in affinity",
        "a_s": f"half the cells pass at affinity {question.affinity_of(value + 0.5):.3g}",
        "a_s_drift": f"the threshold moves by {value * width * steps_a_day:+.3g} a day",
        "a_s_ceiling": f"no benefit beyond affinity {question.affinity_of(value):.3g}",
        "a_s_lead": f"half the cells pass at {-value * width:+.3g} from the centre's mean affinity",
        "a_s_width": f"a width of {abs(value * width):.3g} in affinity",
    }
    return meanings.get(key, "")
