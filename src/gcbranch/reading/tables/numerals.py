"""Numbers in any convention, and the choice of one convention for a column."""

import re
from collections.abc import Callable, Collection, Iterable
from typing import NamedTuple

from gcbranch.reading.tables.cells import Cell, narrow

NUMERAL = r"[-+]?[.,]?\d(?:[\d.,'’ʼ]|[ _](?=\d))*(?:[eE][-+]?\d+)?"
OTHER = {".": ",", ",": "."}
_LOOSE = re.compile(rf"{NUMERAL} ?(%|/ ?\d+)?")
_GROUPED = r"[1-9]\d{0,2}(?P<by>[X '’ʼ_])(?:(?:\d{3}(?P=by))*|(?:\d\d(?P=by))+)\d{3}"
_STRICT = {
    mark: re.compile(rf"[-+]?(?:\d*|{_GROUPED.replace('X', other)})(?:[{mark}]\d*)?(?:[eE].+)?")
    for mark, other in OTHER.items()
}
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_DATE = re.compile(
    r"\d{4}-\d\d-\d\d.*|\d\d?[-/.]\d\d?[-/.]\d{2,4}|\d+:\d\d.*"
    r"|(\d\d?[-./ ]+)?(jan|feb|m[aä]r|apr|ma[yi]|jun|jul|aug|sep|o[ck]t|nov|de[cz])[a-z]*\.?"
    r"(?(1)([-./ ]+\d+)?|[-./ ]+\d+)",
    re.IGNORECASE,
)


def is_numeral(cell: Cell) -> bool:
    return not isinstance(cell, str) or _LOOSE.fullmatch(narrow(cell)) is not None


def is_date(cell: Cell) -> bool:
    return isinstance(cell, str) and _DATE.fullmatch(cell) is not None


def plain(numeral: str, mark: str) -> str | None:
    """A numeral as Python writes it, if it can be read with this decimal mark."""
    match = _STRICT[mark].fullmatch(numeral)
    if not match:
        return None
    return (numeral.replace(match["by"], "") if match["by"] else numeral).replace(mark, ".")


def is_doubtful(numeral: str) -> bool:
    """Whether the two decimal marks give two values, as for 1,234."""
    return numeral[-4:-3] in (".", ",") and _EITHER.fullmatch(numeral) is not None


def marks_shown(numerals: Iterable[str]) -> set[str]:
    """The decimal marks without which some of the numerals cannot be read."""
    shown = set()
    for numeral in numerals:
        if "." in numeral or "," in numeral:
            fitting = [mark for mark in OTHER if _STRICT[mark].fullmatch(numeral)]
            if len(fitting) == 1:
                shown.add(fitting[0])
    return shown


class Context(NamedTuple):
    """What, outside a column, tells its decimal mark."""

    separator: str = ""
    elsewhere: Callable[[], set[str]] = set  # the marks that the other columns show
    given: str = ""


def decimal_mark(
    doubtful: Collection[str], peers: Collection[str], context: Context, kind: str
) -> str | None:
    """The decimal mark of a column that shows none, or None if it cannot be told.

    `peers` are its other numerals in the same unit, and `kind` is "count", "size" or "".
    """
    marks = {numeral[-4] for numeral in doubtful}
    if len(marks) > 1:
        return None
    mark, usual = marks.pop(), "," if context.separator == ";" else "."
    whole = [len(digits) for peer in peers if (digits := peer.lstrip("+-")).isdigit()]
    if kind == "count" and (whole or not all(numeral.endswith("000") for numeral in doubtful)):
        return OTHER[mark]
    # Whole hundreds, with nothing between them and 1.158, are the sign of thousands.
    hundreds = whole.count(3) if max(whole, default=0) == 3 else 0
    elsewhere = context.elsewhere()
    if elsewhere == {mark}:
        return mark if hundreds < 3 else None
    if elsewhere == {OTHER[mark]}:
        return None if (mark, context.separator) == (".", ",") and not hundreds else OTHER[mark]
    if mark != usual:
        return usual if hundreds >= 3 else None
    if context.separator == ",":
        return mark if hundreds < 3 else None
    return None if hundreds or kind == "size" else mark
