"""Affinities that a config gives: numbers in the data's unit, or with one of their own, as in 1 uM."""

import re
from decimal import Decimal
from typing import Any

from gcbranch.core import fields
from gcbranch.core.fields import Rule
from gcbranch.errors import InputError
from gcbranch.reading.tables.units import Unit, unit_of

Amount = float | str | None
_WITH_UNIT = re.compile(r"\s*(\d*\.?\d+(?:[eE][-+]?\d{1,2})?)\s*([^\W\d_]+(?:/[lL])?)\s*")
_NUMBER = fields.real()


def _split(value: Any) -> tuple[Decimal, Unit] | None:
    match = _WITH_UNIT.fullmatch(value) if isinstance(value, str) else None
    if not match:
        return None
    unit = unit_of(match[2])
    if not unit or unit.kind == "time":
        raise InputError(f"{match[2]!r} is not a unit such as M, µM, nM or pM")
    return Decimal(match[1]), unit


AMOUNT = Rule(
    lambda value: value if _split(value) else _NUMBER.read(value), {"type": ["number", "string"]}
).optional()


def in_unit(amount: Amount, unit: str) -> float | None:
    """`unit` is the data's, if they name one."""
    written, wanted = _split(amount), unit_of(unit)
    if not written:
        return None if amount is None else float(amount)
    number, written_unit = written
    if not wanted:
        raise InputError(
            f"{amount} has a unit, but the data name none; give theirs as the table's `unit`"
        )
    if wanted.kind != written_unit.kind:
        raise InputError(f"{amount} cannot be converted to {wanted.name}")
    return float(number * written_unit.size / wanted.size)
