"""What the exact engine expects of a centre so large that chance plays no part in it."""

from typing import NamedTuple

import numpy as np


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

    def at(self, views: np.ndarray) -> "LargeCentre":
        return LargeCentre(*(values.take(views, axis=-2) for values in self))
