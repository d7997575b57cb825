"""A mutation matrix in the forms that the engines use."""

from functools import cached_property, lru_cache

import numpy as np
from scipy import sparse

from gcbranch.core.mutation import MutationMatrix, dense
from gcbranch.core.wide import Array, Linear


class Kernel:
    """Q as operators on arrays by class. Each costs one pass over the entries that are not 0."""

    def __init__(self, q: np.ndarray) -> None:
        self.matrix = sparse.csr_array(q)
        self.rows, self.columns = np.nonzero(q)
        self.entries = q[self.rows, self.columns]
        self._likeliest = q.argmax(axis=1)

    @cached_property
    def mean(self) -> Linear:
        """y by daughter's class -> its mean, by mother's class."""
        return Linear(self.matrix)

    @cached_property
    def scatter(self) -> Linear:
        """Daughters by mother's class -> daughters by their own."""
        return Linear(self.matrix.T)

    @cached_property
    def _around_likeliest(self) -> tuple[Linear, Linear]:
        other = self.columns != self._likeliest[self.rows]
        rows, count, n = self.rows[other], int(other.sum()), self.matrix.shape[0]
        index, ones = np.arange(count), np.ones(count)
        gaps = sparse.csr_array((ones, (index, self.columns[other])), (count, n))
        gaps -= sparse.csr_array((ones, (index, self._likeliest[rows])), (count, n))
        weights = sparse.csr_array((self.entries[other], (rows, index)), (n, count))
        return Linear(gaps), Linear(weights)

    def mean_and_variance(self, y: Array) -> tuple[Array, Array]:
        """The mean and variance of y at a daughter's class, by mother's class.

        Measuring y from its value at the likeliest class keeps the subtraction harmless, and
        makes the variance exactly 0 where the outcome is certain.
        """
        gaps, weights = self._around_likeliest
        gap = gaps(y)
        shift = weights(gap)
        return y[self._likeliest] + shift, weights(gap * gap) - shift * shift


@lru_cache(maxsize=16)
def kernel(mutation: str | MutationMatrix, N: int) -> Kernel:
    return Kernel(dense(mutation, N))
