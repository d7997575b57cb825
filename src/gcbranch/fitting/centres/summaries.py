"""What real and simulated studies are compared by."""

import warnings
from typing import NamedTuple

import numpy as np

from gcbranch.core.statistics import STATISTICS
from gcbranch.fitting.centres.studies import COURSE, Simulated, Studies
from gcbranch.fitting.observations import Centres, Sizes
from gcbranch.fitting.question import Question

SUMMARIES = "mean", "sd"
LOGGED = "affinity_sd", "mutations", "diversity"  # their means are compared as logs, as all SDs are


def over_centres(centres: np.ndarray, days: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """By study, wanted day, statistic and summary."""
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        parts = [centres[:, days == day] for day in wanted]
        found = [[np.nanmean(own, axis=1), np.nanstd(own, axis=1, ddof=1)] for own in parts]
    return np.transpose(found, (2, 0, 3, 1))


def real_centres(centres: Centres, wanted: np.ndarray) -> np.ndarray:
    table = np.transpose([centres.statistic(name) for name in STATISTICS])
    return over_centres(table[None], centres.day, wanted)[0]


class Measured(NamedTuple):
    """One measure of a time course, by day. `scatter` is the SD between mice, pooled over days."""

    value: np.ndarray
    mice: np.ndarray
    scatter: float


@np.errstate(all="ignore")
def by_mouse(question: Question, measure: str) -> tuple[np.ndarray, ...]:
    """Each mouse's day, name and value, its centres being pooled."""
    data = question.data.sizes if measure == "size" else question.data.affinities
    if not data:
        return (np.zeros(0),) * 3
    _, first, mouse = np.unique(data.animal, return_index=True, return_inverse=True)
    labels = data.day[first], data.mouse[first]
    if isinstance(data, Sizes):
        return *labels, np.log(np.bincount(mouse, data.size) / np.bincount(mouse))
    n, cells = data.n, np.bincount(mouse, data.n)
    mean = np.bincount(mouse, n * data.mean) / cells
    squares = np.bincount(mouse, (n - 1) * data.sd**2 + n * (data.mean - mean[mouse]) ** 2)
    return *labels, mean if measure == "mean" else np.sqrt(squares / (cells - 1))


def real_course(question: Question, days: np.ndarray) -> dict[str, Measured]:
    """Without two mice on any day, they are taken to differ by a fifth of the SD within a mouse, and
    by 30% in size. No scatter counts as less than a quarter of that."""
    found, spread = {}, np.nan_to_num(by_mouse(question, "sd")[2])
    for measure in COURSE:
        day, _, values = by_mouse(question, measure)
        index, values = days.searchsorted(day[np.isfinite(values)]), values[np.isfinite(values)]
        mice = np.bincount(index, minlength=len(days))
        means = np.bincount(index, values, len(days)) / np.where(mice, mice, np.nan)
        width = abs(question.class_values[1] - question.class_values[0])
        guess = 0.3 if measure == "size" else max(spread.sum() / max(len(spread), 1), width) / 5
        repeats = len(values) - np.count_nonzero(mice)
        scatter = np.sqrt(((values - means[index]) ** 2).sum() / repeats) if repeats else guess
        found[measure] = Measured(means, mice, max(scatter, guess / 4))
    return found


class Summaries:
    """The numbers that the data give, as one vector. `noise` is the variance that the real ones have
    and the simulated ones lack: that between the mice of a time course."""

    def __init__(self, studies: Studies) -> None:
        self._studies, q = studies, studies.question
        self._days, course = (
            np.unique(studies.real.day),
            real_course(q, studies.course_days).values(),
        )
        real = real_centres(studies.real, self._days)
        logged = np.array([[name in LOGGED, True] for name in STATISTICS]) & np.isfinite(real)
        self._offsets = np.where(logged, np.where(real > 0, real / 10, 0.01), np.nan)
        whole = self._joined(real[None], np.transpose([m.value for m in course])[None])[0]
        self._used = np.isfinite(whole)
        self.observed = whole[self._used]
        errors = np.transpose([m.scatter**2 / m.mice.clip(1) for m in course])
        self.noise = np.r_[np.zeros(real.size), errors.ravel()][self._used]
        names = [
            f"the {summary.replace('sd', 'SD')} of {name} over the centres of day {day:g}"
            for day in self._days for name in STATISTICS for summary in SUMMARIES
        ]  # fmt: skip
        measures = "mean affinity", "SD of affinity", "size"
        names += [f"the {name} on day {day:g}" for day in studies.course_days for name in measures]
        self.names = np.array(names)[self._used]

    @np.errstate(invalid="ignore")
    def _joined(self, centres: np.ndarray, course: np.ndarray) -> np.ndarray:
        centres = np.where(np.isnan(self._offsets), centres, np.log(centres + self._offsets))
        return np.hstack([centres.reshape(len(centres), -1), course.reshape(len(course), -1)])

    def gaps(self, simulated: Simulated) -> np.ndarray:
        """Each study's vector less the real one."""
        centres = over_centres(simulated.centres, self._studies.days, self._days)
        return self._joined(centres, simulated.course)[:, self._used] - self.observed
