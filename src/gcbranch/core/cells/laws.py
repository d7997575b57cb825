"""A Process as the plain tables that the compiled loops read.

A cell's fate is looked up by the *bin* of its place. Where affinity is continuous, each class has
several bins, and they reach some way beyond the classes; otherwise the bins are the classes.
"""

import math
from collections.abc import Iterable
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from gcbranch.core import sequences
from gcbranch.core.kernel import further_chance
from gcbranch.core.model import Model
from gcbranch.core.mutation import MutationMatrix, dense
from gcbranch.core.process import Process, Step

BINS_PER_CLASS = 8
MARGIN = 0.25  # of N, on each side
NO_SITE = -1
DIES, SINGLE, DOUBLE, VIABLE, LETHAL, STAYS, SURVIVES = range(7)  # the chances of a Contest


class Bins(NamedTuple):
    first: float  # the place of bin 0
    per_class: float
    last: int

    @property
    def places(self) -> np.ndarray:
        return self.first + np.arange(self.last + 1) / self.per_class


class Mutations(NamedTuple):
    """Lists of possible mutations, end to end, as Walker's alias tables: draw an entry uniformly,
    and take its `alias` instead unless a second draw falls below its `cutoff`."""

    starts: np.ndarray  # of each list, and the end of the last
    cutoff: np.ndarray
    alias: np.ndarray
    move: np.ndarray
    site: np.ndarray  # or NO_SITE, for one to be drawn evenly
    base: np.ndarray
    expression: np.ndarray  # empty if no change has such a second effect
    least_expression: np.ndarray  # likewise


class Contest(NamedTuple):
    """For a threshold that follows the centre, by phase and point."""

    lead: np.ndarray  # NaN where it does not
    width: np.ndarray
    ceiling: np.ndarray
    chances: np.ndarray  # then by bin (or one for all), by passing or failing, and by chance


class Laws(NamedTuple):
    phase: np.ndarray  # by step
    #: By phase, point and bin (or one for all), the running chances of a mother's OUTCOMES.
    growth: np.ndarray
    stay: np.ndarray  # by phase, point and bin
    stay_or_exit: np.ndarray
    further: np.ndarray  # by phase and point: the chance that a change is followed by another
    first_list: np.ndarray  # of mutations, by phase
    by_class: np.ndarray  # by phase: whether each class has its own list


class Founders(NamedTuple):
    """By point. Where classes are `listed`, they stand in for the mean."""

    cells: np.ndarray
    mean: np.ndarray
    sd: np.ndarray
    listed: np.ndarray
    capacity: np.ndarray


def is_continuous(model: Model) -> bool:
    """Point mutation and a plain matrix move a cell from class to class."""
    kinds = model.mutations()
    return any(getattr(q, "effects", None) for q in kinds) or set(kinds) == {"none"}


def bins_of(model: Model) -> Bins:
    if not is_continuous(model):
        return Bins(first=0.0, per_class=1.0, last=model.N)
    margin = math.ceil(MARGIN * model.N)
    last = (model.N + 2 * margin) * BINS_PER_CLASS
    return Bins(first=-float(margin), per_class=float(BINS_PER_CLASS), last=last)


def outcomes(dies: Any, single: Any, double: Any, mutant: Any, dead: Any) -> tuple[Any, ...]:
    """The chances that a mother leaves (0, 0), (1, 0), (2, 0), (1, 1) or (0, 1) cells like herself
    and living mutants. What remains is (0, 2). `mutant` and `dead` are a daughter's chances."""
    alike = 1 - mutant - dead
    return (
        dies + double * dead**2,
        single + double * 2 * alike * dead,
        double * alike**2,
        double * 2 * alike * mutant,
        double * 2 * mutant * dead,
    )


def _of_growth(step: Step, mutates: bool) -> list[np.ndarray]:
    return [step.r_d, step.single, step.double, step.viable * mutates, step.lethal * mutates]


def _running(chances: Iterable[np.ndarray]) -> np.ndarray:
    """Their running sums, by point, bin and outcome."""
    sums = np.broadcast_arrays(*accumulate(chances))
    return np.stack([running_sum[:, 0].T for running_sum in sums], axis=-1, dtype=np.float32)


def laws_of(process: Process, steps: int, bins: Bins, first_lists: dict[object, int]) -> Laws:
    spans = process.spans(max(steps, 1))
    shape = len(spans), process.points, bins.last + 1
    stay, stay_or_exit = np.empty(shape, np.float32), np.empty(shape, np.float32)
    phase, growth, kinds = np.zeros(max(steps, 1) + 1, np.int64), [], []
    further = np.empty(shape[:2])
    for index, (first, last) in enumerate(spans):
        phase[first : last + 1] = index
        step = process.step_at(first, bins.places, bins.per_class)
        kinds.append(process.values(first)["mutation"])
        growth.append(_running(outcomes(*_of_growth(step, mutates=kinds[-1] != "none"))))
        further[index] = further_chance(step.change.lethal, step.at_once.ravel())
        stay[index] = step.stay[:, 0].T
        stay_or_exit[index] = (step.stay + step.exit)[:, 0].T
    by_point = np.empty((process.points, 1, 1))
    return Laws(
        phase=phase,
        growth=np.array(np.broadcast_arrays(*growth, by_point)[:-1], np.float32, order="C"),
        stay=stay,
        stay_or_exit=stay_or_exit,
        further=further,
        first_list=np.array([first_lists.get(kind, 0) for kind in kinds]),
        by_class=np.array([not getattr(kind, "effects", None) for kind in kinds]),
    )


def contest_of(process: Process, steps: int, bins: Bins) -> Contest:
    spans = process.spans(max(steps, 1))
    lead, width, ceiling = np.full((3, len(spans), process.points), np.nan)
    if not process.competes:
        return Contest(lead, width, ceiling, chances=np.empty((0, 0, 0, 0, 0), np.float32))
    by_phase = []
    for index, (first, _) in enumerate(spans):
        values = process.values_at(first, bins.places.reshape(-1, 1, 1))
        if values["a_s_lead"] is not None:
            lead[index] = values["a_s_lead"].ravel()
        width[index] = values["a_s_width"].ravel()
        ceiling[index] = values["a_s_ceiling"].ravel()
        step = process.either_way(values)
        growth = _of_growth(step, mutates=values["mutation"] != "none")
        chances = [*growth, step.stay, step.stay + step.exit]
        by_phase.append(np.stack(np.broadcast_arrays(*chances), axis=-1).transpose(2, 0, 1, 3))
    whole = np.broadcast_arrays(*by_phase, np.empty((process.points, 1, 2, 1)))[:-1]
    return Contest(lead, width, ceiling, chances=np.array(whole, np.float32, order="C"))


class _List(NamedTuple):
    weight: np.ndarray
    move: np.ndarray
    site: np.ndarray
    base: np.ndarray
    expression: np.ndarray
    least_expression: np.ndarray


def _unplaced(weight: np.ndarray, move: np.ndarray) -> _List:
    return _List(
        weight=weight,
        move=move,
        site=np.full(len(move), NO_SITE),
        base=np.zeros(len(move)),
        expression=np.zeros(len(move)),
        least_expression=np.full(len(move), -np.inf),
    )


def _lists(kind: str | MutationMatrix, N: int, has_dna: bool) -> list[_List]:
    if not isinstance(kind, MutationMatrix) or not kind.effects:
        rows = enumerate(dense(kind, N))
        return [_unplaced(row[row > 0], np.flatnonzero(row) - mother) for mother, row in rows]
    effects = kind.effects
    changes = _unplaced(np.array(effects.weights), np.array(effects.moves))
    if effects.expression:
        changes.expression[:] = effects.expression
        changes.least_expression[:] = effects.least_expression
    if has_dna and kind.changes:
        changes.site[:] = kind.changes.positions
        changes.base[:] = sequences.codes(kind.changes.bases)
    return [changes]


def _alias_table(weight: np.ndarray) -> tuple[list[float], list[int]]:
    """By Vose's method."""
    cutoff = (weight * len(weight) / weight.sum()).tolist()
    alias = list(range(len(weight)))
    light = [i for i, share in enumerate(cutoff) if share < 1]
    heavy = [i for i, share in enumerate(cutoff) if share >= 1]
    while light and heavy:
        taker, giver = light.pop(), heavy[-1]
        alias[taker] = giver
        cutoff[giver] -= 1 - cutoff[taker]
        if cutoff[giver] < 1:
            light.append(heavy.pop())
    return cutoff, alias


def mutations_of(process: Process) -> tuple[Mutations, dict[object, int]]:
    """Also, for each value that `mutation` takes, the number of its first list."""
    has_dna = sequences.changes_of(process.model) is not None
    lists: list[_List] = []
    first_lists: dict[object, int] = {}
    for kind in dict.fromkeys(process.model.mutations()):
        first_lists[kind] = len(lists)
        lists += _lists(kind, process.N, has_dna)
    starts = np.cumsum([0, *(len(changes.move) for changes in lists)])
    cutoffs, aliases = zip(*(_alias_table(changes.weight) for changes in lists))
    every = _List(*map(np.concatenate, zip(*lists)))
    expressed = slice(None) if every.expression.any() else slice(0)
    mutations = Mutations(
        starts=starts,
        cutoff=np.concatenate(cutoffs).astype(np.float32),
        alias=np.concatenate([start + np.array(alias) for start, alias in zip(starts, aliases)]),
        move=every.move.astype(float),
        site=every.site.astype(np.int32),
        base=every.base.astype(np.uint8),
        expression=every.expression[expressed],
        least_expression=every.least_expression[expressed],
    )
    return mutations, first_lists


def founders_of(process: Process, most: int) -> Founders:
    """Of classes that are listed, at most `most` are kept, in proportion."""

    def by_point(value: np.ndarray) -> np.ndarray:
        return np.ravel(value) + np.zeros(process.points)

    cells, listed = by_point(process.unscheduled("z_0")).round(), np.zeros(0)
    if process.model.founders:
        classes, counts = np.array(process.model.founders, float).T
        cells, kept = by_point(counts.sum()), int(min(counts.sum(), most))
        listed = classes[
            counts.cumsum().searchsorted((np.arange(kept) + 0.5) * counts.sum() / kept)
        ]
    return Founders(
        cells=cells,
        mean=by_point(process.unscheduled("a_0") + process.unscheduled("a_0_offset")),
        sd=by_point(process.unscheduled("a_0_sd")),
        listed=listed,
        capacity=by_point(np.array(np.inf) if process.capacity is None else process.capacity),
    )
