"""What was measured, as one long table. All that follows the readers goes by this."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from gcbranch.core.sampled_cells import Cells
from gcbranch.fitting.samples import Assay, Columns, Design, Samples
from gcbranch.observables import observables
from gcbranch.observables.base import Observable, Readout, Scale, Trait, Use

#: Values by the name of their observable, and then by sample. NaN where a sample lacks one.
Values = Mapping[str, np.ndarray]
#: The values of many mock studies, by the key of their series, and then by study and sample.
Studies = dict[str, np.ndarray]


def given_by(traits: Trait) -> list[Observable]:
    """Those that cells with these traits give."""
    return [each for each in observables().values() if each.of_cells and each.needs in traits]


@np.errstate(all="ignore")  # a sample with too few cells for an observable gets NaN
def measure(cells: Cells, traits: Trait) -> dict[str, np.ndarray]:
    return {each.name: each.of_cells(cells) for each in given_by(traits) if each.of_cells}


def observables_of(assay: Assay) -> list[Observable]:
    return [observables()[assay.readout]] if assay.readout else given_by(assay.traits)


def series_key(source: str, observable: str) -> str:
    return f"{source}.{observable}"


@dataclass(frozen=True, kw_only=True)
class Measurements(Columns):
    """A row for each observable of each sample. The sample's row in its assay has its condition, day,
    mouse, centre and cells."""

    source: np.ndarray
    sample: np.ndarray
    observable: np.ndarray
    value: np.ndarray
    at_equal_depth: np.ndarray  # what is compared between conditions

    @classmethod
    def of(cls, source: str, values: Values, at_equal_depth: Values) -> Self:
        return cls.stacked(
            [
                cls(
                    source=np.full(len(by_sample), source),
                    sample=np.arange(len(by_sample)),
                    observable=np.full(len(by_sample), name),
                    value=by_sample,
                    at_equal_depth=at_equal_depth.get(name, by_sample),
                )
                for name, by_sample in values.items()
            ]
        )


@dataclass(frozen=True, kw_only=True)
class Series:
    """One observable in the samples of one assay."""

    source: str
    assay: Assay
    observable: Observable
    values: np.ndarray
    at_equal_depth: np.ndarray

    @property
    def key(self) -> str:
        return series_key(self.source, self.observable.name)

    @property
    def samples(self) -> Samples:
        return self.assay.samples

    @property
    def cells(self) -> np.ndarray:
        """Those behind each value."""
        return self.samples.cells_behind(self.observable.needs)

    @property
    def is_fitted(self) -> bool:
        return self.observable.use is Use.FITTED

    @property
    def header(self) -> str:
        return self.assay.headers.get(self.observable.name, "")

    @property
    def readout(self) -> Readout | None:
        return self.observable.readout if self.assay.readout else None

    @property
    def follows(self) -> str:
        """The observable that it is evidence of."""
        return (self.readout and self.readout.same_as) or self.observable.name

    @cached_property
    def floor(self) -> float:
        """Where logs are taken, a readout of 0 counts as half the least that was seen."""
        positive = self.values[self.values > 0]
        return float(positive.min()) / 2 if len(positive) else 1.0

    def logs(self, values: np.ndarray) -> np.ndarray:
        return np.log(np.where(values == 0, self.floor, values) if self.readout else values)

    def scaled(self, values: np.ndarray) -> np.ndarray:
        """Samples' values as they are averaged and compared."""
        return self.logs(values) if self.observable.scale is Scale.LOG else values


@dataclass(frozen=True, kw_only=True)
class Data:
    conditions: list[str]  # the reference first; [""] if the data name none
    design: Design
    measurements: Measurements

    def series_of(self, source: str, observable: Observable) -> Series:
        table, assay = self.measurements, self.design[source]
        rows = (table.source == source) & (table.observable == observable.name)
        values, at_equal_depth = np.full((2, len(assay.samples)), np.nan)
        values[table.sample[rows]] = table.value[rows]
        at_equal_depth[table.sample[rows]] = table.at_equal_depth[rows]
        return Series(
            source=source,
            assay=assay,
            observable=observable,
            values=values,
            at_equal_depth=at_equal_depth,
        )

    @cached_property
    def series(self) -> dict[str, Series]:
        """By key: each observable that each assay gives."""
        every = (
            self.series_of(source, observable)
            for source, assay in self.design.items()
            for observable in observables_of(assay)
        )
        return {series.key: series for series in every}

    @property
    def fitted(self) -> list[Series]:
        """Those that a fit goes by, and that some sample has."""
        return [s for s in self.series.values() if s.is_fitted and np.isfinite(s.values).any()]

    @property
    def readouts(self) -> list[Series]:
        return [series for series in self.series.values() if series.readout]

    @property
    def has_cells(self) -> bool:
        """Whether it has more than readouts: cells that were measured or counted."""
        return not all(assay.readout for assay in self.design.values())

    @property
    def compared(self) -> list[Series]:
        """Those that are plotted, and contrasted between conditions."""
        return [series for series in self.fitted if not series.readout] + self.readouts

    def tells(self, trait: Trait) -> bool:
        return any(trait in series.observable.needs for series in self.fitted)

    def sources_with(self, trait: Trait) -> Design:
        return {source: assay for source, assay in self.design.items() if trait in assay.traits}

    @property
    def by_centre(self) -> Design:
        """The assays that tell of the make-up of single centres."""
        return {source: assay for source, assay in self.design.items() if assay.is_by_centre}

    @cached_property
    def groups(self) -> list[tuple[str, float]]:
        """Each condition and day that has any sample, in order."""
        pairs = {group for assay in self.design.values() for group in assay.samples.groups}
        return sorted(pairs, key=lambda pair: (self.conditions.index(pair[0]), pair[1]))

    @property
    def days(self) -> list[float]:
        return sorted({day for assay in self.design.values() for _, day in assay.samples.groups})

    @property
    def mice(self) -> int:
        return len({animal for assay in self.design.values() for animal in assay.samples.animal})

    def condition_of(self, samples: Samples) -> np.ndarray:
        """The index of each sample's condition."""
        return np.array([self.conditions.index(name) for name in samples.condition], int)

    def take(self, kept: Mapping[str, np.ndarray]) -> Self:
        """`kept` says, by source, whether each sample stays."""
        design, tables = {}, []
        for source, is_kept in kept.items():
            if not is_kept.any():
                continue
            assay = self.design[source]
            design[source] = assay.with_samples(assay.samples.take(is_kept))
            table = self.measurements.take(self.measurements.source == source)
            table = table.take(is_kept[table.sample])
            tables.append(replace(table, sample=is_kept.cumsum()[table.sample] - 1))
        return replace(self, design=design, measurements=Measurements.stacked(tables))

    def without(self, condition: str) -> Self:
        return self.take(
            {s: assay.samples.condition != condition for s, assay in self.design.items()}
        )

    def only(self, sources: Collection[str]) -> Self:
        return self.take(
            {source: np.ones(len(self.design[source].samples), bool) for source in sources}
        )

    def to_dict(self) -> dict[str, Any]:
        return {
            "conditions": self.conditions,
            "design": {source: assay.to_dict() for source, assay in self.design.items()},
            "measurements": self.measurements.to_dict(),
        }

    @classmethod
    def from_dict(cls, values: dict[str, Any]) -> Self:
        return cls(
            conditions=values["conditions"],
            design={source: Assay.from_dict(assay) for source, assay in values["design"].items()},
            measurements=Measurements.from_dict(values["measurements"]),
        )


@dataclass(frozen=True, kw_only=True)
class Reading:
    """What a reader hands on."""

    assay: Assay
    values: Values
    cells: Cells | None = None  # unless the file has only summaries


def joined(
    readings: Mapping[str, Reading],
    conditions: list[str],
    at_equal_depth: Mapping[str, Values] | None = None,
) -> Data:
    """Both mappings are by source."""
    tables = [
        Measurements.of(source, reading.values, (at_equal_depth or {}).get(source, {}))
        for source, reading in readings.items()
    ]
    design = {source: reading.assay for source, reading in readings.items()}
    return Data(conditions=conditions, design=design, measurements=Measurements.stacked(tables))
