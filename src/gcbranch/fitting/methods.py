"""The two methods of fitting, behind one interface. The pipeline runs the same steps as separate jobs."""

from collections.abc import Mapping, Sequence
from typing import Protocol

import numpy as np

from gcbranch.fitting.answer import Answer
from gcbranch.fitting.explaining.verdicts import Account
from gcbranch.fitting.likelihood.method import ByLikelihood
from gcbranch.fitting.measurements import Studies
from gcbranch.fitting.question import Method, Question
from gcbranch.fitting.samples import Design
from gcbranch.fitting.simulation.method import BySimulation


class Fitter(Protocol):
    """A method, for one question."""

    nudge: float  # of the way between a parameter's bounds: enough to see what it does
    is_exact: bool  # whether the mean of its mock studies is free of chance

    def answer(self, simulations: int, predicted: Sequence[float] = ()) -> Answer:
        """The fit, with predictions of further days."""

    def accounts(self, simulations: int) -> list[Account]:
        """The processes that could differ, where the question has the conditions alike."""

    def mock_studies(
        self, answer: Answer, design: Design, values: Mapping[str, float], rng: np.random.Generator
    ) -> Studies:
        """With these values, and with mice that scatter as in the answer."""


def fitter(question: Question) -> Fitter:
    if question.method is Method.SIMULATION:
        return BySimulation(question)
    return ByLikelihood(question)
