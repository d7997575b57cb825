"""A fit: data, candidate models, and the parameters to estimate."""

import math
from dataclasses import dataclass, replace
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from gcbranch.config.centres import ONE_CONDITION, check_candidate, check_days, read_sequenced
from gcbranch.config.experiment import inherit, read_defaults
from gcbranch.config.files import Files
from gcbranch.config.free import columns, read_free
from gcbranch.config.grid import paths
from gcbranch.config.held import held_paths
from gcbranch.config.names import checked_names
from gcbranch.core import binning, fields
from gcbranch.core.fields import KEYED, Section, real, whole
from gcbranch.core.model import NO_EXACT_RESULTS, Model, override
from gcbranch.errors import InputError, suggest, within
from gcbranch.fitting.observations import Observations
from gcbranch.fitting.question import Assay, Clock, Question
from gcbranch.limits import MAX_STUDIES
from gcbranch.notes import Kind, Note
from gcbranch.reading.linking import linked
from gcbranch.reading.measurements.affinities import Measured, read_affinities
from gcbranch.reading.measurements.design import Design
from gcbranch.reading.measurements.sizes import read_sizes
from gcbranch.reading.measurements.source import AffinitiesSection, SizesSection, ValidationSection
from gcbranch.reading.sequences.source import Sequences

CONTROLS = "control", "ctrl", "wt", "wild type", "wild-type", "wildtype", "vehicle", "untreated"
ADVICE = "check scale, founder_affinity and class_width"
VALIDATION_KEYS = ["z_0", "founders", "capacity"]


class CandidateSection(Section):
    """One model to compare: its changes to the fit's `model` and `free`."""

    model: Annotated[dict[str, Any], KEYED] = Field(
        default_factory=dict, description="The values that are held fixed."
    )
    free: Annotated[dict[str, Any], KEYED] = Field(
        default_factory=dict,
        description="parameter: [low, high], or {range, per or with}, or nothing to hold it fixed.",
    )


class FitSection(CandidateSection):
    """One fit."""

    title: Annotated[str | None, fields.TEXT.optional()] = Field(None, description="A heading.")
    hours_per_step: Annotated[float, real(0.01, 10_000)] = Field(
        description="The length of a step."
    )
    start_day: Annotated[float, real()] = Field(description="The day of t = 0.")
    affinities: AffinitiesSection | None = Field(None, description="A table of affinities by day.")
    sizes: SizesSection | None = Field(None, description="A table of centres' sizes by day.")
    sequences: Sequences | None = Field(
        None, description="Sequences of single centres, which are fitted by simulation."
    )
    simulations: Annotated[int, whole(1, MAX_STUDIES)] = Field(
        2000, description="With sequences, the studies to simulate for each candidate."
    )
    predict_days: Annotated[tuple[float, ...], real().many()] = Field(
        (), description="With sequences, further days on which to predict the centres."
    )
    validation: ValidationSection | None = Field(
        None, description="Centres to predict but not to fit."
    )
    founder_affinity: Annotated[float | None, real().optional()] = Field(
        None, description="The founders' affinity, in the data's units."
    )
    class_width: Annotated[float | None, real(1e-12).optional()] = Field(
        None, description="The width of a class, in the data's units."
    )
    candidates: Annotated[dict[str, Any], KEYED] = Field(
        default_factory=dict, description="For each name, its own `model` and `free`."
    )
    reference: Annotated[str | None, fields.TEXT.optional()] = Field(
        None, description="The condition that others are compared with."
    )
    cross_validate: Annotated[str | None, fields.choice("condition").optional()] = Field(
        None, description="condition: predict each from a fit to the others."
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
    notes: list[Note]
    understood: list[str]  # how the tables were read
    cross_validate: bool
    simulations: int
    predict_days: list[float]

    @property
    def first(self) -> Question:
        """Any candidate will do for what they share: the data and the clock."""
        return next(iter(self.candidates.values()))

    @property
    def plots(self) -> list[str]:
        shown: dict[str, Any] = {
            "affinities": self.first.data.affinities,
            "sizes": self.first.data.sizes,
            "residuals": True,
        }
        shown = (
            {"conditions": len(self.first.conditions) > 1}
            | shown
            | {"validation": self.validations}
        )
        shown = (
            dict.fromkeys(("centres", "centre_checks", "posterior"), self.first.data.centres)
            | shown
        )
        return [name for name, there in shown.items() if there]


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


def _assay(section: FitSection, values: list[float], measured: Measured | None) -> Assay:
    """A limit cuts through a class, unless the data themselves come in whole classes."""
    centres, width = np.array(values), abs(values[1] - values[0])
    detected = measured.detected if measured else [-np.inf, np.inf]
    seen = measured.cells.affinity if measured and measured.cells else np.array([width / 3])
    places = (seen - values[0]) / width
    reach = width * (1e-6 if np.allclose(places, places.round(), rtol=0, atol=1e-3) else 0.5)
    low, high = (np.clip(centres + side * reach, detected[0], detected[1]) for side in (-1, 1))
    seen = (high - low) / (2 * reach) if reach == width / 2 else 1.0 * (high > low)
    if not seen.any():
        raise InputError(f"no class lies in this range; {ADVICE}", "affinities", "detected")
    of = "output" if section.affinities and section.affinities.of == "output" else "centre"
    return Assay(
        of, seen.round(12).tolist(), np.where(seen < 1 - 1e-9, (low + high) / 2, centres).tolist()
    )


def _mismatch(values: list[float], measured: Measured | None) -> tuple[str, bool]:
    """Any sign that the data and the classes are in different units, and whether it is beyond doubt."""
    if not measured:
        return "", False
    samples = measured.samples
    width, seen = (
        abs(values[1] - values[0]),
        measured.cells.affinity if measured.cells else samples.mean,
    )
    if outside := np.count_nonzero((seen < min(values) - width) | (seen > max(values) + width)):
        return (
            f"{outside:,} of {len(seen):,} affinities lie outside the classes, which run from"
            f" {min(values):.4g} to {max(values):.4g}; check those rows, or else {ADVICE}"
        ), 2 * int(outside) > len(seen)
    spread = (max(samples.sd) + np.ptp(samples.mean)) / width
    return f"the affinities vary by only {spread:.1g} of a class; {ADVICE}" * int(
        spread < 0.2
    ), 0 < spread < 0.01


def _conditions(section: FitSection, reader: Design) -> list[str]:
    """In order, the reference first."""
    design, compared = (
        reader.conditions,
        reader.groups or reader.covariates or section.cross_validate,
    )
    if "" in design and len(design) > 1 and compared:
        raise InputError("one table has conditions and another has none; give both that column")
    names = sorted(design, key=lambda name: (name.casefold() not in CONTROLS, name))
    if section.reference is not None:
        with within("reference"):
            names.insert(0, names.pop(_index(section.reference, names)))
    if section.cross_validate and len(names) < 2:
        raise InputError("needs data with at least two conditions", "cross_validate")
    return names


def _index(condition: str, names: list[str]) -> int:
    if condition.casefold() not in (folded := [name.casefold() for name in names]):
        raise InputError(
            f"the data have no condition {condition}; {suggest(condition, filter(None, names))}"
        )
    return folded.index(condition.casefold())


def _held_out(
    section: ValidationSection, measured: Measured, values: list[float]
) -> dict[str, Any]:
    """The centres to predict, and by day their cells pooled into the classes."""
    samples, cells = measured.samples, measured.cells
    assert cells
    day = samples.day[cells.sample]
    places = (cells.affinity - values[0]) / (values[1] - values[0])
    pooled = [
        binning.shared_out(places[day == d], cells.n[day == d], len(values)).tolist()
        for d in np.unique(day)
    ]
    return {
        "samples": {name: getattr(samples, name).tolist() for name in ("day", "n", "mean", "sd")},
        "pooled": pooled,
        "model": section.model,
        "centres": section.centres,
    }


def read_fit(name: str, given: Any, defaults: dict[str, Any], seed: int, files: Files) -> Fit:
    section = FitSection.read(given)
    if not (section.affinities or section.sizes or section.sequences):
        raise InputError("there is nothing to fit; give `affinities`, `sizes` or `sequences`")
    clock, sequences = Clock(section.start_day, section.hours_per_step), section.sequences
    with within("predict_days"):
        if section.predict_days and not sequences:
            raise InputError("needs `sequences`; to go on in time without, run best_model.yaml")
        check_days(list(section.predict_days), clock)
    frees = [
        section.free,
        *(c.get("free") for c in section.candidates.values() if isinstance(c, dict)),
    ]
    reader = Design(clock, columns(frees, "per"), columns(frees, "with"))
    with within("affinities"):
        measured = read_affinities(section.affinities, reader) if section.affinities else None
        samples = measured.samples if measured else None
    with within("sizes"):
        sizes = read_sizes(section.sizes, reader) if section.sizes else None
    if sequences and len(reader.conditions) > 1:
        raise InputError(ONE_CONDITION, "affinities" if samples else "sizes")
    if sequences and samples and samples.counted.any():
        raise InputError(
            "with `sequences`, mutations are counted in those", "affinities", "columns", "mutations"
        )
    reader.conditions = reader.conditions or {"": {}}
    conditions, notes = _conditions(section, reader), reader.notes
    design = {name: reader.conditions[name] for name in conditions}
    data = linked(Observations(conditions=conditions, affinities=samples, sizes=sizes))
    held, scale = section.validation, sequences.on if sequences else "higher"
    if section.affinities:
        if (
            sequences
            and (sequences.scale or sequences.effects)
            and scale != section.affinities.scale
        ):
            raise InputError("must be that of `affinities`", "sequences", "scale")
        scale = section.affinities.scale
    if held:
        with within("validation"):
            if not measured or held.scale != scale:
                raise InputError("needs `affinities` to be fitted, on the same scale", "scale")
            with within("model"):
                fields.check_keys(held.model, VALIDATION_KEYS)
            apart = Design(clock, notes=notes, understood=reader.understood)
            centres = read_affinities(held, apart)
            if len({measured.unit, centres.unit} - {""}) > 1:
                raise InputError(
                    f"is in {centres.unit}, but `affinities` in {measured.unit}; give both one `unit`",
                    "file",
                )
            with within("condition"):
                predictor = conditions[_index(held.condition, conditions) if held.condition else 0]
            if len(set(centres.samples.condition)) > 1:
                raise InputError("holds several conditions; choose one under `rows`", "file")
            if not centres.cells:
                raise InputError("needs the affinities of single cells, not summaries", "columns")
    with within("model"):
        shared = override(defaults, files.with_classes(section.model))
        read_defaults(shared, files)
    with within("candidates"):
        entries = list(checked_names(section.candidates)) or [("model", None)]

    models, sections = {}, {}
    for label, entry in entries:
        place = ("candidates", label) if section.candidates else ()
        with within(*place):
            own = CandidateSection.read(entry)
            with within("model"):
                model = Model(**inherit(shared, own.model, files, one_N=True))
                if model.capacity and not sequences:
                    raise InputError(
                        f"a fit is exact, but {NO_EXACT_RESULTS.partition(';')[0]}", "capacity"
                    )
        models[label], sections[label] = model, own
    try:
        usual = Model(**inherit(shared, {}, files, one_N=True)).by_path()
    except InputError:  # only its candidates complete it
        usual = {}

    candidates, validations, sequenced = {}, {}, None
    for label, entry in entries:
        place = ("candidates", label) if section.candidates else ()
        model, own = models[label], sections[label]
        own_values = held_paths(
            fields.mapping(entry).get("model"), model, usual, [*models.values()]
        )
        common = {path: v for path, v in paths(section.free).items() if path not in own_values}
        try:
            free = read_free(common | paths(own.free), model, design, bool(sequences))
        except InputError as error:
            inherited = error.place[0] not in paths(own.free)
            cause = error.cause + (f" (in candidate {label})" if inherited and place else "")
            raise InputError(cause, *(() if inherited else place), "free", *error.place) from None
        values = _class_values(section, model, scale)
        doubt, certain = _mismatch(values, measured)
        if certain:
            raise InputError(f"nothing can be estimated: {doubt}", *place or ["affinities"])
        if doubt:
            notes.append(Note(Kind.DOUBT, doubt))
        assay = _assay(section, values, measured)
        if assay.of == "output" and {
            model.selection,
            *(e.changes().get("selection", "negative") for e in model.entries),
        } == {"negative"}:
            raise InputError(
                "negative selection has no output to measure", *place, "model", "selection"
            )
        effort = section.starts, section.max_iterations
        candidates[label] = Question(model, free, clock, values, assay, data, seed, *effort)
        if sequences:
            with within("sequences"):
                on_scale = sequences.model_copy(update={"scale": scale})
                sequenced = sequenced or read_sequenced(on_scale, clock, model, values, notes)
            with within(*place):
                steps = clock.steps(max([*sequenced.centres.day, *section.predict_days]))
                check_candidate(model, free, sequenced, steps)
            candidates[label] = replace(
                candidates[label],
                data=replace(data, centres=sequenced.centres, bases=sequenced.bases),
            )
        if held:
            with within("validation", "model"):
                model.replace(**held.model)
            validations[label] = _held_out(held, centres, values) | {"condition": predictor}
    sources = {
        key: source.model_dump(exclude_defaults=True, by_alias=True)
        for key in ("affinities", "sizes", "sequences", "validation")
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
        reader.understood + (sequenced.understood if sequenced else []),
        bool(section.cross_validate),
        section.simulations,
        sorted(set(section.predict_days)),
    )
