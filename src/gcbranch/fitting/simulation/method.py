"""Simulation as a `methods.Fitter`."""

from collections.abc import Mapping, Sequence

import numpy as np

from gcbranch.fitting.answer import Answer
from gcbranch.fitting.explaining.processes import PROCESSES, differing
from gcbranch.fitting.explaining.verdicts import Account
from gcbranch.fitting.measurements import Studies
from gcbranch.fitting.mock.design import apart
from gcbranch.fitting.question import Question
from gcbranch.fitting.samples import Design
from gcbranch.fitting.simulation import estimate, learning, mice, replay, rivals, waves

STUDIES = 400  # for a planned experiment


class BySimulation:
    nudge = 0.1
    is_exact = False

    def __init__(self, question: Question) -> None:
        self._question = question

    def answer(self, simulations: int, predicted: Sequence[float] = ()) -> Answer:
        question = self._question
        posterior = learning.posterior(question, learning.every_wave(question, simulations))
        shards = [replay.replay(question, posterior, predicted, i) for i in range(waves.CHECKS)]
        mocks = replay.Replay.joined([shard.flat() for shard in shards])
        return estimate.answer(question, predicted, posterior, mocks)

    def accounts(self, simulations: int) -> list[Account]:
        question = differing(self._question, PROCESSES)
        studies = max(simulations, waves.LEAST_TO_EXPLAIN)
        return rivals.accounts(question, learning.every_wave(question, studies))

    def mock_studies(
        self, answer: Answer, design: Design, values: Mapping[str, float], rng: np.random.Generator
    ) -> Studies:
        question = self._question
        shape = STUDIES, len(question.conditions)
        alike = {path: np.full(shape, value) for path, value in values.items()}
        sds = {way: np.full(shape, by_condition) for way, by_condition in answer.scatter.items()}
        return mice.mock_studies(question, apart(question, design), alike, sds, rng)
