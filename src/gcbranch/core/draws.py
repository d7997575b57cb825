"""Random draws on arrays of counts, exact in distribution."""

from functools import lru_cache

import numpy as np

TABLE_ROWS = 255  # counts below this are drawn from a table; the value also marks "look closer"
BUCKET_BITS, FINE_BITS = 10, 43  # together, the 53 bits of a uniform double
MIN_TABLE_DRAWS = 1000
MAX_TABLES = 96


@lru_cache(maxsize=2 * MAX_TABLES)
def _table(p: float) -> tuple[np.ndarray, np.ndarray]:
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
    guide = np.full((TABLE_ROWS + 1) << BUCKET_BITS, TABLE_ROWS, np.uint8)
    guide[: TABLE_ROWS << BUCKET_BITS] = np.repeat(values, np.diff(buckets, prepend=0))
    guide[edges[edges % (1 << FINE_BITS) != 0] >> FINE_BITS] = TABLE_ROWS
    return edges, guide


def _by_table(rng: np.random.Generator, counts: np.ndarray, p: float) -> np.ndarray:
    """Binomial draws by inversion: ten random bits settle nearly all those of small counts."""
    edges, guide = _table(p)
    bucket = np.minimum(counts, TABLE_ROWS) << BUCKET_BITS
    bucket += rng.integers(0, 1 << BUCKET_BITS, len(counts), dtype=np.uint16)
    drawn = guide.take(bucket).astype(np.int64)
    unsettled = np.flatnonzero(drawn == TABLE_ROWS)
    is_small = counts[unsettled] < TABLE_ROWS
    small, large = unsettled[is_small], unsettled[~is_small]
    uniform = (bucket[small] << FINE_BITS) + rng.integers(0, 1 << FINE_BITS, len(small))
    drawn[small] = edges.searchsorted(uniform, side="right") - counts[small] * TABLE_ROWS
    drawn[large] = rng.binomial(counts[large], p)
    return drawn


class Draws:
    """A random stream that draws on counts by class and replicate."""

    def __init__(self, seed: np.random.SeedSequence) -> None:
        self.rng = np.random.Generator(np.random.PCG64DXSM(seed))
        self._tabled: set[float] = set()  # kept here, so that other streams cannot affect this one

    def binomial(self, counts: np.ndarray, p: np.ndarray) -> np.ndarray:
        """Binomial(counts[i, r], p[i]) for every i and r."""
        drawn = counts * (p == 1)[:, None]
        rows = np.flatnonzero((p > 0) & (p < 1) & counts.any(axis=1))
        if counts.shape[1] < MIN_TABLE_DRAWS:
            drawn[rows] = self.rng.binomial(counts[rows], p[rows, None])
            return drawn
        for row, chance in zip(rows.tolist(), p[rows].tolist()):
            if len(self._tabled) < MAX_TABLES:
                self._tabled.add(chance)
            large = np.count_nonzero(counts[row] >= TABLE_ROWS)
            if chance in self._tabled and large < 0.6 * counts.shape[1]:
                drawn[row] = _by_table(self.rng, counts[row], chance)
            else:
                drawn[row] = self.rng.binomial(counts[row], chance)
        return drawn

    def subsample(self, counts: np.ndarray, size: np.ndarray) -> np.ndarray:
        """Keep size[r] of the cells of column r, chosen uniformly.

        The sample is split between the two halves of the rows, then within each half, and so on.
        """
        if len(counts) == 1:
            return size[None]
        pairs = np.concatenate([counts, np.zeros_like(counts[: len(counts) % 2])])
        first, second = pairs[0::2], pairs[1::2]
        shared = self.subsample(first + second, size)
        kept = np.where(second == 0, shared, 0)
        both = (first > 0) & (second > 0)
        kept[both] = self.rng.hypergeometric(first[both], second[both], shared[both])
        pairs[0::2], pairs[1::2] = kept, shared - kept
        return pairs[: len(counts)]
