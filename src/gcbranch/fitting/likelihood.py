"""The likelihood. docs/fitting.md states it in full.

The unit of evidence is a sample (a centre, or else a mouse), never a cell. A sample's mean and SD
of affinity are jointly normal about the model's, with a covariance that adds the sampling of its
cells, an effect of its centre and an effect of its mouse. Log sizes are normal likewise. Where
both were measured on the same centres, a sample's mean also follows its size.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from gcbranch.fitting.prediction import Prediction
from gcbranch.fitting.question import Data

Values = Mapping[str, np.ndarray]  # each by point


class Noise(NamedTuple):
    """A parameter of the likelihood that is not the model's."""

    low: float
    start: float
    high: float
    log: bool = False


def _nested(
    residuals: np.ndarray, own: np.ndarray, shared: np.ndarray | None, mice: np.ndarray
) -> np.ndarray:
    """-2 log density of residuals by sample, point and coordinate, by point.

    Each sample has the covariance `own`, and those of one mouse also have `shared` in common.
    `own` is infinite for a coordinate that was not observed.
    """
    d = residuals.shape[-1]
    unseen = np.isinf(np.diagonal(own, axis1=-2, axis2=-1))
    seen = ~(unseen[..., None] | unseen[..., None, :])
    own, residuals = np.where(seen, own, np.eye(d)), np.where(unseen, 0, residuals)[..., None]
    precision = np.linalg.inv(own) * seen
    pulls = precision @ residuals
    terms = (residuals * pulls).sum(axis=(-2, -1)) + np.log(np.linalg.det(own))
    total = (terms + np.log(2 * np.pi) * (~unseen).sum(axis=-1)).sum(axis=0)
    if shared is None:
        return total
    firsts = np.flatnonzero(np.diff(mice, prepend=-1))  # Woodbury's identity, a mouse at a time
    pulls, mixed = (
        np.add.reduceat(pulls, firsts),
        np.eye(d) + np.add.reduceat(precision, firsts) @ shared,
    )
    explained = (pulls * (shared @ np.linalg.solve(mixed, pulls))).sum(axis=(-2, -1))
    return total + (np.log(np.linalg.det(mixed)) - explained).sum(axis=0)


def _symmetric(a: np.ndarray, b: np.ndarray, c: np.ndarray) -> np.ndarray:
    a, b, c = np.broadcast_arrays(a, b, c)
    return np.stack([a, b, b, c], axis=-1).reshape(*a.shape, 2, 2)


class Part:
    """The likelihood of one kind of data. `days` are those that predictions will be for."""

    per_sample: int

    def __init__(self, data: Data, days: np.ndarray) -> None:
        order = np.argsort(data["mouse"], kind="stable")
        self.data = {name: np.array(column)[order] for name, column in data.items()}
        self.rows = days.searchsorted(self.data["day"])
        self.mice = len(set(data["mouse"]))
        #: Centres can be told from mice only if some mouse has several.
        self.levels = ("mouse", "centre") if self.mice < len(order) else ("mouse",)

    def noise(self) -> dict[str, Noise]:
        raise NotImplementedError

    def deviance(self, prediction: Prediction, values: Values) -> np.ndarray:
        raise NotImplementedError

    def features(self, prediction: Prediction) -> np.ndarray:
        """What these data can see of a prediction, by feature and point."""
        raise NotImplementedError

    def bands(self, prediction: Prediction, values: Values) -> dict[str, np.ndarray]:
        """By day: the prediction, and the range that holds 95% of typical samples."""
        raise NotImplementedError

    def error(self, prediction: Prediction) -> dict[str, float]:
        raise NotImplementedError


class Sizes(Part):
    per_sample = 1

    def noise(self) -> dict[str, Noise]:
        return {f"{level}_size": Noise(1e-3, 0.5, 5, log=True) for level in self.levels}

    def _variances(self, values: Values) -> list[np.ndarray]:
        return [values[f"{level}_size"] ** 2 for level in self.levels]

    def _residuals(self, prediction: Prediction, values: Values) -> np.ndarray:
        """Log sizes about their median. The model gives the mean, which lies higher."""
        median = prediction.log_size[self.rows] - sum(self._variances(values)) / 2
        return np.log(self.data["size"])[:, None] - median

    def link_variances(self, values: Values) -> np.ndarray:
        """The variance of the mean residual of each link's sizes, by link and point."""
        links = self.data["link"]
        *shared, last = self._variances(values)
        return sum(shared) + last / np.bincount(links[links >= 0])[:, None]

    def excess(self, prediction: Prediction, values: Values) -> np.ndarray:
        """How much larger each link is, in log size, than the centre of a typical cell.

        The model's affinity is that of a cell picked from all centres, and such a cell is likelier
        to be in a large one: its residual has a mean equal to the variance.
        """
        links, variances = self.data["link"], self.link_variances(values)
        totals = np.zeros_like(variances)
        np.add.at(totals, links[links >= 0], self._residuals(prediction, values)[links >= 0])
        return totals / np.bincount(links[links >= 0])[:, None] - variances

    def deviance(self, prediction: Prediction, values: Values) -> np.ndarray:
        *shared, last = self._variances(values)
        residuals = self._residuals(prediction, values)[..., None]
        own = last[:, None, None] + 0 * residuals[..., None]
        return _nested(
            residuals, own, shared[0][:, None, None] if shared else None, self.data["mouse"]
        )

    def features(self, prediction: Prediction) -> np.ndarray:
        return prediction.log_size[np.unique(self.rows)]

    def bands(self, prediction: Prediction, values: Values) -> dict[str, np.ndarray]:
        variance = sum(self._variances(values))
        shifts = {
            "": 0,
            "_low": -variance / 2 - 1.96 * variance**0.5,
            "_high": -variance / 2 + 1.96 * variance**0.5,
        }
        return {f"gc_size{end}": np.exp(prediction.log_size + s) for end, s in shifts.items()}

    def error(self, prediction: Prediction) -> dict[str, float]:
        """Over the days' mean sizes."""
        rows, day = np.unique(self.rows, return_inverse=True)
        mean = np.bincount(day, self.data["size"]) / np.bincount(day)
        gaps = np.exp(prediction.log_size[rows, 0]) / mean - 1
        return {"size_rms_relative_error": float(np.sqrt(np.mean(gaps**2)))}


class Affinities(Part):
    per_sample = 2

    def __init__(self, data: Data, days: np.ndarray, sizes: Sizes | None) -> None:
        super().__init__(data, days)
        self._sizes = sizes if "link" in data else None

    def _from_size(self, values: Values) -> np.ndarray:
        """The variance of a sample's mean that comes with its size."""
        if self._sizes is None:
            return np.zeros(1)
        return values["size_slope"] ** 2 * self._sizes.link_variances(values).mean(axis=0)

    def noise(self) -> dict[str, Noise]:
        kinds = {
            "mean": Noise(1e-3, 0.3, 3),
            "sd": Noise(1e-3, 0.3, 2),
            "correlation": Noise(-0.9, 0, 0.9),
        }
        noise = {f"{level}_{name}": kind for level in self.levels for name, kind in kinds.items()}
        return noise | ({"size_slope": Noise(-3, 0, 3)} if self._sizes else {})

    def _effects(self, values: Values) -> list[np.ndarray]:
        """Each level's covariance of a sample's mean and SD, in units of the SD within a sample."""
        spreads = (
            [values[f"{level}_{n}"] for n in ("mean", "sd", "correlation")] for level in self.levels
        )
        return [_symmetric(a * a, a * b * c, b * b) for a, b, c in spreads]

    def _law(self, p: Prediction, values: Values, n: np.ndarray) -> tuple[np.ndarray, ...]:
        """The SD within a sample, the expected sample SD, and the covariance from sampling."""
        between = sum(self._effects(values), np.zeros((2, 2)))
        of_sd = (p.kurtosis - 1 + 2 / np.maximum(n - 1, 1)) / (4 * n)
        # The model's variance is the total, within samples and between them.
        within = p.sd / np.sqrt(1 + between[..., 0, 0] + self._from_size(values))
        expected_sd = within / np.sqrt(1 + of_sd + between[..., 1, 1])  # as E s² = within²
        return within, expected_sd, _symmetric(1 / n, p.skewness / (2 * n), of_sd)

    def deviance(self, prediction: Prediction, values: Values) -> np.ndarray:
        p = Prediction(prediction.shares, *(x[self.rows] for x in prediction[1:]))
        n, mean, sd = (self.data[name][:, None] for name in ("n", "mean", "sd"))
        within, expected_sd, sampling = self._law(p, values, n)
        *shared, last = self._effects(values)
        own = sampling + last
        own[n[:, 0] < 2, :, 1, 1] = np.inf  # a single cell has no SD
        residuals = np.stack([(mean - p.mean) / within, sd / expected_sd - 1], axis=-1)
        if self._sizes:
            links = self.data["link"]
            excess = self._sizes.excess(prediction, values)[links[links >= 0]]
            residuals[links >= 0, :, 0] -= values["size_slope"] * excess
        scales = 2 * (np.log(within) + (n > 1) * np.log(expected_sd)).sum(axis=0)
        return scales + _nested(residuals, own, shared[0] if shared else None, self.data["mouse"])

    def features(self, prediction: Prediction) -> np.ndarray:
        rows = np.unique(self.rows)
        return np.r_[prediction.mean[rows], prediction.sd[rows]] / prediction.sd[rows].mean()

    def bands(self, prediction: Prediction, values: Values) -> dict[str, np.ndarray]:
        within, expected_sd, sampling = self._law(prediction, values, np.median(self.data["n"]))
        total = sampling + sum(self._effects(values))
        total[..., 0, 0] += self._from_size(values)
        of_mean, of_sd = (1.96 * np.sqrt(total[..., i, i]) for i in (0, 1))
        return {
            "mean": prediction.mean,
            "sd": prediction.sd,
            "mean_low": prediction.mean - within * of_mean,
            "mean_high": prediction.mean + within * of_mean,
            "sd_low": expected_sd * np.maximum(1 - of_sd, 0),
            "sd_high": expected_sd * (1 + of_sd),
        }

    def error(self, prediction: Prediction) -> dict[str, float]:
        """Over the days' cell-weighted means, and roots of their cell-weighted mean variances."""
        rows, day = np.unique(self.rows, return_inverse=True)
        n = self.data["n"]
        mean, variance = (np.bincount(day, n * x) / np.bincount(day, n)
                          for x in (self.data["mean"], self.data["sd"] ** 2))  # fmt: skip
        gaps = np.r_[prediction.mean[rows, 0] - mean, prediction.sd[rows, 0] - np.sqrt(variance)]
        return {"affinity_rmse": float(np.sqrt(np.mean(gaps**2)))}
