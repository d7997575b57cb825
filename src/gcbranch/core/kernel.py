"""A mutation matrix in the forms that the engines use."""

from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from gcbranch.core.mutation import MutationMatrix, dense
from gcbranch.core.wide import Array, Linear

NEGLIGIBLE = 1e-40  # a chance below this counts as 0, which keeps products from underflowing


def lethal_share(lethal: float, at_once: Any) -> Any:
    """The chance that one of a mutant's changes kills it. Their number is geometric on 1, 2, ...
    with the mean `at_once`, and each kills with the chance `lethal`."""
    return lethal * at_once / (1 + lethal * (at_once - 1))


def further_chance(lethal: float, at_once: Any) -> Any:
    """In a mutant that lives, the chance that a change is followed by another."""
    return (1 - 1 / at_once) * (1 - lethal)


@np.errstate(under="ignore")
def _geometric_series(x: np.ndarray) -> np.ndarray:
    """1 + x + x² + ... for matrices, as (1 + x)(1 + x²)(1 + x⁴)..., in which nothing is subtracted."""
    total = np.eye(x.shape[-1]) + x
    while x.max() > NEGLIGIBLE:
        x = x @ x
        total = total + total @ x
    return total


@np.errstate(under="ignore")
def several_changes(q: np.ndarray, further: Any, powers: int = 1) -> list[np.ndarray]:
    """The matrix of a whole mutation, in which each change by `q` is followed by another with the chance
    `further`. Then, for more `powers`, its entries times the mean number of changes, and their square."""
    series = _geometric_series(further * q)
    matrices = [(1 - further) * q @ series]
    if powers > 1:
        matrices.append(matrices[0] @ series)
    if powers > 2:
        matrices.append(matrices[1] @ (series + further * q @ series))
    return [np.where(matrices[0] > NEGLIGIBLE, matrix, 0) for matrix in matrices]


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


@lru_cache(maxsize=64)
def compound(change: Kernel, at_once: float) -> Kernel:
    """That of a whole mutation, from that of one change."""
    if at_once == 1:
        return change
    (q,) = several_changes(change.matrix, further_chance(change.lethal, at_once))
    return Kernel(q, lethal_share(change.lethal, at_once))
