"""A fit's files, read into one table of measurements."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from gcbranch.config.fit import classes
from gcbranch.config.fit.free import Conditions, columns
from gcbranch.config.fit.sections import FitSection
from gcbranch.core.model import Model
from gcbranch.core.sequences import changes_of
from gcbranch.errors import InputError, suggest, within
from gcbranch.fitting.measurements import Data, Reading, Values, joined
from gcbranch.fitting.question import Clock, founders_class
from gcbranch.fitting.rarefaction import rarefied
from gcbranch.fitting.samples import Samples
from gcbranch.limits import MAX_SAMPLED, MAX_STEPS
from gcbranch.notes import Kind, Note
from gcbranch.observables.base import Trait
from gcbranch.reading.linking import linked
from gcbranch.reading.measurements.affinities import Measured, read_affinities
from gcbranch.reading.measurements.amounts import in_unit
from gcbranch.reading.measurements.clones import read_clones
from gcbranch.reading.measurements.design import Design
from gcbranch.reading.measurements.readouts import read_sheets
from gcbranch.reading.measurements.sizes import read_sizes
from gcbranch.reading.sequences.centres import Repertoire, read_centres
from gcbranch.reading.sequences.reference import Antibody
from gcbranch.reading.sequences.source import Sequences

CONTROLS = "control", "ctrl", "wt", "wild type", "wild-type", "wildtype", "vehicle", "untreated"


@dataclass(frozen=True, kw_only=True)
class Inputs:
    data: Data
    design: Design
    measured: Measured | None
    germline: str  # of the sequences, if they have one
    section: FitSection  # with founder_affinity as a number in the data's unit

    @property
    def conditions(self) -> Conditions:
        return {name: self.design.conditions[name] for name in self.data.conditions}


def check_days(days: Iterable[float], clock: Clock) -> None:
    for day in days:
        if not 0.5 < clock.steps(day) <= MAX_STEPS:
            reach = f"from 1 to {MAX_STEPS:,} steps after start_day = {clock.start_day:g}"
            raise InputError(f"day {day:g} is not {reach}")


def by_control(names: Iterable[str]) -> list[str]:
    """Conditions in order of name, after any that is called as controls are."""
    return sorted(names, key=lambda name: (name.casefold() not in CONTROLS, name))


def condition_called(name: str, names: list[str]) -> str:
    for known in names:
        if known.casefold() == name.casefold():
            return known
    raise InputError(f"the data have no condition {name}; {suggest(name, filter(None, names))}")


def _antibody(model: Model, values: list[float]) -> Antibody | None:
    """The model's changes, with their effects in the data's units."""
    changes = changes_of(model)
    if not changes:
        return None
    width = values[1] - values[0]
    effects = [width * move for move in changes.moves]
    return Antibody(
        changes._replace(effects=effects), level=values[0] + width * founders_class(model)
    )


def _check_centres(centres: Samples, clock: Clock) -> None:
    if np.isnan(centres.day).any():
        raise InputError("some centres have no day; give it here, or in a column", "day")
    check_days(centres.day.tolist(), clock)
    if centres.cells.max() > MAX_SAMPLED:
        raise InputError(
            f"a centre has more than {MAX_SAMPLED:,} cells; are its counts reads?", "file"
        )
    if centres.cells.max() < 2:
        cause = "every centre has just one cell; name their column with `columns: {centre: ...}`"
        raise InputError(cause, "file")


def _read_sequences(section: Sequences, antibody: Antibody | None, design: Design) -> Repertoire:
    repertoire = read_centres(section, design.notes, antibody, design)
    _check_centres(repertoire.assay.samples, design.clock)
    design.understood += repertoire.understood
    design.count(repertoire.assay, "sequenced cells")
    return repertoire


def _under_one_name(readings: dict[str, Reading], design: Design) -> dict[str, Reading]:
    """Where only the sequences or clones, or only the other tables, name their one condition."""
    named = [name for name in design.conditions if name]
    is_by_centre = any(reading.assay.is_by_centre for reading in readings.values())
    if not is_by_centre or len(named) != 1 or design.columns:
        return readings
    design.conditions.pop("", None)
    renamed = {}
    for source, reading in readings.items():
        samples = reading.assay.samples
        samples = replace(samples, condition=np.full(len(samples), named[0]))
        renamed[source] = replace(reading, assay=reading.assay.with_samples(samples))
    return renamed


def _in_order(section: FitSection, design: Design) -> list[str]:
    """The conditions, the reference first."""
    if (
        "" in design.conditions
        and len(design.conditions) > 1
        and (design.columns or section.cross_validate)
    ):
        raise InputError("one table has conditions and another has none; give both that column")
    names = by_control(design.conditions)
    if section.reference is not None:
        with within("reference"):
            reference = condition_called(section.reference, names)
        names.sort(key=lambda name: name != reference)
    if section.cross_validate and len(names) < 2:
        raise InputError("needs data with at least two conditions", "cross_validate")
    return names


def _at_equal_depth(source: str, reading: Reading, design: Design) -> Values:
    if not reading.cells:
        return {}
    samples = reading.assay.samples
    depths, values = rarefied(reading.assay, reading.cells)
    if depths:
        listed = ", ".join(f"{depth:,} cells on day {day:g}" for day, depth in depths.items())
        text = (
            f"the samples of {source} have unequal numbers of cells, so statistics"
            f" that depend on that are contrasted in subsamples of {listed}"
        )
        if shallow := sum(n < depths.get(day, 0) for day, n in zip(samples.day, samples.cells)):
            text += f", without {shallow:,} samples that have fewer"
        design.notes.append(Note(Kind.FORM, text))
    return values


def read_inputs(section: FitSection, clock: Clock, models: list[Model]) -> Inputs:
    """Sequences without a germline or affinities get those of the first model that has DNA."""
    frees = [
        section.free,
        *(c.get("free") for c in section.candidates.values() if isinstance(c, dict)),
    ]
    design = Design(clock, groups=columns(frees, "per"), covariates=columns(frees, "with"))
    readings: dict[str, Reading] = {}
    measured = repertoire = None
    if section.affinities:
        with within("affinities"):
            readings["affinities"] = measured = read_affinities(section.affinities, design)
    if section.sizes:
        with within("sizes"):
            readings["sizes"] = read_sizes(section.sizes, design)
    unit = measured.unit if measured else section.sequences and section.sequences.unit
    with within("founder_affinity"):
        founders = in_unit(section.founder_affinity, unit or "")
    section = section.model_copy(update={"founder_affinity": founders})
    if section.sequences:
        if measured and Trait.MUTATIONS in measured.assay.traits:
            cause = "with `sequences`, mutations are counted in those"
            raise InputError(cause, "affinities", "columns", "mutations")
        model = next(filter(changes_of, models), models[0])
        antibody = _antibody(model, classes.class_values(section, model))
        on_scale = section.sequences.model_copy(update={"scale": classes.scale_of(section)})
        with within("sequences"):
            readings["sequences"] = repertoire = _read_sequences(on_scale, antibody, design)
    if section.clones:
        with within("clones"):
            readings["clones"] = read_clones(section.clones, design)
            _check_centres(readings["clones"].assay.samples, clock)
    with within("readouts"):
        readings |= read_sheets(section.readouts, design)
    readings = _under_one_name(readings, design)
    conditions = _in_order(section, design)
    at_equal_depth = {name: _at_equal_depth(name, each, design) for name, each in readings.items()}
    data = joined(readings, conditions, at_equal_depth)
    return Inputs(
        data=replace(data, design=linked(data.design)),
        design=design,
        measured=measured,
        section=section,
        germline=repertoire.germline if repertoire else "",
    )
