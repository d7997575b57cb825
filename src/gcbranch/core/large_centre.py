"""What the exact engine expects of a centre so large that chance plays no part in it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

CUT_WIDTH = 0.5  # classes, over which cells go from counting as of high affinity to not


class Turnover(NamedTuple):
    """What only readouts show. Its arrays are like those of a `LargeCentre`."""

    divisions: np.ndarray  # for each cell, in the step before
    deaths: np.ndarray  # likewise, from any cause
    log_output: np.ndarray  # of all the cells that have left
    output_shares: np.ndarray  # of those, by class
    cut: np.ndarray  # the class at which half the cells count as of high affinity

    def share_above(self, shares: np.ndarray) -> np.ndarray:
        classes = np.arange(len(shares)).reshape(-1, 1, 1)
        return (shares * (1 - np.tanh((classes - self.cut) / (2 * CUT_WIDTH))) / 2).sum(axis=0)


NOT_ASKED = Turnover(*np.zeros((5, 0)))


class LargeCentre(NamedTuple):
    """Arrays are by view (a condition on a day, as one assay sees it) and by point. Those by class
    have that axis first."""

    log_size: np.ndarray
    # Of one measured cell's affinity.
    mean: np.ndarray
    sd: np.ndarray
    skewness: np.ndarray
    kurtosis: np.ndarray
    mutations: np.ndarray  # a cell; 0 unless the data count them
    shares: np.ndarray  # of all cells, by class
    turnover: Turnover = NOT_ASKED

    def changed(self, change: Callable[[np.ndarray], np.ndarray]) -> "LargeCentre":
        """With each array changed."""
        turnover = self.turnover
        if turnover is not NOT_ASKED:
            turnover = Turnover._make(map(change, turnover))
        return LargeCentre._make([*map(change, self[:-1]), turnover])

    def at(self, views: np.ndarray) -> "LargeCentre":
        return self.changed(lambda values: values.take(views, axis=-2))

    def cut_at(self, cut: np.ndarray) -> "LargeCentre":
        return self._replace(turnover=self.turnover._replace(cut=cut + 0 * self.turnover.cut))
