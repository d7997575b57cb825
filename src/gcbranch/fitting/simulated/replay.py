"""Mock studies from the posterior, with mice that differ: the real design again, the days that are to
be predicted, and each condition's course."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from gcbranch.core.statistics import RANKS
from gcbranch.fitting.cube import Cube, Values
from gcbranch.fitting.mock import design
from gcbranch.fitting.mock.experiment import Experiment
from gcbranch.fitting.observations import Affinities, Centres, Observations, Sizes
from gcbranch.fitting.question import Question
from gcbranch.fitting.simulated import learning
from gcbranch.fitting.simulated.learning import Posterior
from gcbranch.fitting.simulated.summaries import by_study
from gcbranch.fitting.simulated.waves import SHARD

FOLLOWED = 8  # centres of each condition, for its course and its rates
CELLS = 400  # that are sampled from them together, if the data have no typical number
STREAM = 2**20  # above the number of any wave
ByStudy = dict[str, np.ndarray]


class Replay(NamedTuple):
    """The measures of each design, by study and sample."""

    as_done: ByStudy
    predicted: ByStudy
    course: ByStudy
    states: ByStudy

    def flat(self) -> dict[str, np.ndarray]:
        return {
            f"{part}/{key}": own
            for part, values in self._asdict().items()
            for key, own in values.items()
        }

    @classmethod
    def joined(cls, shards: Sequence[dict[str, np.ndarray]]) -> "Replay":
        """From shards that are `flat`."""
        parts: dict[str, ByStudy] = {part: {} for part in cls._fields}
        for name in shards[0]:
            part, _, key = name.partition("/")
            parts[part][key] = np.concatenate([shard[name] for shard in shards])
        return cls(**parts)


def _on_days(real: Centres, conditions: Sequence[str], days: Sequence[float]) -> Centres | None:
    parts = []
    for condition in conditions:
        own = real.take(real.condition == condition)
        for day in sorted(set(days) - set(own.day.tolist())) if len(own) else ():
            nearest = own.take(own.day == own.day[abs(own.day - day).argmin()])
            parts.append(replace(nearest, day=np.full(len(nearest), day)))
    return type(real).stacked(parts) if parts else None


def predicted_design(question: Question, days: Sequence[float]) -> Observations | None:
    """Centres on further days, sampled like those of the nearest real one."""
    tables: dict[str, Any] = {
        kind: _on_days(real, question.conditions, days)
        for kind, real in design.as_done(question).of_centres.items()
    }
    found = replace(question.data, affinities=None, sizes=None, **tables)
    return found if found.tables else None


def _followed(
    question: Question, groups: Sequence[tuple[str, float]], like: Affinities | None
) -> Observations:
    """For each condition and day, a sample of affinities `like` those, and the sizes of the centres
    that it pools, which are the same throughout the condition."""
    condition, day = (np.array(own) for own in zip(*groups))
    animal = np.array([question.conditions.index(name) for name in condition])
    zero, unnamed = np.zeros(len(day)), np.full(len(day), "")
    labels = {
        "condition": condition,
        "day": day * 1.0,
        "mouse": unnamed,
        "number": animal,
        "animal": animal,
    }
    n = np.median(like.n) if like else CELLS
    cells = Affinities(
        **labels,
        centre=np.full(len(day), "1") if like and any(like.centre) else unnamed,
        unit=0 * animal,
        n=zero + n,
        mean=zero,
        sd=zero,
        floor=zero + (np.median(like.floor) if like else -np.inf),
        ceiling=zero + (np.median(like.ceiling) if like else np.inf),
        censored=zero,
        mutations=zero,
        counted=zero + (n if like and like.counted.any() else 0),
    )
    sizes = [
        Sizes(**labels, centre=unnamed, unit=0 * animal + k, size=zero + 1) for k in range(FOLLOWED)
    ]
    return Observations(
        conditions=question.conditions, affinities=cells, sizes=Sizes.stacked(sizes)
    )


def state_groups(question: Question) -> list[tuple[str, float]]:
    """Each group of the data, at the end of its step; and then each a step earlier."""
    clock = question.clock
    steps = [
        (name, max(math.ceil(round(clock.steps(day), 9)), 1)) for name, day in question.data.groups
    ]
    return [(name, clock.day(t - back)) for back in (0, 1) for name, t in steps]


class _Mice:
    """The parameters of a shard's studies."""

    def __init__(
        self, question: Question, posterior: Posterior, shard: int, rng: np.random.Generator
    ):
        self._cube, self._rng = Cube(question), rng
        self.draws = shard * SHARD + np.arange(SHARD)
        self._places = self._cube.places_by_condition(posterior.x[self.draws].T).swapaxes(0, 1)
        self._sds = np.zeros(self._places.shape)
        if posterior.is_learnt:
            self._sds = posterior.parameter_sds[self.draws % len(posterior.parameter_sds)]

    def _values(self, places: np.ndarray) -> Values:
        return {
            path: axis.value(places[..., i])
            for i, (path, axis) in enumerate(self._cube.axis.items())
        }

    def typical(self) -> Values:
        """By study and condition."""
        return self._values(self._places)

    def scattered(self, template: Observations, animals: int) -> Values:
        """By study and animal. Sequences that name no mice are of typical ones."""
        condition, differs = np.zeros(animals, int), np.zeros(animals, bool)
        for table in template.tables.values():
            condition[table.animal] = template.condition_of(table)
            differs[table.animal] |= any(table.mouse) or not isinstance(table, Centres)
        sds = self._sds[:, condition] * differs[:, None]
        return self._values(
            (self._places[:, condition] + sds * self._rng.normal(size=sds.shape)).clip(0, 1)
        )


def replay(
    question: Question, posterior: Posterior, predicted: Sequence[float], shard: int
) -> Replay:
    """One share of the studies. Study i has the posterior's draw i."""
    rng = learning.stream(question, STREAM, shard)
    mice = _Mice(question, posterior, shard, rng)

    def run(asked: Question, template: Observations | None, scattered: bool) -> ByStudy:
        if template is None:
            return {}
        experiment = Experiment(asked, template)
        values = mice.scattered(template, experiment.animals) if scattered else mice.typical()
        studies = experiment.run(values, SHARD, rng)
        ranked = {
            f"{kind}.ranked": own.ranked.reshape(SHARD, -1, RANKS)
            for kind, own in studies.of_clones.items()
        }
        return by_study(studies, SHARD) | ranked

    days = [(name, day) for name in question.conditions for day in question.course_days(predicted)]
    whole_centres = replace(question, assay=question.plain_assay(pooled=FOLLOWED))
    return Replay(
        as_done=run(question, design.as_done(question), scattered=True),
        predicted=run(question, predicted_design(question, predicted), scattered=True),
        course=run(question, _followed(question, days, question.data.affinities), scattered=True),
        states=run(
            whole_centres, _followed(question, state_groups(question), None), scattered=False
        ),
    )
