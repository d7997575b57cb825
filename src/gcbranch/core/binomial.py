"""Binomial draws for many counts and one probability, faster than NumPy's and as exact.

NumPy sets its sampler up afresh for each count, which is most of its cost here. Binomials add, so
we split a count into a few digits and draw for each by looking up its inverse distribution
function. Larger counts go to NumPy: a rejection sampler written on arrays is no faster.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

UNIFORM_BITS = 53  # those of a double


class Digit(NamedTuple):
    """Some bits of a count. Its table has a row for each of their values."""

    shift: int
    bits: int
    bucket_bits: int  # wider laws need finer buckets, and smaller tables stay in the CPU's cache

    @property
    def fine_bits(self) -> int:
        return UNIFORM_BITS - self.bucket_bits


DIGITS = Digit(0, 7, 10), Digit(7, 5, 11), Digit(12, 4, 12)
LARGE = 1 << sum(digit.bits for digit in DIGITS)
MAX_TABLES = 96  # values of p in one stream
MIN_LOOKUPS = 300  # with fewer counts, NumPy's own sampler is the faster


class Table(NamedTuple):
    """The inverse distribution functions of Binomial(row << shift, p), row after row."""

    edges: np.ndarray  # in whole units of 2^-53, each row raised by its number to keep the order
    values: np.ndarray  # the draw below each edge
    guide: np.ndarray  # the draw for each bucket of the unit interval, or else `unsettled`
    unsettled: int


def _laws(n: np.ndarray, p: float) -> tuple[np.ndarray, np.ndarray]:
    """Counts and their distribution function, for each of a column of n.

    By Bernstein's inequality, each tail that is left out holds less than 2^-54.
    """
    reach = math.ceil(9 * math.sqrt(n.max() * p * (1 - p))) + 30
    counts = np.maximum((n * p).astype(int) - reach, 0) + np.arange(min(2 * reach + 1, n.max()) + 1)
    # Neighbouring masses are as `down` to `up`. They fall from 1 at the mode, so cannot overflow.
    up, down = np.maximum(n - counts[:, :-1], 0) * p, counts[:, 1:] * (1 - p)
    larger, mass = np.maximum(up, down), np.ones(counts.shape)
    mass[:, 1:] = (up / larger).cumprod(axis=1)
    mass[:, :-1] *= (down / larger)[:, ::-1].cumprod(axis=1)[:, ::-1]
    cdf = mass.cumsum(axis=1)
    return counts, cdf / cdf[:, -1:]


@lru_cache(maxsize=MAX_TABLES * len(DIGITS))
def table(p: float, digit: Digit) -> Table:
    """For 0 < p < 1."""
    rows = np.arange(1 << digit.bits)[:, None]
    with np.errstate(under="ignore"):
        counts, cdf = _laws(rows << digit.shift, p)
    edges = (np.rint(np.ldexp(cdf, UNIFORM_BITS)).astype(np.int64) + (rows << UNIFORM_BITS)).ravel()
    possible = np.diff(edges, prepend=0) > 0
    whole = np.min_scalar_type(counts.max() + 1)
    edges, values = edges[possible], counts.ravel()[possible].astype(whole)
    unsettled = np.iinfo(whole).max
    buckets = -(-edges >> digit.fine_bits)  # the first bucket wholly at or past each edge
    guide = np.repeat(values, np.diff(buckets, prepend=0))
    guide[buckets[buckets << digit.fine_bits != edges] - 1] = unsettled
    return Table(edges, values, guide, unsettled)


def _look_up(rng: Generator, rows: np.ndarray, p: float, digit: Digit) -> np.ndarray:
    """Inversion. The first few random bits settle nearly every draw."""
    edges, values, guide, unsettled = table(p, digit)
    raw = rng.bit_generator.random_raw
    bucket = rows << digit.bucket_bits
    bucket += raw(len(rows) // 4 + 1).view(np.uint16)[: len(rows)] >> (16 - digit.bucket_bits)
    drawn = guide.take(bucket)
    (close,) = (drawn == unsettled).nonzero()
    if len(close):
        fine = (raw(len(close)) >> (64 - digit.fine_bits)).view(np.int64)
        uniform = (bucket[close] << digit.fine_bits) + fine
        drawn[close] = values[edges.searchsorted(uniform, side="right")]
    return drawn


def _by_digits(rng: Generator, n: np.ndarray, p: float, place: int = 0) -> np.ndarray:
    """Draw for counts below LARGE, given in units of the digit at `place`."""
    digit = DIGITS[place]
    if len(n) < MIN_LOOKUPS:
        return rng.binomial(n << digit.shift, p)
    (more,) = (n >= 1 << digit.bits).nonzero()
    if not len(more):
        return _look_up(rng, n, p, digit)
    drawn = _look_up(rng, n & (1 << digit.bits) - 1, p, digit).astype(np.int64)
    drawn[more] += _by_digits(rng, n[more] >> digit.bits, p, place + 1)
    return drawn


def binomial(rng: Generator, n: np.ndarray, p: float) -> np.ndarray:
    """Binomial(n[i], p) for every i, where 0 < p < 1."""
    small = n < LARGE
    if small.all():
        return _by_digits(rng, n, p)
    if 4 * np.count_nonzero(small) < len(n):
        return rng.binomial(n, p)
    (large,) = (~small).nonzero()
    drawn = _by_digits(rng, n * small, p).astype(np.int64, copy=False)
    drawn[large] = rng.binomial(n[large], p)
    return drawn
