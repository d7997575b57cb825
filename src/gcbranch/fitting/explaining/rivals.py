"""Fit a candidate again with each set of processes differing, and keep the least sets that do."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from itertools import combinations

from scipy import special

from gcbranch.fitting.explaining.processes import PROCESSES
from gcbranch.fitting.explaining.verdicts import Account
from gcbranch.fitting.goodness import POOR, Replicates, lack_of_fit
from gcbranch.fitting.statuses import LEVEL

Set = frozenset[str]
NONE, ALL = Set(), Set(PROCESSES)


class Rivals(ABC):
    """The fits so far, by the processes that differ in each. That with none is made at the start."""

    deviances: dict[Set, float]

    @abstractmethod
    def fit(self, processes: Set, starts: Sequence[Set]) -> None:
        """A search may start from the best points of other sets."""

    @abstractmethod
    def parameters(self, processes: Set) -> float:
        """How many the data can tell apart."""

    @abstractmethod
    def replicates(self, processes: Set) -> Replicates:
        """From its best point."""

    def is_poor(self, processes: Set) -> bool:
        return lack_of_fit(self.replicates(processes)).p < POOR

    def trust(self, processes: Set) -> float:
        """The share of a rise in deviance that counts."""
        return 1

    def best_within(self, processes: Set) -> Set:
        return min(
            (fewer for fewer in self.deviances if fewer < processes), key=self.deviances.__getitem__
        )

    def p_value(self, fewer: Set, more: Set) -> float:
        """That the further processes do not differ."""
        rise = max(self.deviances[fewer] - self.deviances[more], 0) * self.trust(more)
        return float(special.chdtrc(max(self.parameters(more) - self.parameters(fewer), 1), rise))


def _sets(size: int) -> list[Set]:
    return [Set(chosen) for chosen in combinations(PROCESSES, size)]


def _least_sets(rivals: Rivals) -> list[Set]:
    """Those that fit as well as all processes together, and of which no part does."""
    for single in _sets(1):
        rivals.fit(single, [NONE])
    rivals.fit(ALL, [NONE, rivals.best_within(ALL)])
    tried = [*_sets(1), ALL]
    if min(rivals.p_value(NONE, processes) for processes in tried) > (1 - LEVEL) / len(tried):
        return [NONE]
    enough: list[Set] = []
    for size in range(1, len(ALL)):
        for processes in _sets(size):
            if any(less < processes for less in enough):
                continue
            rivals.fit(processes, [ALL] if size == 1 else [ALL, rivals.best_within(processes)])
            if rivals.p_value(processes, ALL) > 1 - LEVEL:
                enough.append(processes)
    return enough or [ALL]


def accounts(rivals: Rivals) -> list[Account]:
    enough = _least_sets(rivals)
    is_poor = all(map(rivals.is_poor, [ALL, *enough]))
    return [
        Account(
            processes=[process for process in PROCESSES if process in processes],
            aic=rivals.deviances[processes] + 2 * rivals.parameters(processes),
            is_poor=is_poor,
        )
        for processes in enough
    ]
