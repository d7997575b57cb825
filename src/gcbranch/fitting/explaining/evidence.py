"""What the data say of each process by themselves. A process with a readout is judged by that.

A readout may also change only because another process did: cells that divide less gain fewer mutations,
and die less as they compete less. Its process is then not `needed`.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gcbranch.fitting import gaps
from gcbranch.fitting.contrasts import Comparison
from gcbranch.fitting.explaining.verdicts import Evidence, Judgement, Role, stronger
from gcbranch.fitting.readouts.consequences import clearest, excess
from gcbranch.fitting.statuses import LEVEL

STRICT = 0.01  # the level for a trend that would make a process needed


def _side(comparison: Comparison | None) -> int:
    """Of the reference, on which it seems to lie; or 0."""
    if comparison is None or not min(comparison.p_value, comparison.overall.p_value) < 1 - LEVEL:
        return 0
    return 1 if comparison.overall.estimate > 0 else -1


class _Condition(NamedTuple):
    """Its comparisons with the reference."""

    comparisons: list[Comparison]
    start_day: float

    def side(self, follows: str) -> int:
        return _side(clearest(self.comparisons, follows))


def _plain(readout: Comparison) -> Judgement:
    if readout.differs:
        return Judgement(Role.NEEDED, f"{readout.words} differs")
    if readout.p_value < 1 - LEVEL:
        return Judgement(Role.POSSIBLE, f"{readout.words} differs, but that could be chance")
    return Judgement(Role.NOT_SHOWN, f"{readout.words} shows no difference")


def _of_turnover(readout: Comparison, condition: _Condition) -> Judgement:
    """Competition answers a change in size with changes in division and death that work against it. So a
    stain shows a cause only if it pushes the size the way that it went, or if it alone differs."""
    is_division = readout.series.follows == "dividing"
    pushes = _side(readout) if is_division else -_side(readout)
    size = condition.side("size")
    other = condition.side("dying" if is_division else "dividing")
    if size == -pushes or (not size and other == _side(readout)):
        reason = f"{readout.words} differs, but as competition would make it after another change"
        return Judgement(Role.POSSIBLE, reason)
    return _plain(readout)


def _after(readout: Comparison, causes: Sequence[Comparison | None]) -> Judgement:
    """For a readout that builds up over the days, and so follows whatever has changed its way."""
    for cause in filter(None, causes):
        if _side(cause) == _side(readout):
            reason = (
                f"{readout.words} differs, but that may follow from the change in {cause.words}"
            )
            return Judgement(Role.POSSIBLE, reason)
    return _plain(readout)


def _judged(readout: Comparison, process: str, condition: _Condition) -> Judgement:
    if not readout.differs:
        return _plain(readout)
    if not readout.overall.sign():
        return Judgement(Role.POSSIBLE, f"{readout.words} differs on some days, but not on average")
    size, dividing, mutations = (
        clearest(condition.comparisons, name) for name in ("size", "dividing", "mutations")
    )
    if process in ("division", "death"):
        return _of_turnover(readout, condition)
    if (
        process == "mutation"
        and dividing
        and excess(readout.overall, dividing.overall) != _side(readout)
    ):
        return Judgement(
            Role.POSSIBLE, f"{readout.words} differs, but no more than {dividing.words} does"
        )
    if process == "selection":
        return _after(readout, [mutations, dividing, size])
    return _after(readout, [size])


def _of_size(
    size: Comparison, judged: dict[str, Judgement], condition: _Condition
) -> Iterator[tuple[str, Judgement]]:
    if not size.differs:
        doubt = _plain(size)
        if doubt.role is Role.POSSIBLE:
            yield from (("seeding", doubt), ("growth", doubt))
        return
    needed = {process for process, judgement in judged.items() if judgement.role is Role.NEEDED}
    widens = False
    if len(size.by_day) > 1:
        slope = gaps.line(size.by_day, condition.start_day)[1]
        widens = slope.sign(STRICT) == size.overall.sign() != 0
    if widens and needed <= {"division", "death"}:
        yield "growth", Judgement(Role.NEEDED, f"the gap in {size.words} widens with the days")
    else:
        yield "growth", Judgement(Role.POSSIBLE, f"{size.words} differs")
    if needed.isdisjoint(("division", "death")):
        yield "seeding", Judgement(Role.POSSIBLE, f"{size.words} differs, and no stain shows why")
        hidden = (
            f"its stain shows little, but competition could hide a change, as {size.words} differs"
        )
        for process in "division", "death":
            if process in judged:
                yield process, Judgement(Role.POSSIBLE, hidden)


def _of_chimeras(odds: Comparison, condition: _Condition) -> Iterator[tuple[str, Judgement]]:
    """Cells enter at some time from day 0 until centres form, so a handicap must show on both."""
    loses = at_entry = False
    if len(odds.by_day) > 1:
        entry, slope = gaps.line(odds.by_day, condition.start_day)
        loses = bool(slope.sign())
        at_entry = gaps.line(odds.by_day, 0)[0].sign() == entry.sign() != 0
    if loses:
        yield "growth", Judgement(Role.NEEDED, "the odds of the marked cells change with the days")
    if at_entry:
        yield (
            "seeding",
            Judgement(Role.NEEDED, "the odds of the marked cells differ from the start"),
        )
    if not (loses or at_entry):
        reason = "the odds of the marked cells differ, but these days cannot tell since when"
        yield from (
            (process, Judgement(Role.POSSIBLE, reason)) for process in ("seeding", "growth")
        )


def evidence(comparisons: Sequence[Comparison], start_day: float) -> Evidence:
    judged: dict[str, Judgement] = {}
    suggested: dict[str, Judgement] = {}
    for name in dict.fromkeys(comparison.condition for comparison in comparisons):
        condition = _Condition([each for each in comparisons if each.condition == name], start_day)
        here: dict[str, Judgement] = {}
        for comparison in condition.comparisons:
            readout = comparison.series.readout
            if readout and readout.process and comparison.overall.error > 0:
                judgement = _judged(comparison, readout.process, condition)
                here = stronger(here, {readout.process: judgement})
        judged = stronger(judged, here)
        for comparison in condition.comparisons:
            if not comparison.series.readout:
                continue
            if comparison.series.follows == "size":
                suggested = stronger(suggested, dict(_of_size(comparison, here, condition)))
            elif comparison.series.follows == "chimerism" and comparison.differs:
                suggested = stronger(suggested, dict(_of_chimeras(comparison, condition)))
    of_model = [each for each in comparisons if not each.series.readout]
    if of_model:
        of_model += [each for each in comparisons if each.series.follows == "size"]
    return Evidence(
        groups_differ=any(each.differs for each in comparisons),
        asks_the_model=any(each.differs for each in of_model),
        only_in_size=all(each.series.follows == "size" for each in comparisons if each.differs),
        judged=judged,
        suggested=suggested,
    )
