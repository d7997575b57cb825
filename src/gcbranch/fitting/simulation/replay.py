"""Mock studies from the posterior, with mice that differ: the real design again, the days that are to
be predicted, each condition's course, and the state of its centres."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gcbranch.fitting.measurements import Studies
from gcbranch.fitting.mock import design
from gcbranch.fitting.parameters import ParameterSpace
from gcbranch.fitting.question import Question
from gcbranch.fitting.samples import Design
from gcbranch.fitting.simulation import learning, mice
from gcbranch.fitting.simulation.learning import Posterior
from gcbranch.fitting.simulation.waves import SHARD

FOLLOWED = 8  # centres of each condition, for its course and its rates
STREAM = 2**20  # above the number of any wave


class Designs(NamedTuple):
    as_done: Design
    predicted: Design
    course: Design
    states: Design


class Replay(NamedTuple):
    """The studies of each of the `Designs`."""

    as_done: Studies
    predicted: Studies
    course: Studies
    states: Studies

    def flat(self) -> dict[str, np.ndarray]:
        return {
            f"{part}/{key}": values
            for part, studies in self._asdict().items()
            for key, values in studies.items()
        }

    @classmethod
    def joined(cls, shards: Sequence[dict[str, np.ndarray]]) -> "Replay":
        """From shards that are `flat`."""
        parts: dict[str, Studies] = {part: {} for part in cls._fields}
        for name in shards[0]:
            part, _, key = name.partition("/")
            parts[part][key] = np.concatenate([shard[name] for shard in shards])
        return cls(**parts)


def _state_groups(question: Question) -> list[tuple[str, float]]:
    """Each group of the data, at the end of its step; and then each a step earlier."""
    clock = question.clock
    ends = [
        (condition, max(math.ceil(round(clock.steps(day), 9)), 1))
        for condition, day in question.data.groups
    ]
    return [(condition, clock.day(t - back)) for back in (0, 1) for condition, t in ends]


def designs(question: Question, predicted: Sequence[float]) -> Designs:
    plain = design.plain(question, pooled=FOLLOWED)
    real = {
        source: assay for source, assay in question.data.design.items() if not assay.is_by_centre
    }
    course = design.daily(question, plain | real, question.course_days(predicted))
    states = design.on_days(question, plain, _state_groups(question))
    for followed in course, states:
        followed["sizes"] = design.repeated(followed["sizes"], FOLLOWED)
    return Designs(
        as_done=design.as_done(question),
        predicted=design.predicted(question, predicted),
        course=course,
        states=states,
    )


def replay(
    question: Question, posterior: Posterior, predicted: Sequence[float], shard: int
) -> Replay:
    """One share of the studies. Study i has the posterior's draw i."""
    rng = learning.stream(question, STREAM, shard)
    draws = shard * SHARD + np.arange(SHARD)
    by_condition = ParameterSpace(question).by_condition(posterior.points[draws].T)
    values = {path: by_draw.T for path, by_draw in by_condition.items()}
    sds = {
        way: by_draw[draws % len(by_draw)]
        for way, by_draw in zip(mice.ways(question), posterior.scatter)
    }

    def run(samples: Design, sds: dict[str, np.ndarray]) -> Studies:
        return mice.mock_studies(question, samples, values, sds, rng) if samples else {}

    planned = designs(question, predicted)
    return Replay(
        as_done=run(planned.as_done, sds),
        predicted=run(planned.predicted, sds),
        course=run(planned.course, sds),
        states=run(planned.states, {}),
    )
