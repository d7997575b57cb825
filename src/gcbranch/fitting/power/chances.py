"""Mock experiments with each number of mice, and the share of them that find the difference."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from gcbranch.fitting.power.trials import STREAM, Trial
from gcbranch.fitting.statuses import LEVEL, Z
from gcbranch.limits import MAX_MICE

EXPERIMENTS = 10_000
ENOUGH = 0.8


@dataclass(frozen=True, kw_only=True)
class Power:
    mice: int  # for each condition and day
    parameter: str
    power: float
    lower: float
    upper: float
    difference: float
    mice_needed: int | None  # None if even MAX_MICE are too few
    condition: str
    candidate: str
    ratio: float | None = None


class _Experiments:
    """Each is judged by a t test on its own mice."""

    def __init__(self, trial: Trial, mice: int, seed: int) -> None:
        rng = np.random.default_rng([seed, STREAM, mice])
        self._differences, variance = np.zeros((2, EXPERIMENTS))
        for scores in trial.scores:
            drawn = rng.choice(scores, (EXPERIMENTS, mice))
            self._differences += drawn.mean(axis=1)
            variance += drawn.var(axis=1, ddof=1) / mice
        parts = np.var(trial.scores, axis=1) + 1e-100
        freedom = (mice - 1) * parts.sum() ** 2 / (parts**2).sum()  # Satterthwaite's
        self._reach = special.stdtrit(freedom, (1 + LEVEL) / 2) * np.sqrt(variance)

    def power(self, effect: float) -> float:
        return float(np.mean(abs(self._differences + effect) > self._reach))


def _with_interval(trial: Trial, mice: int, seed: int) -> tuple[float, float, float]:
    """Its ends are for a scatter at the ends of what the pilot allows, and add the mocks' own error."""
    if not trial.scores:
        return (math.nan,) * 3 if trial.fault else (0,) * 3
    experiments, effect = _Experiments(trial, mice, seed), abs(trial.effect)
    tails = np.array([(1 + LEVEL) / 2, (1 - LEVEL) / 2])
    least, most = np.sqrt(special.chdtri(trial.freedom, tails) / trial.freedom)
    effects = effect, max(effect * least - Z * trial.error, 0), effect * most + Z * trial.error
    power, lower, upper = map(experiments.power, effects)
    reach = Z * math.sqrt(power * (1 - power) / EXPERIMENTS)
    return power, max(min(lower, power - reach), 0), min(max(upper, power + reach), 1)


def _mice_needed(trial: Trial, seed: int) -> int | None:
    if not trial.scores:
        return None
    tried = range(2, MAX_MICE + 1)
    index = bisect_left(
        tried, ENOUGH, key=lambda mice: _Experiments(trial, mice, seed).power(abs(trial.effect))
    )
    return tried[index] if index < len(tried) else None


def rows(trials: Sequence[Trial], mice: Sequence[int], seed: int) -> Iterator[Power]:
    for trial in trials:
        needed = _mice_needed(trial, seed)
        for count in mice:
            power, lower, upper = _with_interval(trial, count, seed)
            yield Power(
                mice=count,
                parameter=trial.parameter,
                power=power,
                lower=round(lower, 4),
                upper=round(upper, 4),
                difference=trial.difference,
                mice_needed=needed,
                condition=trial.condition,
                candidate=trial.candidate,
                ratio=trial.ratio,
            )


def warnings(trials: Sequence[Trial]) -> list[str]:
    return [
        f"the power for {trial.parameter} is not known: {trial.fault}"
        for trial in trials
        if trial.fault
    ]
