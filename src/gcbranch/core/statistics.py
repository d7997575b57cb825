"""Statistics of a centre's sampled sequences that need no tree."""

import numpy as np

from gcbranch.core.sequences import UNKNOWN

STATISTICS = "affinity", "affinity_sd", "mutations", "diversity", "top_mutation", "distinct"


@np.errstate(all="ignore")  # a centre with too few cells for a statistic gets NaN
def by_centre(
    centre: np.ndarray,
    count: np.ndarray,
    affinity: np.ndarray,
    differences: np.ndarray,
    centres: int,
) -> dict[str, np.ndarray]:
    """`cells` and the STATISTICS, from rows that each stand for `count` cells of a centre.

    `differences` is by row and site. An unknown base differs from nothing.
    """

    def total(groups: np.ndarray, weights: np.ndarray) -> np.ndarray:
        return np.bincount(groups, weights, centres)

    cells, measured = total(centre, count), count * ~np.isnan(affinity)
    mean = total(centre, measured * np.nan_to_num(affinity)) / total(centre, measured)
    squares = total(centre, measured * np.nan_to_num(affinity - mean[centre]) ** 2)
    length = differences.shape[1]
    rows, sites = np.divmod(np.flatnonzero(differences != 0), length)
    values = differences[rows, sites]
    # The cells with each value, at each site of a centre where any is not the germline's.
    varied, place = np.unique(centre[rows] * length + sites, return_inverse=True)
    tally = np.bincount(place * UNKNOWN + values - 1, count[rows], len(varied) * UNKNOWN).reshape(
        -1, UNKNOWN
    )
    changed, owner = tally[:, :-1], varied // length
    known = cells[owner] - tally[:, -1]
    unlike = known**2 - (changed**2).sum(axis=1) - (known - changed.sum(axis=1)) ** 2
    top, marks = np.zeros(centres), np.zeros(len(centre), np.uint64)
    np.maximum.at(top, owner, changed.max(axis=1, initial=0))
    keys = np.random.default_rng(0).integers(2**64, size=(length, UNKNOWN + 1), dtype=np.uint64)
    np.add.at(marks, rows[values < UNKNOWN], keys[sites, values][values < UNKNOWN])
    _, firsts = np.unique(marks + centre.astype(np.uint64), return_index=True)
    return {
        "cells": cells.astype(np.int64),
        "affinity": mean,
        "affinity_sd": np.sqrt(squares / np.maximum(total(centre, measured) - 1, 0)),
        "mutations": total(owner, changed.sum(axis=1)) / cells,
        "diversity": total(owner, unlike) / (cells * (cells - 1)),
        "top_mutation": top / cells,
        "distinct": total(centre[firsts], np.ones(len(firsts))) / cells,
    }
