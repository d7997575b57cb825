"""Designs for mock experiments: the real one, and others that are made from it.

Samples with the same `animal` have the same parameters. Those with the same `unit` too are of one
centre, which is followed through their days. A sample that pools centres takes its `unit` and the
numbers after it.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from gcbranch.fitting.measurements import Data
from gcbranch.fitting.question import POOLED, Question
from gcbranch.fitting.samples import Assay, Design, Samples, numbered, ranks_within
from gcbranch.observables.base import Trait

PLAIN_CELLS = 400  # in a sample that was not really taken
#: Of one assay, condition and day. More are too like these to be worth their cost.
MOST_SAMPLES = 100


def pool_of(question: Question, assay: Assay) -> int:
    """The centres behind each sample; if their number is free, the most there can be."""
    if assay.is_by_centre and POOLED in question.free:
        return round(question.free[POOLED].high)
    return assay.pooled


def _is_kept(samples: Samples) -> np.ndarray:
    """Mice keep as many centres as each other."""
    order = np.argsort(ranks_within(samples.animal), kind="stable")
    group = numbered(samples.condition, samples.day)[order]
    is_kept = np.zeros(len(samples), bool)
    is_kept[order] = ranks_within(group) < MOST_SAMPLES
    return is_kept


def thinned(data: Data) -> Data:
    """The samples that mock studies repeat."""
    return data.take({source: _is_kept(assay.samples) for source, assay in data.design.items()})


def apart(question: Question, design: Design) -> Design:
    """With centres of its own for each sample."""
    separate = {}
    first = 0
    for source, assay in design.items():
        pool = pool_of(question, assay)
        units = first + pool * np.arange(len(assay.samples))
        separate[source] = assay.with_samples(replace(assay.samples, unit=units))
        first += pool * len(units)
    return separate


def as_done(question: Question) -> Design:
    """Each mouse may have its own parameters."""
    return apart(question, thinned(question.data).design)


def followed(question: Question) -> Design:
    """The same samples at less cost: a condition is one animal, whose centres serve every day and
    assay. Each day of an assay is then as it should be, but is not independent of the others."""
    design = {}
    for source, assay in thinned(question.data).design.items():
        samples = assay.samples
        rank = ranks_within(numbered(samples.condition, samples.day))
        animal = question.data.condition_of(samples)
        unit = pool_of(question, assay) * rank
        design[source] = assay.with_samples(replace(samples, animal=animal, unit=unit))
    return design


def _usual(values: np.ndarray) -> float:
    distinct, counts = np.unique(values, return_counts=True)
    return distinct[counts.argmax()]


def typical_count(counts: np.ndarray) -> int:
    """Of the samples that have any."""
    return round(np.median(counts[counts > 0])) if counts.any() else 0


def typical(assay: Assay, groups: Sequence[tuple[str, float]], animals: np.ndarray) -> Assay:
    """A sample for each of some conditions and days, with the usual numbers of cells and limits.
    The samples of one animal are of one centre."""
    real = assay.samples
    count = len(groups)
    conditions, days = zip(*groups)
    samples = replace(
        real.take(np.zeros(count, int)),
        condition=np.array(conditions),
        day=np.array(days, float),
        animal=animals,
        unit=np.zeros(count, int),
        cells=np.full(count, typical_count(real.cells)),
        with_affinity=np.full(count, typical_count(real.with_affinity)),
        with_mutations=np.full(count, typical_count(real.with_mutations)),
        floor=np.full(count, _usual(real.floor)),
        ceiling=np.full(count, _usual(real.ceiling)),
    )
    return assay.with_samples(samples)


def on_days(question: Question, design: Design, groups: Sequence[tuple[str, float]]) -> Design:
    """A typical sample of each assay for each of some conditions and days. A condition is one animal."""
    animals = np.array([question.conditions.index(condition) for condition, _ in groups])
    return {source: typical(assay, groups, animals) for source, assay in design.items()}


def daily(question: Question, design: Design, days: Sequence[float]) -> Design:
    return on_days(question, design, list(product(question.conditions, days)))


def repeated(assay: Assay, centres: int) -> Assay:
    """With all its samples taken of each of so many centres in turn."""
    samples = assay.samples
    copies = [replace(samples, unit=samples.unit + centre) for centre in range(centres)]
    return assay.with_samples(Samples.stacked(copies))


def plain(question: Question, pooled: int = 1) -> Design:
    """Affinities and sizes as they truly are, which are predicted whether or not they were measured."""
    unnamed, first = np.array([""]), np.zeros(1, int)
    counted = Samples.of(
        condition=np.array(question.conditions[:1]),
        day=np.array(question.days[:1]),
        mouse=unnamed,
        centre=unnamed,
        number=first,
        animal=first,
        unit=first,
    )
    cells = np.array([PLAIN_CELLS])
    sampled = replace(counted, cells=cells, with_affinity=cells)
    return {
        "affinities": Assay(samples=sampled, traits=Trait.AFFINITY, pooled=pooled),
        "sizes": Assay(samples=counted, traits=Trait.SIZE),
    }


def _on_further_days(real: Samples, days: Sequence[float]) -> list[Samples]:
    parts = []
    for condition in dict.fromkeys(real.condition.tolist()):
        sampled = real.day[real.condition == condition]
        for day in sorted(set(days) - set(sampled.tolist())):
            nearest = real.take(real.in_group(condition, sampled[abs(sampled - day).argmin()]))
            parts.append(replace(nearest, day=np.full(len(nearest), day)))
    return parts


def predicted(question: Question, days: Sequence[float]) -> Design:
    """Single centres on further days, sampled like those of the nearest real one."""
    design = {}
    for source, assay in as_done(question).items():
        parts = _on_further_days(assay.samples, days)
        if assay.is_by_centre and parts:
            design[source] = assay.with_samples(Samples.stacked(parts))
    return design
