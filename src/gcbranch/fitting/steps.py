"""A fit from end to end in one process. The pipeline runs the same steps as separate jobs."""

from collections.abc import Sequence

from gcbranch.fitting.answer import Answer
from gcbranch.fitting.exact import estimate as exact
from gcbranch.fitting.explaining import by_likelihood, by_simulation
from gcbranch.fitting.explaining.processes import PROCESSES, differing
from gcbranch.fitting.explaining.verdicts import Account
from gcbranch.fitting.question import Method, Question
from gcbranch.fitting.simulated import estimate as simulated
from gcbranch.fitting.simulated import learning
from gcbranch.fitting.simulated.waves import LEAST_TO_EXPLAIN


def answer(question: Question, simulations: int, predicted: Sequence[float] = ()) -> Answer:
    if question.method is Method.SIMULATION:
        return simulated.estimate(question, simulations, predicted)
    return exact.estimate(question)


def accounts(alike: Question, simulations: int) -> list[Account]:
    if alike.method is Method.SIMULATION:
        question = differing(alike, PROCESSES)
        waves = learning.every_wave(question, max(simulations, LEAST_TO_EXPLAIN))
        return by_simulation.accounts(question, waves)
    return by_likelihood.accounts(alike)
