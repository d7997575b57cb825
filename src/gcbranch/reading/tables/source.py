"""The keys of a config that name a table."""

import os
from typing import Annotated, Any, ClassVar

from pydantic import Field

from gcbranch.core import fields
from gcbranch.core.fields import Rule, Section
from gcbranch.errors import InputError
from gcbranch.reading.tables.units import unit_of


def _file(value: Any) -> Any:
    if hasattr(value, "itertuples"):  # a DataFrame, from Python
        return value
    return os.fspath(value) if isinstance(value, os.PathLike) else fields.TEXT.read(value)


def _unit(value: Any) -> str:
    unit = unit_of(fields.TEXT.read(value))
    if unit is None or unit.kind == "time":
        raise InputError(f"{fields.shown(value)} is not a unit such as M, µM, nM or pM")
    return unit.name


FILE = Rule(_file, {"type": "string"})
UNIT = Rule(_unit, {"type": "string"})
SCALE = fields.choice("higher", "lower", "kd")
ACROSS = fields.choice("day", "mouse", "centre", "condition", "replicate", "nothing")


class Source(Section):
    """A table, and what to take from it."""

    #: The column that a wide table spreads out, unless that is a measurement; and, as patterns,
    #: further names that columns are found by.
    spread: ClassVar[str | None] = None
    spellings: ClassVar[dict[str, str]] = {}

    file: Annotated[Any, FILE] = Field(description="A text table, gzipped or not, or a workbook.")
    sheet: Annotated[str | None, fields.TEXT.optional()] = Field(
        None,
        description="The sheet of a workbook; by default the one visible sheet that has the columns.",
    )
    columns: Annotated[dict[str, Any], fields.KEYED] = Field(
        default_factory=dict,
        description="The file's header for each of our names, as in {mouse: Animal}; null if it has none.",
    )
    rows: Annotated[dict[str, Any], fields.KEYED] = Field(
        default_factory=dict,
        description="The rows to keep, by any column: a value, a list, {from: 5, to: 20} or {not: [70]}.",
    )
    unit: Annotated[str | None, UNIT.optional()] = Field(
        None, description="The unit of the values, such as nM, if the header names none."
    )
    decimal: Annotated[str | None, fields.choice("point", "comma").optional()] = Field(
        None, description="The decimal mark, for numbers such as 1,234 that could have either."
    )
    across: Annotated[str | None, ACROSS.optional()] = Field(
        None,
        description="In a wide table, what each column stands for; `nothing` reads only the named one.",
    )

    @property
    def denied(self) -> set[str]:
        """Our names for the columns that the file is said not to have."""
        return {name for name, header in self.columns.items() if header is None}

    @property
    def named(self) -> dict[str, Any]:
        """The headers that are given, by our names."""
        return {name: header for name, header in self.columns.items() if header is not None}
