"""Random draws on arrays of counts, exact in distribution."""

from itertools import pairwise

import numpy as np

from gcbranch.core.binomial import MAX_TABLES, binomial

MIN_FAST_DRAWS = 1000  # with fewer for one p, NumPy's own sampler is the faster
MAX_FAST_DRAWS = 48_000  # at a time, to stay in the CPU's cache


class Draws:
    """A random stream that draws on counts by class and replicate."""

    def __init__(self, seed: np.random.SeedSequence) -> None:
        self.rng = np.random.Generator(np.random.PCG64DXSM(seed))
        self._tabled: set[float] = set()  # kept here, so that other streams cannot affect this one
        # Once it has freed a large block, glibc keeps our temporary arrays' pages rather than
        # return them to the system at every step, which costs a fifth of the time.
        np.empty(2**24, np.uint8)

    def binomial(self, counts: np.ndarray, p: np.ndarray) -> np.ndarray:
        """Binomial(counts[i, r], p[i]) for every i and r. A run of rows with one p is drawn at once."""
        height, width = counts.shape
        runs = list(pairwise([0, *(np.flatnonzero(p[1:] != p[:-1]) + 1).tolist(), height]))
        if max(stop - start for start, stop in runs) * width < MIN_FAST_DRAWS:
            return self.rng.binomial(counts, p[:, None])
        flat, drawn = counts.ravel(), np.empty(counts.size, counts.dtype)
        for start, stop in runs:
            for first in range(start * width, stop * width, MAX_FAST_DRAWS):
                part = slice(first, min(first + MAX_FAST_DRAWS, stop * width))
                drawn[part] = self._with_one_chance(flat[part], float(p[start]))
        return drawn.reshape(counts.shape)

    def _with_one_chance(self, n: np.ndarray, p: float) -> np.ndarray | int:
        if p in (0, 1):
            return n if p else 0
        if len(n) >= MIN_FAST_DRAWS and (p in self._tabled or len(self._tabled) < MAX_TABLES):
            self._tabled.add(p)
            return binomial(self.rng, n, p)
        return self.rng.binomial(n, p)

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
