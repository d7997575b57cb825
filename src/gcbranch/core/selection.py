"""Selection rules: what becomes of a cell that is put to the test.

A rule takes the chances that a cell passes and fails, by class, and shares them out among the
three fates. A new rule is one more entry in RULES.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np


class Fates(NamedTuple):
    exit: np.ndarray
    kill: np.ndarray
    keep: np.ndarray


RULES: dict[str, Callable[[np.ndarray, np.ndarray], Fates]] = {
    "both": lambda passes, fails: Fates(exit=passes, kill=fails, keep=0 * passes),
    "positive": lambda passes, fails: Fates(exit=passes, kill=0 * fails, keep=fails),
    "negative": lambda passes, fails: Fates(exit=0 * passes, kill=fails, keep=passes),
}


def clip(x: np.ndarray, low: float, high: float) -> np.ndarray:
    """np.clip that carries a complex-step derivative: at a bound, the mean of its two sides'."""
    clipped = np.minimum(np.maximum(x.real, low), high)
    if not np.iscomplexobj(x):
        return clipped
    return clipped + 0.5j * x.imag * (np.sign(x.real - low) + np.sign(high - x.real))


def _logistic(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The logistic function at x and at -x, each accurate however small."""
    positive = x.real >= 0
    with np.errstate(under="ignore"):
        decay = np.exp(np.where(positive, -x, x))
        large, small = 1 / (1 + decay), decay / (1 + decay)
    return np.where(positive, large, small), np.where(positive, small, large)


def passing(
    classes: np.ndarray, threshold: np.ndarray, width: np.ndarray, ceiling: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The chances that a tested cell of each class passes, and that it fails.

    A sharp threshold passes the classes up to it; one that lies between two classes passes that
    fraction of the next. A soft one is a logistic curve, centred half a class above it. Classes
    better than the `ceiling` are treated as it is.
    """
    if ceiling.real.any():
        classes = np.where(classes < ceiling.real, ceiling, classes)
    soft = width.real > 0
    if soft.any():
        with np.errstate(over="ignore"):
            up, down = _logistic((threshold + 0.5 - classes) / np.where(soft, width, 1))
        if soft.all():
            return up, down
    sharp = threshold
    if np.iscomplexobj(threshold):  # at class 0 or N, the sides were already averaged once
        at_edge = (threshold.real == 0) | (threshold.real == len(classes) - 1)
        sharp = threshold.real + 1j * threshold.imag * (1 + at_edge) * (classes.real > 0)
    passes = clip(sharp + 1 - classes, 0, 1)
    if soft.any():
        return np.where(soft, up, passes), np.where(soft, down, 1 - passes)
    return passes, 1 - passes


def fates(rule: str, passes: np.ndarray, fails: np.ndarray, recycling: np.ndarray) -> Fates:
    """The fates of a tested cell of each class."""
    exits, kill, keep = RULES[rule](passes, fails)
    return Fates(exits * (1 - recycling), kill, keep + exits * recycling)
