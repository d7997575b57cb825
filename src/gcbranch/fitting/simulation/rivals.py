"""The rivals of a fit by simulation. All use the waves of the one in which every process differs.

The parameters of the processes that are to be alike are drawn together by a spring, which is tightened
by degrees, so that the chains find their way along any ridge.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from gcbranch.fitting.explaining import rivals
from gcbranch.fitting.explaining.processes import process_of
from gcbranch.fitting.explaining.rivals import NONE, Rivals, Set
from gcbranch.fitting.explaining.verdicts import Account
from gcbranch.fitting.goodness import Replicates
from gcbranch.fitting.question import Question
from gcbranch.fitting.simulation import learning
from gcbranch.fitting.simulation.learning import Learnt, Wave
from gcbranch.fitting.summaries import Summarised

CHAINS = 200
SCATTER_DRAWS = 32
SLACKS = np.geomspace(0.4, 0.002, 10)  # of the spring, as SDs in the unit cube
BETAS = 3, 10, 30  # powers of the density, by which the chains close in on its peak
MOVES = 15  # at each slack and power
MOCK_STUDIES = 500


class _Peak(NamedTuple):
    point: np.ndarray
    parameters: float


class _Ties(Rivals):
    def __init__(self, learnt: Learnt, rng: np.random.Generator) -> None:
        self._synthetic, self._untied = learnt
        self._space = learnt.synthetic.space
        self._rng = rng
        self._peaks: dict[Set, _Peak] = {}
        self.deviances = {}
        self.fit(NONE, [])

    def _tied(self, processes: Set, slack: float, points: np.ndarray) -> np.ndarray:
        """The log density, with the other processes on the spring."""
        is_alike = [process_of(path) not in processes for path in self._space.axis]
        units = self._space.units_by_condition(points.clip(0, 1).T)[..., is_alike]
        strain = (((units - units[0]) / slack) ** 2).sum(axis=(0, 2))
        return self._synthetic.log_likelihood(points) - strain / 2

    def _deviance(self, points: np.ndarray) -> np.ndarray:
        return -2 * self._synthetic.log_likelihood(points)

    def fit(self, processes: Set, starts: Sequence[Set]) -> None:
        if processes in self.deviances:
            return
        chains = self._untied
        for slack in SLACKS:
            chains = chains.towards(partial(self._tied, processes, slack))
            chains.move(MOVES)
        typical = self._deviance(chains.points).mean()
        for beta in BETAS:
            chains.move(MOVES, beta)
        self.deviances[processes] = -2 * float(chains.log_density.max())
        self._peaks[processes] = _Peak(
            point=chains.points[chains.log_density.argmax()],
            # Each parameter that the data fix adds 1 to the deviance of a typical draw.
            parameters=max(float(typical - self._deviance(chains.points).min()), 0),
        )

    def parameters(self, processes: Set) -> float:
        return self._peaks[processes].parameters

    def _directions(self, processes: Set) -> np.ndarray:
        """By parameter, the moves that the spring allows."""
        each = np.eye(self._space.free)
        directions = []
        for path, free in self._space.question.free.items():
            apart = each[self._space.indices(path)]
            if process_of(path) in processes:
                directions += list(apart)
            elif not free.held:
                directions.append(apart.sum(axis=0))
        return np.reshape(directions, (-1, len(each))).T

    def replicates(self, processes: Set) -> Replicates:
        """From the synthetic likelihood itself, which gives no single mice."""
        values = self._synthetic.draw(self._peaks[processes].point, MOCK_STUDIES, self._rng)
        return Replicates(
            summaries=self._synthetic.summaries,
            studies=Summarised(values, mice=np.ones(values.shape), squares=np.zeros(values.shape)),
            slopes=self._synthetic.slopes(self._untied.points) @ self._directions(processes),
            scatter_is_fitted=False,
        )


def accounts(question: Question, waves: Sequence[Wave]) -> list[Account]:
    """The waves are of a question in which all processes differ. If too few lived, none are given."""
    rng = learning.stream(question, len(waves))
    learnt = learning.learn(question, waves, chains=CHAINS, scatter_draws=SCATTER_DRAWS, rng=rng)
    return rivals.accounts(_Ties(learnt, rng)) if learnt else []
