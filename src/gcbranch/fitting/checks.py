"""Single real centres beside those of mock studies."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gcbranch.fitting.answer import Check, CloneShare, Curve, MockCentre
from gcbranch.fitting.measurements import Data, Series, Studies, series_key
from gcbranch.fitting.samples import Design
from gcbranch.fitting.statuses import TAILS
from gcbranch.observables.base import Trait
from gcbranch.observables.lesser_clones import BY_RANK

SHOWN = 500  # mock centres of each condition and day that are kept for plots


class Mocked(NamedTuple):
    design: Design
    studies: Studies


def _over_centres(values: np.ndarray) -> dict[str, np.ndarray]:
    return {"mean": np.nanmean(values, axis=-1), "sd": np.nanstd(values, axis=-1, ddof=1)}


@dataclass(frozen=True, kw_only=True)
class _Centres:
    """Those of one assay, condition and day."""

    data: Data
    mocked: Mocked
    source: str
    condition: str
    day: float

    @property
    def _fitted(self) -> list[Series]:
        return [s for s in self.data.series.values() if s.source == self.source and s.is_fitted]

    @property
    def _named_condition(self) -> str | None:
        return self.condition if len(self.data.conditions) > 1 else None

    @property
    def _named_source(self) -> str | None:
        return self.source if len(self.data.by_centre) > 1 else None

    def _real(self, series: Series) -> np.ndarray:
        return series.values[series.samples.in_group(self.condition, self.day)]

    def _mock(self, series: Series) -> np.ndarray:
        samples = self.mocked.design[self.source].samples
        return self.mocked.studies[series.key][:, samples.in_group(self.condition, self.day)]

    def checks(self) -> Iterator[Check]:
        for series in self._fitted:
            observed = _over_centres(self._real(series))
            for summary, by_study in _over_centres(self._mock(series)).items():
                low, high = np.nanquantile(by_study, TAILS)
                yield Check(
                    day=self.day,
                    statistic=series.observable.name,
                    summary=summary,
                    observed=float(observed[summary]),
                    predicted=float(np.nanmean(by_study)),
                    low=float(low),
                    high=float(high),
                    condition=self._named_condition,
                    source=self._named_source,
                )

    def curves(self) -> Iterator[Curve]:
        for series in self._fitted:
            low, high = np.nanquantile(self._mock(series), TAILS)
            yield Curve(
                source=self.source,
                observable=series.observable.name,
                condition=self.condition,
                day=self.day,
                predicted=float(np.nanmean(self._mock(series))),
                low=float(low),
                high=float(high),
            )

    def mock_centres(self) -> Iterator[MockCentre]:
        """A few from each study, taken in turn from its samples, which differ in their cells."""
        names = [series.observable.name for series in self._fitted]
        table = np.stack([self._mock(series) for series in self._fitted], axis=-1)
        study, turn = np.indices(table.shape[:2])
        by_turn = table[study, (study + turn) % table.shape[1]].swapaxes(0, 1)
        rows = by_turn.reshape(-1, len(names))
        for row in rows[np.isfinite(rows).any(axis=1)][:SHOWN].tolist():
            yield MockCentre(
                day=self.day,
                statistics=dict(zip(names, row)),
                condition=self._named_condition,
                source=self._named_source,
            )

    def clone_shares(self) -> Iterator[CloneShare]:
        if Trait.CLONE not in self.data.design[self.source].traits:
            return
        for rank, name in enumerate(BY_RANK, 1):
            series = self.data.series[series_key(self.source, name)]
            yield CloneShare(
                condition=self.condition,
                day=self.day,
                rank=rank,
                observed=float(np.nanmean(self._real(series))),
                predicted=float(np.nanmean(self._mock(series))),
                source=self._named_source,
            )


class Checked(NamedTuple):
    checks: list[Check]
    curves: list[Curve]
    centres: list[MockCentre]
    clone_shares: list[CloneShare]


def checked(data: Data, mocks: Sequence[Mocked]) -> Checked:
    groups = [
        _Centres(data=data, mocked=mocked, source=source, condition=condition, day=day)
        for mocked in mocks
        for source, assay in mocked.design.items()
        if assay.is_by_centre
        for condition, day in assay.samples.groups
    ]
    by_day = sorted(groups, key=lambda group: group.day)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # where all are NaN
        return Checked(
            checks=[row for group in by_day for row in group.checks()],
            curves=[row for group in by_day for row in group.curves()],
            centres=[row for group in groups for row in group.mock_centres()],
            clone_shares=[row for group in by_day for row in group.clone_shares()],
        )
