"""Random draws on arrays of counts, exact in distribution."""

from collections import Counter
from typing import Any

import numpy as np

from gcbranch.core.binomial import MAX_TABLES, MIN_LOOKUPS, Chances, binomial


class Rate:
    """A chance for each class, as the distinct `chances` and `which` of them each class has.

    Where centres differ, it is `by_place` instead, and the chances are too many to list.
    """

    def __init__(self, p: np.ndarray, by_place: bool = False) -> None:
        self.p, self.by_place = p, by_place
        self.chances = () if by_place else tuple(sorted(set(p.tolist())))
        self.which = p if by_place else np.searchsorted(self.chances, p)


class Draws:
    """A random stream that draws on counts by class and replicate."""

    def __init__(self, seed: np.random.SeedSequence) -> None:
        self.rng = np.random.Generator(np.random.PCG64DXSM(seed))
        self._asked: Counter[Chances] = Counter()  # by this stream, so that no other affects it
        self._tabled: set[Chances] = set()
        # Once it has freed a large block, glibc keeps our temporary arrays' pages rather than
        # return them to the system at every step, which costs a fifth of the time.
        np.empty(2**24, np.uint8)

    def binomial(self, counts: np.ndarray, p: np.ndarray) -> np.ndarray:
        """Binomial(counts[i, r], p[i]) for every i and r."""
        classes = np.arange(len(counts)).repeat(counts.shape[1])
        return self.thin(counts.flatten(), Rate(p), classes).reshape(counts.shape)

    def thin(
        self, n: np.ndarray, rate: Rate, classes: np.ndarray, places: Any = None
    ) -> np.ndarray:
        """Binomial(n[i], the rate of classes[i]) for every i. At a rate of 1, this is n itself."""
        if rate.by_place:
            return self.rng.binomial(n, rate.p[places])
        chances, where = rate.chances, classes if len(rate.chances) > 1 else 0
        if {0, 1}.issuperset(chances):
            return n if chances == (1,) else n * (rate.p == 1)[where]
        if chances not in self._tabled:
            self._asked[chances] += len(n)
            room = MAX_TABLES - sum(map(len, self._tabled))
            if len(chances) <= min(self._asked[chances] // MIN_LOOKUPS, room):
                self._tabled.add(chances)
        if chances in self._tabled and len(n) >= MIN_LOOKUPS:
            return binomial(self.rng, n, chances, rate.which[where])
        return self.rng.binomial(n, rate.p[where])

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
