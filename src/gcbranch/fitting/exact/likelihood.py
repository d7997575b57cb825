"""The likelihood. docs/fit-method.md states it in full.

The unit of evidence is a sample (a centre, or else a mouse), never a cell. Its mean and SD of
affinity and its log size are jointly normal about the model's, with a covariance that adds the
sampling of its cells, an effect of its centre and an effect of its mouse. Its mean number of
mutations, if they were counted, is a further and independent measure with the same three terms.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gcbranch.fitting.exact.gaussian import Gaussian
from gcbranch.fitting.exact.prediction import Prediction, Views
from gcbranch.fitting.observations import Affinities, Observations, Samples, Sizes
from gcbranch.fitting.question import Question

Values = Mapping[str, np.ndarray]  # each by point
MIN_LINKS = 5  # with fewer matched samples, their correlation is not worth a parameter
OWN_SCATTER = 3  # mice, from which a condition has a scatter of its own
MOST_SCATTERS = 4  # conditions; more share theirs, as each would be too poorly known
MIN_TREND = 16  # mice, from which the scatter of sizes may change with the day
OWN_SHARE = 1e-4  # of a mouse's variance in size, left to its one sample so that it can be inverted


class Noise(NamedTuple):
    """A parameter of the likelihood that is not the model's."""

    low: float
    start: float
    high: float
    log: bool = False


NOISE = {
    "mean": Noise(1e-3, 0.3, 3),
    "sd": Noise(1e-3, 0.3, 2),
    "correlation": Noise(-0.9, 0, 0.9),
    "size": Noise(1e-3, 0.5, 5, log=True),
}


BY_CONDITION = "mouse_mean", "mouse_sd", "mouse_size", "mouse_mutations"


def _levels(samples: Samples | None) -> tuple[str, ...]:
    """Centres can be told from mice only if some mouse has several."""
    if samples is None:
        return ()
    return ("mouse", "centre") if len(set(samples.animal)) < len(samples) else ("mouse",)


@dataclass(frozen=True, kw_only=True)
class Joined(Affinities, Sizes):
    """A row for each centre or mouse that either table has. What was not measured is as in BLANK."""


BLANK = dict.fromkeys(("mean", "sd", "size", "mutations"), np.nan)
BLANK |= {"n": 0.0, "counted": 0.0, "censored": 0.0, "floor": -np.inf, "ceiling": np.inf}


def _joined(data: Observations) -> Joined:
    rows: dict[tuple[int, int], dict[str, Any]] = {}
    for table in filter(None, (data.affinities, data.sizes)):
        columns = table.to_dict()
        for row in (dict(zip(columns, cells)) for cells in zip(*columns.values())):
            rows.setdefault((row["animal"], row["unit"]), dict(BLANK)).update(row)
    in_order = [rows[key] for key in sorted(rows)]
    return Joined.from_dict({name: [row[name] for row in in_order] for name in in_order[0]})


class Likelihood:
    def __init__(self, question: Question) -> None:
        data = question.data
        self.samples = s = _joined(data)
        self.condition = data.condition_of(s)
        looks = [self.condition, s.day, s.floor, s.ceiling]
        views, self.view = np.unique(looks, axis=1, return_inverse=True)
        self.views = Views(views[0].astype(int), *views[1:])
        self._affinities, self._sizes = _levels(data.affinities), _levels(data.sizes)
        observed: dict[str, np.ndarray] = {}
        if data.affinities:
            observed |= {"mean": s.mean, "sd": np.where(s.n > 1, s.sd, np.nan)}
        if data.sizes:
            observed["size"] = np.log(s.size)
        if data.counts_mutations:
            observed["mutations"] = s.mutations
        self.measures = list(observed)
        self.observed = np.array([observed[name] for name in self.measures])
        self.seen = np.isfinite(self.observed)
        kinds = [
            (level, kind) for level in self._affinities for kind in ("mean", "sd", "correlation")
        ]
        self.noise = {f"{level}_{kind}": NOISE[kind] for level, kind in kinds}
        both = np.intersect1d(s.animal[s.n > 0], s.animal[s.size > 0])
        if max(len(both), int(np.sum(s.n * s.size > 0))) >= MIN_LINKS:
            self.noise["size_slope"] = Noise(-3, 0, 3)
        self.noise |= {f"{level}_size": NOISE["size"] for level in self._sizes}
        if "mutations" in self.measures:
            self.noise |= {f"{level}_mutations": Noise(1e-3, 0.1, 2) for level in self._affinities}
        self._days = np.unique(s.day[s.size > 0]).tolist()
        mice = len(set(s.animal[s.size > 0]))
        if (
            self._affinities and self._days[1:] and mice >= MIN_TREND
        ):  # alone, sizes are a regression
            self.noise["size_trend"] = Noise(-1.5, 0, 1.5)
        self._conditions = data.conditions
        for name in [name for name in self.noise if name in BY_CONDITION]:
            measured = s.size > 0 if name == "mouse_size" else s.n > 0
            self.noise |= {
                f"{name}[{own}]": self.noise[name] for own in self._scatter_apart(measured)
            }

    def _scatter_apart(self, measured: np.ndarray) -> list[str]:
        """The conditions whose mice may scatter otherwise than the first one's."""
        s, enough = self.samples, []
        for name in self._conditions if len(self._conditions) <= MOST_SCATTERS else ():
            own = measured & (s.condition == name)
            if len(set(s.animal[own])) >= OWN_SCATTER:
                enough.append(name)
        return enough[1:]

    def _of_mice(self, values: Values, name: str, condition: np.ndarray) -> np.ndarray:
        """One of the mice's SDs, by sample and point."""
        each = [values.get(f"{name}[{own}]", values[name]) for own in self._conditions]
        return np.array(each)[condition]

    def usual_views(self, condition: np.ndarray, day: np.ndarray) -> Views:
        """With the limits that most samples have."""
        limits = [max(own, key=list(own).count) for own in (self.views.floor, self.views.ceiling)]
        return Views(condition, day, *(np.full(len(day), limit) for limit in limits))

    def rows_of(self, samples: Samples) -> np.ndarray:
        """Where the rows of one table are among `self.samples`."""
        rows = {key: row for row, key in enumerate(zip(self.samples.animal, self.samples.unit))}
        return np.array([rows[key] for key in zip(samples.animal, samples.unit)])

    def _effects(
        self, values: Values, day: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """How standard normals move a mouse's measures, and a centre's; and the shift of a sample's
        mean. Those of affinity are in units of the SD within a sample."""
        zero = np.zeros((len(day), next(iter(values.values())).shape[-1]))
        late = (
            np.interp(day, self._days[:: len(self._days) - 1], [-1, 1])
            if "size_trend" in values
            else 0 * day
        )
        trend = np.exp(values.get("size_trend", 0) * late[:, None])
        slope, effects = values.get("size_slope", zero), []
        for level in "mouse", "centre":
            a, b, rho, size = (values.get(f"{level}_{kind}", 0) + zero for kind in NOISE)
            follows = slope * size * (level in self._affinities)
            effects.append(
                [
                    [a, zero, follows],
                    [rho * b, np.sqrt(1 - rho**2) * b, zero],
                    [zero, zero, size * trend],
                ]
            )
        mouse, centre = np.array(effects)
        # The model's affinity is that of a cell picked from all centres, which favours large ones.
        return mouse, centre, -(mouse[0, 2] * mouse[2, 2] + centre[0, 2] * centre[2, 2])

    def law(
        self, p: Prediction, values: Values, views: Views, n: np.ndarray, counted: np.ndarray
    ) -> tuple[np.ndarray, ...]:
        """The means, the covariances within a mouse, and the mouse's effects, as in Gaussian."""
        mouse, centre, shift = self._effects(values, views.day)
        # What a condition's mice scatter by, beyond the others', is no part of the model's variance.
        usual = (mouse**2 + centre**2).sum(axis=1)
        if any("[" in name for name in self.noise):
            apart = {
                k: self._of_mice(values, k, views.condition) for k in BY_CONDITION if k in values
            }
            values = {**values, **apart}
            mouse, centre, _ = self._effects(values, views.day)
        between = np.r_[usual[:2], (mouse[2:] ** 2 + centre[2:] ** 2).sum(axis=1)]
        of_sd = (p.kurtosis - 1 + 2 / np.maximum(n - 1, 1)) / (4 * n)
        within = p.sd / np.sqrt(1 + between[0])  # the model's variance is the total
        expected_sd = within / np.sqrt(1 + of_sd + between[1])  # as E s² = within²
        # The model gives the mean size, which lies above the median.
        means = np.array([p.mean + within * shift, expected_sd, p.log_size - between[2] / 2])
        own = np.einsum("ak...,bk...->ab...", centre, centre)
        own[0, 0] += 1 / n
        own[1, 1] += of_sd
        own[(0, 1), (1, 0)] += p.skewness / (2 * n)
        if "centre" not in self._sizes:
            own[2, 2], mouse[2, 2] = OWN_SHARE * between[2], (1 - OWN_SHARE) ** 0.5 * mouse[2, 2]
        scale = np.array([within, expected_sd, np.ones(within.shape)])[:, None]
        own, shared = scale * own * scale.swapaxes(0, 1), scale * mouse
        used = slice(0 if self._affinities else 2, 3 if self._sizes else 2)
        means, own, shared = means[used], own[used, used], shared[used, used]
        if "mutations" not in self.measures:
            return means, own, shared
        own, shared = (np.pad(x, [(0, 1), (0, 1), (0, 0), (0, 0)]) for x in (own, shared))
        level = p.mutations + 0.01  # cells scatter at most as Poisson's law has it
        own[-1, -1] = level / counted + (values.get("centre_mutations", 0) * level) ** 2
        shared[-1, -1] = values["mouse_mutations"] * level
        return np.concatenate([means, p.mutations[None]]), own, shared

    def gaussian(self, prediction: Prediction, values: Values) -> Gaussian:
        counts = (np.maximum(n, 1)[:, None] for n in (self.samples.n, self.samples.counted))
        means, own, shared = self.law(
            prediction.at(self.view), values, self.views.at(self.view), *counts
        )
        residuals = self.observed[..., None] - means
        return Gaussian(residuals, own, shared, self.seen, self.samples.animal)

    def features(self, p: Prediction) -> np.ndarray:
        """What the data can see of a prediction, by feature and point."""
        cells, sizes = (
            np.unique(self.view[seen > 0]) for seen in (self.samples.n, self.samples.size)
        )
        unit = p.sd[cells].mean() if len(cells) else 1
        counted = np.sqrt(p.mutations[np.unique(self.view[self.samples.counted > 0])])
        return np.concatenate(
            [p.mean[cells] / unit, p.sd[cells] / unit, p.log_size[sizes], counted]
        )

    def bands(self, p: Prediction, values: Values, views: Views) -> dict[str, np.ndarray]:
        """By view: the prediction, and the range that holds 95% of typical samples."""
        counts = self.samples.n, self.samples.counted
        typical = (np.median(n[n > 0]) if n.any() else np.ones(1) for n in counts)
        means, own, shared = self.law(p, values, views, *typical)
        reach = 1.96 * np.sqrt(np.einsum("aa...->a...", own) + (shared**2).sum(axis=1))
        found = (
            {"mean": p.mean, "sd": p.sd}
            if self._affinities
            else dict.fromkeys(("mean", "sd"), np.nan * p.sd)
        )
        for name, low, high in zip(self.measures, means - reach, means + reach):
            if name == "size":
                found |= {
                    "gc_size": np.exp(p.log_size),
                    "gc_size_low": np.exp(low),
                    "gc_size_high": np.exp(high),
                }
            else:
                found |= {name: getattr(p, name)}
                found |= {
                    f"{name}_low": low if name == "mean" else low.clip(0),
                    f"{name}_high": high,
                }
        return found
