"""The centres that a fit is to predict without seeing them."""

import numpy as np

from gcbranch.config.fit import classes
from gcbranch.config.fit.data import Data, condition_called
from gcbranch.config.fit.sections import VALIDATION_KEYS, FitSection
from gcbranch.core import binning, fields
from gcbranch.errors import InputError, within
from gcbranch.fitting.observations import Affinities
from gcbranch.fitting.question import Question
from gcbranch.fitting.validation import HeldOut
from gcbranch.reading.measurements.affinities import Cells, read_affinities
from gcbranch.reading.measurements.design import Design


def _pooled(samples: Affinities, cells: Cells, question: Question) -> list[list[float]]:
    """By day, the cells shared out between the classes."""
    day, places = samples.day[cells.sample], question.place_of(cells.affinity)
    return [
        binning.shared_out(places[day == own], cells.n[day == own], question.model.N + 1).tolist()
        for own in np.unique(day)
    ]


def read_validation(
    section: FitSection, data: Data, questions: dict[str, Question]
) -> dict[str, HeldOut]:
    """By candidate."""
    held = section.validation
    if held is None:
        return {}
    if not data.measured or held.scale != classes.scale_of(section):
        raise InputError("needs `affinities` to be fitted, on the same scale", "scale")
    with within("model"):
        fields.check_keys(held.model, VALIDATION_KEYS)
        for question in questions.values():
            question.model.replace(**held.model)
    apart = Design(data.design.clock, notes=data.design.notes, understood=data.design.understood)
    found = read_affinities(held, apart)
    if len({data.measured.unit, found.unit} - {""}) > 1:
        cause = (
            f"is in {found.unit}, but `affinities` in {data.measured.unit}; give both one `unit`"
        )
        raise InputError(cause, "file")
    conditions = data.observations.conditions
    with within("condition"):
        condition = (
            condition_called(held.condition, conditions) if held.condition else conditions[0]
        )
    if len(set(found.samples.condition)) > 1:
        raise InputError("holds several conditions; choose one under `rows`", "file")
    if not found.cells:
        raise InputError("needs the affinities of single cells, not summaries", "columns")
    return {
        name: HeldOut(
            samples=found.samples,
            pooled=_pooled(found.samples, found.cells, question),
            condition=condition,
            model=held.model,
            centres=held.centres,
        )
        for name, question in questions.items()
    }
