"""Labels that are colours: whether they are, and how likely each was."""

import re
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from gcbranch.core import fields
from gcbranch.errors import InputError, suggest, within
from gcbranch.reading.tables.cells import folded

MOST_COLOURS = 16
RECURRING = 0.3  # of the centres, in which a colour is seen on average
SUM_TOLERANCE = 0.02
_COLOUR = re.compile(
    r"\b(\w?[bcgory]fp\d?|\w*(cherry|tomato|cerulean|venus|orange)|red|green|blue|cyan|yellow)\b"
    r"|\bcolou?r"
)
_NO_LABEL = re.compile(
    r"(un|non?)[- ]?(label+ed|label|colou?r(ed)?|recombined|assigned|fluorescent)|negative|black|dark"
)


def is_none(label: str) -> bool:
    return bool(_NO_LABEL.fullmatch(folded(label).replace("_", " ")))


def is_colour(label: str) -> bool:
    return bool(_COLOUR.search(folded(label).replace("_", " ")))


def look_like_colours(labels: Collection[str], sightings: int, centres: int) -> bool:
    """A few labels that are named so, or that the centres share. A sighting is a label in a centre."""
    if len(labels) > MOST_COLOURS:
        return False
    recur = centres > 2 and sightings > max(RECURRING * centres, 2) * len(labels)
    return recur or any(map(is_colour, labels))


def shares_of(given: Mapping[Any, Any], cells: Mapping[str, float]) -> list[float]:
    """`cells` are by label, in all the data. The shares are in order of size, as names do not count."""
    shares = dict(cells)
    if given:
        spelt, shares = {folded(label): label for label in cells}, {}
        for label, share in given.items():
            with within(str(label)):
                if folded(str(label)) not in spelt:
                    raise InputError(f"the data have no such label; {suggest(str(label), cells)}")
                shares[spelt[folded(str(label))]] = fields.real(0).read(share)
        if lacking := [label for label, seen in cells.items() if seen and not shares.get(label)]:
            raise InputError(
                f"{', '.join(map(repr, lacking))} must have a share above 0, as cells have it"
            )
        total = sum(shares.values())
        if min(abs(total - 1), abs(total / 100 - 1)) > SUM_TOLERANCE:
            raise InputError(f"they add up to {total:g}, not to 1 or to 100")
    ordered = np.sort([share for share in shares.values() if share])
    return (ordered / ordered.sum()).tolist()
