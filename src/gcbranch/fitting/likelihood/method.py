"""The likelihood as a `methods.Fitter`."""

from collections.abc import Mapping, Sequence

import numpy as np

from gcbranch.fitting.answer import Answer
from gcbranch.fitting.explaining.verdicts import Account
from gcbranch.fitting.likelihood import estimate, rivals
from gcbranch.fitting.likelihood.likelihood import Likelihood
from gcbranch.fitting.likelihood.units import Units
from gcbranch.fitting.measurements import Studies
from gcbranch.fitting.question import Question
from gcbranch.fitting.samples import Design

PAIRS = 10_000  # of mock studies that mirror each other


class ByLikelihood:
    nudge = 1e-4
    is_exact = True

    def __init__(self, question: Question) -> None:
        self._question = question

    def answer(self, simulations: int, predicted: Sequence[float] = ()) -> Answer:
        return estimate.estimate(self._question)

    def accounts(self, simulations: int) -> list[Account]:
        return rivals.accounts(self._question)

    def mock_studies(
        self, answer: Answer, design: Design, values: Mapping[str, float], rng: np.random.Generator
    ) -> Studies:
        conditions = self._question.conditions
        likelihood = Likelihood(self._question)
        units = Units(design, conditions)
        alike = {path: np.full((len(conditions), 1), value) for path, value in values.items()}
        noise = {name: np.array([value]) for name, value in answer.score.further.items()}
        law = likelihood.law(likelihood.predictor(units.views)(alike), noise, units)
        return law.draw(PAIRS, rng, mirrored=True)
