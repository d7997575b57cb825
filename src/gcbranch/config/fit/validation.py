"""The centres that a fit is to predict without seeing them."""

import numpy as np

from gcbranch.config.fit import classes
from gcbranch.config.fit.data import Inputs, condition_called
from gcbranch.config.fit.sections import VALIDATION_KEYS, FitSection
from gcbranch.core import binning, fields
from gcbranch.core.sampled_cells import Cells
from gcbranch.errors import InputError, within
from gcbranch.fitting.question import Question
from gcbranch.fitting.samples import Samples
from gcbranch.fitting.validation import HeldOut
from gcbranch.reading.measurements.affinities import read_affinities
from gcbranch.reading.measurements.design import Design


def _pooled(samples: Samples, cells: Cells, question: Question) -> list[list[float]]:
    """By day, the cells shared out between the classes."""
    days, places = samples.day[cells.sample], question.place_of(cells.affinity)
    return [
        binning.shared_out(
            places[days == day], cells.count[days == day], question.model.N + 1
        ).tolist()
        for day in np.unique(days)
    ]


def read_validation(
    section: FitSection, inputs: Inputs, questions: dict[str, Question]
) -> dict[str, HeldOut]:
    """By candidate."""
    held = section.validation
    if held is None:
        return {}
    if not inputs.measured or held.scale != classes.scale_of(section):
        raise InputError("needs `affinities` to be fitted, on the same scale", "scale")
    with within("model"):
        fields.check_keys(held.model, VALIDATION_KEYS)
        for question in questions.values():
            question.model.replace(**held.model)
    apart = Design(
        inputs.design.clock, notes=inputs.design.notes, understood=inputs.design.understood
    )
    unseen = read_affinities(held, apart)
    if len({inputs.measured.unit, unseen.unit} - {""}) > 1:
        cause = (
            f"is in {unseen.unit}, but `affinities` in {inputs.measured.unit}; give both one `unit`"
        )
        raise InputError(cause, "file")
    conditions = inputs.data.conditions
    with within("condition"):
        condition = (
            condition_called(held.condition, conditions) if held.condition else conditions[0]
        )
    if len(set(unseen.assay.samples.condition)) > 1:
        raise InputError("holds several conditions; choose one under `rows`", "file")
    if not unseen.cells:
        raise InputError("needs the affinities of single cells, not summaries", "columns")
    return {
        name: HeldOut(
            samples=unseen.assay.samples,
            means=unseen.means.tolist(),
            sds=unseen.sds.tolist(),
            pooled=_pooled(unseen.assay.samples, unseen.cells, question),
            condition=condition,
            model=held.model,
            centres=held.centres,
        )
        for name, question in questions.items()
    }
