"""Affinity classes and a mutation matrix, from measured effects of single mutations."""

import math
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from gcbranch.core import binning, fields
from gcbranch.core.mutation import MutationMatrix
from gcbranch.errors import InputError
from gcbranch.limits import MAX_N
from gcbranch.reading.records import SCALE, Records, Source

#: Without a `range`, the classes reach this many widths above and below the founders.
BETTER, WORSE = 12, 16


class Effects(Source):
    """A table of single mutations, with the columns `effect` and, optionally, `weight`."""

    scale: Annotated[str, SCALE] = Field(
        "higher", description="Which effects bind tighter; kd is taken as its log10."
    )
    unmutated: Annotated[float | None, fields.real().optional()] = Field(
        None, description="The effect column's value for no change: 0, but required for kd."
    )
    width: Annotated[float | None, fields.real(1e-12).optional()] = Field(
        None, description="The width of a class; by default a quarter of the effects' RMS."
    )
    range: Annotated[tuple[float, ...] | None, fields.real().many().optional()] = Field(
        None, description="The lowest and highest affinity to cover, the founders' being 0."
    )


class BinnedMatrix(MutationMatrix):
    """A matrix built from effects, which knows the class of an unmutated cell."""

    founder_class: int


def read_effects(given: dict[str, Any], notes: list[str]) -> BinnedMatrix:
    section = Effects.read(given)
    records = Records(section, ("effect", "weight"), notes)
    columns = records.read(["effect"], ["weight"])
    level = section.unmutated or 0
    if section.scale == "kd":
        if level <= 0:
            cause = "with scale: kd, give the unmutated Kd here, or 1 if the effects are ratios"
            raise InputError(cause, "unmutated")
        level = math.log10(level)
    effects = records.on_scale("effect", columns["effect"], section.scale) - level
    weights = columns.get("weight", np.ones(len(effects)))
    if "weight" in columns:
        records.require("weight", weights >= 0, "is below 0")
    if not (weights * effects).any():
        raise InputError(
            f"{records.table.path}: no mutation has both an effect and a weight", "file"
        )
    width = section.width or float(f"{np.average(effects**2, weights=weights) ** 0.5 / 4:.2g}")
    gain = 1 if section.scale == "higher" else -1
    better, worse = BETTER, WORSE
    if section.range is not None:
        if len(section.range) != 2 or not min(section.range) <= 0 <= max(section.range):
            raise InputError(
                "give two values, one on each side of 0, the founders' affinity", "range"
            )
        low, high = sorted(gain * end / width for end in section.range)
        better, worse = math.ceil(high - 1e-9), math.ceil(-low - 1e-9)
    N = better + worse
    if not 1 <= N <= MAX_N:
        raise InputError(f"range and width give N = {N:,}, outside 1 to {MAX_N:,}", "range")
    moves = -gain * effects / width
    beyond = np.average((moves < -better) | (moves > worse), weights=weights)
    if beyond > binning.EDGE_MASS:
        records.note(
            f"{beyond:.0%} of a founder's mutations fall past an edge class; widen the range"
        )
    matrix = BinnedMatrix(binning.matrix_from_moves(moves, weights, N), records.table.path, width)
    matrix.founder_class, matrix.source = better, section.model_dump(exclude_defaults=True)
    return matrix
