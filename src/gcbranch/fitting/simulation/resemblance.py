"""Whether mock studies come near enough to the data for anything to be estimated.

A posterior always has a peak, even where the emulator has only been stretched towards the data. The
case is a model without mutation, fitted to sequences that have mutations.
"""

import numpy as np

from gcbranch.fitting.summaries import Summaries

ALIEN = 6  # SDs between a real summary and the mock ones, beyond which none resembles it
LEAST_SD = 0.07  # as a share of the summary, so that a near miss of precise data is only poor
LEAST_LIVING = 0.2  # of the mock studies
DYING = "its centres die out, or stay smaller than the real samples"


def refusal(summaries: Summaries, mock: np.ndarray) -> str:
    """Why they do not, if so. `mock` is by study and summary."""
    living = mock[np.isfinite(mock).all(axis=1)]
    if len(living) < LEAST_LIVING * len(mock):
        return DYING
    is_log = np.array([summary.is_log for summary in summaries.each])
    least_sd = LEAST_SD * np.where(is_log, 1, abs(summaries.observed) + 1)
    scores = (summaries.observed - living.mean(axis=0)) / np.maximum(living.std(axis=0), least_sd)
    worst = abs(scores * summaries.fitted).argmax()
    if abs(scores[worst]) <= ALIEN:
        return ""
    side = "above" if scores[worst] > 0 else "below"
    distance = min(abs(scores[worst]), 999)
    return f"the {summaries.each[worst].words} lies {distance:.0f} SDs {side} that of the closest"
