"""The tasks that fit one candidate by simulation: waves of mock studies, then its answer."""

from collections.abc import Sequence
from itertools import chain

from gcbranch.core.cells import LARGEST
from gcbranch.fitting.explaining.processes import PROCESSES, differing
from gcbranch.fitting.mock import design
from gcbranch.fitting.question import Question
from gcbranch.fitting.simulation import waves
from gcbranch.pipeline.task import Task

SECONDS_A_CELL = 1e-8  # for each step
SECONDS_TO_TRACE = 5e-5  # one centre, for each step
MEGABYTES = 400


def _seconds_a_shard(question: Question) -> float:
    assays = design.followed(question).values()
    each_condition = max(a.samples.unit.max() + design.pool_of(question, a) for a in assays)
    centres = each_condition * len(question.conditions)
    free = question.free.get("capacity")
    cells = min(
        (free.low * free.high) ** 0.5 if free else question.model.capacity or LARGEST, LARGEST
    )
    each = SECONDS_TO_TRACE if question.is_traced else SECONDS_A_CELL * cells
    return 2 + float(waves.SHARD * centres * question.clock.steps(question.days[-1]) * each)


def _wave(
    label: str, question: Question, done: list[list[Task]], shards: int, predict: list[float] | None
) -> list[Task]:
    """Where to simulate, then the jobs that do. With days to `predict`, that is in the posterior."""
    shared = {"question": question.to_dict()}
    count = shards * waves.SHARD if predict is None else None
    earlier = list(chain(*done))
    points = Task(
        "propose",
        shared | {"waves": list(map(len, done)), "count": count},
        needs=earlier,
        label=label,
        seconds=3,
        megabytes=100 + len(earlier),
    )
    seconds = _seconds_a_shard(question)
    studies = [
        Task(
            "simulate_studies",
            shared | {"predict": predict, "wave": len(done), "shard": shard},
            needs=[points],
            label=label,
            seconds=seconds,
            megabytes=MEGABYTES,
        )
        for shard in range(shards)
    ]
    return [points, *studies]


def _waves(label: str, question: Question, simulations: int) -> list[list[Task]]:
    done: list[list[Task]] = []
    for shards in waves.shards(simulations):
        done.append(_wave(label, question, done, shards, predict=None)[1:])
    return done


def candidate(label: str, question: Question, simulations: int, predict: Sequence[float]) -> Task:
    last = _wave(label, question, _waves(label, question, simulations), waves.CHECKS, list(predict))
    spec = {"question": question.to_dict(), "predict": list(predict)}
    return Task("fit_centres", spec, needs=last, label=label, seconds=3, megabytes=200)


def explanation(label: str, alike: Question, simulations: int) -> Task:
    question = differing(alike, PROCESSES)
    done = _waves(label, question, max(simulations, waves.LEAST_TO_EXPLAIN))
    spec = {"question": question.to_dict(), "waves": list(map(len, done))}
    return Task(
        "explain_centres", spec, needs=list(chain(*done)), label=label, seconds=10, megabytes=200
    )
