"""The law of a readout: one number for each mouse, about what it follows in the model."""

import numpy as np

from gcbranch.core.large_centre import LargeCentre
from gcbranch.fitting.likelihood.gaussian import NestedNormal
from gcbranch.fitting.likelihood.noise import ByName, Noise
from gcbranch.fitting.likelihood.single import exact, unit_of_scatter
from gcbranch.fitting.likelihood.units import Units
from gcbranch.fitting.measurements import Series

SCATTER = Noise(0.01, 0.25, 5, log=True)
CUT = "high_affinity_class"
NEED_A_CUT = "high_affinity", "serum_affinity"


class OfReadout:
    """A stain is only in proportion to what it follows. Its best scale, given the other parameters, is
    the mean of its log residuals, so that is worked out rather than searched for."""

    def __init__(self, series: Series, N: int) -> None:
        self.series = [series]
        name = series.observable.name
        self._scatter = f"mouse_{name}_readout"
        self.scale = f"log_scale_{name}" if series.readout and series.readout.is_stain else ""
        self.noise = {self._scatter: SCATTER}
        if name in NEED_A_CUT:
            self.noise[CUT] = Noise(0, N / 3, N)

    def best_scale(self, centre: LargeCentre, units: Units) -> np.ndarray:
        """By point. The units are those of the data."""
        (series,) = self.series
        followed = exact(series, centre).mean[units.view[units.rows[series.source]]]
        return series.scaled(series.values).mean() - followed.mean(axis=0)

    def law(self, centre: LargeCentre, values: ByName, units: Units) -> NestedNormal:
        (series,) = self.series
        expectation = exact(series, centre)
        means = expectation.mean + (values[self.scale] if self.scale else 0)
        sds = values[self._scatter] * unit_of_scatter(series, expectation)
        return NestedNormal(
            means=means[units.view][None],
            within=sds[units.view][None, None] ** 2,
            shared=np.zeros((1, 1, len(units), means.shape[1])),
        )
