"""The rivals of a fit by likelihood, each with a search of its own."""

from collections.abc import Callable, Sequence

import numpy as np

from gcbranch.fitting.calibration import POOR
from gcbranch.fitting.cube import Axis
from gcbranch.fitting.exact import goodness
from gcbranch.fitting.exact.prediction import Prediction, Views, predict
from gcbranch.fitting.exact.search import Search
from gcbranch.fitting.exact.small_samples import SmallSamples
from gcbranch.fitting.exact.surface import IMPOSSIBLE, Surface
from gcbranch.fitting.explaining import rivals
from gcbranch.fitting.explaining.processes import differing, paths_of
from gcbranch.fitting.explaining.rivals import ALL, NONE, Rivals, Set
from gcbranch.fitting.explaining.verdicts import Account
from gcbranch.fitting.question import Question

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


class _Searches(Rivals):
    def __init__(self, alike: Question, progress: Callable[[int, int], None] | None) -> None:
        self._alike, self._progress = alike, progress
        first = Search(_Rival(alike, NONE), None)
        first.explore()
        first.polish()
        self._searches = {NONE: first}
        self._counted: dict[Set, int] = {}
        self.deviances = {NONE: first.best.deviance}

    def fit(self, processes: Set, starts: Sequence[Set]) -> None:
        if processes not in self._searches:
            self._searches[processes] = Search(_Rival(self._alike, processes), None)
        search = self._searches[processes]
        assert isinstance(search.surface, _Rival)
        for other in map(self._searches.__getitem__, starts):
            search.descend(search.surface.place_of(other.surface, other.best.x))
        self.deviances[processes] = search.best.deviance
        if self._progress:
            self._progress(len(self._searches), 2 ** len(ALL))

    def numbers(self, processes: Set) -> int:
        if processes not in self._counted:
            surface, x = self._searches[processes].surface, self._searches[processes].best.x
            self._counted[processes] = surface.free - surface.blind_directions(x).shape[1]
        return self._counted[processes]

    def trust(self, processes: Set) -> float:
        """The share of mice that the means do not use up, as in Bartlett's correction."""
        data = self._alike.data
        mice = len({animal for table in data.tables.values() for animal in table.animal})
        return max(mice - min(len(data.groups), self.numbers(processes)), 0) / mice

    def is_poor(self, processes: Set) -> bool:
        surface, x = self._searches[processes].surface, self._searches[processes].best.x
        return goodness.lack_of_fit(surface, x, SmallSamples(surface, x).slopes).p < POOR


def accounts(alike: Question, progress: Callable[[int, int], None] | None = None) -> list[Account]:
    """None are given if the model leaves no cells to measure."""
    searches = _Searches(alike, progress)
    return rivals.accounts(searches) if searches.deviances[NONE] < IMPOSSIBLE else []
