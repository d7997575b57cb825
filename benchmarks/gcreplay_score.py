"""How far a fit to gcreplay's single centres is from them, by a measure that is not the fit's own.

The summaries are the means and log SDs over centres of eight statistics, on each day. Their covariance
is that over bootstrap samples of the centres, with the correlations shrunk. The score is the squared
distance of the predicted summaries from the observed ones. A true model would score about 40.
"""

import numpy as np
import pandas as pd

STATISTICS = ["affinity", "affinity_sd", "mutations", "diversity", "top_mutation", "distinct"]
STATISTICS += ["mutations_sd", "top_sequence"]
BOOTSTRAPS = 4000
SHRINKAGE = 0.8


def _summaries(centres: np.ndarray) -> np.ndarray:
    return np.concatenate([centres.mean(axis=-2), np.log(centres.std(axis=-2, ddof=1))], axis=-1)


def score(centres: pd.DataFrame, checks: pd.DataFrame) -> float:
    """From a fit's `centres`, and one candidate's `centre_checks`."""
    rng = np.random.default_rng(1)
    predicted = checks.set_index(["day", "summary", "statistic"]).predicted.sort_index()
    total = 0.0
    for day, of_day in centres.groupby("day"):
        observed = of_day[STATISTICS].to_numpy()
        covariance = np.cov(_summaries(rng.choice(observed, (BOOTSTRAPS, len(observed)))).T)
        covariance = SHRINKAGE * covariance + (1 - SHRINKAGE) * np.diag(covariance.diagonal())
        means, sds = (predicted[day, summary][STATISTICS] for summary in ("mean", "sd"))
        residuals = np.r_[means, np.log(sds)] - _summaries(observed)
        total += residuals @ np.linalg.solve(covariance, residuals)
    return float(total)
