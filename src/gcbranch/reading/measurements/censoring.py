"""Detection limits: cells that were never seen, and cells known only to lie beyond a limit."""

import numpy as np

from gcbranch.errors import InputError
from gcbranch.notes import Kind
from gcbranch.reading.tables.records import Records

NO_BINDING = 2  # among the bounds that Records gives; -1 is "below" and 1 is "above"


def place(
    records: Records,
    value: np.ndarray,
    bound: np.ndarray,
    scale: str,
    detected: list[float],
    censored: list[float],
) -> np.ndarray:
    """Put each censored cell at its limit, in `value` and `bound`, and say which cells count as detected.

    A table that lists cells beyond a limit has seen them, so that end of `detected` is opened.
    """
    bound[bound == NO_BINDING] = -1 if scale == "higher" else 1
    for end, (side, word) in enumerate(((-1, "below"), (1, "above"))):
        beyond = (bound == 0) & (side * value >= side * censored[end])
        value[beyond], bound[beyond] = censored[end], side
        on_side = bound == side
        blank, written = on_side & np.isnan(value), side * value[on_side & ~np.isnan(value)]
        if blank.any():
            given = [side * x for x in (censored[end], detected[end]) if np.isfinite(x)]
            known = given[:1] or list(written) or list(side * value[bound == 0])
            if not known:
                raise InputError(f"{records.table.path}: no cell has a measured affinity", "file")
            value[blank] = limit = side * max(known)
            limit = 10**limit if scale == "kd" else limit
            records.note(
                Kind.FORM,
                f"{blank.sum():,} rows without a value count as {word} {limit:.4g}"
                + ("" if given else "; if the assay's limit is another, give it under `censored`"),
            )
        if (side * value[on_side] >= side * detected[end]).any():
            records.note(
                Kind.FORM,
                f"cells {word} `detected` are listed, so they count as censored, not as unseen",
            )
            detected[end] = side * np.inf
    if count := np.count_nonzero(bound):
        records.note(
            Kind.FORM,
            f"{count:,} of {len(bound):,} rows lie beyond a limit, and are fitted as such",
        )
    inside = (detected[0] <= value) & (value <= detected[1])
    if count := np.count_nonzero(~inside):
        records.note(
            Kind.LEFT_OUT,
            f"{count:,} of {len(bound):,} rows lie outside `detected` and are left out",
        )
    return inside


def by_sample(
    sample: np.ndarray, value: np.ndarray, bound: np.ndarray, censored: list[float]
) -> np.ndarray:
    """Each sample's floor and ceiling: the strictest that is written in it or, failing that, the
    strictest in the table that none of its cells passes."""
    limits = []
    for side, given in zip((-1, 1), censored):
        strictest, reach = np.full(sample.max() + 1, np.inf), np.full(sample.max() + 1, -np.inf)
        np.minimum.at(strictest, sample[bound == side], side * value[bound == side])
        np.maximum.at(reach, sample, side * value)
        known = np.unique([*strictest, side * given, np.inf])
        limits.append(
            side * np.where(np.isfinite(strictest), strictest, known[known.searchsorted(reach)])
        )
    return np.array(limits)
