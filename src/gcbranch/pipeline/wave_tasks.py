"""The tasks that fit one candidate by simulation: waves of mock studies, then its answer."""

from collections.abc import Sequence
from typing import Any

from gcbranch.core.cells import LARGEST
from gcbranch.fitting.mock import design
from gcbranch.fitting.question import Question
from gcbranch.fitting.simulated import waves
from gcbranch.pipeline.task import Task

SECONDS_A_CELL = 1e-8  # for each step
SECONDS_TO_TRACE = 5e-5  # one centre, for each step
MEGABYTES = 400


def _seconds_a_shard(question: Question) -> float:
    tables = design.followed(question).tables.values()
    centres = max(t.unit.max() + design.pool_of(question, t) for t in tables) * len(
        question.conditions
    )
    free = question.free.get("capacity")
    cells = min(
        (free.low * free.high) ** 0.5 if free else question.model.capacity or LARGEST, LARGEST
    )
    each = SECONDS_TO_TRACE if question.is_traced else SECONDS_A_CELL * cells
    return 2 + float(waves.SHARD * centres * question.clock.steps(question.days[-1]) * each)


def candidate(label: str, question: Question, simulations: int, predict: Sequence[float]) -> Task:
    shared, counts = {"question": question.to_dict()}, waves.shards(simulations)
    costs: dict[str, Any] = {
        "label": label,
        "seconds": _seconds_a_shard(question),
        "megabytes": MEGABYTES,
    }
    done: list[Task] = []

    def wave(index: int, shards: int, count: int | None, **more: Any) -> list[Task]:
        """Where to simulate, then the jobs that do."""
        spec = shared | {"waves": counts[:index], "count": count}
        points = Task(
            "propose", spec, needs=done, label=label, seconds=3, megabytes=100 + len(done)
        )
        specs = (shared | more | {"wave": index, "shard": shard} for shard in range(shards))
        return [points, *(Task("simulate_studies", own, needs=[points], **costs) for own in specs)]

    for index, shards in enumerate(counts):
        done += wave(index, shards, shards * waves.SHARD, predict=None)[1:]
    last = wave(len(counts), waves.CHECKS, None, predict=list(predict))
    spec = shared | {"predict": list(predict)}
    return Task("fit_centres", spec, needs=last, label=label, seconds=3, megabytes=200)
