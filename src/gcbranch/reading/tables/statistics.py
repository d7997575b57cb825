"""The words that name a summary, and the numbers that each may stand for."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from gcbranch.reading.tables.cells import Cell, folded

Statistic = Callable[[np.ndarray], list[float]]
LONGEST_LABEL = 60


def _mean(x: np.ndarray) -> list[float]:
    return [x.mean()]


def _geometric_mean(x: np.ndarray) -> list[float]:
    return [np.exp(np.log(x).mean())] if x.min() > 0 else []


def _total(x: np.ndarray) -> list[float]:
    return [x.sum(), len(x), x.mean()]  # a pivot table calls each of these its total


def _variance(x: np.ndarray) -> list[float]:
    return [x.var(ddof=1), x.var()] if len(x) > 1 else [0]


def _sd(x: np.ndarray) -> list[float]:
    return [variance**0.5 for variance in _variance(x)]


def _sem(x: np.ndarray) -> list[float]:
    return [sd / len(x) ** 0.5 for sd in _sd(x)]


def _cv(x: np.ndarray) -> list[float]:
    return [scale * sd / x.mean() for sd in _sd(x) for scale in (1, 100) if x.mean()]


def _interval(x: np.ndarray) -> list[float]:
    from scipy.special import stdtrit

    halves = [factor * _sem(x)[0] for factor in (1.96, stdtrit(max(len(x) - 1, 1), 0.975))]
    return [end for half in halves for end in (half, x.mean() - half, x.mean() + half)]


def _quartiles(x: np.ndarray) -> list[float]:
    """The lower, the upper and their distance, by Excel's rule and by Prism's."""
    both = np.quantile(x, [0.25, 0.75]), np.quantile(x, [0.25, 0.75], method="weibull")
    return [value for low, high in both for value in (low, high, high - low)]


def _overall(x: np.ndarray) -> list[float]:
    return [*_total(x), float(np.median(x))]


#: Words that seldom name anything but a summary.
_PLAIN: dict[str, Statistic] = {
    r"(grand |overall )?(means?|averages?|avg)|mittelwert|moyenne": _mean,
    r"geo(metric)?\.? ?(means?|averages?)": _geometric_mean,
    r"(grand |overall )?medians?": lambda x: [float(np.median(x))],
    r"(grand |sub-?|overall )?(totals?|sum)|summe": _total,
    r"stdev|s\.d|(std?|standard)\.? ?dev(iation)?|std": _sd,
    r"s\.?e\.?m|(std?|standard)\.? ?err(or)?( of (the )?mean)?": _sem,
    r"variance": _variance,
    r"95 ?% ?ci|ci ?95": _interval,
    r"iqr": _quartiles,
    r"minimum": lambda x: [x.min()],
    r"maximum": lambda x: [x.max()],
    r"number of values|n ?=.*": lambda x: [len(x)],
    r"summary": _overall,
}
#: Words that may as well name a mouse or a group.
_SHORT: dict[str, Statistic] = {
    r"n|count": lambda x: [len(x)],
    r"sd": _sd,
    r"se": _sem,
    r"%? ?cv ?%?": _cv,
    r"var": _variance,
    r"min": lambda x: [x.min()],
    r"max": lambda x: [x.max()],
    r"range": lambda x: [np.ptp(x)],
    r"q[13]": _quartiles,
    r"all": _overall,
}


def _as_word(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![^ (_])({pattern})(?![^ .:(_±/)])")


_STATISTICS = [(_as_word(words), statistic) for words, statistic in (_PLAIN | _SHORT).items()]
_HAS_PLAIN = _as_word("|".join(_PLAIN))
_HAS_SHORT = _as_word("|".join(_SHORT))
_BARE = re.compile(rf"({'|'.join(_PLAIN | _SHORT)})\.?:?( ?\(.*\))?")
_LETTER = re.compile("[a-zA-Z]")


class Wording(NamedTuple):
    """How a cell may name a summary."""

    is_plain: bool  # Mean, but not N
    is_bare: bool  # Total, but not Total GC
    words: str

    def values(self, numbers: np.ndarray) -> Iterator[float]:
        for pattern, statistic in _STATISTICS:
            if pattern.search(self.words):
                yield from statistic(numbers)


def wording(cell: Cell) -> Wording | None:
    if not isinstance(cell, str) or len(cell) >= LONGEST_LABEL or not _LETTER.search(cell):
        return None
    words = folded(cell)
    is_plain = _HAS_PLAIN.search(words) is not None
    if not is_plain and not _HAS_SHORT.search(words):
        return None
    return Wording(is_plain=is_plain, is_bare=_BARE.fullmatch(words) is not None, words=words)
