"""Sums over replicates, and the statistics that follow from them.

The sums are exact integers, so the statistics are the same however the replicates were shared
among jobs and in whatever order the shares are added.
"""

import math
from typing import NamedTuple

#: Replicates are simulated this many at a time, each block from a stream of its own.
#: Changing it changes every simulated number.
BLOCK = 4000


class Sums(NamedTuple):
    replicates: int
    extinct: int
    gc_size_squared: int
    selected_total_squared: int
    gc_size: int
    gc_score: int
    selected: int
    selected_score: int
    selected_total: int
    selected_total_score: int
    dead_total: int

    def summary(self) -> dict[str, float]:
        """A row of simulated.csv. An affinity pools the cells of all replicates."""
        n = self.replicates
        return {
            "replicates": n,
            "gc_size": self.gc_size / n,
            "gc_size_sd": self._sd(self.gc_size, self.gc_size_squared),
            "gc_affinity": _ratio(self.gc_score, self.gc_size),
            "selected": self.selected / n,
            "selected_affinity": _ratio(self.selected_score, self.selected),
            "selected_total": self.selected_total / n,
            "selected_total_sd": self._sd(self.selected_total, self.selected_total_squared),
            "selected_total_affinity": _ratio(self.selected_total_score, self.selected_total),
            "dead_total": self.dead_total / n,
            "p_extinct": self.extinct / n,
        }

    def _sd(self, total: int, squared: int) -> float:
        n = self.replicates
        return math.sqrt(_ratio(n * squared - total * total, n * (n - 1)))


def _ratio(top: int, bottom: int) -> float:
    return top / bottom if bottom else math.nan
