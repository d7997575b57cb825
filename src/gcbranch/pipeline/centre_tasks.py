"""The tasks that fit one candidate to sequences: waves of simulated studies, then its answer."""

from collections.abc import Sequence
from typing import Any

from gcbranch.fitting.centres import waves
from gcbranch.fitting.question import Question
from gcbranch.pipeline.task import Task


def candidate(label: str, question: Question, simulations: int, predict: Sequence[float]) -> Task:
    shared, counts = {"question": question.to_dict()}, waves.shards(simulations)
    assert question.data.centres
    steps, days = question.clock.steps(question.days[-1]), question.data.centres.day.tolist()
    centres = sum(min(days.count(day), waves.MOST_CENTRES) for day in set(days))
    each = 3e-7 * steps * (question.data.centres.cells.mean() + 4 * question.model.N)
    done: list[Task] = []

    def wave(index: int, shards: int, count: int | None, **more: Any) -> list[Task]:
        """Where to simulate, then the jobs that do."""
        spec = shared | {"waves": counts[:index], "count": count}
        held = waves.SHARD * len(done) * (centres + 100) * 2e-4
        places = Task("propose", spec, needs=done, label=label, seconds=3, megabytes=100 + held)
        costs: Any = {"seconds": 1 + waves.SHARD * centres * each, "megabytes": 400}
        specs = (shared | more | {"wave": index, "shard": shard} for shard in range(shards))
        return [
            places,
            *(Task("simulate_studies", s, needs=[places], label=label, **costs) for s in specs),
        ]

    for index, shards in enumerate(counts):
        done += wave(index, shards, shards * waves.SHARD, predict=None)[1:]
    last = wave(len(counts), waves.CHECKS, None, predict=list(predict))
    return Task(
        "fit_centres",
        shared | {"predict": list(predict)},
        needs=last,
        label=label,
        seconds=3,
        megabytes=200,
    )
