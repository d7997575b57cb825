"""Gaussian elimination for a batch of banded M-matrices, diag(d) - B with B >= 0.

Such a matrix needs no pivoting, and without it elimination is blind to any rescaling of the
classes. That matters here: the point matrix's stationary law spans 300 decades at N = 1000.
"""

import numpy as np
from numpy.lib.stride_tricks import as_strided

from gcbranch.core.kernel import Kernel

WIDE_BAND = 32**2  # past this many updates a row, LAPACK is much faster


class Banded:
    """diag(d) - diag(left) Q diag(right), for each point. Vectors are by class and point."""

    def __init__(self, d: np.ndarray, left: np.ndarray, q: Kernel, right: np.ndarray) -> None:
        self.n, points = d.shape
        offsets = q.columns - q.rows
        self.below, self.above = max(-offsets.min(), 0), max(offsets.max(), 0)
        width = self.below + self.above + 1
        band = np.zeros((self.n + 1, width, points), np.result_type(d, left, right))
        band[q.rows, offsets + self.below] = -left[q.rows] * q.entries[:, None] * right[q.columns]
        band[:-1, self.below] += d
        self._band = band
        # A view in which [i, j] is the matrix's own entry, for any j within the band of row i.
        row, column, point = band.strides
        shape, strides = (self.n, self.n, points), (row - column, column, point)
        self._a = as_strided(band[0, self.below :], shape, strides)

    def eliminate(self) -> np.ndarray:
        """Factorise in place, and return the pivots: all positive if and only if B is the weaker."""
        a = self._a
        with np.errstate(all="ignore"):
            for k in range(self.n - 1 if self.below else 0):
                rows, columns = slice(k + 1, k + 1 + self.below), slice(k + 1, k + 1 + self.above)
                a[rows, k] /= a[k, k]
                a[rows, columns] -= a[rows, k, None] * a[k, columns]
        return self._band[:-1, self.below]

    def solve(self, sides: np.ndarray) -> np.ndarray:
        """Solve for right-hand sides by class, side and point. This uses the matrix up."""
        a, x = self._a, sides.astype(np.result_type(sides, self._a))
        if self.below * self.above > WIDE_BAND:
            for point in range(x.shape[2]):
                matrix = np.triu(np.tril(a[:, :, point], self.above), -self.below)
                try:
                    x[:, :, point] = np.linalg.solve(matrix, x[:, :, point])
                except np.linalg.LinAlgError:
                    x[:, :, point] = np.nan
            return x
        self.eliminate()
        with np.errstate(all="ignore"):
            for k in range(self.n - 1):
                rows = slice(k + 1, k + 1 + self.below)
                x[rows] -= a[rows, k, None] * x[k]
            for k in reversed(range(self.n)):
                rows = slice(max(k - self.above, 0), k)
                x[k] /= a[k, k]
                x[rows] -= a[rows, k, None] * x[k]
        return x
