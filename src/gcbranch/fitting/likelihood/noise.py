"""The parameters of the likelihood that are not the model's: how mice and centres scatter."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from gcbranch.fitting.measurements import Series

ByName = Mapping[str, np.ndarray]  # each by point
LEAST_MICE = 3  # from which a condition has a scatter of its own
MOST_SCATTERS = 4  # conditions; more share theirs, as each would be too poorly known


class Noise(NamedTuple):
    low: float
    start: float
    high: float
    log: bool = False


def levels(series: Series | None) -> tuple[str, ...]:
    """At which its samples scatter. Centres can be told from mice only if some mouse has several."""
    if series is None:
        return ()
    if len(set(series.samples.animal)) < len(series.samples):
        return "mouse", "centre"
    return ("mouse",)


def apart(name: str, noise: Noise, series: Series, conditions: list[str]) -> dict[str, Noise]:
    """A further parameter for each condition whose mice may scatter otherwise than the first one's."""
    if len(conditions) > MOST_SCATTERS:
        return {}
    samples = series.samples
    enough = [
        c for c in conditions if len(set(samples.animal[samples.condition == c])) >= LEAST_MICE
    ]
    return {f"{name}[{condition}]": noise for condition in enough[1:]}


def by_condition(values: ByName, name: str, conditions: list[str]) -> np.ndarray:
    """One parameter, by condition and point."""
    return np.array([values.get(f"{name}[{condition}]", values[name]) for condition in conditions])
