"""Predict single centres that a fit has not seen, by simulating the same sampling."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from gcbranch.core import simulation
from gcbranch.core.model import Model
from gcbranch.core.process import Process
from gcbranch.fitting.question import Clock
from gcbranch.fitting.samples import Samples

STUDIES = 1000  # simulated repeats of the whole study
Tables = dict[str, list[dict[str, Any]]]


@dataclass(frozen=True, kw_only=True)
class HeldOut:
    samples: Samples
    means: list[float]  # of affinity, by sample
    sds: list[float]
    pooled: list[list[float]]  # by day, their cells in each class
    condition: str  # whose model predicts them
    model: dict[str, Any]  # values for the simulated centres
    centres: int  # to simulate

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"samples": self.samples.to_dict()}

    @classmethod
    def from_dict(cls, values: dict[str, Any]) -> Self:
        built: dict[str, Any] = {"samples": Samples.from_dict(values["samples"])}
        return cls(**values | built)


def living_centres(model: Model, times: list[int], centres: int, seed: int) -> Iterator[np.ndarray]:
    """For each of the increasing times, the cells by centre and class of the centres still alive."""
    process, draws = Process(model), simulation.stream(model, seed, 2)
    for now in simulation.run(
        process, times[-1], simulation.founders(process, centres, draws), draws
    ):
        for _ in range(times.count(now.t)):
            yield now.gc.T[now.gc.any(axis=0)]


def _statistics(n: np.ndarray, mean: np.ndarray, squares: np.ndarray) -> dict[str, np.ndarray]:
    """Of centres along the last axis, each with its cells' mean and sum of squared deviations."""
    pooled = np.average(mean, axis=-1, weights=n)
    between = (n * (mean - pooled[..., None]) ** 2).sum(axis=-1)
    statistics = {
        "pooled_mean": pooled,
        "pooled_sd": np.sqrt((squares.sum(axis=-1) + between) / n.sum()),
    }
    if len(n) > 1:
        statistics["sd_within_centres"] = np.sqrt(squares.sum(axis=-1) / max(n.sum() - len(n), 1))
        statistics["sd_of_centre_means"] = mean.std(axis=-1, ddof=1)
    return statistics


def _compared(observed: Any, simulated: np.ndarray) -> dict[str, Any]:
    low, middle, high = np.quantile(simulated, [0.025, 0.5, 0.975]).tolist()
    return {"observed": float(observed), "predicted": middle, "low": low, "high": high}


def validate(
    fitted: Model, held: HeldOut, clock: Clock, class_values: list[float], seed: int
) -> Tables:
    """Each statistic of the held-out centres, beside the middle 95% of simulated studies."""
    samples = held.samples
    days, values = np.unique(samples.day).tolist(), np.array(class_values)
    times = [round(clock.steps(day)) for day in days]
    simulated = living_centres(fitted.replace(**held.model), times, held.centres, seed)
    rng = np.random.default_rng([seed, 3])
    tables: Tables = {"validation": [], "validation_classes": [], "validation_centres": []}
    for day, centres, cells in zip(days, simulated, held.pooled):
        living = len(centres) / held.centres
        if not living:  # there is nothing to predict, but the data are still listed
            centres = np.ones((1, len(values)))
        n, mean, sd = np.array([samples.cells, held.means, held.sds])[:, samples.day == day]
        shares = centres / centres.sum(axis=1, keepdims=True)
        means, squares = np.empty((2, STUDIES, len(n)))
        pooled = np.zeros((STUDIES, len(values)))
        for i, size in enumerate(n):
            drawn = rng.multinomial(int(size), shares[rng.integers(len(shares), size=STUDIES)])
            means[:, i] = (drawn * values).sum(axis=1) / size
            squares[:, i] = (drawn * (values - means[:, i, None]) ** 2).sum(axis=1)
            pooled += drawn / n.sum()
        seen, expected = np.array(cells) / n.sum(), shares.mean(axis=0)
        observed, predicted = _statistics(n, mean, (n - 1) * sd**2), _statistics(n, means, squares)
        for statistics, law in (observed, seen), (predicted, pooled):
            statistics["largest_cdf_gap"] = abs((law - expected).cumsum(axis=-1)).max(axis=-1)
        if not living:
            for by_study in means, pooled, *predicted.values():
                by_study.fill(np.nan)
            observed["largest_cdf_gap"] = np.array(np.nan)
        for name in observed:
            row = {"day": day, "statistic": name} | _compared(observed[name], predicted[name])
            least = 0 if name == "largest_cdf_gap" else row["low"]
            tables["validation"].append(
                row | {"met": least <= row["observed"] <= row["high"], "living": living}
            )
        for value, share, by_study in zip(class_values, seen, pooled.T):
            tables["validation_classes"].append(
                {"day": day, "affinity": value} | _compared(share, by_study)
            )
        for rank, (centre_mean, by_study) in enumerate(zip(np.sort(mean), np.sort(means).T), 1):
            tables["validation_centres"].append(
                {"day": day, "rank": rank} | _compared(centre_mean, by_study)
            )
    return tables
