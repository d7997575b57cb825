"""Real centres beside those of the mock studies from the posterior."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gcbranch.core.statistics import Use
from gcbranch.fitting.answer import Check, CloneShare, MockCentre
from gcbranch.fitting.observations import SOURCES, Centres, Observations
from gcbranch.fitting.simulated.expectations import TAILS, in_group
from gcbranch.fitting.simulated.replay import ByStudy

SHOWN = 500  # mock centres of each condition and day that are kept for plots


def _over_centres(values: np.ndarray) -> dict[str, np.ndarray]:
    return {"mean": np.nanmean(values, axis=-1), "sd": np.nanstd(values, axis=-1, ddof=1)}


@dataclass(frozen=True, kw_only=True)
class Group:
    """The centres of one table, condition and day."""

    data: Observations
    kind: str
    condition: str
    day: float
    mock: np.ndarray  # which samples of a mock study they are

    @property
    def _real(self) -> Centres:
        table = self.data.of_centres[self.kind]
        return table.take(in_group(table, self.condition, self.day))

    @property
    def _names(self) -> list[str]:
        every = self.data.statistics_of(self.kind)
        return [name for name, own in every.items() if own.use is Use.FITTED]

    @property
    def _named(self) -> str | None:
        return self.condition if len(self.data.conditions) > 1 else None

    @property
    def _source(self) -> str | None:
        return SOURCES[self.kind] if len(self.data.of_centres) > 1 else None

    def _values(self, studies: ByStudy, name: str) -> np.ndarray:
        return studies[f"{self.kind}.{name}"][:, self.mock]

    def checks(self, studies: ByStudy) -> Iterator[Check]:
        for name in self._names:
            observed = _over_centres(self._real.statistic(name))
            for summary, found in _over_centres(self._values(studies, name)).items():
                low, high = np.nanquantile(found, TAILS)
                yield Check(
                    day=self.day,
                    statistic=name,
                    summary=summary,
                    observed=float(observed[summary]),
                    predicted=float(np.nanmean(found)),
                    low=float(low),
                    high=float(high),
                    condition=self._named,
                    source=self._source,
                )

    def mock_centres(self, studies: ByStudy) -> Iterator[MockCentre]:
        """A few from each study, taken in turn from its samples, which differ in their cells."""
        table = np.stack([self._values(studies, name) for name in self._names], axis=-1)
        study, turn = np.indices(table.shape[:2])
        table = (
            table[study, (study + turn) % table.shape[1]]
            .swapaxes(0, 1)
            .reshape(-1, len(self._names))
        )
        for row in table[np.isfinite(table).any(axis=1)][:SHOWN].tolist():
            yield MockCentre(
                day=self.day,
                statistics=dict(zip(self._names, row)),
                condition=self._named,
                source=self._source,
            )

    def clone_shares(self, studies: ByStudy) -> Iterator[CloneShare]:
        if self.kind not in self.data.of_clones:
            return
        observed = np.nanmean(self._real.ranked, axis=0)
        predicted = np.nanmean(self._values(studies, "ranked"), axis=(0, 1))
        for rank, (seen, expected) in enumerate(zip(observed.tolist(), predicted.tolist()), 1):
            yield CloneShare(
                condition=self.condition,
                day=self.day,
                rank=rank,
                observed=seen,
                predicted=expected,
                source=self._source,
            )


def groups(data: Observations, design: Observations | None) -> Iterator[Group]:
    for kind, table in design.of_centres.items() if design else ():
        for condition, day in dict.fromkeys(zip(table.condition.tolist(), table.day.tolist())):
            mock = in_group(table, condition, day)
            yield Group(data=data, kind=kind, condition=condition, day=day, mock=mock)
