"""The joint law of a sample's mean affinity, its SD of affinity and its log size.

They go together: a skewed law ties the SD to the mean, and a large centre may have better cells.
"""

from typing import Any, NamedTuple

import numpy as np

from gcbranch.core.large_centre import LargeCentre
from gcbranch.fitting.likelihood import noise
from gcbranch.fitting.likelihood.gaussian import NestedNormal
from gcbranch.fitting.likelihood.noise import ByName, Noise
from gcbranch.fitting.likelihood.units import Units
from gcbranch.fitting.measurements import Data, Series

KEYS = "affinities.affinity", "affinities.affinity_sd", "sizes.size"
MEAN, SD, SIZE = range(3)
REFERENCE = 0
MIN_LINKS = 5  # with fewer mice in both tables, their correlation is not worth a parameter
MIN_TREND = 16  # mice, from which the scatter of sizes may change with the day
#: Of a mouse's variance in size, left to its one sample so that it can be inverted.
SAMPLES_SHARE = 1e-4
OF_AFFINITY = {
    "mean": Noise(1e-3, 0.3, 3),
    "sd": Noise(1e-3, 0.3, 2),
    "correlation": Noise(-0.9, 0, 0.9),
}
OF_SIZE = Noise(1e-3, 0.5, 5, log=True)


class _Scatter(NamedTuple):
    """Of mice or of centres, by unit and point. Those of affinity are in SDs within a sample."""

    mean: np.ndarray
    sd: np.ndarray
    correlation: np.ndarray
    size: np.ndarray
    mean_with_size: np.ndarray  # how far the mean moves with one SD of the size

    def at(self, index: Any) -> "_Scatter":
        return _Scatter(*(values[index] for values in self))

    def effects(self) -> np.ndarray:
        """By measure and effect: how three standard normals move the measures."""
        effects = np.zeros((3, 3, *self.size.shape))
        effects[MEAN, 0] = self.mean
        effects[MEAN, 2] = self.mean_with_size
        effects[SD, 0] = self.correlation * self.sd
        effects[SD, 1] = np.sqrt(1 - self.correlation**2) * self.sd
        effects[SIZE, 2] = self.size
        return effects


def _links(affinities: Series, sizes: Series) -> int:
    """The mice, or else the centres, that both were measured in."""
    centres = [
        set(zip(series.samples.animal, series.samples.unit)) for series in (affinities, sizes)
    ]
    mice = np.intersect1d(affinities.samples.animal, sizes.samples.animal)
    return max(len(mice), len(centres[0] & centres[1]))


class Joint:
    def __init__(self, data: Data) -> None:
        self.series = [data.series[key] for key in KEYS if key in data.series]
        self._conditions = data.conditions
        self._affinities = affinities = data.series.get(KEYS[MEAN])
        sizes = data.series.get(KEYS[SIZE])
        self._measures = slice(MEAN if affinities else SIZE, SIZE + 1 if sizes else SIZE)
        self._affinity_levels = noise.levels(affinities)
        self._size_levels = noise.levels(sizes)
        self.noise = {
            f"{level}_{kind}": bounds
            for level in self._affinity_levels
            for kind, bounds in OF_AFFINITY.items()
        }
        if affinities and sizes and _links(affinities, sizes) >= MIN_LINKS:
            self.noise["size_slope"] = Noise(-3, 0, 3)
        self.noise |= {f"{level}_size": OF_SIZE for level in self._size_levels}
        if affinities and sizes:  # alone, sizes are a plain regression
            self._span = sizes.samples.day.min(), sizes.samples.day.max()
            if np.ptp(self._span) and len(set(sizes.samples.animal)) >= MIN_TREND:
                self.noise["size_trend"] = Noise(-1.5, 0, 1.5)
        for name, series in (
            ("mouse_mean", affinities),
            ("mouse_sd", affinities),
            ("mouse_size", sizes),
        ):
            if series:
                self.noise |= noise.apart(name, self.noise[name], series, data.conditions)

    def _scatter(self, level: str, values: ByName, units: Units) -> _Scatter:
        """By condition, unit and point."""
        scatter = np.zeros((5, len(self._conditions), len(units), len(next(iter(values.values())))))
        mean, sd, correlation, size, mean_with_size = scatter
        for kind, by_condition in zip((*OF_AFFINITY, "size"), scatter):
            if f"{level}_{kind}" in values:
                name = f"{level}_{kind}"
                by_condition[:] = noise.by_condition(values, name, self._conditions)[:, None]
        if level in self._affinity_levels and "size_slope" in values:
            mean_with_size[:] = values["size_slope"] * size
        if "size_trend" in values:
            lateness = np.interp(units.day, self._span, [-1, 1])
            size *= np.exp(values["size_trend"] * lateness[:, None])
        return _Scatter(mean, sd, correlation, size, mean_with_size)

    def law(self, centre: LargeCentre, values: ByName, units: Units) -> NestedNormal:
        centre = centre.at(units.view)
        cells = units.cells(self._affinities) if self._affinities else np.ones(1)
        by_condition = self._scatter("mouse", values, units)
        of_mice = by_condition.at((units.condition, np.arange(len(units))))
        of_centres = self._scatter("centre", values, units).at(REFERENCE)
        # What a condition's mice scatter by, beyond the reference's, is no part of the model's variance.
        usual = by_condition.at(REFERENCE), of_centres
        mean_variance = sum(level.mean**2 + level.mean_with_size**2 for level in usual)
        sd_variance = sum(level.sd**2 for level in usual)
        size_variance = of_mice.size**2 + of_centres.size**2

        sd_within = centre.sd / np.sqrt(1 + mean_variance)  # the model's variance is the total
        sampling_of_sd = (centre.kurtosis - 1 + 2 / np.maximum(cells - 1, 1)) / (4 * cells)
        expected_sd = sd_within / np.sqrt(1 + sampling_of_sd + sd_variance)  # as E s² = sd_within²
        # The model's affinity is that of a cell picked from all centres, which favours large ones.
        size_bias = sum(level.mean_with_size * level.size for level in usual)
        # The model gives the mean size, which lies above the median.
        median_log_size = centre.log_size - size_variance / 2
        means = np.array([centre.mean - sd_within * size_bias, expected_sd, median_log_size])

        shared = of_mice.effects()
        within = np.einsum("ak...,bk...->ab...", *[of_centres.effects()] * 2)
        within[MEAN, MEAN] += 1 / cells
        within[SD, SD] += sampling_of_sd
        within[(MEAN, SD), (SD, MEAN)] += centre.skewness / (2 * cells)
        if "centre" not in self._size_levels:
            within[SIZE, SIZE] = SAMPLES_SHARE * size_variance
            shared[SIZE, 2] *= (1 - SAMPLES_SHARE) ** 0.5
        scale = np.array([sd_within, expected_sd, np.ones(sd_within.shape)])[:, None]
        measured = self._measures
        return NestedNormal(
            means=means[measured],
            within=(scale * within * scale.swapaxes(0, 1))[measured, measured],
            shared=(scale * shared)[measured, measured],
        )
