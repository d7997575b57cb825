"""Whether the change in one readout is just what the changes in others would bring about.

In the model, cells gain mutations only as they divide, and leave in proportion to their number. The log
size changes in a day by the rate of division less that of death, and a stain gives each rate only as a
ratio to the reference's. So the reference's rate of division is the model's, and its rate of death is that
less its net growth.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from gcbranch.fitting import gaps
from gcbranch.fitting.contrasts import Comparison
from gcbranch.fitting.gaps import Gap
from gcbranch.fitting.question import Question

#: What is in proportion to what, by the observables that they follow.
PROPORTIONAL = {"mutations": "dividing", "output": "size"}
MOST_LOG = 700  # beyond which a ratio leaves the range of a double


class Agreement(StrEnum):
    AS_EXPECTED = "as expected"
    ABOVE = "higher than expected"
    BELOW = "lower than expected"


@dataclass(frozen=True, kw_only=True)
class Consequence:
    """Ratios are to the reference, over the days that the two share."""

    condition: str
    measure: str  # the observable that the column follows
    column: str
    cause: str  # the columns from which the ratio is expected
    ratio: float
    lower: float
    upper: float
    expected: float
    expected_lower: float
    expected_upper: float
    agreement: Agreement
    # For a size: the reference's rates, on which the expectation rests, and the net growth of both.
    division_per_day: float = math.nan
    death_per_day: float = math.nan
    reference_growth_per_day: float = math.nan
    growth_per_day: float = math.nan


def clearest(comparisons: Sequence[Comparison], follows: str) -> Comparison | None:
    """Of one condition's ratios that follow one thing."""
    alike = [
        c for c in comparisons if c.series.follows == follows and c.is_log and c.overall.error > 0
    ]
    return min(alike, key=lambda comparison: comparison.p_value, default=None)


def excess(observed: Gap, expected: Gap) -> int:
    """The side on which it clearly lies, or 0. The two are taken to be independent."""
    return gaps.combined([observed, expected], [1, -1]).sign()


def _row(effect: Comparison, causes: list[Comparison], expected: Gap) -> Consequence:
    logs = [
        effect.overall.estimate,
        *effect.overall.interval,
        expected.estimate,
        *expected.interval,
    ]
    ratios = np.exp(np.clip(logs, -MOST_LOG, MOST_LOG)).tolist()
    names = "ratio", "lower", "upper", "expected", "expected_lower", "expected_upper"
    sides = {0: Agreement.AS_EXPECTED, 1: Agreement.ABOVE, -1: Agreement.BELOW}
    return Consequence(
        condition=effect.condition,
        measure=effect.series.follows,
        column=effect.words,
        cause=" and ".join(cause.words for cause in causes),
        **dict(zip(names, ratios)),
        agreement=sides[excess(effect.overall, expected)],
    )


def _division_per_day(question: Question) -> float:
    return 24 / question.clock.hours_per_step * math.log1p(float(np.mean(question.model.r_div)))


def _net_growth(size: Comparison, condition: str) -> float:
    """In a day, over the days that are compared. One day shows none."""
    groups = gaps.groups_of(size.series, condition, logged=False)
    if len(size.by_day) < 2:
        return math.nan
    return gaps.line({day: groups[day].mean for day in size.by_day}, 0)[1].estimate


def _of_size(question: Question, size: Comparison, stains: list[Comparison]) -> Consequence:
    division = _division_per_day(question)
    growth = _net_growth(size, size.reference)
    death = max(division - float(np.nan_to_num(growth)), 0)
    rates = {"dividing": division, "dying": -death}
    ages = np.maximum(np.array(list(size.mice)) - question.clock.start_day, 0)
    age = float(np.average(ages, weights=list(size.mice.values())))
    changes = []
    for stain in stains:
        ratio = math.exp(stain.overall.estimate)
        changes.append(Gap(ratio - 1, ratio * stain.overall.error, stain.overall.freedom))
    expected = gaps.combined(changes, [age * rates[stain.series.follows] for stain in stains])
    return replace(
        _row(size, stains, expected),
        division_per_day=division,
        death_per_day=death,
        reference_growth_per_day=growth,
        growth_per_day=_net_growth(size, size.condition),
    )


def consequences(question: Question, comparisons: Sequence[Comparison]) -> Iterator[Consequence]:
    """Only where there is a difference to account for, or to follow up."""
    for condition in dict.fromkeys(comparison.condition for comparison in comparisons):
        of_condition = [each for each in comparisons if each.condition == condition]
        size = clearest(of_condition, "size")
        stains = [
            stain for name in ("dividing", "dying") if (stain := clearest(of_condition, name))
        ]
        if size and stains and any(each.differs for each in (size, *stains)):
            yield _of_size(question, size, stains)
        for names in PROPORTIONAL.items():
            effect, cause = (clearest(of_condition, name) for name in names)
            if effect and cause and effect.differs:
                yield _row(effect, [cause], cause.overall)
