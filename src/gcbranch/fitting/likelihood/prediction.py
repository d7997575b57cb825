"""What a model predicts for the days of the data, for many parameter values at once."""

from typing import NamedTuple

import numpy as np

from gcbranch.core.large_centre import NOT_ASKED, LargeCentre, Turnover
from gcbranch.core.process import Process
from gcbranch.fitting.parameters import ByPath
from gcbranch.fitting.question import Detection, Question
from gcbranch.fitting.samples import Assay
from gcbranch.observables.base import Trait

LEAST_SD = 0.01  # of a class, which keeps the likelihood finite where all cells are alike


class Views(NamedTuple):
    """What is looked at: a condition on a day, by an assay that censors beyond two limits."""

    condition: np.ndarray
    day: np.ndarray
    floor: np.ndarray
    ceiling: np.ndarray

    @classmethod
    def uncensored(cls, condition: np.ndarray, day: np.ndarray) -> "Views":
        return cls(condition, day, np.full(len(day), -np.inf), np.full(len(day), np.inf))


def _distinct(table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Its distinct columns, and which of them each column is. `np.unique` takes five times as long."""
    numbers: dict[bytes, int] = {}
    which = np.array([numbers.setdefault(column.tobytes(), len(numbers)) for column in table.T])
    distinct = np.empty((len(table), len(numbers)))
    distinct[:, which] = table
    return distinct, which


class Predictor:
    """For some views, as an assay of affinities sees them; without one, as they truly are. A day between
    two steps gets the weighted mean of their shares and log sizes."""

    def __init__(self, question: Question, views: Views, assay: Assay | None = None) -> None:
        self._question = question
        self._condition = views.condition
        t = np.round(question.clock.steps(views.day), 9)
        self._times, around = np.unique(
            np.array([np.floor(t), np.ceil(t)], int), return_inverse=True
        )
        self._before, self._after = around.reshape(2, -1, 1)
        self._weight = (t % 1)[:, None]
        self._of_output = bool(assay and assay.of_output)
        self._has_readouts = bool(question.data.readouts)
        self._counts_mutations = self._has_readouts or bool(
            assay and Trait.MUTATIONS in assay.traits
        )
        values = np.array(question.class_values)
        detection = question.detection(assay) if assay else Detection(np.ones(len(values)), values)
        self._detected = detection.share[:, None, None]
        self._affinity = detection.affinity[:, None].clip(views.floor, views.ceiling)[..., None]

    def _course(self, values: ByPath) -> tuple[np.ndarray, np.ndarray, Turnover]:
        """The tallies of the cells that are measured, by kind, class, view and point; the log sizes;
        and the turnover."""
        from gcbranch.core import forward  # Numba is slow to import

        table = np.array(list(values.values()) or np.zeros((1, len(self._question.conditions), 1)))
        # Most changes of a parameter leave most conditions as they were.
        distinct, which = _distinct(table.reshape(len(table), -1))
        column = which.reshape(table[0].shape)[self._condition]  # by view and point
        ends = np.zeros(distinct.shape[1], int)
        np.maximum.at(ends, column, self._times[self._after])
        process = Process(self._question.model, dict(zip(values, distinct)))
        course = forward.expected_course(
            process,
            self._times,
            ends,
            output=self._of_output or self._has_readouts,
            mutations=self._counts_mutations,
        )
        tallies = course.tallies[:, :, forward.OUTPUT if self._of_output else forward.CENTRE]
        log_size = course.log_sizes[..., forward.CENTRE]

        def on_the_day(by_time: np.ndarray, weight: np.ndarray) -> np.ndarray:
            before = by_time[self._before, column]
            if not weight.any():
                return before
            return (1 - weight) * before + weight * by_time[self._after, column]

        by_view = on_the_day(tallies, self._weight[..., None, None])
        turnover = NOT_ASKED
        if self._has_readouts:
            output = course.tallies[:, :, forward.OUTPUT, forward.CELLS]
            turnover = Turnover(
                divisions=course.events[self._after, column, forward.DIVISIONS],
                deaths=course.events[self._after, column, forward.DEATHS],
                log_output=course.log_sizes[self._after, column, forward.OUTPUT],
                output_shares=output[self._after, column].transpose(2, 0, 1),
                cut=np.full(column.shape, self._question.model.N / 2),
            )
        return by_view.transpose(2, 3, 0, 1), on_the_day(log_size, self._weight), turnover

    @np.errstate(all="ignore")  # where there are no cells, the moments are NaN
    def __call__(self, values: ByPath) -> LargeCentre:
        """`values` are by condition and point."""
        (shares, *carried), log_size, turnover = self._course(values)
        law = shares * self._detected
        detected = law.sum(axis=0)
        law /= detected
        mutations = (
            (carried[0] * self._detected).sum(axis=0) / detected if carried else 0 * detected
        )
        mean = (law * self._affinity).sum(axis=0)
        deviations = self._affinity - mean
        squares = law * deviations * deviations
        cubes = squares * deviations
        sd = np.sqrt(squares.sum(axis=0) + (LEAST_SD * self._question.class_width) ** 2)
        skewness = cubes.sum(axis=0) / sd**3
        return LargeCentre(
            log_size=log_size,
            mean=mean,
            sd=sd,
            skewness=skewness,
            kurtosis=np.maximum((cubes * deviations).sum(axis=0) / sd**4, 1 + skewness**2),
            mutations=mutations,
            shares=shares,
            turnover=turnover,
        )


def predict(
    question: Question, values: ByPath, views: Views, assay: Assay | None = None
) -> LargeCentre:
    return Predictor(question, views, assay)(values)
