"""What a method must find out. `conclusion.conclude` makes the answer from that."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from gcbranch.fitting.answer import Caution, Curve, Difference, Estimate
from gcbranch.fitting.checks import Mocked
from gcbranch.fitting.goodness import Replicates
from gcbranch.fitting.parameters import ByPath


class Expected(NamedTuple):
    """Of one series, by sample and on its observable's scale."""

    mean: np.ndarray  # over all the cells or centres that such samples come from
    typical: np.ndarray  # about which single samples scatter
    sd: np.ndarray


Expectations = Mapping[str, Expected]  # by the key of each series that was fitted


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
    draws: ByPath
    effective_draws: float  # how many independent ones those are worth; NaN if none were drawn
    states: States
    sharpness: float = 1  # of a sharp threshold, as in Process.step_at
    estimates: list[Estimate]
    differences: list[Difference]
    replicates: Replicates | None  # None after a failure
    mocks: Sequence[Mocked] = ()  # that have single centres
    expected: Expectations
    curves: list[Curve]  # day by day
    further: dict[str, int | float] = field(default_factory=dict)  # for the comparison
    cautions: list[Caution]
    scatter: dict[str, list[float]] = field(default_factory=dict)  # as in an Answer
    posterior: list[dict[str, float]] = field(default_factory=list)
