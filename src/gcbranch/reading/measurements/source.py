"""The keys of a config that name tables of affinities, sizes, clones and readouts."""

from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field

from gcbranch.core import fields
from gcbranch.errors import InputError
from gcbranch.limits import MAX_CENTRES, MAX_POOLED
from gcbranch.reading.measurements.amounts import AMOUNT, Amount, in_unit
from gcbranch.reading.tables.source import SCALE, Source
from gcbranch.reading.vocabulary import IN_TABLES_OF_CLONES


class Limits(fields.Section):
    """A range of affinities, with its ends."""

    start: Annotated[Amount, AMOUNT] = Field(
        None, alias="from", description="The lowest value, if there is a limit."
    )
    to: Annotated[Amount, AMOUNT] = Field(None, description="The highest value, likewise.")

    def ends(self, scale: str, unit: str) -> list[float]:
        """On the scale that is fitted."""
        start, to = in_unit(self.start, unit), in_unit(self.to, unit)
        low = -np.inf if start is None else start
        high = np.inf if to is None else to
        if low >= high or (scale == "kd" and high <= 0):
            raise InputError("no affinity lies in this range")
        if scale == "kd":
            return [float(np.log10(end)) if end > 0 else -np.inf for end in (low, high)]
        return [low, high]


NO_LIMITS = Limits.read({})


class Dated(Source):
    day: Annotated[float | None, fields.real().optional()] = Field(
        None, description="The day of every row, in a table that has no column of days."
    )


class Scaled(Dated):
    scale: Annotated[str, SCALE] = Field(
        "higher", description="Which values bind tighter; kd is taken as its log10."
    )


class AffinitiesSection(Scaled):
    """Affinities by cell (day, affinity, count) or summarised (day, n, mean, variance or sd)."""

    of: Annotated[str, fields.choice("centre", "center", "output")] = Field(
        "centre", description="Cells of the centre, or those that have exited by that day."
    )
    detected: Limits = Field(NO_LIMITS, description="Cells outside this range were never seen.")
    censored: Limits = Field(
        NO_LIMITS,
        description="Cells at or beyond an end were seen, but are only known to lie beyond it.",
    )
    pooled: Annotated[int | None, fields.whole(1, MAX_POOLED).optional()] = Field(
        None,
        description="In a fit by simulation, the centres behind a sample that names none; by default 12.",
    )


class SizesSection(Dated):
    """Sizes of centres, with the columns day, size and, optionally, condition, mouse and centre."""


class ClonesSection(Dated):
    """Cells by day, centre and clone, with the optional columns count, mouse and condition."""

    spread: ClassVar[str | None] = "count"
    spellings: ClassVar[dict[str, str]] = IN_TABLES_OF_CLONES

    across: Annotated[str | None, fields.choice("clone", "centre", "day", "nothing").optional()] = (
        Field(None, description="In a wide table, what each column of counts stands for.")
    )
    labelled_on: Annotated[float | None, fields.real().optional()] = Field(
        None, description="If the labels are colours, the day on which cells drew them at random."
    )
    shares: Annotated[dict[str, Any], fields.KEYED] = Field(
        default_factory=dict,
        description="The chance of each colour, adding up to 1 or 100; by default as in all the data.",
    )
    pooled: Annotated[int, fields.whole(1, MAX_POOLED)] = Field(
        1, description="The centres behind each sample, if that is a node or a spleen."
    )


class ReadoutsSection(Dated):
    """A row for each mouse, with the columns day and, optionally, mouse and condition."""

    measures: Annotated[dict[str, Any], fields.KEYED] = Field(
        description="For each column's header, its kind or {its kind: the header of a second column}."
    )
    shares_as: Annotated[str | None, fields.choice("percent", "fraction").optional()] = Field(
        None,
        description="How to read a column of shares that are all at most 1, and have no % sign.",
    )


class ValidationSection(Scaled):
    """Cells of single centres that the fit does not see, to predict by simulation."""

    model: Annotated[dict[str, Any], fields.KEYED] = Field(
        default_factory=dict,
        description="Values for the simulated centres: z_0, founders, capacity.",
    )
    centres: Annotated[int, fields.whole(10, MAX_CENTRES)] = Field(
        1000, description="How many centres to simulate."
    )
    condition: Annotated[str | None, fields.TEXT.optional()] = Field(
        None, description="The condition whose model predicts them; by default the reference."
    )
