"""A fit: its data, and a question for each candidate model."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gcbranch.config.files import Files
from gcbranch.config.fit import classes, simulation
from gcbranch.config.fit.candidates import Candidate, read_candidates
from gcbranch.config.fit.data import Data, check_days, read_data
from gcbranch.config.fit.power import read_power
from gcbranch.config.fit.sections import FitSection
from gcbranch.config.fit.validation import read_validation
from gcbranch.errors import InputError, within
from gcbranch.fitting.contrasts import Contrast, contrasts
from gcbranch.fitting.power.plan import Plan
from gcbranch.fitting.question import POOLED, Clock, Method, Question
from gcbranch.fitting.validation import HeldOut
from gcbranch.notes import Note

UNITS = {"higher": "affinity", "lower": "affinity (lower is tighter)", "kd": "log10 Kd"}
SOURCES = "affinities", "sizes", "sequences", "clones", "validation"


@dataclass(frozen=True, kw_only=True)
class Fit:
    name: str
    title: str
    scale: str  # which affinities are tighter
    affinity_unit: str  # if the data name one
    candidates: dict[str, Question]
    at_equal_depth: dict[str, np.ndarray]  # for the contrasts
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
    def contrasts(self) -> list[Contrast]:
        return contrasts(self.first.data, self.scale == "kd", self.at_equal_depth)

    @property
    def plots(self) -> list[str]:
        data = self.first.data
        there = {
            "clones_by_day": data.of_clones,
            "clone_shares": data.of_clones,
            "centres": data.centres,
            "centre_checks": data.of_centres,
            "conditions": len(data.conditions) > 1 and (data.affinities or data.sizes),
            "affinities": data.affinities,
            "sizes": data.sizes,
            "fitness": data.has_affinities,
            "posterior": self.first.method is Method.SIMULATION,
            "residuals": True,
            "power": self.plan,
            "validation": self.validations,
        }
        return [name for name, shown in there.items() if shown]


def _method(section: FitSection, candidates: list[Candidate]) -> Method:
    """All candidates have one, as only then can they be compared."""
    if not section.has_centres and not any(candidate.has_capacity for candidate in candidates):
        return Method.LIKELIHOOD
    if section.cross_validate:
        raise InputError(
            "needs a fit by likelihood: no `sequences` or `clones`, and no `capacity`",
            "cross_validate",
        )
    return Method.SIMULATION


def _question(
    section: FitSection, candidate: Candidate, data: Data, method: Method, seed: int
) -> Question:
    values = classes.class_values(section, candidate.model)
    with within(*candidate.place or ["affinities"]):
        data.design.notes += classes.doubts(values, data.measured)
    assay = classes.assay(section, values, data.measured)
    with within(*candidate.place):
        classes.check_output(assay, candidate.model)
    question = Question(
        model=candidate.model,
        free=candidate.free(data.conditions),
        defaults=candidate.defaults,
        clock=data.design.clock,
        class_values=values,
        assay=assay,
        data=data.observations,
        method=method,
        seed=seed,
        starts=section.starts,
        max_iterations=section.max_iterations,
    )
    if POOLED in question.free and not section.has_centres:
        raise InputError(
            "can be fitted only to `sequences` or `clones`", *candidate.place, "free", POOLED
        )
    if method is Method.LIKELIHOOD:
        return question
    with within(*candidate.place):
        return simulation.checked(question, data.germline, section.predict_days)


def read_fit(name: str, given: Any, defaults: dict[str, Any], seed: int, files: Files) -> Fit:
    section = FitSection.read(given)
    if not (section.affinities or section.sizes or section.has_centres):
        raise InputError(
            "there is nothing to fit; give `affinities`, `sizes`, `sequences` or `clones`"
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
    data = read_data(section, clock, [candidate.model for candidate in candidates])
    section = data.section
    questions = {c.name: _question(section, c, data, method, seed) for c in candidates}
    data.design.notes += [note for candidate in candidates for note in candidate.notes]
    with within("validation"):
        validations = read_validation(section, data, questions)
    with within("power"):
        plan = read_power(section.power, questions.values()) if section.power else None
    return Fit(
        name=name,
        title=section.title or name,
        scale=classes.scale_of(section),
        affinity_unit=data.measured.unit if data.measured else "",
        candidates=questions,
        at_equal_depth=data.at_equal_depth,
        validations=validations,
        sources={
            key: source.model_dump(exclude_defaults=True, by_alias=True)
            for key in SOURCES
            if (source := getattr(section, key))
        },
        notes=list(dict.fromkeys(data.design.notes)),
        understood=data.design.understood,
        cross_validate=bool(section.cross_validate),
        simulations=section.simulations,
        predict_days=sorted(set(section.predict_days)),
        plan=plan,
        mice=sorted(set(section.power.mice)) if section.power else [],
    )
