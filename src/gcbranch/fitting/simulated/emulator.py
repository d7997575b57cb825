"""The summaries of one condition as a smooth function of its parameters, learnt from mock studies.

It is a polynomial, and holds only near the latest wave (Wilkinson 2014). Each term is shrunk by how
little it explains of all summaries together (MacKay's relevance determination), so that a parameter
which has no effect gets none from noise.
"""

from itertools import combinations_with_replacement

import numpy as np

INSIDE = 0.975  # of the latest wave lies within the ellipsoid that
REACH = 1.3  # is made so much larger, in squared radius, to mark where the emulator holds
STUDIES_A_TERM = 4  # with fewer, the mixed terms of third degree are left out
ROUNDS = 10
TAMING = 6  # gaps beyond so many times their median count for little more than their sign
LEAST_LIVING = 0.4  # the chance of a study's centres living, where the emulator holds
FREE = 1e-6  # the penalty of a term that is not shrunk


def shrunk_covariance(residuals: np.ndarray) -> np.ndarray:
    """Correlations are trusted less where there are few studies for the number of summaries."""
    found = residuals.T @ residuals / len(residuals)
    doubt = min(0.5 * residuals.shape[1] / len(residuals), 1)
    return (1 - doubt) * found + np.diag(doubt * found.diagonal() + 1e-12)


def _regression(terms: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Coefficients, and leave-one-out residuals. The first term is the constant."""
    products, moments = terms.T @ terms, terms.T @ y
    penalty = np.r_[FREE, np.ones(len(products) - 1)]
    for _ in range(ROUNDS):
        inverse = np.linalg.inv(products + np.diag(penalty))
        coefficients = inverse @ moments
        residuals = y - terms @ coefficients
        used = (1 - penalty * inverse.diagonal()).clip(1e-9)  # the share of each term that data fix
        noise = shrunk_covariance(residuals) * len(y) / max(len(y) - used.sum(), 1)
        explained = (coefficients * np.linalg.solve(noise, coefficients.T).T).mean(axis=1)
        penalty[1:] = (used / (explained + 1e-300))[1:].clip(FREE, 1e9)
    leverage = ((terms @ inverse) * terms).sum(axis=1, keepdims=True)
    return coefficients, residuals / (1 - leverage).clip(0.02)


def _monomials(size: int, studies: int) -> np.ndarray:
    """Each as three factors, of which 0 stands for the constant 1."""
    every = list(combinations_with_replacement(range(size + 1), 3))
    if len(every) * STUDIES_A_TERM > studies:
        every = [own for own in every if own[0] == 0 or own[0] == own[2]]
    return np.transpose(every)


class Emulator:
    """`x` is by study and parameter, `gaps` by study and summary, and `latest` is the last wave's x."""

    def __init__(self, x: np.ndarray, gaps: np.ndarray, latest: np.ndarray) -> None:
        size = x.shape[1]
        self.middle, self._spread = latest.mean(axis=0), latest.std(axis=0) + 1e-9
        covariance = np.atleast_2d(np.cov(latest.T)) + 1e-12 * np.eye(size)
        self._whiten = np.linalg.inv(np.linalg.cholesky(covariance)).T
        self._reach = REACH * np.quantile((self._whitened(latest) ** 2).sum(axis=1), INSIDE)
        near = (self._whitened(x) ** 2).sum(axis=1) <= self._reach
        lived = np.isfinite(gaps).all(axis=1)
        self.used = near & lived  # by study
        self.is_learnt = self.used.sum() >= 3 * size + 10
        if not self.is_learnt:
            return
        self._factors = _monomials(size, self.used.sum())
        terms = self._terms(self._whitened(x[near]))
        self._lives = _regression(terms, 1.0 * lived[near, None])[0][:, 0]
        scale = TAMING * np.median(abs(gaps[self.used]), axis=0) + 1e-9
        tamed = scale * np.arcsinh(gaps[self.used] / scale)
        self._coefficients, residuals = _regression(terms[lived[near]], tamed)
        # The noise that matters is that of the studies which come closest to the data.
        misfit = (((tamed - residuals) / (residuals.std(axis=0) + 1e-3 * scale)) ** 2).sum(axis=1)
        closest = misfit <= np.median(misfit)
        self.residuals, self._closest = residuals[closest], x[self.used][closest]

    def _whitened(self, x: np.ndarray) -> np.ndarray:
        return (x - self.middle) @ self._whiten

    def _terms(self, z: np.ndarray) -> np.ndarray:
        factors = np.vstack([np.ones(len(z)), z.T])
        first, second, third = self._factors
        return (factors[first] * factors[second] * factors[third]).T

    def predict(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The expected gaps, and whether the emulator holds there."""
        z = self._whitened(x)
        terms = self._terms(z)
        holds = ((z * z).sum(axis=1) <= self._reach) & (terms @ self._lives > LEAST_LIVING)
        return terms @ self._coefficients, holds

    def slopes(self) -> np.ndarray:
        """By parameter and summary, on average over the closest studies."""
        found = []
        for shift in np.diag(1e-3 * self._spread):
            up, down = (self.predict(self._closest + side * shift)[0] for side in (1, -1))
            found.append((up - down).mean(axis=0) / (2 * shift.sum()))
        return np.array(found)
