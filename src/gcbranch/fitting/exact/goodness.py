"""A candidate beside the data: its residuals, its means by condition, and whether it fits at all."""

import math

import numpy as np
from scipy import special

from gcbranch.fitting.question import Row
from gcbranch.fitting.surface import Surface

POOR = 0.01  # a p-value below this is a poor fit
MEASURES = {"mean": "mean affinities", "sd": "SDs of affinity", "size": "sizes"}
MEASURES["mutations"] = "numbers of mutations"


def _groups(surface: Surface) -> tuple[np.ndarray, np.ndarray]:
    """The distinct pairs of condition and day, and each sample's pair."""
    samples = surface.likelihood.samples
    return np.unique(np.c_[surface.likelihood.condition, samples.day], axis=0, return_inverse=True)


def residuals(surface: Surface, x: np.ndarray) -> list[Row]:
    """`residual` is in SDs of such a sample. Sizes are compared as logs."""
    law, likelihood, s = surface.gaussian(x), surface.likelihood, surface.likelihood.samples
    expected = likelihood.observed - law.residuals[..., 0]
    scores, rows = (law.residuals / np.sqrt(law.variances()))[..., 0], []
    for measure, i in zip(*np.nonzero(law.seen)):
        name = likelihood.measures[measure]
        predicted = np.exp(expected[measure, i]) if name == "size" else expected[measure, i]
        row = {"condition": s.condition[i], "day": s.day[i]}
        row |= {"mouse": s.mouse[i], "centre": s.centre[i], "measure": name}
        row |= {
            "observed": getattr(s, name)[i],
            "predicted": predicted,
            "residual": scores[measure, i],
        }
        rows.append({key: np.asarray(value).item() for key, value in row.items()})
    return rows


@np.errstate(all="ignore")
def by_condition(surface: Surface, x: np.ndarray) -> list[Row]:
    """Means over cells, and over sizes, for each condition and day."""
    s, (pairs, group) = surface.likelihood.samples, _groups(surface)
    p = surface.predict(x).at(surface.likelihood.view)

    def mean(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
        return np.bincount(group, np.where(weights > 0, weights * values, 0)) / np.bincount(
            group, weights
        )

    n, sized = s.n, 1.0 * (s.size > 0)
    columns = {
        "day": pairs[:, 1],
        "mice": np.bincount(group[np.unique(s.animal, return_index=True)[1]]),
        "cells": np.bincount(group, n).astype(int),
        "observed_mean": mean(s.mean, n),
        "predicted_mean": mean(p.mean[:, 0], n),
        "observed_sd": np.sqrt(mean(s.sd**2, n)),
        "predicted_sd": mean(p.sd[:, 0], n),
    }
    if sized.any():
        columns["observed_size"] = mean(s.size, sized)
        columns["predicted_size"] = mean(np.exp(p.log_size[:, 0]), sized)
    if s.counted.any():
        columns["observed_mutations"] = mean(s.mutations, s.counted)
        columns["predicted_mutations"] = mean(p.mutations[:, 0], s.counted)
    return [
        {"condition": surface.question.conditions[int(condition)]}
        | {k: v[i].item() for k, v in columns.items()}
        for i, condition in enumerate(pairs[:, 0])
    ]


def errors(rows: list[Row]) -> Row:
    """Root-mean-square errors over the rows of `by_condition`."""

    def rms(gaps: list[float]) -> float:
        return math.hypot(*gaps) / math.sqrt(len(gaps))

    found: Row = {}
    sized = [row for row in rows if row.get("observed_size", 0) > 0]
    if seen := [row for row in rows if row["cells"]]:
        gaps = [r[f"predicted_{m}"] - r[f"observed_{m}"] for m in ("mean", "sd") for r in seen]
        found |= {"affinity_rmse": rms(gaps), "mean_rmse": rms(gaps[: len(seen)])}
    if sized:
        found["size_rms_relative_error"] = rms(
            [r["predicted_size"] / r["observed_size"] - 1 for r in sized]
        )
    return found


def _p_value(
    scores: np.ndarray, groups: np.ndarray, conditions: np.ndarray, fitted: float
) -> float:
    """For a score from each mouse, of which `fitted` degrees of freedom went into the fit."""
    labels, first, group = np.unique(groups, return_index=True, return_inverse=True)
    counts = np.bincount(group)
    means, repeats = np.bincount(group, scores) / counts, len(scores) - len(labels)
    if len(labels) - fitted < 0.5:
        return math.nan
    if repeats >= 2:  # groups against the scatter of mice within them
        scatter = max(((scores - means[group]) ** 2).sum() / repeats, 1e-12)
        ratio = counts @ means**2 / (len(labels) - fitted) / scatter
        return float(special.fdtrc(len(labels) - fitted, repeats, ratio))
    follows = np.diff(conditions[first]) == 0
    if follows.sum() < 5 or not means.any():
        return math.nan
    # Without repeats, a wrong curve shows as residuals that are alike from day to day. A fit's
    # own alternate a little, by about as many as it has parameters.
    alike = (means[1:] * means[:-1])[follows].sum() / (means @ means)
    return float(
        special.ndtr(-(alike + fitted / 2 / len(means)) * len(means) / follows.sum() ** 0.5)
    )


def lack_of_fit(surface: Surface, x: np.ndarray, slopes: np.ndarray) -> tuple[float, str]:
    """A p-value, and what fits worst. `slopes` are those of the seen measures' means."""
    law, (pairs, group) = surface.gaussian(x), _groups(surface)
    measure, sample = np.nonzero(law.seen)
    sds = np.sqrt(law.variances()[law.seen])
    scores, design = (law.residuals[law.seen] / sds)[:, 0], slopes / sds
    u, strengths, _ = np.linalg.svd(
        design / np.linalg.norm(design, axis=0).clip(1e-6), full_matrices=False
    )
    leverage, found = (u[:, strengths > 1e-5] ** 2).sum(axis=1), {}
    for index, name in enumerate(surface.likelihood.measures):
        own = np.flatnonzero(measure == index)
        if len(own):
            _, first, mouse = np.unique(
                law.mice[sample[own]], return_index=True, return_inverse=True
            )
            groups = group[sample[own[first]]]
            by_mouse = np.bincount(mouse, scores[own]) / np.bincount(mouse)
            found[name] = _p_value(by_mouse, groups, pairs[groups, 0], leverage[own].sum())
    tested = {name: p for name, p in found.items() if not math.isnan(p)}
    if not tested:
        return math.nan, ""
    worst = min(tested, key=tested.__getitem__)
    return min(tested[worst] * len(tested), 1), MEASURES[worst]
