"""The values that were left at the paper's default, and that a fit's estimates depend on."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from gcbranch.core.model import Model
from gcbranch.errors import InputError
from gcbranch.fitting.answer import Caution
from gcbranch.fitting.likelihood.prediction import Views, predict
from gcbranch.fitting.likelihood.single import exact
from gcbranch.fitting.parameters import ByPath
from gcbranch.fitting.question import Method, Question
from gcbranch.fitting.samples import Assay
from gcbranch.observables.base import Trait

NOTICEABLE = 0.01  # a change in a log size, or in an affinity over its SD
#: For each key of the paper's table, values that a user might as well have had.
OTHERS: dict[str, tuple[Any, ...]] = {
    "N": (14,),
    "r_d": (0.2,),
    "r_div": (0.6,),
    "r_s": (0.3,),
    "a_0": (2, 4),
    "z_0": (10,),
    "a_s": (1, 5),
    "selection": ("negative",),
    "mutation": ("none",),
    "r_mut": (0.5,),
}


@np.errstate(all="ignore")
def _seen(question: Question, best: ByPath) -> np.ndarray:
    """What the data would show of endless centres. In a simulated centre, size also sets the drift."""
    data = question.data
    condition = np.array([question.conditions.index(name) for name, _ in data.groups])
    day = np.array([day for _, day in data.groups])
    assay = data.design.get("affinities")
    if assay:  # its limits are left out, as the classes move
        assay = Assay(samples=assay.samples, traits=assay.traits, of_output=assay.of_output)
    centre = predict(question, best, Views.uncensored(condition, day), assay)
    parts = [centre.mutations]
    if data.tells(Trait.AFFINITY):
        parts += [centre.mean / abs(question.class_width), np.log(centre.sd)]
    parts += [exact(series, centre).mean for series in data.readouts]
    if data.tells(Trait.SIZE) or question.method is Method.SIMULATION:
        parts.append(centre.log_size)
    return np.nan_to_num(np.concatenate(parts), posinf=0, neginf=0)


def _with(question: Question, key: str, value: Any) -> Question:
    """The founders keep their affinity, and a class its width."""
    model = question.model.replace(**{key: value})
    first = question.class_values[0] - (model.a_0 - question.model.a_0) * question.class_width
    values = (first + question.class_width * np.arange(model.N + 1)).tolist()
    return replace(question, model=model, class_values=values)


def _depended_on(question: Question, best: ByPath) -> Iterator[str]:
    usual = _seen(_with(question, "N", question.model.N), best)
    for key in question.defaults:
        if key in ("r_mut", "mutation") and question.data.tells(Trait.SEQUENCE):
            yield key  # sequences count mutations, whatever those do
            continue
        for value in OTHERS[key]:
            try:
                other = _with(question, key, value)
            except InputError:  # as where rates by class fix N
                continue
            if abs(_seen(other, best) - usual).max() > NOTICEABLE:
                yield key
                break


def defaults_relied_on(question: Question, best: ByPath) -> list[Caution]:
    paper = Model()
    values = [f"{key} = {getattr(paper, key)}" for key in _depended_on(question, best)]
    if not values:
        return []
    text = (
        f"the estimates depend on values that were left at the paper's default: {', '.join(values)};"
        " give your own under the fit's `model`, or set them `free`"
    )
    return [Caution(text=text, is_assumption=True)]
