"""The likelihood. docs/methods/likelihood.md states it in full.

The unit of evidence is a sample (a centre, or else a mouse), never a cell. Its observables are normal
about those of a large centre, with a covariance that adds the sampling of its cells, an effect of its
centre and an effect of its mouse. They fall into independent *blocks*.
"""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np
from scipy import linalg

from gcbranch.core.large_centre import LargeCentre
from gcbranch.fitting.likelihood.gaussian import NestedNormal
from gcbranch.fitting.likelihood.joint import Joint
from gcbranch.fitting.likelihood.noise import ByName, Noise
from gcbranch.fitting.likelihood.prediction import Predictor, Views
from gcbranch.fitting.likelihood.readout import CUT, OfReadout
from gcbranch.fitting.likelihood.single import Single, exact
from gcbranch.fitting.likelihood.units import Units
from gcbranch.fitting.measurements import Series, Studies
from gcbranch.fitting.question import Question


class Block(Protocol):
    series: list[Series]
    noise: dict[str, Noise]

    def law(self, centre: LargeCentre, values: ByName, units: Units) -> NestedNormal:
        """Its measures are its series. `centre` is by the views of the units."""


class Moments(NamedTuple):
    """Of one series, by sample and point, on its observable's scale."""

    series: Series
    typical: np.ndarray
    sd: np.ndarray


class Law(NamedTuple):
    """Of all the samples of a design, at some points."""

    blocks: list[Block]
    normals: list[NestedNormal]
    units: Units

    def _by_sample(self, by_block: list[np.ndarray]) -> Iterator[tuple[Series, np.ndarray]]:
        for block, by_measure in zip(self.blocks, by_block):
            for series, by_unit in zip(block.series, by_measure):
                yield series, by_unit[self.units.rows[series.source]]

    def _studies(self, by_block: list[np.ndarray]) -> Studies:
        return {s.key: s.observable.unscaled(values.T) for s, values in self._by_sample(by_block)}

    def moments(self) -> list[Moments]:
        means = self._by_sample([normal.means for normal in self.normals])
        variances = self._by_sample([normal.variances() for normal in self.normals])
        return [
            Moments(s, mean, np.sqrt(variance))
            for (s, mean), (_, variance) in zip(means, variances)
        ]

    def typical(self) -> Studies:
        """A study without any chance in it, for each point."""
        return self._studies([normal.means for normal in self.normals])

    def draw(self, count: int, rng: np.random.Generator, mirrored: bool = False) -> Studies:
        """At the first point. With the `mirrored` twin of each, their mean is exact."""
        by_block = []
        for normal in self.normals:
            deviations = normal.deviations(self.units.mouse, count, rng)
            if mirrored:
                deviations = np.concatenate([deviations, -deviations], axis=-1)
            by_block.append(normal.means[..., :1] + deviations)
        return self._studies(by_block)


def with_cut(centre: LargeCentre, noise: ByName) -> LargeCentre:
    return centre.cut_at(noise[CUT]) if CUT in noise else centre


class Likelihood:
    def __init__(self, question: Question) -> None:
        data = question.data
        self._question = question
        self.units = Units(data.design, data.conditions)
        joint = Joint(data)
        in_joint = [series.key for series in joint.series]
        others = [s for s in data.fitted if s.observable.exact and s.key not in in_joint]
        self.blocks: list[Block] = [joint] if in_joint else []
        self.blocks += [Single(series, data.conditions) for series in others if not series.readout]
        readouts = [OfReadout(series, question.model.N) for series in others if series.readout]
        self.blocks += readouts
        self.stains = [block for block in readouts if block.scale]
        self.series = [series for block in self.blocks for series in block.series]
        noises = {name: noise for block in self.blocks for name, noise in block.noise.items()}
        # In the order of the comparison's columns: the trend, and then single conditions, come last.
        order = sorted(noises, key=lambda name: ("[" in name, name == "size_trend"))
        self.noise = {name: noises[name] for name in order}
        #: For each block, by measure and unit.
        self._observed = [np.array(list(map(self._by_unit, block.series))) for block in self.blocks]

    def _by_unit(self, series: Series) -> np.ndarray:
        return self.units.spread(series.source, series.scaled(series.values), np.nan)

    def predictor(self, views: Views) -> Predictor:
        return Predictor(self._question, views, self._question.data.design.get("affinities"))

    def law(self, centre: LargeCentre, noise: ByName, units: Units) -> Law:
        centre = with_cut(centre, noise)
        return Law(self.blocks, [block.law(centre, noise, units) for block in self.blocks], units)

    # The methods below take a law or a centre of the data's own units.

    def with_scales(self, centre: LargeCentre, noise: ByName) -> ByName:
        """The `noise`, and the best scale of each stain."""
        centre = with_cut(centre, noise)
        return {**noise, **{b.scale: b.best_scale(centre, self.units) for b in self.stains}}

    def deviance(self, law: Law) -> np.ndarray:
        pairs = zip(law.normals, self._observed)
        return np.sum(
            [normal.deviance(observed, self.units.mouse) for normal, observed in pairs], axis=0
        )

    def means(self, law: Law) -> np.ndarray:
        """Of all that was observed, by point."""
        pairs = zip(law.normals, self._observed)
        return np.concatenate([normal.means[np.isfinite(observed)] for normal, observed in pairs])

    def covariance(self, law: Law, point: int) -> np.ndarray:
        """In the order of those."""
        pairs = zip(law.normals, map(np.isfinite, self._observed))
        return linalg.block_diag(
            *(normal.covariance(seen, self.units.mouse, point) for normal, seen in pairs)
        )

    def features(self, centre: LargeCentre) -> np.ndarray:
        """What the data can see of a centre, by feature and point, in SDs of a cell if it has one."""
        features = []
        for series in self.series:
            views = np.unique(self.units.view[self.units.rows[series.source]])
            mean, cell_variance = exact(series, centre.at(views))
            if series.readout and series.readout.is_stain:
                mean = mean - mean.mean(axis=0)
            features.append(mean / (np.sqrt(np.mean(cell_variance)) or 1))
        return np.concatenate(features)
