"""The keys of a fit."""

from typing import Annotated, Any

from pydantic import Field

from gcbranch.core import fields
from gcbranch.core.fields import KEYED, Rule, Section, real, whole
from gcbranch.fitting.mock.design import MOST_SAMPLES
from gcbranch.limits import MAX_MICE, MAX_SAMPLED, MAX_STUDIES
from gcbranch.reading.measurements.amounts import AMOUNT, Amount
from gcbranch.reading.measurements.source import (
    AffinitiesSection,
    ClonesSection,
    ReadoutsSection,
    SizesSection,
    ValidationSection,
)
from gcbranch.reading.sequences.source import Sequences

VALIDATION_KEYS = ["z_0", "founders", "capacity"]


def _sheets(given: Any) -> tuple[ReadoutsSection, ...]:
    return () if given is None else Rule(ReadoutsSection.read, {}).many().read(given)


_SHEETS = Rule(_sheets, {})


class CandidateSection(Section):
    """One model to compare: its changes to the fit's `model` and `free`."""

    model: Annotated[dict[str, Any], KEYED] = Field(
        default_factory=dict,
        description="The values that are held fixed, as changes to the model above it.",
    )
    free: Annotated[dict[str, Any], KEYED] = Field(
        default_factory=dict,
        description="The bounds of each parameter to fit, as [low, high]. An empty value holds it fixed.",
    )


class PowerSection(Section):
    """The next experiment, with this fit as its pilot."""

    mice: Annotated[tuple[int, ...], whole(2, MAX_MICE).many()] = Field(
        (3, 4, 6, 8, 12), description="The numbers of mice to try, for each condition and day."
    )
    differences: Annotated[dict[str, Any], KEYED] = Field(
        default_factory=dict,
        description="For each parameter, its difference from the reference's; by default the fitted ones.",
    )
    ratios: Annotated[dict[str, Any], KEYED] = Field(
        default_factory=dict,
        description="For each readout's header, its ratio to the reference; by default those in the data.",
    )
    days: Annotated[tuple[float, ...], real().many()] = Field(
        (), description="The days to sample; by default those of the data."
    )
    cells: Annotated[int | None, whole(2, MAX_SAMPLED).optional()] = Field(
        None, description="The cells of each sample; by default as in the data."
    )
    centres: Annotated[int | None, whole(1, MOST_SAMPLES).optional()] = Field(
        None, description="The centres of each mouse; by default as in the data."
    )


class FitSection(CandidateSection):
    """One fit."""

    title: Annotated[str | None, fields.TEXT.optional()] = Field(
        None, description="A heading for the report."
    )
    hours_per_step: Annotated[float, real(0.01, 10_000)] = Field(
        description="The length of a step. A day between two steps is interpolated."
    )
    start_day: Annotated[float, real()] = Field(
        description="The day on which centres form, which is the model's t = 0."
    )
    affinities: AffinitiesSection | None = Field(None, description="A table of affinities by day.")
    sizes: SizesSection | None = Field(None, description="A table of centres' sizes by day.")
    sequences: Sequences | None = Field(
        None, description="Sequences of single centres, which are fitted by simulation."
    )
    clones: ClonesSection | None = Field(
        None, description="Counts of cells by centre and clone or colour, fitted by simulation."
    )
    readouts: Annotated[tuple[ReadoutsSection, ...], _SHEETS] = Field(
        (), description="A sheet with a row for each mouse, or a list of such sheets."
    )
    simulations: Annotated[int, whole(1, MAX_STUDIES)] = Field(
        2000, description="In a fit by simulation, the mock studies for each candidate."
    )
    predict_days: Annotated[tuple[float, ...], real().many()] = Field(
        (), description="With sequences or clones, further days on which to predict the centres."
    )
    validation: ValidationSection | None = Field(
        None, description="Centres to predict but not to fit."
    )
    power: PowerSection | None = Field(
        None, description="How many mice the next experiment needs, to find a difference."
    )
    founder_affinity: Annotated[Amount, AMOUNT] = Field(
        None,
        description="The founders' affinity, in the data's unit or as in 1 uM. Required for Kd.",
    )
    class_width: Annotated[float | None, real(1e-12).optional()] = Field(
        None,
        description="The width of a class, in the data's units; for Kd it is in log10, and required.",
    )
    candidates: Annotated[dict[str, Any], KEYED] = Field(
        default_factory=dict,
        description="Models to compare by name, each with its own `model` and `free`.",
    )
    reference: Annotated[str | None, fields.TEXT.optional()] = Field(
        None,
        description="The condition that others are compared with; by default a control, or else the first.",
    )
    cross_validate: Annotated[str | None, fields.choice("condition").optional()] = Field(
        None, description="With `condition`, each condition is predicted from a fit to the others."
    )
    starts: Annotated[int, whole(2, 1000)] = Field(
        8, description="In a fit by likelihood, the local searches to start."
    )
    max_iterations: Annotated[int, whole(1, 10**5)] = Field(
        300, description="The most iterations of each search."
    )

    @property
    def has_centres(self) -> bool:
        """Whether some of its data are statistics of centres, which only simulation gives."""
        return bool(self.sequences or self.clones)
