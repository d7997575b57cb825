"""The fates of cells by bin, where the threshold follows their centre and so no table can hold them."""

import numpy as np

from gcbranch.core.cells.laws import (
    DIES,
    DOUBLE,
    LETHAL,
    SINGLE,
    STAYS,
    SURVIVES,
    VIABLE,
    outcomes,
)
from gcbranch.core.cells.records import BIN_MASK, Model, Space
from gcbranch.core.compiling import compiled

_outcomes = compiled(outcomes)


@compiled
def _test(cells: np.ndarray, model: Model, phase: int, point: int, passes: np.ndarray) -> range:
    """Fill in the chance to pass, as `Process.step_at` gives it, for the bins that these cells span."""
    lowest, highest, total = np.int32(BIN_MASK), np.int32(0), np.int64(0)
    for i in range(len(cells)):  # in 32 bits, the processor takes several at a time
        its_bin = np.int32(cells[i] & BIN_MASK)
        lowest = min(lowest, its_bin)
        highest = max(highest, its_bin)
        total += its_bin
    contest, bins = model.contest, model.bins
    mean = bins.first + total / max(len(cells), 1) / bins.per_class
    width, ceiling = contest.width[phase, point], contest.ceiling[phase, point]
    for bin_ in range(lowest, highest + 1):
        place = bins.first + bin_ / bins.per_class
        if ceiling > 0:
            place = max(place, ceiling)
        behind = place - mean + contest.lead[phase, point]
        if width > 0:
            passes[bin_] = 1 / (1 + np.exp(behind / width))
        else:
            passes[bin_] = min(max(0.5 - behind * bins.per_class, 0), 1)
    return range(lowest, highest + 1)


@compiled
def _mixed(chances: np.ndarray, bin_: int, of: int, passes: float) -> float:
    row = min(bin_, len(chances) - 1)
    return passes * chances[row, 0, of] + (1 - passes) * chances[row, 1, of]


@compiled
def set_growth(cells: np.ndarray, model: Model, phase: int, point: int, space: Space) -> None:
    chances = model.contest.chances[phase, point]
    for bin_ in _test(cells, model, phase, point, space.passes):
        passes = space.passes[bin_]
        by_outcome = _outcomes(
            _mixed(chances, bin_, DIES, passes),
            _mixed(chances, bin_, SINGLE, passes),
            _mixed(chances, bin_, DOUBLE, passes),
            _mixed(chances, bin_, VIABLE, passes),
            _mixed(chances, bin_, LETHAL, passes),
        )
        running = 0.0
        for index in range(len(by_outcome)):
            running += by_outcome[index]
            space.growth[bin_, index] = running


@compiled
def set_selection(cells: np.ndarray, model: Model, phase: int, point: int, space: Space) -> None:
    chances = model.contest.chances[phase, point]
    for bin_ in _test(cells, model, phase, point, space.passes):
        space.stay[bin_] = _mixed(chances, bin_, STAYS, space.passes[bin_])
        space.stay_or_exit[bin_] = _mixed(chances, bin_, SURVIVES, space.passes[bin_])
