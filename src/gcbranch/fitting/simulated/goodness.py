"""Whether the real study looks like the mock ones from the posterior, in what the fit could not tune."""

from typing import NamedTuple

import numpy as np

from gcbranch.fitting.calibration import calibrated
from gcbranch.fitting.fitted import LackOfFit
from gcbranch.fitting.simulated.emulator import shrunk_covariance
from gcbranch.fitting.simulated.expectations import TAILS
from gcbranch.fitting.simulated.learning import Posterior
from gcbranch.fitting.simulated.summaries import Summaries, Summary

ALIEN = 6  # SDs between a real summary and the mock ones, beyond which none resembles it
LEAST_SD = 0.07  # as a share of the summary, so that a near miss of precise data is only poor
LEAST_LIVING = 0.2  # of the mock studies
STUCK = 3.5  # SDs by which the fit misses its own sums, where a bound keeps it from the data
#: A best draw with less of a chance is poor as it stands. Its posterior has been widened, and the
#: mock studies from that may scatter enough to hide the miss.
HOPELESS = 1e-4
TUNED = 0.02  # a summary with a smaller share of its variance left is all tuned by the fit
DYING = "its centres die out, or stay smaller than the real samples"


class Tested(NamedTuple):
    lack_of_fit: LackOfFit
    refusal: str = ""


def _farthest(summaries: Summaries, gaps: np.ndarray) -> tuple[Summary, float]:
    """The fitted summary that the mock studies miss most, and by how many SDs they lie above it."""
    is_log = np.array([s.offset is not None or s.measure.kind == "sizes" for s in summaries.each])
    floor = LEAST_SD * np.where(is_log, 1, abs(summaries.observed) + 1)
    scores = gaps.mean(axis=0) / np.maximum(gaps.std(axis=0), floor) * summaries.fitted
    worst = int(abs(scores).argmax())
    return summaries.each[worst], float(scores[worst])


def _strays_most(studies: np.ndarray) -> bool:
    """Whether the first has more summaries outside the middle 95% than any other has. Taking out what
    a fit could tune may hide that, as the real study then steers what is taken out."""
    low, high = np.quantile(studies, TAILS, axis=0)
    real, *mock = ((studies < low) | (studies > high)).sum(axis=1)
    return bool(real > max(mock))


def judge(summaries: Summaries, gaps: np.ndarray, posterior: Posterior) -> Tested:
    """`gaps` are the mock studies'.

    The real study joins the mock ones, and what is predicted by the sums that the fit went by is taken
    out of all alike. If the model is right, the real one's rest is then like any other's.
    """
    living = gaps[np.isfinite(gaps).all(axis=1)]
    if len(living) < LEAST_LIVING * len(gaps):
        return Tested(LackOfFit(), DYING)
    farthest, score = _farthest(summaries, living)
    if abs(score) > ALIEN:
        distance = f"{min(abs(score), 999):.0f} SDs {'below' if score > 0 else 'above'}"
        return Tested(LackOfFit(), f"the {farthest.words} lies {distance} that of the closest")
    studies = np.vstack([np.zeros(gaps.shape[1]), living])
    sums = studies @ posterior.scores
    sums = (sums - sums.mean(axis=0)) / (sums.std(axis=0) + 1e-300)
    worst = summaries.each[(abs(living.mean(axis=0)) / (studies.std(axis=0) + 1e-300)).argmax()]
    if posterior.chance < HOPELESS or abs(sums[0]).max() > STUCK or _strays_most(studies):
        return Tested(LackOfFit(1 / len(studies), worst.words))
    terms = np.c_[np.ones(len(sums)), sums, sums**2]
    rest = studies - terms @ np.linalg.lstsq(terms, studies)[0]
    left = np.flatnonzero(rest.var(axis=0) > TUNED * studies.var(axis=0) + 1e-18)
    if not len(left):
        return Tested(LackOfFit())
    rest = rest[:, left] / rest[:, left].std(axis=0)
    together = (rest * np.linalg.solve(shrunk_covariance(rest), rest.T).T).sum(axis=1)
    p, _ = calibrated(np.c_[abs(rest).max(axis=1), together])
    return Tested(LackOfFit(p, worst.words))
