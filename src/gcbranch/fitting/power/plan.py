"""The next experiment, and the pilot that it is planned from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from gcbranch.fitting.answer import Answer
from gcbranch.fitting.measurements import Data
from gcbranch.fitting.question import Question
from gcbranch.fitting.samples import Samples


@dataclass(frozen=True, kw_only=True)
class Plan:
    """All but the number of mice. What is empty is as in the pilot."""

    differences: Mapping[str, float]
    ratios: Mapping[str, float] = field(default_factory=dict)  # by the header of a readout
    days: Sequence[float] = ()
    cells: int | None = None  # of each sample
    centres: int | None = None  # of each mouse

    def suits(self, question: Question) -> bool:
        """Whether that candidate has parameters to plan for."""
        if self.differences:
            return question.has_model and self.differences.keys() <= question.model.by_path().keys()
        return question.data.has_cells and not self.ratios and bool(varying(question))

    def days_of(self, samples: Samples) -> list[float]:
        return sorted(set(self.days or samples.day.tolist()))

    def every_day(self, data: Data) -> list[float]:
        return sorted(set(self.days or data.days))

    def centres_of(self, samples: Samples) -> int:
        if self.centres and any(samples.centre):
            return self.centres
        return round(np.median(np.unique(samples.animal, return_counts=True)[1]))

    def cells_like(self, counts: np.ndarray) -> int:
        """0 where the pilot has none."""
        return (self.cells or round(np.median(counts[counts > 0]))) if counts.any() else 0


def varying(question: Question) -> list[str]:
    return [path for path, free in question.free.items() if len(free.labels) > 1 or free.held]


def compared(question: Question) -> range:
    """The conditions. A pilot with just one is compared with itself, changed."""
    return range(1, len(question.conditions)) or range(1)


@dataclass(frozen=True, kw_only=True)
class Pilot:
    candidate: str
    question: Question
    answer: Answer

    def values(self, condition: int, further: Sequence[str]) -> dict[str, float]:
        """The fitted ones, and some `further` ones that may have been held fixed."""
        given = self.question.model.by_path()
        fitted = {path: values[condition] for path, values in self.answer.values.items()}
        return {path: given[path] for path in further if path not in fitted} | fitted

    @property
    def freedom(self) -> int:
        """The mice that tell how mice scatter."""
        data = self.question.data
        return max(data.mice - len(data.groups), 1)
