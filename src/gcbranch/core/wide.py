"""Arrays that neither overflow nor underflow, for sizes outside the range of a double.

The recursions are written once, for plain arrays and for Wide ones. `in_range` runs the plain form
and repeats it wide only if a number left the range. Scaling by a power of two is exact, so the two
forms agree bit for bit wherever the plain one is valid: a point's numbers do not depend on
which other points share its batch.
"""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

Array = Any  # an ndarray or a Wide
Lift = Callable[[np.ndarray], Array]
T = TypeVar("T")
FEW = 16  # entries in a row; up to this, NumPy is as fast as SciPy, and spares its import
_ZERO = -(2**29)  # the exponent of 0: below any other, and twice it still fits 32 bits


def _ldexp(x: np.ndarray, exponent: np.ndarray) -> np.ndarray:
    if np.iscomplexobj(x):
        return np.ldexp(x.real, exponent) + 1j * np.ldexp(x.imag, exponent)
    return np.ldexp(x, exponent)


class Wide:
    """An array of `mantissa * 2**exponent`, each element with an exponent of its own."""

    __array_ufunc__ = None  # makes `ndarray * Wide` call __rmul__

    def __init__(self, value: Any, exponent: Any = 0) -> None:
        if np.iscomplexobj(value):
            shift = np.frexp(abs(value))[1]
            self.mantissa = _ldexp(value, -shift)
        else:
            self.mantissa, shift = np.frexp(value)
        self.exponent = np.where(self.mantissa == 0, np.int32(_ZERO), exponent + shift)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.mantissa.shape

    def __getitem__(self, index: Any) -> "Wide":
        return Wide(self.mantissa[index], self.exponent[index])

    def __mul__(self, other: Array) -> "Wide":
        other = _wide(other)
        return Wide(self.mantissa * other.mantissa, self.exponent + other.exponent)

    def __truediv__(self, other: Array) -> "Wide":
        other = _wide(other)
        return Wide(self.mantissa / other.mantissa, self.exponent - other.exponent)

    def __add__(self, other: Array) -> "Wide":
        other = _wide(other)
        top = np.maximum(self.exponent, other.exponent)
        mine = _ldexp(self.mantissa, self.exponent - top)
        return Wide(mine + _ldexp(other.mantissa, other.exponent - top), top)

    def __sub__(self, other: Array) -> "Wide":
        return self + other * -1.0

    def __rsub__(self, other: Array) -> "Wide":
        return self * -1.0 + other

    __rmul__, __radd__ = __mul__, __add__


def _wide(x: Array) -> Wide:
    return x if isinstance(x, Wide) else Wide(x)


def narrow(x: Array) -> np.ndarray:
    """The nearest doubles: inf or 0 outside their range."""
    return _ldexp(x.mantissa, x.exponent) if isinstance(x, Wide) else x


def ratio(top: Array, bottom: Array) -> np.ndarray:
    """top / bottom as doubles, and NaN for 0 / 0."""
    with np.errstate(invalid="ignore", divide="ignore"):
        return narrow(top / bottom)


def sqrt(x: Array) -> np.ndarray:
    if not isinstance(x, Wide):
        return np.sqrt(x)
    half, odd = np.divmod(x.exponent, 2)
    return np.ldexp(np.sqrt(np.ldexp(x.mantissa, odd)), half)


def log(x: Array) -> np.ndarray:
    x = _wide(x)
    with np.errstate(divide="ignore"):
        return np.log(x.mantissa) + x.exponent * np.log(2)


def concatenate(parts: Sequence[Array], axis: int) -> Array:
    if not isinstance(parts[0], Wide):
        return np.concatenate(parts, axis)
    mantissa = np.concatenate([part.mantissa for part in parts], axis)
    return Wide(mantissa, np.concatenate([part.exponent for part in parts], axis))


def in_range(compute: Callable[[Lift], T]) -> T:
    """Run `compute(lift)`, where `lift` turns an array of doubles into the kind to work with."""
    try:
        with np.errstate(over="raise", under="raise"):
            return compute(np.asarray)
    except FloatingPointError:
        with np.errstate(over="ignore", under="ignore"):
            return compute(Wide)


class Linear:
    """A sparse matrix that acts on the first axis of a plain or a Wide array.

    Terms are added in a fixed order, which BLAS does not promise: its sums depend on the shape of
    the batch, on the processor and on the number of threads.
    """

    def __init__(
        self, rows: np.ndarray, columns: np.ndarray, entries: np.ndarray, height: int
    ) -> None:
        order = np.lexsort((columns, rows))
        self._rows, self._columns, self._entries = rows[order], columns[order], entries[order]
        self._starts = self._rows.searchsorted(np.arange(height + 1))
        self._counts = np.diff(self._starts)
        self._by_scipy = self._counts.max(initial=0) > FEW

    @cached_property
    def _ranks(self) -> list[tuple[Any, np.ndarray, np.ndarray]]:
        """For each k, the rows that have a k-th entry, its column and its value."""
        ranks = []
        for k in range(self._counts.max(initial=0)):
            rows = np.flatnonzero(self._counts > k)
            at = self._starts[rows] + k
            whole = len(rows) == len(self._counts)
            ranks.append(
                (slice(None) if whole else rows, self._columns[at], self._entries[at, None])
            )
        return ranks

    @cached_property
    def _sparse(self) -> tuple[Any, list[float]]:
        from scipy import sparse

        matrix = sparse.csr_array((self._entries, self._columns, self._starts))
        return matrix, [abs(self._entries).min(), 2 * abs(matrix).sum(axis=1).max(initial=1.0)]

    def __call__(self, x: Array) -> Array:
        if isinstance(x, Wide):
            return self._wide(x)
        flat = x.reshape(len(x), math.prod(x.shape[1:]))
        if self._by_scipy:
            matrix, extremes = self._sparse
            for factor in extremes:  # SciPy raises no floating-point error, so let NumPy try these
                np.multiply(x, factor)
            return (matrix @ flat[: matrix.shape[1]]).reshape(-1, *x.shape[1:])
        total = np.zeros((len(self._counts), flat.shape[1]), np.result_type(x, float))
        for rows, columns, entries in self._ranks:
            total[rows] += entries * flat[columns]
        return total.reshape(len(total), *x.shape[1:])

    @cached_property
    def _adder(self) -> "Linear":
        count = len(self._rows)
        return Linear(self._rows, np.arange(count), np.ones(count), len(self._counts))

    def _wide(self, x: Wide) -> Wide:
        terms = x[self._columns] * self._entries.reshape(-1, *[1] * (len(x.shape) - 1))
        top, some = np.zeros((len(self._counts), *x.shape[1:]), np.int32), self._counts > 0
        top[some] = np.maximum.reduceat(terms.exponent, self._starts[:-1][some])
        return Wide(self._adder(_ldexp(terms.mantissa, terms.exponent - top[self._rows])), top)
