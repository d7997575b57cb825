"""The summaries of one condition as a smooth function of its parameters, learnt from mock studies.

It is a cubic polynomial, and holds only near the latest wave (Wilkinson 2014). Each term is shrunk by
how little it explains of all summaries together (MacKay's relevance determination), so that a parameter
which has no effect gets none from noise.
"""

from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from gcbranch.fitting.summaries import shrunk_covariance

INSIDE = 0.975  # of the latest wave lies within the ellipsoid that
REACH = 1.3  # is made so much larger, in squared radius, to mark where the emulator holds
STUDIES_A_TERM = 4  # with fewer, the mixed terms of third degree are left out
LEAST_LIVING = 0.4  # the chance that a study's centres live, where the emulator holds
ROUNDS = 10  # of the shrinkage
LEAST_PENALTY, MOST_PENALTY = 1e-6, 1e9


class _Regression(NamedTuple):
    coefficients: np.ndarray  # by term and summary
    residuals: np.ndarray  # by study and summary, each from a fit without that study


def _regression(terms: np.ndarray, summaries: np.ndarray) -> _Regression:
    """The first term is the constant, which is not shrunk."""
    level = summaries.mean(axis=0)
    summaries = summaries - level
    products = terms.T @ terms
    moments = terms.T @ summaries
    penalty = np.r_[LEAST_PENALTY, np.ones(len(products) - 1)]
    for _ in range(ROUNDS):
        inverse = np.linalg.inv(products + np.diag(penalty))
        coefficients = inverse @ moments
        residuals = summaries - terms @ coefficients
        determined = (1 - penalty * inverse.diagonal()).clip(1e-9)  # how far the data fix each term
        freedom = max(len(terms) - determined.sum(), 1)
        noise = shrunk_covariance(residuals) * len(terms) / freedom
        explained = (coefficients * np.linalg.solve(noise, coefficients.T).T).mean(axis=1)
        penalty[1:] = (determined / (explained + 1e-300))[1:].clip(LEAST_PENALTY, MOST_PENALTY)
    leverage = ((terms @ inverse) * terms).sum(axis=1, keepdims=True)
    coefficients[0] += level
    return _Regression(coefficients, residuals / (1 - leverage).clip(0.02))


def _monomials(parameters: int, studies: int) -> np.ndarray:
    """Each as three factors, of which 0 stands for the constant 1."""
    monomials = list(combinations_with_replacement(range(parameters + 1), 3))
    if len(monomials) * STUDIES_A_TERM > studies:
        monomials = [(a, b, c) for a, b, c in monomials if a == 0 or a == c]
    return np.transpose(monomials)


class Emulator:
    """`points` are by study and parameter, and `latest` are those of the last wave. `summaries` are by
    study, and NaN where its centres died out."""

    def __init__(self, points: np.ndarray, summaries: np.ndarray, latest: np.ndarray) -> None:
        parameters = points.shape[1]
        self.middle = latest.mean(axis=0)
        self._spread = latest.std(axis=0) + 1e-9
        covariance = np.atleast_2d(np.cov(latest.T)) + 1e-12 * np.eye(parameters)
        self._whiten = np.linalg.inv(np.linalg.cholesky(covariance)).T
        self._reach = REACH * np.quantile(self._squared_radius(latest), INSIDE)
        is_near = self._is_near(points)
        lived = np.isfinite(summaries).all(axis=1)
        is_used = is_near & lived
        self._points = points[is_used]
        self.is_learnt = len(self._points) >= 3 * parameters + 10
        if self.is_learnt:
            self._factors = _monomials(parameters, len(self._points))
            terms = self._terms(self._points)
            self._coefficients, self.residuals = _regression(terms, summaries[is_used])
            self._of_living = None  # the coefficients of the chance to live, if some studies died
            if not lived[is_near].all():
                outcomes = lived[is_near, None].astype(float)
                self._of_living = _regression(self._terms(points[is_near]), outcomes).coefficients

    def _whitened(self, points: np.ndarray) -> np.ndarray:
        return (points - self.middle) @ self._whiten

    def _squared_radius(self, points: np.ndarray) -> np.ndarray:
        return (self._whitened(points) ** 2).sum(axis=1)

    def _terms(self, points: np.ndarray) -> np.ndarray:
        factors = np.vstack([np.ones(len(points)), self._whitened(points).T])
        first, second, third = self._factors
        return (factors[first] * factors[second] * factors[third]).T

    def _is_near(self, points: np.ndarray) -> np.ndarray:
        return self._squared_radius(points) <= self._reach

    def _may_live(self, points: np.ndarray) -> np.ndarray:
        """Only studies that lived teach the emulator, so it would go on promising a better fit where
        none does. The case is examples/confetti.yaml, whose takeover calls for selection so strong that
        it nearly empties the centres."""
        if self._of_living is None:
            return np.ones(len(points), bool)
        return (self._terms(points) @ self._of_living)[:, 0] > LEAST_LIVING

    def holds(self, points: np.ndarray) -> np.ndarray:
        return self._is_near(points) & self._may_live(points)

    def predict(self, points: np.ndarray) -> np.ndarray:
        return self._terms(points) @ self._coefficients

    def slopes(self) -> np.ndarray:
        """By parameter and summary, on average over the studies that it was learnt from."""
        slopes = []
        for shift in np.diag(1e-3 * self._spread):
            rise = self.predict(self._points + shift) - self.predict(self._points - shift)
            slopes.append(rise.mean(axis=0) / (2 * shift.sum()))
        return np.array(slopes)
