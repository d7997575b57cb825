"""How far the deviance may rise within an interval, when variances come from few mice.

In a linear regression on n points with p coefficients, the rise is n·log(1 + t²/(n − p)) exactly.
Here n and n − p are Satterthwaite's degrees of freedom for the variance of the estimate, under the
full and the restricted likelihood. Kenward and Roger's term allows for the weights being estimated.
It counts half for the share of variance that comes from sampling cells, which is known; that half
was chosen by simulation.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import special

from gcbranch.fitting.likelihood.surface import Surface
from gcbranch.fitting.statuses import LEVEL

MOST_DENSE = 900  # measures; beyond this, mice are simply counted
NUDGE = 1e-4


class Freedom(NamedTuple):
    n: float
    residual: float
    inflation: float = 1

    def cut(self) -> float:
        t_squared = special.fdtri(1, self.residual, LEVEL)
        return self.inflation * self.n * float(np.log1p(t_squared / self.residual))

    def p_value(self, rise: float, constraints: int) -> float:
        ratio = np.expm1(min(max(rise, 0) / self.inflation / self.n, 500))
        return float(special.fdtrc(constraints, self.residual, ratio * self.residual / constraints))


class SmallSamples:
    """The likelihood as a linear mixed model, about the point `x`."""

    def __init__(self, surface: Surface, x: np.ndarray) -> None:
        x = x.clip(2 * NUDGE, 1 - 2 * NUDGE)[:, None]
        free = surface.free
        likelihood = surface.likelihood
        shifts = NUDGE * np.eye(len(x))
        only_sampling = np.where(np.arange(len(x)) < free, x[:, 0], 0)  # no other scatter
        law = surface.law(np.c_[x, x + shifts, x - shifts, only_sampling])
        covariance = partial(likelihood.covariance, law)
        up, down = np.hsplit(likelihood.means(law)[:, 1:-1], 2)
        slopes = np.nan_to_num(up - down)[:, :free] / (2 * NUDGE)
        self._mice = surface.question.data.mice
        self._free = free
        self._dense = len(up) <= MOST_DENSE
        if not self._dense:
            return
        whiten = np.linalg.inv(np.linalg.cholesky(covariance(0)))
        sizes = np.linalg.norm(design := whiten @ slopes, axis=0)
        self._sizes = np.where(sizes > 1e-6, sizes, np.inf)
        u, strengths, directions = np.linalg.svd(design / self._sizes, full_matrices=False)
        rank = np.count_nonzero(strengths > 1e-5)
        self._basis, self._inverse = u[:, :rank], directions[:rank] / strengths[:rank, None]
        changes = np.array([
            whiten @ (covariance(1 + i) - covariance(1 + len(x) + i)) @ whiten.T
            for i in range(free, len(x))
        ])  # fmt: skip
        norms = np.linalg.norm(changes, axis=(1, 2), keepdims=True)
        self._changes = changes / np.where(norms > 1e-14, norms, np.inf)
        self._sampling = whiten @ covariance(-1) @ whiten.T
        self._rest = np.eye(len(u)) - self._basis @ self._basis.T
        # The covariances of the variance parameters, each inf where the data leave it unknown.
        self._full, self._restricted = (
            np.linalg.inv(np.einsum("iab,jba->ij", m, m) / 2 + 1e-9 * np.eye(len(m)))
            for m in (self._changes, self._rest @ self._changes)
        )

    def freedom(self, gradient: np.ndarray) -> Freedom:
        """For the quantity that has this gradient in the cube."""
        if not self._dense:
            mice = self._mice
            return Freedom(mice, max(mice - self._free, mice / 2))
        weights = self._basis @ (self._inverse @ (gradient[: self._free] / self._sizes))
        if not weights.any():
            return Freedom(1, 1)
        pulls = self._changes @ (weights / np.linalg.norm(weights))
        effect = pulls @ weights / np.linalg.norm(weights)
        n, residual = (2 / max(effect @ c @ effect, 1e-9) for c in (self._full, self._restricted))
        term = min(np.sum(self._restricted * (pulls @ self._rest @ pulls.T)), 1)
        sampling = weights @ self._sampling @ weights / (weights @ weights)
        inflation = 1 + term * (1 - min(sampling, 1) / 2)
        return Freedom(n, max(residual, 0.05), inflation)
