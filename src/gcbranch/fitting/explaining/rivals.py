"""Fit a candidate again with each set of processes differing, and keep the least sets that do."""

from collections.abc import Callable, Iterable
from itertools import combinations

import numpy as np
from scipy import special

from gcbranch.fitting.calibration import POOR
from gcbranch.fitting.cube import Axis
from gcbranch.fitting.exact import goodness
from gcbranch.fitting.exact.prediction import Prediction, Views, predict
from gcbranch.fitting.exact.search import Search
from gcbranch.fitting.exact.small_samples import SmallSamples
from gcbranch.fitting.exact.surface import IMPOSSIBLE, Surface
from gcbranch.fitting.explaining.processes import PROCESSES, differing, paths_of
from gcbranch.fitting.explaining.verdicts import Account
from gcbranch.fitting.question import Question
from gcbranch.fitting.statuses import LEVEL

Set = frozenset[str]
NONE, ALL = Set(), Set(PROCESSES)
OF_AFFINITY = "selection", "mutation"
MADE_UP = "made_up"  # the share of those processes' effect on size that competition makes up for


class _Rival(Surface):
    """In endless centres, a change of selection or mutation changes the size too. In real ones, other
    cells may take up the room, so that must not pass for a difference in growth."""

    def __init__(self, alike: Question, processes: Set) -> None:
        self._costly = [
            path for own in OF_AFFINITY if own in processes for path in paths_of(own, alike)
        ]
        self._makes_up = bool(self._costly and alike.data.sizes)
        further = {MADE_UP: Axis(0, 1)} if self._makes_up else {}
        super().__init__(differing(alike, processes), further)

    def predict(self, x: np.ndarray, views: Views | None = None) -> Prediction:
        if not self._makes_up:
            return super().predict(x, views)
        views, conditions = views or self.likelihood.views, len(self.question.conditions)
        # Each condition has a twin with the reference's selection and mutation.
        values = {
            path: np.r_[own, own[[0] * conditions] if path in self._costly else own]
            for path, own in self.by_condition(x).items()
        }
        both = Views(*(np.tile(column, 2) for column in views))
        both = both._replace(condition=np.r_[views.condition, views.condition + conditions])
        found = predict(self.question, values, both)
        own, twin = np.split(found.log_size, 2)
        log_size = own + self.values(x)[MADE_UP] * (twin - own)
        return found.at(np.arange(len(own)))._replace(log_size=log_size)

    def place_of(self, other: Surface, x: np.ndarray) -> np.ndarray:
        """The point that is most like another rival's."""
        theirs, given = other.values(x), self.question.model.by_path()
        by_condition, names = other.by_condition(x), self.question.conditions
        values = []
        for path, label in zip(self.paths, self.labels):
            own = by_condition[path][:, 0] if path in by_condition else [given[path]] * len(names)
            values.append(own[names.index(label) if label else 0])
        values += [theirs[name][0] if name in theirs else 0.5 for name in self.names[self.free :]]
        return self.places(np.array(values))


class _Rivals:
    def __init__(self, alike: Question, progress: Callable[[int, int], None] | None) -> None:
        self._alike, self._progress = alike, progress
        first = Search(_Rival(alike, NONE), None)
        first.explore()
        first.polish()
        self.searches = {NONE: first}
        self._counted: dict[Set, int] = {}

    def deviance(self, processes: Set) -> float:
        return self.searches[processes].best.deviance

    def fit(self, processes: Set, starts: Iterable[Set]) -> None:
        """From the best points of other sets."""
        if processes not in self.searches:
            self.searches[processes] = Search(_Rival(self._alike, processes), None)
        search = self.searches[processes]
        assert isinstance(search.surface, _Rival)
        for other in map(self.searches.__getitem__, starts):
            search.descend(search.surface.place_of(other.surface, other.best.x))
        if self._progress:
            self._progress(len(self.searches), 2 ** len(ALL))

    def best_within(self, processes: Set) -> Set:
        return min((own for own in self.searches if own < processes), key=self.deviance)

    def numbers(self, processes: Set) -> int:
        """How many the data can tell apart."""
        if processes not in self._counted:
            surface, x = self.searches[processes].surface, self.searches[processes].best.x
            self._counted[processes] = surface.free - surface.blind_directions(x).shape[1]
        return self._counted[processes]

    def p_value(self, fewer: Set, more: Set) -> float:
        """That the further processes do not differ. The rise in deviance is shrunk by the share of
        mice that the means use up, as Bartlett's correction does."""
        data = self._alike.data
        mice = len({animal for table in data.tables.values() for animal in table.animal})
        spare = max(mice - min(len(data.groups), self.numbers(more)), 0)
        rise = max(self.deviance(fewer) - self.deviance(more), 0) * spare / mice
        return float(special.chdtrc(max(self.numbers(more) - self.numbers(fewer), 1), rise))

    def is_poor(self) -> bool:
        surface, x = self.searches[ALL].surface, self.searches[ALL].best.x
        return goodness.lack_of_fit(surface, x, SmallSamples(surface, x).slopes).p < POOR


def _sets(size: int) -> list[Set]:
    return [Set(own) for own in combinations(PROCESSES, size)]


def _least_sets(rivals: _Rivals) -> list[Set]:
    """Those that fit as well as all processes together, and of which no part does."""
    for single in _sets(1):
        rivals.fit(single, [NONE])
    rivals.fit(ALL, [NONE, rivals.best_within(ALL)])
    tried = [*_sets(1), ALL]
    if min(rivals.p_value(NONE, own) for own in tried) > (1 - LEVEL) / len(tried):
        return [NONE]
    found: list[Set] = []
    for size in range(1, len(ALL)):
        for own in _sets(size):
            if any(less < own for less in found):
                continue
            rivals.fit(own, [ALL] if size == 1 else [ALL, rivals.best_within(own)])
            if rivals.p_value(own, ALL) > 1 - LEVEL:
                found.append(own)
    return found or [ALL]


def accounts(alike: Question, progress: Callable[[int, int], None] | None = None) -> list[Account]:
    """None are given if the model leaves no cells to measure."""
    rivals = _Rivals(alike, progress)
    if rivals.deviance(NONE) >= IMPOSSIBLE:
        return []
    found = _least_sets(rivals)
    is_poor = rivals.is_poor()
    return [
        Account(
            processes=[process for process in PROCESSES if process in own],
            aic=rivals.deviance(own) + 2 * rivals.numbers(own),
            is_poor=is_poor,
        )
        for own in found
    ]
