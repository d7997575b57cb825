"""What a method must find out. `conclusion.conclude` makes the answer from that."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from gcbranch.fitting.answer import (
    Caution,
    Check,
    CloneShare,
    Course,
    Difference,
    Estimate,
    MockCentre,
)
from gcbranch.fitting.cube import Values


class Expected(NamedTuple):
    """Of one measure, by sample and on its scale."""

    mean: np.ndarray  # over all the cells or centres that such samples come from
    typical: np.ndarray  # about which single samples scatter
    sd: np.ndarray


class LackOfFit(NamedTuple):
    p: float = math.nan  # NaN if it cannot be tested
    worst: str = ""  # what is missed most


class States(NamedTuple):
    """The centre in each group of the data, by group and draw."""

    place: np.ndarray  # the mean class of its cells
    growth: np.ndarray  # of its log size, in the step before


@dataclass(frozen=True, kw_only=True)
class Fitted:
    failure: str = ""  # why nothing is estimated, if it is not
    is_refused: bool = False  # whether that is the model's fault rather than the search's
    log_likelihood: float
    parameters: int
    #: The free parameters by condition and draw. The first draw is the estimate, and the others are
    #: as likely as the data make them.
    draws: Values
    effective_draws: float  # how many independent ones those are worth; NaN if none were drawn
    states: States
    sharpness: float = 1  # of a sharp threshold, as in Process.step_at
    estimates: list[Estimate]
    differences: list[Difference]
    lack_of_fit: LackOfFit
    expected: dict[str, Expected]  # by the measure's key
    course: list[Course]
    further: dict[str, int | float]  # for the comparison
    cautions: list[Caution]
    scatter: dict[str, list[float]] = field(default_factory=dict)  # as in an Answer
    posterior: list[dict[str, float]] = field(default_factory=list)
    centre_checks: list[Check] = field(default_factory=list)
    simulated_centres: list[MockCentre] = field(default_factory=list)
    clone_shares: list[CloneShare] = field(default_factory=list)
