"""Units of concentration, mass and time, in cells and in headers."""

import re
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from gcbranch.reading.tables.cells import folded


class Unit(NamedTuple):
    name: str
    kind: str
    size: Decimal


def _units() -> dict[str, Unit]:
    units = {}
    for prefix, power in ("", 0), ("m", -3), ("µ", -6), ("n", -9), ("p", -12), ("f", -15):
        size, key = Decimal(10) ** power, prefix.replace("µ", "u")
        for spelling in "m", "mol/l":
            units[key + spelling] = Unit(f"{prefix}M", "concentration", size)
        units[f"{key}g"] = Unit(f"{prefix}g", "mass", size)
    for minutes, spellings in (
        (1, "minutes minute mins min"),
        (60, "hours hour hrs hr h hpi"),
        (1440, "days day d dpi"),
        (10080, "weeks week wks wk w wpi"),
    ):
        words = spellings.split()
        units |= dict.fromkeys(words, Unit(words[0], "time", Decimal(minutes)))
    return units


_UNITS = _units()
DAYS = _UNITS["days"]
_TRAILING = re.compile(r"(.*?)(?: ?[(\[](?:in )?([^()\[\]]+)[)\]]|(?: in |[ _,/]+)([^\W\d_]+))")


def unit_of(word: str) -> Unit | None:
    return _UNITS.get(folded(word).replace("μ", "u").removesuffix("."))


@lru_cache(maxsize=4096)
def split_header(header: str) -> tuple[str, Unit | None]:
    """A header without its unit, and the unit: `Kd (nM)`, `Kd [nM]`, `kd_nM` or `hours`."""
    match = _TRAILING.fullmatch(folded(header))
    if match and (unit := unit_of(match[2] or match[3])):
        return match[1], unit
    words = re.findall(r"[^\W\d_]+", header)
    named = {unit for word in words if len(word) > 1 and (unit := unit_of(word))}
    return header, named.pop() if len(named) == 1 else None
