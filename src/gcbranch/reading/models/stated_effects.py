"""The effects of mutations in a few numbers, for those who have no table of them."""

from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from gcbranch.core import mutation
from gcbranch.core.fields import PROBABILITY, Section, real
from gcbranch.errors import InputError
from gcbranch.reading.models.effects import BinnedMatrix, Effects, binned, reach

SIZES = 40  # equally likely ones that stand for each exponential law


class StatedEffects(Section):
    """Shares of mutations, and their mean sizes in log10 affinity. The rest are neutral.

    The defaults are those of the antibody of DeWitt, Vora, Araki et al. (2025).
    """

    lethal: Annotated[float, real(0, 0.99)] = Field(
        0.025, description="The share of mutations that kill."
    )
    harmful: Annotated[float, PROBABILITY] = Field(
        0.29, description="The share that lower affinity."
    )
    loss: Annotated[float, real(0, 100)] = Field(
        0.79, description="Their mean loss, in log10 affinity."
    )
    helpful: Annotated[float, PROBABILITY] = Field(
        0.11, description="The share that raise affinity."
    )
    gain: Annotated[float, real(0, 100)] = Field(0.27, description="Their mean gain.")
    width: Annotated[float, real(1e-12)] = Field(0.25, description="The width of a class.")
    range: Annotated[tuple[float, ...], real().many()] = Field(
        (-4, 4), description="The lowest and highest affinity to cover, the founders' being 0."
    )


def are_stated(given: Mapping[str, Any]) -> bool:
    """Rather than in a table."""
    return given.keys().isdisjoint(set(Effects.key_names()) - set(StatedEffects.key_names()))


def read_stated_effects(given: Mapping[str, Any]) -> BinnedMatrix:
    section = StatedEffects.read(given)
    neutral = 1 - section.lethal - section.harmful - section.helpful
    if neutral < -1e-9:
        raise InputError(
            f"lethal, harmful and helpful add up to {1 - neutral:g}, which is more than 1"
        )
    sizes = -np.log((np.arange(SIZES) + 0.5) / SIZES)
    sizes /= sizes.mean()
    weights = np.r_[max(neutral, 0), np.repeat([section.harmful, section.helpful], SIZES) / SIZES]
    moves = np.r_[0, section.loss * sizes, -section.gain * sizes] / section.width
    effects = mutation.Effects(weights=weights.tolist(), moves=moves.tolist())
    classes = reach(section.range, section.width)
    name = (
        f"stated shares ({100 * section.lethal:g}% lethal; {100 * section.harmful:g}% harmful by"
        f" {section.loss:g} and {100 * section.helpful:g}% helpful by {section.gain:g} in log10"
        " affinity, on average)"
    )
    matrix = binned(effects, classes, name, section.width, section.lethal)
    matrix.source = section.model_dump() | {"range": list(section.range)}
    return matrix
