"""What a fit says of one candidate, whichever method made it.

The fields of each row are its table's columns, in order. A column that is None throughout is left
out of the table, and NaN is an empty cell.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cache
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import TypeAdapter


class Status(StrEnum):
    OK = "ok"
    ONE_SIDED = "one-sided"
    ON_BOUND = "on bound"
    NOT_DETERMINED = "not determined"
    NOT_CONVERGED = "not converged"
    NOT_FITTED = "not fitted"


class Verdict(StrEnum):
    ADEQUATE = "adequate"
    POOR = "poor"
    UNTESTED = "untested"
    NOT_FITTED = "not fitted"


@dataclass(frozen=True, kw_only=True)
class Estimate:
    parameter: str
    estimate: float = math.nan
    lower: float = math.nan
    upper: float = math.nan
    status: Status
    min: float
    max: float
    note: str
    condition: str
    prior: str | None = None
    traded_with: str | None = None  # another number, with which it lies on a ridge


@dataclass(frozen=True, kw_only=True)
class Difference:
    parameter: str
    condition: str
    reference: str
    difference: float
    lower: float
    upper: float
    status: Status
    p_value: float  # for the parameter as a whole
    differs: bool | None


@dataclass(frozen=True, kw_only=True)
class Curve:
    """A prediction for one day, with the range that holds 95% of typical samples."""

    source: str
    observable: str
    condition: str
    day: float
    predicted: float
    low: float
    high: float

    @classmethod
    def along(
        cls, source: str, observable: str, groups: Sequence[tuple[str, float]], rows: np.ndarray
    ) -> Iterator[Self]:
        """`rows` are the predictions, the lows and the highs, each by condition and day."""
        for (condition, day), (predicted, low, high) in zip(groups, rows.T.tolist()):
            yield cls(
                source=source,
                observable=observable,
                condition=condition,
                day=day,
                predicted=predicted,
                low=low,
                high=high,
            )


@dataclass(frozen=True, kw_only=True)
class Means:
    """Over the samples of one condition and day."""

    #: By the ending of their columns.
    OBSERVABLES: ClassVar = {
        "mean": "affinity",
        "sd": "affinity_sd",
        "size": "size",
        "mutations": "mutations",
    }

    condition: str
    day: float
    mice: int
    cells: int
    observed_mean: float
    predicted_mean: float
    observed_sd: float
    predicted_sd: float
    observed_size: float | None = None
    predicted_size: float | None = None
    observed_mutations: float | None = None
    predicted_mutations: float | None = None
    held_out_mean: float | None = None
    held_out_size: float | None = None


@dataclass(frozen=True, kw_only=True)
class Residual:
    condition: str
    day: float
    mouse: str
    centre: str
    measure: str
    observed: float
    predicted: float
    residual: float  # in SDs of such a sample
    source: str


@dataclass(frozen=True, kw_only=True)
class Fixed:
    parameter: str
    value: Any


@dataclass(frozen=True, kw_only=True)
class Rate:
    condition: str
    day: float
    quantity: str
    estimate: float
    lower: float
    upper: float


@dataclass(frozen=True, kw_only=True)
class Fitness:
    condition: str
    day: float
    affinity: float
    advantage: float
    lower: float
    upper: float


@dataclass(frozen=True, kw_only=True)
class Check:
    """A summary of the real centres, beside the middle 95% of mock studies."""

    day: float
    statistic: str
    summary: str
    observed: float
    predicted: float
    low: float
    high: float
    condition: str | None = None
    source: str | None = None  # where a fit has both sequences and clones


@dataclass(frozen=True, kw_only=True)
class MockCentre:
    day: float
    statistics: dict[str, float]
    condition: str | None = None
    source: str | None = None


@dataclass(frozen=True, kw_only=True)
class CloneShare:
    """The mean share of a centre's cells that are of its largest clone, its second, and so on."""

    condition: str
    day: float
    rank: int
    observed: float
    predicted: float
    source: str | None = None


@dataclass(frozen=True, kw_only=True)
class Score:
    """A candidate's row of the comparison, without what depends on the others."""

    aic: float
    log_likelihood: float
    parameters: int
    affinity_rmse: float | None = None
    mean_rmse: float | None = None
    size_rms_relative_error: float | None = None
    converged: bool
    lack_of_fit_p: float
    fit: Verdict
    further: dict[str, int | float]  # columns that only one method has
    effective_draws: float


@dataclass(frozen=True, kw_only=True)
class Caution:
    text: str
    is_assumption: bool = False  # rather than a doubt that the data raise


@dataclass(frozen=True, kw_only=True)
class Answer:
    score: Score
    models: dict[str, dict[str, Any]]  # by condition, the values of the fitted model
    values: dict[str, list[float]]  # of the free parameters, by condition
    #: Under simulation, the SD between each condition's mice: by parameter, as a share of the way
    #: between its bounds, and by the key of a series.
    scatter: dict[str, list[float]]
    cautions: list[Caution]
    estimates: list[Estimate]
    differences: list[Difference]
    curves: list[Curve]
    conditions: list[Means]
    residuals: list[Residual]
    fixed: list[Fixed]
    rates: list[Rate]
    fitness: list[Fitness]
    posterior: list[dict[str, float]] = field(default_factory=list)
    centre_checks: list[Check] = field(default_factory=list)
    simulated_centres: list[MockCentre] = field(default_factory=list)
    clone_shares: list[CloneShare] = field(default_factory=list)

    def to_dict(self) -> dict[str, Any]:
        return _adapter().dump_python(self)

    @classmethod
    def from_dict(cls, values: dict[str, Any]) -> Self:
        return _adapter().validate_python(values)


@cache
def _adapter() -> TypeAdapter[Any]:
    return TypeAdapter(Answer)
