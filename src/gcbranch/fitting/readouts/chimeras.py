"""Mixed chimeras. Marked cells and their competitors share a centre, so whatever limits it cancels.

If the marked cells enter with some handicap, and then grow by r a day less than the others, the log of
their odds in the centre over those at baseline is a straight line in the day, with the slope r.
"""

import math
from collections.abc import Iterator

from gcbranch.fitting import gaps
from gcbranch.fitting.answer import Curve, Rate
from gcbranch.fitting.gaps import Gap
from gcbranch.fitting.measurements import Data, Series


def _courses(data: Data) -> Iterator[tuple[Series, str, dict[float, Gap]]]:
    """Each condition's mean log odds by day, where it has several days."""
    for series in data.readouts:
        for condition in data.conditions if series.follows == "chimerism" else ():
            groups = gaps.groups_of(series, condition, logged=False)
            if len(groups) > 1:
                yield series, condition, {day: group.mean for day, group in groups.items()}


def rates(data: Data, start_day: float) -> Iterator[Rate]:
    """Of the first column of chimerism, if there are several."""
    done = set()
    for _, condition, by_day in _courses(data):
        if condition in done:
            continue
        done.add(condition)
        entry, slope = gaps.line(by_day, start_day)
        quantities = [("relative_growth_per_day", day, slope) for day in by_day]
        for quantity, day, gap in [("log_odds_at_entry", start_day, entry), *quantities]:
            lower, upper = gap.interval
            yield Rate(
                condition=condition,
                day=day,
                quantity=quantity,
                estimate=gap.estimate,
                lower=lower,
                upper=upper,
            )


def curves(data: Data) -> Iterator[Curve]:
    for series, condition, by_day in _courses(data):
        for day in range(math.floor(min(by_day)), math.ceil(max(by_day)) + 1):
            yield Curve(
                source=series.source,
                observable=series.observable.name,
                condition=condition,
                day=day,
                predicted=math.exp(gaps.line(by_day, day)[0].estimate),
                low=math.nan,
                high=math.nan,
            )
