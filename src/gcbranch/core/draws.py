"""Random draws on arrays of counts, exact in distribution."""

import numpy as np

from gcbranch.core.binomial import MAX_TABLES, binomial

MIN_FAST_DRAWS = 1000  # with fewer in a row, NumPy's own sampler is the faster


class Draws:
    """A random stream that draws on counts by class and replicate."""

    def __init__(self, seed: np.random.SeedSequence) -> None:
        self.rng = np.random.Generator(np.random.PCG64DXSM(seed))
        self._tabled: set[float] = set()  # kept here, so that other streams cannot affect this one

    def binomial(self, counts: np.ndarray, p: np.ndarray) -> np.ndarray:
        """Binomial(counts[i, r], p[i]) for every i and r."""
        if counts.shape[1] < MIN_FAST_DRAWS:
            return self.rng.binomial(counts, p[:, None])
        drawn = np.empty_like(counts)
        for n, chance, out in zip(counts, p.tolist(), drawn):
            if chance in (0, 1):
                out[:] = n if chance else 0
            elif chance in self._tabled or len(self._tabled) < MAX_TABLES:
                self._tabled.add(chance)
                binomial(self.rng, n, chance, out)
            else:
                out[:] = self.rng.binomial(n, chance)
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
