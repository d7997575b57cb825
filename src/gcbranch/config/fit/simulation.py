"""Whether a candidate can be fitted by simulation, and by which engine."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gcbranch.core.cells import LARGEST, MOST_STEPS
from gcbranch.core.process import Process
from gcbranch.core.sequences import changes_of
from gcbranch.errors import InputError
from gcbranch.fitting.cube import Cube
from gcbranch.fitting.exact.prediction import Views, predict
from gcbranch.fitting.question import Question
from gcbranch.limits import MAX_CAPACITY, MAX_TRACED


def _grows_large(question: Question) -> bool:
    """Whether, without a capacity, its centres do so in the middle of the bounds."""
    cube, days = Cube(question), np.array(question.days)
    views = Views(np.zeros(len(days), int), days, days - np.inf, days + np.inf)
    sizes = predict(question, cube.by_condition(np.full(cube.free, 0.5)), views).log_size
    return bool(sizes.max() > np.log(LARGEST))


def checked(question: Question, germline: str, predicted: Sequence[float]) -> Question:
    model, free, centres = question.model, question.free, question.data.centres
    if not free:
        raise InputError("a fit by simulation needs at least one free parameter", "free")
    least, most = free["capacity"][:2] if "capacity" in free else (model.capacity, model.capacity)
    if centres:
        changes = changes_of(model)
        if changes and changes.germline != germline:
            raise InputError("its germline is not that of the sequences", "model", "mutation")
        if most and most < centres.cells.max():
            cause = f"is at most {most:,.0f}, but {centres.cells.max():,} cells were sampled from one centre"
            raise InputError(cause, "free" if "capacity" in free else "model", "capacity")
    if most and "z_0" in free and free["z_0"].high > MAX_CAPACITY:
        raise InputError(f"a capacity allows at most {MAX_CAPACITY:,} founders", "free", "z_0")
    steps = question.clock.steps(max([*question.days, *predicted]))
    is_traced = steps > MOST_STEPS or (least > LARGEST if least else _grows_large(question))
    if is_traced and steps * (Process(model).width + 5 * model.N) > MAX_TRACED:
        raise InputError("there are too many classes and steps to trace a centre", "model")
    return replace(question, is_traced=is_traced)
