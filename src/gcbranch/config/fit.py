"""A fit: data, candidate models, and the parameters to estimate."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from gcbranch.config.experiment import inherit, read_defaults
from gcbranch.config.files import Files
from gcbranch.config.grid import paths, resolve_class
from gcbranch.config.names import checked_names
from gcbranch.core import binning, fields
from gcbranch.core.fields import KEYED, Section, real, whole
from gcbranch.core.model import CONTINUOUS_KEYS, KEYS, NO_EXACT_RESULTS, Model, override
from gcbranch.errors import InputError, suggest, within
from gcbranch.fitting.question import Clock, Data, Question
from gcbranch.limits import MAX_STEPS
from gcbranch.reading.fit_data import (
    Affinities,
    Sizes,
    Validation,
    link,
    read_affinities,
    read_sizes,
)

NUMERIC_KEYS = (*CONTINUOUS_KEYS, "a_s")
VALIDATION_KEYS = ["z_0", "founders", "capacity"]


class CandidateSection(Section):
    """One model to compare: its changes to the fit's `model` and `free`."""

    model: Annotated[dict[str, Any], KEYED] = Field(
        default_factory=dict, description="The values that are held fixed."
    )
    free: Annotated[dict[str, Any], KEYED] = Field(
        default_factory=dict, description="parameter: [low, high], or nothing to hold it fixed."
    )


class FitSection(CandidateSection):
    """One fit."""

    title: Annotated[str | None, fields.TEXT.optional()] = Field(None, description="A heading.")
    hours_per_step: Annotated[float, real(0.01, 10_000)] = Field(
        description="The length of a step."
    )
    start_day: Annotated[float, real()] = Field(description="The day of t = 0.")
    affinities: Affinities | None = Field(None, description="A table of affinities by day.")
    sizes: Sizes | None = Field(None, description="A table of centres' sizes by day.")
    validation: Validation | None = Field(None, description="Centres to predict but not to fit.")
    founder_affinity: Annotated[float | None, real().optional()] = Field(
        None, description="The founders' affinity, in the data's units."
    )
    class_width: Annotated[float | None, real(1e-12).optional()] = Field(
        None, description="The width of a class, in the data's units."
    )
    candidates: Annotated[dict[str, Any], KEYED] = Field(
        default_factory=dict, description="For each name, its own `model` and `free`."
    )
    starts: Annotated[int, whole(2, 1000)] = Field(8, description="Local searches to start.")
    max_iterations: Annotated[int, whole(1, 10**5)] = Field(
        300, description="Iterations of each search."
    )


@dataclass(frozen=True)
class Fit:
    name: str
    title: str
    unit: str  # of affinity, for an axis
    candidates: dict[str, Question]
    validations: dict[str, dict[str, Any]]  # by candidate
    sources: dict[str, Any]
    notes: list[str]


def _bounds(path: str, given: Any, model: Model) -> tuple[float, float]:
    key = path.rpartition(".")[2]
    if not fields.is_list(given) or len(given) != 2:
        raise InputError(f"expected bounds [low, high], found {fields.shown(given)}")
    rules = {"from": real(1, MAX_STEPS), "a_s": real(0, model.N), "z_0": real(1, 2**53)}
    rule = rules.get(key) or KEYS[key][0]
    low, high = (rule.read(fields.number(resolve_class(key, end, model.N))) for end in given)
    if low >= high:
        raise InputError(f"the low bound, {low:g}, is not below the high one, {high:g}")
    return low, high


def _read_free(given: dict[str, Any], model: Model) -> dict[str, tuple[float, float]]:
    fittable = (*NUMERIC_KEYS, "z_0", "from")
    values = {p: v for p, v in model.by_path().items() if p.rpartition(".")[2] in fittable}
    free = {}
    for path in sorted(path for path in given if given[path] is not None):
        with within(path):
            if path in KEYS and path not in values:
                raise InputError("cannot be fitted; compare its values as candidates instead")
            if path not in values:
                raise InputError(
                    f"not a number in this model that can be fitted; {suggest(path, values)}"
                )
            if isinstance(values[path], tuple):
                raise InputError("is a list by class, and only single values can be fitted")
            free[path] = _bounds(path, given[path], model)
    spans = []
    for index, entry in enumerate(model.entries):
        path = f"schedule.{index}.from"
        spans.append((path, *free.get(path, (entry.start, entry.start))))
        if path in free and set(entry.changes()) - set(NUMERIC_KEYS):
            cause = (
                "a change of rule or matrix cannot be timed by the fit; change r_s or r_mut there"
            )
            raise InputError(cause, path)
    for (earlier, _, latest), (later, soonest, _) in pairwise(spans):
        if latest > soonest:
            cause = f"the bounds let {earlier} come after {later}"
            raise InputError(cause, earlier if earlier in free else later)
    return free


def _class_values(section: FitSection, model: Model, scale: str) -> list[float]:
    """The affinity of each class, in the data's units."""
    measured = getattr(model.mutation, "class_width", None)
    founders = model.founder_cells()
    start = np.average(list(founders), weights=list(founders.values()))
    level = section.founder_affinity
    if scale == "kd":
        if level is None or level <= 0:
            raise InputError("with scale: kd, give the founders' Kd here", "founder_affinity")
        if not (section.class_width or measured):
            raise InputError("with scale: kd, give a class's width in log10 Kd here", "class_width")
        level = math.log10(level)
    elif level is None:  # data from the model itself are N - class, or the class
        level = 0 if measured else float(model.N - start if scale == "higher" else start)
    width = (section.class_width or measured or 1) * (1 if scale == "higher" else -1)
    return (level + width * (start - np.arange(model.N + 1))).tolist()


def _scale_notes(values: list[float], samples: Data, cells: Data) -> Iterator[str]:
    """Signs that the data and the classes are in different units."""
    if not samples:
        return
    width, advice = abs(values[1] - values[0]), "check scale, founder_affinity and class_width"
    seen = np.array(cells["affinity"] if cells else samples["mean"])
    if outside := np.count_nonzero((seen < min(values) - width) | (seen > max(values) + width)):
        yield (
            f"{outside:,} of {len(seen):,} affinities lie outside the classes, which run from"
            f" {min(values):.4g} to {max(values):.4g}; check those rows, or else {advice}"
        )
    if (spread := max(samples["sd"]) + np.ptp(samples["mean"])) < 0.2 * width:
        yield f"the affinities vary by only {spread / width:.1g} of a class; {advice}"


def _held_out(
    section: Validation, samples: Data, cells: Data, values: list[float]
) -> dict[str, Any]:
    """The centres to predict, and by day their cells pooled into the classes."""
    day = np.array(samples["day"])[cells["sample"]]
    places = (np.array(cells["affinity"]) - values[0]) / (values[1] - values[0])
    pooled = [
        binning.shared_out(places[day == d], np.array(cells["n"])[day == d], len(values)).tolist()
        for d in np.unique(day)
    ]
    return {
        "samples": samples,
        "pooled": pooled,
        "model": section.model,
        "centres": section.centres,
    }


def read_fit(name: str, given: Any, defaults: dict[str, Any], seed: int, files: Files) -> Fit:
    section = FitSection.read(given)
    if not (section.affinities or section.sizes):
        raise InputError("there is nothing to fit; give `affinities`, `sizes` or both")
    clock, notes = Clock(section.start_day, section.hours_per_step), list[str]()
    with within("affinities"):
        samples, fitted_cells = (
            read_affinities(section.affinities, clock, notes) if section.affinities else ({}, {})
        )
    with within("sizes"):
        sizes = read_sizes(section.sizes, clock, notes) if section.sizes else {}
    link(*filter(None, (samples, sizes)))
    held, scale = section.validation, section.affinities.scale if section.affinities else "higher"
    if held:
        with within("validation"):
            if not section.affinities or held.scale != scale:
                raise InputError("needs `affinities` to be fitted, on the same scale", "scale")
            with within("model"):
                fields.check_keys(held.model, VALIDATION_KEYS)
            centres, cells = read_affinities(held, clock, notes)
            link(centres)
            if not cells:
                raise InputError("needs the affinities of single cells, not summaries", "columns")
    with within("model"):
        shared = override(defaults, files.with_classes(section.model))
        read_defaults(shared, files)
    with within("candidates"):
        entries = list(checked_names(section.candidates)) or [("model", None)]

    candidates, validations = {}, {}
    for label, entry in entries:
        place = ("candidates", label) if section.candidates else ()
        with within(*place):
            own = CandidateSection.read(entry)
            with within("model"):
                model = Model(**inherit(shared, own.model, files, one_N=True))
                if model.capacity:
                    raise InputError(
                        f"a fit is exact, but {NO_EXACT_RESULTS.partition(';')[0]}", "capacity"
                    )
        try:
            free = _read_free(paths(section.free) | paths(own.free), model)
        except InputError as error:
            inherited = error.place[0] not in paths(own.free)
            cause = error.cause + (f" (in candidate {label})" if inherited and place else "")
            raise InputError(cause, *(() if inherited else place), "free", *error.place) from None
        values = _class_values(section, model, scale)
        notes += _scale_notes(values, samples, fitted_cells)
        effort = section.starts, section.max_iterations
        candidates[label] = Question(model, free, clock, values, samples, sizes, seed, *effort)
        if held:
            with within("validation", "model"):
                model.replace(**held.model)
            validations[label] = _held_out(held, centres, cells, values)
    sources = {
        key: source.model_dump(exclude_defaults=True)
        for key in ("affinities", "sizes", "validation")
        if (source := getattr(section, key))
    }
    unit = {"higher": "affinity", "lower": "affinity (lower is tighter)", "kd": "log10 Kd"}[scale]
    return Fit(
        name,
        section.title or name,
        unit,
        candidates,
        validations,
        sources,
        list(dict.fromkeys(notes)),
    )
