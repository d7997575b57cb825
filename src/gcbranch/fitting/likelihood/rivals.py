"""The rivals of a fit by likelihood, each with a search of its own."""

from collections.abc import Callable, Sequence

import numpy as np

from gcbranch.core.large_centre import LargeCentre
from gcbranch.fitting.explaining import rivals
from gcbranch.fitting.explaining.processes import differing, paths_of
from gcbranch.fitting.explaining.rivals import ALL, NONE, Rivals, Set
from gcbranch.fitting.explaining.verdicts import Account
from gcbranch.fitting.goodness import Replicates
from gcbranch.fitting.likelihood.prediction import Predictor, Views
from gcbranch.fitting.likelihood.search import FINE, Search
from gcbranch.fitting.likelihood.surface import IMPOSSIBLE, Surface
from gcbranch.fitting.parameters import Axis
from gcbranch.fitting.question import Question
from gcbranch.observables.base import Trait

OF_AFFINITY = "selection", "mutation"
MADE_UP = "made_up"  # the share of those processes' effect on size that competition makes up for


class _Rival(Surface):
    """In endless centres, a change of selection or mutation changes the size too. In real ones, other
    cells may take up the room, so that must not pass for a difference in growth."""

    def __init__(self, alike: Question, processes: Set) -> None:
        of_affinity = [process for process in OF_AFFINITY if process in processes]
        self._costly = [path for process in of_affinity for path in paths_of(process, alike)]
        self._makes_up = bool(self._costly) and alike.data.tells(Trait.SIZE)
        further = {MADE_UP: Axis(0, 1)} if self._makes_up else {}
        super().__init__(differing(alike, processes), further)

    def _predictor_of(self, views: Views) -> Predictor:
        """Each condition has a twin with the reference's selection and mutation."""
        if not self._makes_up:
            return super()._predictor_of(views)
        twins = views._replace(condition=views.condition + len(self.question.conditions))
        return super()._predictor_of(Views(*map(np.concatenate, zip(views, twins))))

    def _predicted(self, predictor: Predictor, x: np.ndarray) -> LargeCentre:
        if not self._makes_up:
            return super()._predicted(predictor, x)
        reference = [0] * len(self.question.conditions)
        values = {
            path: np.concatenate([value, value[reference] if path in self._costly else value])
            for path, value in self.by_condition(x).items()
        }
        centre = predictor(values)
        log_size, of_twin = np.split(centre.log_size, 2)
        log_size = log_size + self.by_name(x)[MADE_UP] * (of_twin - log_size)
        return centre.at(np.arange(len(log_size)))._replace(log_size=log_size)

    def nearest_to(self, other: Surface, x: np.ndarray) -> np.ndarray:
        """The point that is most like another rival's."""
        conditions = self.question.conditions
        given = self.question.model.by_path()
        by_name = other.by_name(x)
        by_condition = other.by_condition(x)
        values = []
        for path, label in zip(self.paths, self.labels):
            condition = conditions.index(label) if label else 0
            values.append(by_condition[path][condition, 0] if path in by_condition else given[path])
        values += [by_name[name][0] if name in by_name else 0.5 for name in self.names[self.free :]]
        return self.unit_point(np.array(values))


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
            search.descend(search.surface.nearest_to(other.surface, other.best.x), tolerance=FINE)
        self.deviances[processes] = search.best.deviance
        if self._progress:
            self._progress(len(self._searches), 2 ** len(ALL))

    def parameters(self, processes: Set) -> int:
        if processes not in self._counted:
            surface, x = self._searches[processes].surface, self._searches[processes].best.x
            self._counted[processes] = surface.free - surface.blind_directions(x).shape[1]
        return self._counted[processes]

    def trust(self, processes: Set) -> float:
        """The share of mice that the means do not use up, as in Bartlett's correction."""
        data = self._alike.data
        mice = data.mice
        return max(mice - min(len(data.groups), self.parameters(processes)), 0) / mice

    def replicates(self, processes: Set) -> Replicates:
        search = self._searches[processes]
        return search.surface.replicates(search.best.x)


def accounts(alike: Question, progress: Callable[[int, int], None] | None = None) -> list[Account]:
    """None are given if the model leaves no cells to measure."""
    searches = _Searches(alike, progress)
    return rivals.accounts(searches) if searches.deviances[NONE] < IMPOSSIBLE else []
