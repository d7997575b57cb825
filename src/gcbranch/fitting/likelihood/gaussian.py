"""A normal law for units, such as centres, that are nested in mice."""

from typing import NamedTuple

import numpy as np


class NestedNormal(NamedTuple):
    """Arrays have one or two axes for the measures, then unit and point.

    A unit has the covariance `within`, plus `shared` times standard normals that are its mouse's. The
    methods take `mice` by unit, in rising order, and `observed` or `seen` by measure and unit.
    """

    means: np.ndarray
    within: np.ndarray
    shared: np.ndarray

    def deviance(self, observed: np.ndarray, mice: np.ndarray) -> np.ndarray:
        """-2 log density by point. NaN marks what was not observed."""
        from gcbranch.fitting.likelihood.nested_deviance import deviance  # Numba is slow to import

        seen = np.isfinite(observed)
        arrays = map(
            np.ascontiguousarray, (observed[..., None] - self.means, self.within, self.shared)
        )
        return deviance(*arrays, seen, mice) + np.log(2 * np.pi) * np.count_nonzero(seen)

    def deviations(self, mice: np.ndarray, studies: int, rng: np.random.Generator) -> np.ndarray:
        """Random ones from the means at the first point, by measure, unit and study."""
        spreads, axes = np.linalg.eigh(np.nan_to_num(self.within[..., 0].transpose(2, 0, 1)))
        roots = axes * np.sqrt(spreads.clip(0))[:, None]
        _, mouse = np.unique(mice, return_inverse=True)
        of_units = rng.normal(size=(len(mouse), len(self.means), studies))
        of_mice = rng.normal(size=(mouse.max() + 1, self.shared.shape[1], studies))[mouse]
        return (roots @ of_units + self.shared[..., 0].transpose(2, 0, 1) @ of_mice).swapaxes(0, 1)

    def variances(self) -> np.ndarray:
        return np.einsum("aa...->a...", self.within) + (self.shared**2).sum(axis=1)

    def covariance(self, seen: np.ndarray, mice: np.ndarray, point: int) -> np.ndarray:
        """The whole matrix, in the order of `means[seen]`."""
        measure, unit = np.nonzero(seen)
        shared = self.shared[measure, :, unit, point]
        within = self.within[measure[:, None], measure, unit[:, None], point]
        same_unit = np.equal.outer(unit, unit)
        same_mouse = np.equal.outer(mice[unit], mice[unit])
        return np.where(same_unit, within, 0) + np.where(same_mouse, shared @ shared.T, 0)
