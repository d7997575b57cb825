"""What real and mock studies are compared by. The mouse is the unit of evidence.

For each measure, condition and day there is the mean over mice of each mouse's mean and, where mice
have several centres, the log of the SD between the centres of one mouse.
"""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from gcbranch.fitting.measures import Measure, measures
from gcbranch.fitting.observations import Centres, Observations

LEAST_FREEDOM = 4  # for an SD between centres
MOST_LOST = 0.4  # of a group's samples, in a mock study that counts
OFFSET = 0.1  # of the real value, added before a log is taken, so that 0 has one
LEAST_OFFSET = 0.01
ByStudy = Mapping[str, np.ndarray]  # each measure's values, by study and sample


def by_study(observations: Observations, studies: int = 1) -> dict[str, np.ndarray]:
    return {m.key: m.values.reshape(studies, -1) for m in measures(observations)}


@dataclass(frozen=True)
class _Rows:
    """The samples of one measure, condition and day, and the mice that they are of."""

    rows: np.ndarray
    animals: np.ndarray
    members: np.ndarray  # 1 or 0, by sample and mouse

    @classmethod
    def of(cls, measure: Measure, condition: str, day: float) -> "_Rows":
        """Sequences or clones that name no mice count as the centres of one."""
        samples = measure.samples
        here = (samples.condition == condition) & (samples.day == day)
        rows = np.flatnonzero(here & np.isfinite(measure.values))
        is_unnamed = isinstance(samples, Centres) and not any(samples.mouse)
        animal = np.full(len(rows), -1) if is_unnamed else samples.animal[rows]
        animals = np.unique(animal)
        return cls(rows, animals, 1.0 * np.equal.outer(animal, animals))

    @property
    def freedom(self) -> int:
        return len(self.rows) - len(self.animals)

    def mice(self, values: np.ndarray) -> np.ndarray:
        """Their means, by study and mouse."""
        own = values[:, self.rows]
        return (np.nan_to_num(own) @ self.members) / (np.isfinite(own) @ self.members)

    def within(self, values: np.ndarray) -> np.ndarray:
        """The SD between centres of one mouse, by study."""
        mice = self.mice(values)
        gaps = values[:, self.rows] - np.nan_to_num(mice) @ self.members.T
        freedom = np.isfinite(gaps).sum(axis=1) - np.isfinite(mice).sum(axis=1)
        return np.sqrt(np.nansum(gaps**2, axis=1) / freedom)


@dataclass(frozen=True, kw_only=True)
class Summary:
    measure: Measure
    condition: str
    day: float
    is_sd: bool
    offset: float | None  # None if no log is taken
    real: _Rows
    mock: _Rows

    @property
    def block(self) -> tuple[str, float, str]:
        """Summaries of different blocks come from different centres."""
        return self.condition, self.day, self.measure.kind

    @property
    def words(self) -> str:
        what = (
            f"spread between centres in {self.measure.words}" if self.is_sd else self.measure.words
        )
        return f"{what} on day {self.day:g}" + (f" in {self.condition}" if self.condition else "")

    def _scaled(self, values: np.ndarray) -> np.ndarray:
        return values if self.offset is None else np.log(np.maximum(values, 0) + self.offset)

    def real_mice(self) -> np.ndarray:
        return self._scaled(self.real.mice(self.measure.values[None]))[0]

    def of(self, values: np.ndarray, rows: _Rows) -> np.ndarray:
        if self.is_sd:
            found = self._scaled(rows.within(values))
        else:
            found = np.nanmean(self._scaled(rows.mice(values)), axis=1)
        lost = np.isnan(values[:, rows.rows]).mean(axis=1)
        return np.where(lost > MOST_LOST, np.nan, found)


def offset_of(real: float) -> float:
    return OFFSET * real if real > 0 else LEAST_OFFSET


class Summaries:
    """Those that the real `data` give, and that mock studies of the `design` can."""

    def __init__(self, data: Observations, design: Observations) -> None:
        self.each: list[Summary] = []
        pairs = list(zip(measures(data), measures(design)))
        for condition, day in data.groups:
            for measure, template in pairs:
                real, mock = _Rows.of(measure, condition, day), _Rows.of(template, condition, day)
                if not len(mock.rows):
                    continue
                values = measure.values[None]
                offsets = {False: offset_of(real.mice(values).mean()) if measure.logged else None}
                # Real sizes scatter for many reasons that no model has.
                if mock.freedom >= LEAST_FREEDOM and measure.kind != "sizes" and measure.fitted:
                    offsets[True] = offset_of(real.within(values)[0])
                self.each += [
                    Summary(
                        measure=measure,
                        condition=condition,
                        day=day,
                        is_sd=is_sd,
                        offset=offset,
                        real=real,
                        mock=mock,
                    )
                    for is_sd, offset in offsets.items()
                ]
        self.fitted = np.array([summary.measure.fitted for summary in self.each])
        self.observed = np.array([s.of(s.measure.values[None], s.real)[0] for s in self.each])

    def gaps(self, studies: ByStudy) -> np.ndarray:
        """Each mock study's summaries less the real ones. All are NaN if its centres died out."""
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            found = np.transpose([s.of(studies[s.measure.key], s.mock) for s in self.each])
        found[np.isnan(found).any(axis=1)] = np.nan
        return found - self.observed

    def of_condition(self, condition: str) -> np.ndarray:
        return np.flatnonzero([summary.condition == condition for summary in self.each])
