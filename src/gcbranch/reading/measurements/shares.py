"""Shares as labs type them: 12, 12% or 0.12."""

import math

import numpy as np

from gcbranch.notes import Kind
from gcbranch.observables.headers import SHARE
from gcbranch.reading import vocabulary
from gcbranch.reading.tables.records import Records

ROUNDING = 1e-9


def names_a_share(header: str) -> bool:
    return vocabulary.has_words(SHARE, vocabulary.words(header))


def _are_fractions(bare: np.ndarray, usual_percent: float) -> bool:
    """Whichever reading comes nearer to what is usual."""
    middle = float(np.median(bare[bare > 0]))
    return abs(math.log(100 * middle / usual_percent)) < abs(math.log(middle / usual_percent))


def percentages(
    records: Records, name: str, values: np.ndarray, usual_percent: float, shares_as: str | None
) -> np.ndarray:
    """Of the rows just read. Where a column could be either, its reading is reported."""
    is_ratio = records.are_ratios(name)
    bare = values[~is_ratio]
    are_fractions = False
    if 0 < bare.max(initial=0) <= 1:
        marked = 100 * values[is_ratio & (values > 0)]
        usual = float(np.median(marked)) if len(marked) else usual_percent
        are_fractions = shares_as == "fraction" if shares_as else _are_fractions(bare, usual)
        if not shares_as:
            typed, other = bare.max(), "percent" if are_fractions else "fraction"
            percent = 100 * typed if are_fractions else typed
            records.note(
                Kind.DOUBT,
                f"the values of {records.header(name)!r} are at most 1, so they could be percentages or"
                f" fractions; {typed:g} is read as {percent:g}%, and `shares_as: {other}` says otherwise",
            )
    return np.where(is_ratio | are_fractions, (100 * values).round(10), values)


def checked_percentages(
    records: Records, name: str, values: np.ndarray, usual_percent: float, shares_as: str | None
) -> np.ndarray:
    records.require(name, values >= 0, "is below 0, which a share cannot be")
    percent = percentages(records, name, values, usual_percent, shares_as)
    records.require(name, percent <= 100 + ROUNDING, "is a share above 100%")
    return percent
