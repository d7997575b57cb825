"""The law of a series that scatters independently of the others."""

import numpy as np

from gcbranch.core.large_centre import LargeCentre
from gcbranch.fitting.likelihood import noise
from gcbranch.fitting.likelihood.gaussian import NestedNormal
from gcbranch.fitting.likelihood.noise import ByName, Noise
from gcbranch.fitting.likelihood.units import Units
from gcbranch.fitting.measurements import Series
from gcbranch.observables.base import Expectation, Scale

SCATTER = Noise(1e-3, 0.1, 2)
LEAST_LEVEL = 0.01  # so that a mean of 0 still scatters


def exact(series: Series, centre: LargeCentre) -> Expectation:
    assert series.observable.exact
    return series.observable.exact(centre)


def unit_of_scatter(series: Series, expectation: Expectation) -> np.ndarray:
    """Samples scatter in proportion to the mean, or else to the SD between cells."""
    scale = series.observable.scale
    if scale is Scale.LOG:
        return np.ones(expectation.mean.shape)
    if scale is Scale.RATIO:
        return expectation.mean + LEAST_LEVEL
    return np.sqrt(expectation.cell_variance) + LEAST_LEVEL + np.zeros(expectation.mean.shape)


class Single:
    """Its variance adds the sampling of cells, an effect of the centre and an effect of the mouse."""

    def __init__(self, series: Series, conditions: list[str]) -> None:
        self.series = [series]
        self._conditions = conditions
        self._name = series.observable.name
        self.noise = {f"{level}_{self._name}": SCATTER for level in noise.levels(series)}
        self.noise |= noise.apart(f"mouse_{self._name}", SCATTER, series, conditions)

    def law(self, centre: LargeCentre, values: ByName, units: Units) -> NestedNormal:
        (series,) = self.series
        expectation = exact(series, centre.at(units.view))
        unit = unit_of_scatter(series, expectation)
        of_mouse = noise.by_condition(values, f"mouse_{self._name}", self._conditions)
        of_centre = values.get(f"centre_{self._name}", 0)
        within = expectation.cell_variance / units.cells(series) + (of_centre * unit) ** 2
        return NestedNormal(
            means=expectation.mean[None],
            within=within[None, None],
            shared=(of_mouse[units.condition] * unit)[None, None],
        )
