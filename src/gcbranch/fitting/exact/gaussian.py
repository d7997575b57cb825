"""A normal law for samples that are nested in mice."""

from typing import NamedTuple

import numpy as np


def _eliminate(matrix: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The log determinant of the leading block, and its Schur complement. Later axes are a batch."""
    log_determinant = np.zeros(matrix.shape[2:])
    for _ in range(count):
        log_determinant += np.log(matrix[0, 0])
        matrix = matrix[1:, 1:] - matrix[1:, :1] * (matrix[:1, 1:] / matrix[0, 0])
    return log_determinant, matrix


class Gaussian(NamedTuple):
    """Arrays have one or two axes for the measures, then sample and point. Samples go by mouse.

    A sample has the covariance `own`, plus `shared` times standard normals that are its mouse's.
    """

    residuals: np.ndarray
    own: np.ndarray
    shared: np.ndarray
    seen: np.ndarray  # by measure and sample
    mice: np.ndarray  # by sample

    def deviance(self) -> np.ndarray:
        """-2 log density by point, by Woodbury's identity."""
        d, seen = len(self.seen), self.seen[:, None, :, None]
        sides = np.where(seen, np.concatenate([self.shared, self.residuals[:, None]], axis=1), 0)
        q = sides.shape[1] - 1
        matrix = np.zeros((d + q + 1, d + q + 1, *self.residuals.shape[1:]))
        matrix[:d, :d] = np.where(seen & seen.swapaxes(0, 1), self.own, np.eye(d)[..., None, None])
        matrix[:d, d:], matrix[d:, :d] = sides, sides.swapaxes(0, 1)
        within, rest = _eliminate(matrix, d)
        by_mouse = -np.add.reduceat(rest, np.flatnonzero(np.diff(self.mice, prepend=-1)), axis=2)
        by_mouse[range(q), range(q)] += 1
        between, squares = _eliminate(by_mouse, q)
        constant = np.log(2 * np.pi) * np.count_nonzero(self.seen)
        return within.sum(axis=0) + (between + squares[0, 0]).sum(axis=0) + constant

    def draw(self, studies: int, rng: np.random.Generator) -> np.ndarray:
        """Mock residuals at the first point, by study and in the order of `residuals[seen]`."""
        seen = self.seen.T[:, :, None] & self.seen.T[:, None]
        spreads, axes = np.linalg.eigh(np.where(seen, self.own[..., 0].transpose(2, 0, 1), 0))
        roots = axes * np.sqrt(spreads.clip(0))[:, None]
        _, mouse = np.unique(self.mice, return_inverse=True)
        own = rng.normal(size=(len(mouse), len(self.seen), studies))
        shared = rng.normal(size=(mouse.max() + 1, self.shared.shape[1], studies))[mouse]
        found = roots @ own + self.shared[..., 0].transpose(2, 0, 1) @ shared
        return found.swapaxes(0, 1)[self.seen].T

    def variances(self) -> np.ndarray:
        return np.einsum("aa...->a...", self.own) + (self.shared**2).sum(axis=1)

    def covariance(self, point: int) -> np.ndarray:
        """The whole matrix of what was seen, in the order of `residuals[seen]`."""
        measure, sample = np.nonzero(self.seen)
        shared, mice = self.shared[measure, :, sample, point], self.mice[sample]
        own = self.own[measure[:, None], measure, sample[:, None], point]
        return (sample[:, None] == sample) * own + (mice[:, None] == mice) * (shared @ shared.T)
