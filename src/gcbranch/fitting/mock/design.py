"""The real design, as the template of a mock experiment.

A design is observations whose measured values are ignored. Samples with the same `animal` have the
same parameters. Those with the same `unit` too are of one centre, which is followed through their
days. A sample that pools centres takes its `unit` and the numbers after it.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from gcbranch.fitting.observations import (
    Affinities,
    Centres,
    Clones,
    Observations,
    Samples,
    numbered,
)
from gcbranch.fitting.question import POOLED, Question

#: Of one table, condition and day. More are too like these to be worth their cost.
MOST_SAMPLES = 100


def ranks_within(groups: np.ndarray) -> np.ndarray:
    """0, 1, 2 and so on for the rows of each group, in their order."""
    order = np.argsort(groups, kind="stable")
    ranks = np.empty(len(groups), int)
    ranks[order] = np.arange(len(groups)) - groups[order].searchsorted(groups[order])
    return ranks


def pool_of(question: Question, samples: Samples) -> int:
    """The centres behind each of some samples; if their number is free, the most there can be."""
    if isinstance(samples, Centres):
        if POOLED in question.free:
            return round(question.free[POOLED].high)
        return question.assay.pooled.get("clones" if isinstance(samples, Clones) else "centres", 1)
    is_pooled = isinstance(samples, Affinities) and not any(samples.centre)
    return question.assay.pooled.get("affinities", 1) if is_pooled else 1


def _fewer(samples: Samples) -> Samples:
    """Mice keep as many centres as each other."""
    order = np.argsort(ranks_within(samples.animal), kind="stable")
    group = numbered(samples.condition, samples.day)[order]
    return samples.take(np.sort(order[ranks_within(group) < MOST_SAMPLES]))


def as_done(question: Question) -> Observations:
    """Each sample has centres of its own, and each mouse may have its own parameters."""
    tables: dict[str, Any] = {}
    first = 0
    for kind, table in question.data.tables.items():
        table, pool = _fewer(table), pool_of(question, table)
        tables[kind] = replace(table, unit=first + pool * np.arange(len(table)))
        first += pool * len(table)
    return replace(question.data, **tables)


def followed(question: Question) -> Observations:
    """The same samples at less cost: a condition is one animal, whose centres serve every day and
    table. Each day of a table is then as it should be, but is not independent of the others."""
    tables: dict[str, Any] = {}
    for kind, table in as_done(question).tables.items():
        rank = ranks_within(numbered(table.condition, table.day))
        animal = question.data.condition_of(table)
        tables[kind] = replace(table, animal=animal, unit=pool_of(question, table) * rank)
    return replace(question.data, **tables)
