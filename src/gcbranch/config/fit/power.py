"""Check a fit's `power` against its data and candidates."""

from collections.abc import Collection

from gcbranch.config.fit.data import check_days
from gcbranch.config.fit.free import fittable
from gcbranch.config.fit.sections import PowerSection
from gcbranch.config.grid import paths
from gcbranch.core import fields
from gcbranch.errors import InputError, suggest, within
from gcbranch.fitting.measurements import Data
from gcbranch.fitting.power.plan import Plan
from gcbranch.fitting.power.readouts import planned
from gcbranch.fitting.question import Method, Question


def _check_centres(question: Question) -> None:
    named = [assay.samples for assay in question.data.design.values() if any(assay.samples.centre)]
    if not named:
        raise InputError("the data name no centres, so their part in the scatter is not known")
    if question.method is Method.LIKELIHOOD and any(len(set(t.animal)) == len(t) for t in named):
        raise InputError("no mouse has several, so centres cannot be told from mice")


def _ratios(section: PowerSection, data: Data) -> dict[str, float]:
    headers = [series.header for series in data.readouts if not (series.values < 0).any()]
    ratios = {}
    for header, given in section.ratios.items():
        with within("ratios", str(header)):
            if header not in headers:
                raise InputError(f"not a readout that has ratios; {suggest(header, headers)}")
            ratios[header] = fields.real(1e-12).read(given)
    return ratios


def read_power(section: PowerSection, questions: Collection[Question], data: Data) -> Plan:
    first = next(iter(questions))
    known = {
        path
        for question in questions
        for path, value in fittable(question.model).items()
        if path in question.free or isinstance(value, int | float)
    }
    differences = {}
    for path, given in paths(section.differences).items():
        with within("differences", path):
            if path not in known:
                raise InputError(
                    f"not a single number of the model; {suggest(path, sorted(known))}"
                )
            differences[path] = fields.number(given)
    with within("days"):
        check_days(section.days, first.clock)
    if section.centres:
        with within("centres"):
            _check_centres(first)
    if section.cells and not any(assay.samples.cells.any() for assay in first.data.design.values()):
        raise InputError("sizes are not measured on a sample of cells", "cells")
    plan = Plan(
        differences=differences,
        ratios=_ratios(section, data),
        days=section.days,
        cells=section.cells,
        centres=section.centres,
    )
    if any(map(plan.suits, questions)):
        return plan
    if differences:
        raise InputError("no one candidate has all of these", "differences")
    if not data.readouts:
        cause = "no parameter varies between conditions, so say what to look for, as in {r_s: 0.05}"
        raise InputError(cause, "differences")
    if not any(planned(data, plan)):
        example = f"{{{data.readouts[0].header!r}: 0.7}}"
        raise InputError(f"there is one group, so say what to look for, as in {example}", "ratios")
    return plan
