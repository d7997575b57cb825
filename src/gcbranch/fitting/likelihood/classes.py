"""Whether a fit would come out otherwise on classes of half the width."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from gcbranch.core import binning
from gcbranch.core.model import RATE_KEYS, Model
from gcbranch.core.mutation import Effects, MutationMatrix
from gcbranch.fitting.answer import Caution, Estimate
from gcbranch.fitting.likelihood.search import FINE, Search
from gcbranch.fitting.likelihood.surface import Surface
from gcbranch.fitting.parameters import ByPath
from gcbranch.fitting.question import Question
from gcbranch.observables.base import Trait

MOST_CLASSES = 300  # finer ones are slow to halve, and have little to gain
#: Keys that are measured in classes.
IN_CLASSES = (
    "a_0",
    "a_0_offset",
    "a_0_sd",
    "a_s",
    "a_s_offset",
    "a_s_width",
    "a_s_drift",
    "a_s_ceiling",
    "a_s_lead",
)
SES_IN_HALF_INTERVAL = 2
MOST_NAMED = 3  # of the estimates that move


def _finer_mutation(mutation: Any, N: int) -> Any:
    if not isinstance(mutation, MutationMatrix) or not mutation.effects:
        return mutation
    weights, moves = np.array(mutation.effects.weights), 2 * np.array(mutation.effects.moves)
    matrix = MutationMatrix(binning.matrix_from_moves(moves, weights, 2 * N))
    return matrix.extend(mutation.lethal, None, Effects(weights.tolist(), moves.tolist()))


def _finer_model(model: Model) -> Model:
    """But for the keys that are in classes, which `_Finer` gives as it goes."""

    def finer(values: dict[str, Any]) -> dict[str, Any]:
        halved = dict(values)
        for key in RATE_KEYS:
            if isinstance(values.get(key), tuple):
                halved[key] = np.interp(
                    np.arange(2 * model.N + 1) / 2, range(model.N + 1), values[key]
                )
        if "mutation" in values:
            halved["mutation"] = _finer_mutation(values["mutation"], model.N)
        return halved

    values = finer(model.to_dict()) | {"N": 2 * model.N}
    values["schedule"] = [finer(entry) for entry in model.to_dict()["schedule"]]
    if model.founders:
        values["founders"] = {2 * place: cells for place, cells in model.founders}
    return Model(**values)


class _Finer(Surface):
    """The same parameters, with the same meanings, on twice the classes."""

    def __init__(self, question: Question) -> None:
        values = question.affinity_of(np.arange(2 * question.model.N + 1) / 2).tolist()
        super().__init__(replace(question, model=_finer_model(question.model), class_values=values))
        given = question.model.by_path()
        self._given = {
            path: value or 0
            for path, value in given.items()
            if path.rpartition(".")[2] in IN_CLASSES
            and (value is not None or path in question.free)
        }

    def by_condition(self, x: np.ndarray) -> ByPath:
        by_path = super().by_condition(x)
        everywhere = np.ones((len(self.question.conditions), x.size // len(x)))
        for path, value in self._given.items():
            by_path[path] = 2 * by_path.get(path, value * everywhere)
            if path.rpartition(".")[2] == "a_s":  # half the cells pass at half a class above it
                by_path[path] += 0.5
        return by_path


def _can_be_halved(question: Question) -> bool:
    """A matrix that was given as such cannot, and data that come in whole classes need not."""
    plain = [
        q for q in question.model.mutations() if isinstance(q, MutationMatrix) and not q.effects
    ]
    is_fine = question.model.N > MOST_CLASSES
    assays = question.data.sources_with(Trait.AFFINITY).values()
    return any(not assay.in_whole_classes for assay in assays) and not (plain or is_fine)


def _shown(value: float) -> str:
    return f"{float(f'{round(value, 4):.3g}'):,.10g}"


def _moved(search: Search, estimates: list[Estimate]) -> Iterator[str]:
    surface = _Finer(search.surface.question)
    finer = surface.by_name(Search(surface, None).descend(search.best.x, tolerance=FINE).x)
    for row in estimates:
        if row.parameter not in finer or math.isnan(row.estimate):
            continue
        value = float(finer[row.parameter][0])
        end = row.upper if value > row.estimate else row.lower
        if abs(value - row.estimate) > abs(end - row.estimate) / SES_IN_HALF_INTERVAL:
            yield f"{row.parameter} from {_shown(row.estimate)} to {_shown(value)}"


def halving(search: Search, estimates: list[Estimate]) -> list[Caution]:
    question = search.surface.question
    if not (question.free and _can_be_halved(question)) or not (
        moved := list(_moved(search, estimates))
    ):
        return []
    remedy = (
        "make the classes narrower, or give the model a `capacity`, to fit continuous affinities"
    )
    if "point" in question.model.mutations():
        remedy = "a point mutation moves a cell by one class, so give a table of effects, or compare `rates`"
    if len(moved) > MOST_NAMED + 1:
        moved[MOST_NAMED:] = [f"and {len(moved) - MOST_NAMED} others"]
    text = (
        f"halving the width of the classes moves {', '.join(moved)} by more than a"
        f" standard error; {remedy}"
    )
    return [Caution(text=text)]
