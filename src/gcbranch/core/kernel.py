"""A mutation matrix in the forms that the engines use."""

from functools import cached_property, lru_cache

import numpy as np

from gcbranch.core.mutation import MutationMatrix, dense
from gcbranch.core.wide import Array, Linear


class Kernel:
    """Q as operators on arrays by class. Each costs one pass over the entries that are not 0."""

    def __init__(self, q: np.ndarray, lethal: float = 0) -> None:
        self.matrix, self.lethal = q, lethal
        self.rows, self.columns = np.nonzero(q)
        self.entries = q[self.rows, self.columns]
        self._likeliest = q.argmax(axis=1)

    @cached_property
    def mean(self) -> Linear:
        """y by daughter's class -> its mean, by mother's class."""
        return Linear(self.rows, self.columns, self.entries, len(self.matrix))

    @cached_property
    def scatter(self) -> Linear:
        """Daughters by mother's class -> daughters by their own."""
        return Linear(self.columns, self.rows, self.entries, len(self.matrix))

    @cached_property
    def rows_in_order(self) -> np.ndarray:
        """The matrix in the one form that the compiled loop takes."""
        return np.array(self.matrix, float, order="C")

    @cached_property
    def bands(self) -> np.ndarray:
        """By row, the column of its first entry that is not 0, and that after its last."""
        is_entry = self.matrix != 0
        ends = len(is_entry) - is_entry[:, ::-1].argmax(axis=1)
        return np.column_stack([is_entry.argmax(axis=1), ends]).astype(np.uint64)

    @cached_property
    def _around_likeliest(self) -> tuple[Linear, Linear]:
        other = self.columns != self._likeliest[self.rows]
        rows, count = self.rows[other], int(other.sum())
        index, ends = np.arange(count), np.r_[self.columns[other], self._likeliest[rows]]
        gaps = Linear(np.tile(index, 2), ends, np.repeat([1.0, -1.0], count), count)
        return gaps, Linear(rows, index, self.entries[other], len(self.matrix))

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
    return Kernel(dense(mutation, N), getattr(mutation, "lethal", 0))
