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
from scipy import sparse

Array = Any  # an ndarray or a Wide
Lift = Callable[[np.ndarray], Array]
T = TypeVar("T")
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

    def __init__(self, matrix: Any) -> None:
        self.matrix = sparse.csr_array(matrix)
        self._least = abs(self.matrix.data).min(initial=1.0)
        self._most = 2 * abs(self.matrix).sum(axis=1).max(initial=1.0)

    def __call__(self, x: Array) -> Array:
        if isinstance(x, Wide):
            return self._wide(x)
        # SciPy raises no floating-point error itself, so let NumPy try the extreme terms.
        np.multiply(x, self._least), np.multiply(x, self._most)
        return _apply(self.matrix, x)

    @cached_property
    def _adder(self) -> Any:
        m = self.matrix
        return sparse.csr_array((np.ones(m.nnz), np.arange(m.nnz), m.indptr), (m.shape[0], m.nnz))

    def _wide(self, x: Wide) -> Wide:
        m = self.matrix
        terms = x[m.indices] * m.data.reshape(-1, *[1] * (len(x.shape) - 1))
        counts = np.diff(m.indptr)
        top = np.zeros((m.shape[0], *x.shape[1:]), np.int32)
        top[counts > 0] = np.maximum.reduceat(terms.exponent, m.indptr[:-1][counts > 0])
        aligned = _ldexp(terms.mantissa, terms.exponent - np.repeat(top, counts, axis=0))
        return Wide(_apply(self._adder, aligned), top)


def _apply(matrix: Any, x: np.ndarray) -> np.ndarray:
    columns = x.reshape(len(x), math.prod(x.shape[1:]))
    return (matrix @ columns).reshape(matrix.shape[0], *x.shape[1:])
