"""Whether a candidate can be fitted by simulation, and by which engine."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gcbranch.core.cells import LARGEST, MOST_STEPS
from gcbranch.core.process import Process
from gcbranch.core.sequences import changes_of
from gcbranch.errors import InputError
from gcbranch.fitting.likelihood.prediction import Views, predict
from gcbranch.fitting.mock.design import pool_of
from gcbranch.fitting.parameters import ParameterSpace
from gcbranch.fitting.question import Question
from gcbranch.limits import MAX_CAPACITY, MAX_TRACED
from gcbranch.observables.base import Trait


def _grows_large(question: Question) -> bool:
    """Whether, without a capacity, its centres do so in the middle of the bounds."""
    space, days = ParameterSpace(question), np.array(question.days)
    views = Views.uncensored(np.zeros(len(days), int), days)
    sizes = predict(question, space.by_condition(np.full(space.free, 0.5)), views).log_size
    return bool(sizes.max() > np.log(LARGEST))


def _least_capacity(question: Question) -> int:
    """That which lets a centre give its part of the largest sample."""
    assays = question.data.by_centre.values()
    shares = (assay.samples.cells.max() / pool_of(question, assay) for assay in assays)
    return math.ceil(max(shares, default=0))


def checked(question: Question, germline: str, predicted: Sequence[float]) -> Question:
    model, free = question.model, question.free
    if not free:
        raise InputError("a fit by simulation needs at least one free parameter", "free")
    changes = changes_of(model)
    if question.data.tells(Trait.SEQUENCE) and changes and changes.germline != germline:
        raise InputError("its germline is not that of the sequences", "model", "mutation")
    for assay in question.data.design.values():
        if assay.colours and min(predicted, default=math.inf) < assay.colours.day:
            raise InputError(
                f"there are no colours before day {assay.colours.day:g}", "predict_days"
            )
    least, most = free["capacity"][:2] if "capacity" in free else (model.capacity, model.capacity)
    needed = _least_capacity(question)
    if most and most < needed:
        cause = f"is at most {most:,.0f}, but {needed:,} cells were sampled from one centre"
        raise InputError(cause, "free" if "capacity" in free else "model", "capacity")
    if least and most and least < needed < most:
        question = replace(
            question, free=free | {"capacity": free["capacity"]._replace(low=needed)}
        )
    if most and "z_0" in free and free["z_0"].high > MAX_CAPACITY:
        raise InputError(f"a capacity allows at most {MAX_CAPACITY:,} founders", "free", "z_0")
    steps = question.clock.steps(max([*question.days, *predicted]))
    is_traced = steps > MOST_STEPS or (least > LARGEST if least else _grows_large(question))
    if is_traced and steps * (Process(model).width + 5 * model.N) > MAX_TRACED:
        raise InputError("there are too many classes and steps to trace a centre", "model")
    return replace(question, is_traced=is_traced)
