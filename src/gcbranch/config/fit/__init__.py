"""A fit: its data, and a question for each candidate model."""

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

from gcbranch.config.files import Files
from gcbranch.config.fit import classes, simulation
from gcbranch.config.fit.candidates import Candidate, read_candidates
from gcbranch.config.fit.data import Inputs, check_days, read_inputs
from gcbranch.config.fit.power import read_power
from gcbranch.config.fit.sections import FitSection
from gcbranch.config.fit.validation import read_validation
from gcbranch.errors import InputError, within
from gcbranch.fitting.contrasts import Comparison, Contrast, comparisons, contrasts, is_compared
from gcbranch.fitting.data_tables import data_tables
from gcbranch.fitting.explaining.evidence import evidence
from gcbranch.fitting.explaining.verdicts import Evidence
from gcbranch.fitting.measurements import Data, Series
from gcbranch.fitting.power.plan import Plan
from gcbranch.fitting.question import POOLED, Clock, Method, Question
from gcbranch.fitting.readouts import chimeras
from gcbranch.fitting.readouts.consequences import Consequence, consequences
from gcbranch.fitting.readouts.modelled import modelled
from gcbranch.fitting.tables import CENTRE_TABLES, TABLES, Row, Table, records_table
from gcbranch.fitting.validation import HeldOut
from gcbranch.notes import Note
from gcbranch.observables import labels
from gcbranch.observables.base import Scale, Trait
from gcbranch.reading.vocabulary import short_names

UNITS = {"higher": "affinity", "lower": "affinity (lower is tighter)", "kd": "log10 Kd"}
LOG_AXIS_FROM = 20  # times that the largest value is the smallest
SOURCES = "affinities", "sizes", "sequences", "clones", "validation"


def _panel(series: Series, named: dict[str, str], headers: dict[str, str]) -> dict[str, Any]:
    """A readout goes by its header, and gets a log axis only if it needs one."""
    label = named[series.observable.name]
    is_log = series.observable.scale is Scale.LOG
    if series.follows == "chimerism":
        label = f"{headers[series.header]}: odds over baseline"
    elif series.readout:
        label = headers[series.header]
        is_log = 0 < LOG_AXIS_FROM * series.values.min() < series.values.max()
    return {
        "source": series.source,
        "observable": series.observable.name,
        "label": label,
        "is_log": bool(is_log),
        "from_zero": bool(series.readout and series.values.min() >= 0 and not is_log),
    }


@dataclass(frozen=True, kw_only=True)
class Fit:
    name: str
    title: str
    scale: str  # which affinities are tighter
    affinity_unit: str  # if the data name one
    data: Data  # all of them, also the readouts that no candidate is fitted to
    candidates: dict[str, Question]
    validations: dict[str, HeldOut]  # by candidate
    sources: dict[str, Any]
    notes: list[Note]
    understood: list[str]  # how the tables were read
    cross_validate: bool
    simulations: int
    predict_days: list[float]
    plan: Plan | None  # of the next experiment,
    mice: list[int]  # and the numbers to try in it

    @property
    def first(self) -> Question:
        """Any candidate will do for what they share: the data, the clock and the method."""
        return next(iter(self.candidates.values()))

    @property
    def unit(self) -> str:
        """Of affinity, for an axis."""
        named = f" ({self.affinity_unit})" if self.scale == "kd" and self.affinity_unit else ""
        return UNITS[self.scale] + named

    @property
    def is_compared(self) -> bool:
        return is_compared(self.data)

    @cached_property
    def comparisons(self) -> list[Comparison]:
        return comparisons(self.data)

    @property
    def contrasts(self) -> list[Contrast]:
        return contrasts(self.comparisons, self.scale == "kd")

    @property
    def evidence(self) -> Evidence:
        return evidence(self.comparisons, self.first.clock.start_day)

    @property
    def compared_tables(self) -> dict[str, Table]:
        """Those that need no fit, where there are groups to compare."""
        rows = consequences(self.first, self.comparisons)
        return {
            "contrasts": records_table(Contrast, self.contrasts),
            "consequences": records_table(Consequence, rows),
        }

    @property
    def data_tables(self) -> dict[str, Table]:
        return data_tables(self.data, self.first.data)

    @property
    def of_chimeras(self) -> dict[str, list[Row]]:
        """Rows that every candidate has, by table."""
        rates = chimeras.rates(self.data, self.first.clock.start_day)
        return {
            "rates": list(map(asdict, rates)),
            "curves": list(map(asdict, chimeras.curves(self.data))),
        }

    @property
    def plans_by_model(self) -> bool:
        return self.plan is not None and any(map(self.plan.suits, self.candidates.values()))

    @property
    def tables(self) -> list[str]:
        """Those of the data and the candidates' answers."""
        names = list(TABLES)
        if self.first.method is Method.SIMULATION:
            names.append("posterior")
        if self.first.data.by_centre:
            names += CENTRE_TABLES
        if self.first.data.tells(Trait.CLONE):
            names.append("clone_shares")
        return names

    @property
    def outline(self) -> dict[str, Any]:
        """What a plot needs beside the tables."""
        named = labels(self.unit)
        headers = short_names(series.header for series in self.data.readouts)
        return {
            "title": self.title,
            "unit": self.unit,
            "labels": named,
            "series": [_panel(series, named, headers) for series in self.data.compared],
            "conditions": self.data.conditions,
        }

    @property
    def plots(self) -> list[str]:
        data = self.first.data
        has_means = "affinities" in data.design or "sizes" in data.design
        there = {
            "clones_by_day": data.tells(Trait.CLONE),
            "clone_shares": data.tells(Trait.CLONE),
            "centres": data.tells(Trait.SEQUENCE),
            "centre_checks": data.by_centre,
            "conditions": len(data.conditions) > 1 and has_means,
            "affinities": "affinities" in data.design,
            "sizes": "sizes" in data.design,
            "measurements": True,
            "fitness": data.tells(Trait.AFFINITY),
            "posterior": self.first.method is Method.SIMULATION,
            "residuals": self.first.has_model,
            "power": self.plan,
            "validation": self.validations,
        }
        return [name for name, shown in there.items() if shown]


def _method(section: FitSection, candidates: list[Candidate]) -> Method:
    """All candidates have one, as only then can they be compared."""
    if not section.has_centres and not any(candidate.has_capacity for candidate in candidates):
        return Method.LIKELIHOOD
    if not (section.has_centres or section.affinities or section.sizes):
        cause = "readouts are of whole organs, so they are fitted without a `capacity`"
        raise InputError(cause, "readouts")
    if section.cross_validate:
        raise InputError(
            "needs a fit by likelihood: no `sequences` or `clones`, and no `capacity`",
            "cross_validate",
        )
    return Method.SIMULATION


def _question(
    section: FitSection, candidate: Candidate, inputs: Inputs, method: Method, seed: int
) -> Question:
    values = classes.class_values(section, candidate.model)
    with within(*candidate.place or ["affinities"]):
        inputs.design.notes += classes.doubts(values, inputs.measured)
    data, notes = modelled(inputs.data, section.start_day, method is Method.SIMULATION)
    inputs.design.notes += notes
    question = Question(
        model=candidate.model,
        free=candidate.free(inputs.conditions),
        defaults=candidate.defaults,
        clock=inputs.design.clock,
        class_values=values,
        data=classes.on_classes(data or inputs.data, values, inputs.measured),
        has_model=data is not None,
        method=method,
        seed=seed,
        starts=section.starts,
        max_iterations=section.max_iterations,
    )
    classes.check_detected(question)
    with within(*candidate.place):
        classes.check_output(question.data, candidate.model)
    if POOLED in question.free and not section.has_centres:
        raise InputError(
            "can be fitted only to `sequences` or `clones`", *candidate.place, "free", POOLED
        )
    if method is Method.LIKELIHOOD:
        return question
    with within(*candidate.place):
        return simulation.checked(question, inputs.germline, section.predict_days)


def _sources(section: FitSection) -> dict[str, Any]:
    """The keys that name the files, as they were given."""
    given: dict[str, Any] = {
        key: source.model_dump(exclude_defaults=True, by_alias=True)
        for key in SOURCES
        if (source := getattr(section, key))
    }
    if section.readouts:
        given["readouts"] = [sheet.model_dump(exclude_defaults=True) for sheet in section.readouts]
    return given


def read_fit(name: str, given: Any, defaults: dict[str, Any], seed: int, files: Files) -> Fit:
    section = FitSection.read(given)
    if not (section.affinities or section.sizes or section.has_centres or section.readouts):
        raise InputError(
            "there is nothing to fit; give `readouts`, `affinities`, `sizes`, `sequences` or `clones`"
        )
    clock = Clock(section.start_day, section.hours_per_step)
    with within("predict_days"):
        if section.predict_days and not section.has_centres:
            raise InputError(
                "needs `sequences` or `clones`; to go on in time without, run best_model.yaml"
            )
        check_days(section.predict_days, clock)
    candidates = read_candidates(section, given, defaults, files)
    method = _method(section, candidates)
    inputs = read_inputs(section, clock, [candidate.model for candidate in candidates])
    section = inputs.section
    questions = {c.name: _question(section, c, inputs, method, seed) for c in candidates}
    inputs.design.notes += [note for candidate in candidates for note in candidate.notes]
    with within("validation"):
        validations = read_validation(section, inputs, questions)
    with within("power"):
        plan = read_power(section.power, questions.values(), inputs.data) if section.power else None
    return Fit(
        name=name,
        title=section.title or name,
        scale=classes.scale_of(section),
        affinity_unit=inputs.measured.unit if inputs.measured else "",
        data=inputs.data,
        candidates=questions,
        validations=validations,
        sources=_sources(section),
        notes=list(dict.fromkeys(inputs.design.notes)),
        understood=inputs.design.understood,
        cross_validate=bool(section.cross_validate),
        simulations=section.simulations,
        predict_days=sorted(set(section.predict_days)),
        plan=plan,
        mice=sorted(set(section.power.mice)) if section.power else [],
    )
