"""A fit from end to end in one process. The pipeline runs the same steps as separate jobs."""

from collections.abc import Sequence

from gcbranch.fitting.answer import Answer
from gcbranch.fitting.exact import estimate as exact
from gcbranch.fitting.question import Method, Question
from gcbranch.fitting.simulated import estimate as simulated


def answer(question: Question, simulations: int, predicted: Sequence[float] = ()) -> Answer:
    if question.method is Method.SIMULATION:
        return simulated.estimate(question, simulations, predicted)
    return exact.estimate(question)
