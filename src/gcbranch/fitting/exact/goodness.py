"""Whether a candidate fits: its residuals, among those of mock studies from its own normal law."""

from collections.abc import Iterator

import numpy as np

from gcbranch.fitting.calibration import calibrated
from gcbranch.fitting.exact.surface import Surface
from gcbranch.fitting.fitted import LackOfFit
from gcbranch.fitting.observations import numbered

STUDIES = 1000
LEAST_REPEATS = 2  # mice beyond the first of each group, to know their scatter
LEAST_STEPS = 5  # from one day to the next, to see a wrong curve without repeats
ON_BOUND = 1e-4
WORDS = {"mean": "mean affinities", "sd": "SDs of affinity", "size": "sizes"}
WORDS["mutations"] = "numbers of mutations"


def _sign(
    scores: np.ndarray, groups: np.ndarray, conditions: np.ndarray, fitted: float
) -> np.ndarray | None:
    """By study, from a score for each mouse, of which `fitted` degrees of freedom went into the fit."""
    labels, first, group = np.unique(groups, return_index=True, return_inverse=True)
    if len(labels) - fitted < 0.5:
        return None
    members = 1.0 * np.equal.outer(group, range(len(labels)))
    means = scores @ members / members.sum(axis=0)
    if len(groups) - len(labels) >= LEAST_REPEATS:  # groups against the scatter of mice within them
        scatter = ((scores - means[:, group]) ** 2).sum(axis=1)
        return (means**2 @ members.sum(axis=0)) / np.maximum(scatter, 1e-12)
    # Without repeats, a wrong curve shows as residuals that are alike from day to day.
    follows = np.diff(conditions[first]) == 0
    if follows.sum() < LEAST_STEPS or not means[0].any():
        return None
    return (means[:, 1:] * means[:, :-1])[:, follows].sum(axis=1) / (means**2).sum(axis=1)


def _parts(
    surface: Surface, measure: np.ndarray, condition: np.ndarray
) -> Iterator[tuple[str, np.ndarray]]:
    """The residuals of each measure. Where conditions have their own scatter, which can swallow a
    miss of all their mice, also those of each condition."""
    likelihood = surface.likelihood
    for index, name in enumerate(likelihood.measures):
        yield WORDS[name], np.flatnonzero(measure == index)
        if any(own.startswith(f"mouse_{name}[") for own in likelihood.noise):
            for number, label in enumerate(surface.question.conditions):
                own = (measure == index) & (condition == number)
                yield f"{WORDS[name]} of {label}", np.flatnonzero(own)


def _signs(surface: Surface, x: np.ndarray, slopes: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
    """What a fit could tune is taken out of the real residuals and the mock ones alike."""
    law, likelihood = surface.gaussian(x), surface.likelihood
    rng = np.random.default_rng([surface.question.seed, 5])
    sds = np.sqrt(law.variances()[law.seen])[:, 0]
    scores = np.vstack([law.residuals[law.seen].T, law.draw(STUDIES, rng)]) / sds
    can_move = abs(x[: surface.free] - 0.5) < 0.5 - ON_BOUND
    design = slopes[:, can_move] / sds[:, None]
    directions, strengths, _ = np.linalg.svd(
        design / np.linalg.norm(design, axis=0).clip(1e-6), False
    )
    tuned = directions[:, strengths > 1e-5]
    scores -= scores @ tuned @ tuned.T
    measure, sample = np.nonzero(law.seen)
    group = numbered(likelihood.condition, likelihood.samples.day)
    for words, own in _parts(surface, measure, likelihood.condition[sample]):
        if not len(own):
            continue
        _, first, count = np.unique(law.mice[sample[own]], return_index=True, return_counts=True)
        by_mouse = np.add.reduceat(scores[:, own], first, axis=1) / count
        firsts = sample[own[first]]
        sign = _sign(by_mouse, group[firsts], likelihood.condition[firsts], (tuned[own] ** 2).sum())
        if sign is not None:
            yield words, sign


def lack_of_fit(surface: Surface, x: np.ndarray, slopes: np.ndarray) -> LackOfFit:
    """`slopes` are those of the seen measures' means."""
    signs = dict(_signs(surface, x, slopes))
    if not signs:
        return LackOfFit()
    p, worst = calibrated(np.transpose(list(signs.values())))
    return LackOfFit(p, list(signs)[worst])
