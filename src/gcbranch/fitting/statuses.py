"""Say of a parameter only what the data support, by the same rules under both methods."""

import math
from itertools import combinations
from typing import NamedTuple

from gcbranch.fitting.answer import Status

LEVEL = 0.95
TAILS = 0.025, 0.975
Z = 1.96  # the SDs of a normal law that reach those
ALL_PAIRS = 4  # with more conditions, each is compared with the reference alone


class Judged(NamedTuple):
    """A number that the data do not give is NaN."""

    status: Status
    note: str
    estimate: float = math.nan
    lower: float = math.nan
    upper: float = math.nan


def judge(
    estimate: float,
    lower: float | None,
    upper: float | None,
    pressed: str | None,
    meaning: str = "",
) -> Judged:
    """A limit is None where the bound on that side fits as well. `pressed` names the bound, if any,
    beyond which the data would rather be."""
    if lower is None and upper is None:
        return Judged(Status.NOT_DETERMINED, "every value within the bounds fits about as well")
    low = math.nan if lower is None or pressed == "lower" else lower
    high = math.nan if upper is None or pressed == "upper" else upper
    if pressed:
        note = f"the best fit lies on the {pressed} bound, so only the other limit is known"
        return Judged(Status.ON_BOUND, note, lower=low, upper=high)
    if lower is None or upper is None:
        note = f"the data allow values all the way to the {'lower' if lower is None else 'upper'} bound"
        return Judged(
            Status.ONE_SIDED, f"{note}; {meaning}" if meaning else note, estimate, low, high
        )
    return Judged(Status.OK, meaning, estimate, low, high)


def compared_pairs(count: int) -> list[tuple[int, int]]:
    """Among so many values of a parameter: a reference, and one to compare with it."""
    return [(a, b) for a, b in combinations(range(count), 2) if a == 0 or count <= ALL_PAIRS]
