"""The rivals of a fit by simulation. All use the waves of the one in which every process differs.

The numbers of the processes that are to be alike are drawn together by a spring, which is tightened
by degrees, so that the chains find their way along any ridge.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from gcbranch.fitting.calibration import POOR
from gcbranch.fitting.cube import Cube
from gcbranch.fitting.explaining import rivals
from gcbranch.fitting.explaining.processes import process_of
from gcbranch.fitting.explaining.rivals import NONE, Rivals, Set
from gcbranch.fitting.explaining.verdicts import Account
from gcbranch.fitting.question import Question
from gcbranch.fitting.sampler import Chains
from gcbranch.fitting.simulated import learning
from gcbranch.fitting.simulated.learning import Wave
from gcbranch.fitting.simulated.synthetic import Synthetic

CHAINS = 200
MIXED = 32  # draws of the mice's scatter
SLACKS = np.geomspace(0.4, 0.002, 10)  # of the spring, as SDs in the cube
POWERS = 3, 10, 30  # of the density, by which the chains close in on its peak
MOVES = 15  # at each slack and power


class _Ties(Rivals):
    def __init__(self, cube: Cube, free: Chains, synthetic: Synthetic, power: float) -> None:
        """`free` has draws from that `power` of the likelihood."""
        self._cube, self._free, self._synthetic, self._power = cube, free, synthetic, power
        self._numbers: dict[Set, float] = {}
        self.deviances = {}
        self.fit(NONE, [])

    def _tied(self, processes: Set, slack: float, x: np.ndarray) -> np.ndarray:
        """The log density, with the other processes on the spring."""
        alike = [process_of(path) not in processes for path in self._cube.question.free]
        places = self._cube.places_by_condition(x.clip(0, 1).T)[..., alike]
        strain = (((places - places[0]) / slack) ** 2).sum(axis=(0, 2))
        return self._power * self._synthetic.log_likelihood(x) - strain / 2

    def _deviance(self, x: np.ndarray) -> np.ndarray:
        return -2 * self._power * self._synthetic.log_likelihood(x)

    def fit(self, processes: Set, starts: Sequence[Set]) -> None:
        if processes in self.deviances:
            return
        chains = self._free
        for slack in SLACKS:
            chains = chains.towards(partial(self._tied, processes, slack))
            chains.move(MOVES)
        typical = self._deviance(chains.points).mean()
        for power in POWERS:
            chains.move(MOVES, power)
        self.deviances[processes] = -2 * float(chains.log_density.max())
        # Each number that the data fix adds 1 to the deviance of a typical draw.
        self._numbers[processes] = max(float(typical - self._deviance(chains.points).min()), 0)

    def numbers(self, processes: Set) -> float:
        return self._numbers[processes]

    def is_poor(self, processes: Set) -> bool:
        best = -self.deviances[processes] / self._power / 2
        return self._synthetic.chance_of(best, self.numbers(processes)) < POOR


def accounts(question: Question, waves: Sequence[Wave]) -> list[Account]:
    """The waves are of a question in which all processes differ. If too few lived, none are given."""
    rng = learning.stream(question, len(waves))
    started = learning.started(question, waves, CHAINS, MIXED, rng)
    if started is None:
        return []
    chains, synthetic = started
    power = learning.mix(chains, synthetic, 1)
    return rivals.accounts(_Ties(Cube(question), chains, synthetic, power))
