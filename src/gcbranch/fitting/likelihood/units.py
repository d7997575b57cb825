"""The centres or mice of a design, each once, however many assays were made of it."""

import numpy as np

from gcbranch.fitting.likelihood.prediction import Views
from gcbranch.fitting.measurements import Series
from gcbranch.fitting.samples import Design, Samples, numbered


class Units:
    """They stand in order of mouse. Its arrays are by unit."""

    def __init__(self, design: Design, conditions: list[str]) -> None:
        self._design = design
        samples = Samples.stacked([assay.samples for assay in design.values()])
        unit = numbered(samples.animal, samples.unit, samples.day)
        ends = np.cumsum([len(assay.samples) for assay in design.values()])
        #: By source, the unit of each sample.
        self.rows = dict(zip(design, np.split(unit, ends[:-1])))
        first = samples.take(np.unique(unit, return_index=True)[1])
        self.mouse = first.animal
        self.day = first.day
        self.condition = np.array([conditions.index(name) for name in first.condition])
        np.maximum.at(first.floor, unit, samples.floor)
        np.minimum.at(first.ceiling, unit, samples.ceiling)
        looks = [self.condition, self.day, first.floor, first.ceiling]
        distinct, self.view = np.unique(looks, axis=1, return_inverse=True)
        self.views = Views(distinct[0].astype(int), *distinct[1:])

    def __len__(self) -> int:
        return len(self.mouse)

    def spread(self, source: str, by_sample: np.ndarray, blank: float) -> np.ndarray:
        by_unit = np.full(len(self), blank, float)
        by_unit[self.rows[source]] = by_sample
        return by_unit

    def cells(self, series: Series) -> np.ndarray:
        """Those behind each value of such a series, or else 1; as a column."""
        cells = self._design[series.source].samples.cells_behind(series.observable.needs)
        return self.spread(series.source, np.maximum(cells, 1), blank=1)[:, None]
