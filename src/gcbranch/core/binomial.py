"""Binomial draws for many counts and one probability, faster than NumPy's and as exact.

NumPy sets its sampler up afresh for each count, which is most of its cost here. Small counts are
drawn instead by looking up the inverse distribution function. Large ones go to NumPy: a rejection
sampler written on arrays is no faster.
"""

from functools import lru_cache

import numpy as np
from numpy.random import Generator

TABLE_ROWS = 255  # counts below this are looked up; in the guide, the value means "look closer"
BUCKET_BITS, FINE_BITS = 10, 43  # together, the 53 bits of a uniform double
MAX_TABLES = 96


@lru_cache(maxsize=2 * MAX_TABLES)
def tables(p: float) -> tuple[np.ndarray, np.ndarray]:
    """The inverse distribution functions of Binomial(n, p), for each small n.

    `edges` holds them in whole units of 2^-53, row n raised by n so that all are in order.
    `guide` gives the answer for each bucket of the unit interval that has only one.
    """
    mass = np.zeros((TABLE_ROWS, TABLE_ROWS))
    mass[0, 0] = 1
    with np.errstate(under="ignore"):
        for n in range(1, TABLE_ROWS):
            mass[n, :n] = mass[n - 1, :n] * (1 - p)
            mass[n, 1 : n + 1] += mass[n - 1, :n] * p
        cdf = mass.cumsum(axis=1)
        cdf /= cdf[:, -1:]
    edges = np.rint(np.ldexp(cdf, 53)).astype(np.int64) + (np.arange(TABLE_ROWS)[:, None] << 53)
    edges = edges.ravel()
    buckets = -(-edges >> FINE_BITS)  # the first bucket wholly at or past each edge
    values = np.tile(np.arange(TABLE_ROWS, dtype=np.uint8), TABLE_ROWS)
    guide = np.repeat(values, np.diff(buckets, prepend=0))
    guide[edges[edges % (1 << FINE_BITS) != 0] >> FINE_BITS] = TABLE_ROWS
    return edges, guide


def _by_table(rng: Generator, n: np.ndarray, p: float) -> np.ndarray:
    """Inversion, for counts below TABLE_ROWS. Ten random bits settle nearly every draw."""
    edges, guide = tables(p)
    raw = rng.bit_generator.random_raw
    bucket = n << BUCKET_BITS
    bucket += raw(len(n) // 4 + 1).view(np.uint16)[: len(n)] >> (16 - BUCKET_BITS)
    drawn = guide.take(bucket)
    (close,) = (drawn == TABLE_ROWS).nonzero()
    if len(close):
        fine = (raw(len(close)) >> (64 - FINE_BITS)).view(np.int64)
        found = edges.searchsorted((bucket[close] << FINE_BITS) + fine, side="right")
        drawn[close] = found % TABLE_ROWS
    return drawn


def binomial(rng: Generator, n: np.ndarray, p: float, out: np.ndarray) -> None:
    """Draw Binomial(n[i], p) into `out`."""
    small = n < TABLE_ROWS
    (large,) = (~small).nonzero()
    if 2 * len(large) < len(n):
        out[:] = _by_table(rng, n * small if len(large) else n, p)
    else:
        (few,) = small.nonzero()
        out[few] = _by_table(rng, n[few], p)
    if len(large):
        out[large] = rng.binomial(n[large], p)
