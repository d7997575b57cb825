"""The paper's claims, each computed with its own parameters and judged by what is found.

The parameters here are part of the claims, so they do not follow the config; only the seed does.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq

from gcbranch.analyses.optimal_rate.run import optimal_rate
from gcbranch.core import exact, long_run, simulation
from gcbranch.core.model import Model
from gcbranch.core.process import Process

HOLDS, ROUGHLY, FAILS = "holds", "approximately", "does not hold"
TABLE1 = Model()
VARIANTS = "positive", "negative"
CLASSES = np.arange(TABLE1.N + 1)
UNSELECTED = (1 - 0.1) * (1 + 0.9)  # (1 - r_d)(1 + r_div) at Table 1
SELECTED = UNSELECTED * (1 - 0.1)


class Finding(NamedTuple):
    value: float
    found: str
    verdict: str
    comment: str = ""


class Claim(NamedTuple):
    name: str
    where: str
    paper_says: str
    parameters: str
    check: Callable[[int], Finding]


CLAIMS: list[Claim] = []


def _claim(where: str, says: str, parameters: str) -> Callable[[Callable[[int], Finding]], None]:
    return lambda check: CLAIMS.append(Claim(check.__name__, where, says, parameters, check))


def _verdict(holds: Any, roughly: Any = False) -> str:
    return HOLDS if holds else ROUGHLY if roughly else FAILS


def _closely(gap: float) -> str:
    return f"to {math.floor(-math.log10(max(gap, 1e-12)))} decimal places"


def _process(**values: Any) -> Process:
    """Table 1 with some values changed. Arrays give a point for each of their entries."""
    varied = {key: np.ravel(v) for key, v in values.items() if isinstance(v, np.ndarray)}
    return Process(TABLE1.replace(**{k: v for k, v in values.items() if k not in varied}), varied)


def _at(t: int, column: str, **values: Any) -> np.ndarray:
    return exact.means(_process(**values), [t])[column][0]


def _extinction(**values: Any) -> np.ndarray:
    return long_run.long_run(_process(**values))["p_ultimate_extinction"]


def _radii(**values: Any) -> np.ndarray:
    """By variant and point."""
    return np.array([long_run.growth_rate(_process(selection=s, **values)) for s in VARIANTS])


@_claim(
    "Section 3.1, Fig. 2", "Extinction is certain from r_s = 1 − 1/((1−r_d)(1+r_div)).", "Table 1"
)
def critical_rate(seed: int) -> Finding:
    rate = brentq(lambda r: long_run.growth_rate(_process(r_s=r))[0] - 1, 0, 1, xtol=1e-14)
    stated = 1 - 1 / UNSELECTED
    below, eta, *above = _extinction(r_s=np.array([stated - 1e-5, 0.1, *np.linspace(stated, 1, 9)]))
    return Finding(
        rate,
        f"Extinction becomes certain at r_s = {rate:.6f}; η = {eta:.6f} at Table 1.",
        _verdict(abs(rate - stated) < 1e-9 and below < 1 - 1e-6 and min(above) > 1 - 1e-12),
        "The one exception is r_d = r_div = r_s = 0, where no cell ever leaves.",
    )


@_claim("Section 3.3", "In the main model, the best r_s for step t is 1/t.", "Table 1; t = 1 to 30")
def best_rate_main_model(seed: int) -> Finding:
    best = optimal_rate(_process(), range(1, 31))
    gap = abs(best["r_s"] - 1 / best["t"]).max()
    sentence = f"The best r_s is {best['r_s'][14]:.6f} at t = 15, and always 1/t {_closely(gap)}."
    return Finding(best["r_s"][14], sentence, _verdict(gap < 1e-6))


@_claim(
    "Section 3.4, Fig. 3",
    "Affinity in the centre ignores a_s, r_s and r_d, and tends to N/2.",
    "Table 1; every a_s, with r_s and r_d from 0 to 0.9",
)
def affinity_ignores_selection(seed: int) -> Finding:
    a_s, r_s, r_d = np.meshgrid(CLASSES, [0, 0.1, 0.5, 0.9], [0, 0.1, 0.5, 0.9])
    early = _at(15, "gc_affinity", a_s=a_s, r_s=r_s, r_d=r_d)
    late = _at(200, "gc_affinity")[0]
    return Finding(
        early[0],
        f"{early[0]:.5f} at t = 15, the same throughout {_closely(np.ptp(early))}; {late:.5f} at t = 200.",
        _verdict(np.ptp(early) < 1e-9 and abs(late - TABLE1.N / 2) < 1e-6),
    )


@_claim(
    "Fig. 4c",
    "Simulation agrees with the formula for the cells selected until t.",
    "N = 7, r_s = 0.3, t = 15; 4000 simulations for each a_s",
)
def simulation_agrees(seed: int) -> Finding:
    replicates, thresholds = 4000, np.arange(8)
    formula = exact.expect(_process(N=7, r_s=0.3, a_s=thresholds), [15])
    mean, sd = formula["selected_total"][0], formula["selected_total_sd"][0]
    simulated = []
    for a_s in thresholds:
        *_, tally = simulation.tallies(Model(N=7, r_s=0.3, a_s=a_s), [15], seed, 0, replicates)
        simulated.append(tally[0].summary()["selected_total"])
    worst = abs((simulated - mean) / sd).max() * math.sqrt(replicates)
    return Finding(
        mean[3],
        f"At a_s = 3 the mean is {mean[3]:.5f} with SD {sd[3]:.5f}; simulated, {simulated[3]:.2f}."
        f" The largest gap at any a_s is {worst:.1f} standard errors.",
        _verdict(worst < 4.5),
    )


@_claim(
    "Section 4.1, Fig. 6",
    "The variants' spectral radii lie in [1.539, 1.71].",
    "Table 1; every a_s",
)
def radius_bounds(seed: int) -> Finding:
    radii = _radii(a_s=CLASSES)
    return Finding(
        radii[0, 3],
        f"At a_s = 3, {radii[0, 3]:.5f} (positive) and {radii[1, 3]:.5f} (negative);"
        f" over all a_s, from {radii.min():.5f} to {radii.max():.5f}.",
        _verdict(radii.min() > SELECTED - 1e-12 and radii.max() < UNSELECTED + 1e-12),
    )


@_claim("Fig. 7", "At a_s = 3, both radii exceed 1 for every r_s.", "Table 1; r_s from 0 to 1")
def radii_exceed_one(seed: int) -> Finding:
    least = _radii(r_s=np.linspace(0, 1, 101)).min()
    return Finding(least, f"The least radius is {least:.3f}.", _verdict(least > 1))


@_claim(
    "Fig. 8c, d",
    "Affinity in the centre has its extremum at a threshold near N/2.",
    "Table 1; t = 15, every a_0",
)
def extremum_near_half(seed: int) -> Finding:
    a_0, a_s = np.meshgrid(CLASSES, CLASSES, indexing="ij")
    low, high = (_at(15, "gc_affinity", selection=s, a_0=a_0, a_s=a_s) for s in VARIANTS)
    places = np.union1d(low.reshape(a_0.shape).argmin(1), high.reshape(a_0.shape).argmax(1))
    gap = abs(places - TABLE1.N / 2).max()
    sentence = f"The extremum is at a_s = {' or '.join(map(str, places))}."
    return Finding(places.mean(), sentence, _verdict(gap <= 1, gap <= 2))


@_claim("Section 4.2", "The effects of a_s on the two variants are symmetric.", "Table 1; t = 15")
def variants_symmetric(seed: int) -> Finding:
    N = TABLE1.N
    a_0, a_s = np.meshgrid(CLASSES, CLASSES[:-1])
    positive = exact.means(_process(selection="positive", a_0=a_0, a_s=a_s), [15])
    negative = exact.means(_process(selection="negative", a_0=N - a_0, a_s=N - 1 - a_s), [15])
    gap = max(
        abs(positive["gc_size"] / negative["gc_size"] - 1).max(),
        abs(positive["gc_affinity"] + negative["gc_affinity"] - N).max(),
    )
    return Finding(
        gap,
        f"Sizes agree, and affinities mirror each other about N/2, {_closely(gap)}.",
        _verdict(gap < 1e-9),
        "The symmetry takes a_s to N−1−a_s and a_0 to N−a_0.",
    )


@_claim("Fig. 8b", "Negative selection at a_s = 0 has the main model's size.", "Table 1; t = 15")
def negative_matches_main(seed: int) -> Finding:
    negative, main = _at(15, "gc_size", selection="negative", a_s=0)[0], _at(15, "gc_size")[0]
    gap = abs(negative / main - 1)
    return Finding(
        negative,
        f"{negative:.2f} cells against {main:.2f}.",
        _verdict(gap < 1e-9, gap < 0.05),
        "Cells of class 0 still escape negative selection.",
    )


@_claim(
    "Fig. 10",
    "The centre under negative selection at r_s = 0.15 is comparable in size to the selected"
    " pool under positive selection, but not in affinity.",
    "Table 1; t = 30",
)
def comparable_sizes(seed: int) -> Finding:
    pool, good = (
        _at(30, c, selection="positive")[0] for c in ("selected_total", "selected_total_affinity")
    )
    size, poor = (_at(30, c, selection="negative", r_s=0.15)[0] for c in ("gc_size", "gc_affinity"))
    equal = brentq(
        lambda r: np.log(_at(30, "gc_size", selection="negative", r_s=r)[0] / pool), 0, 1
    )
    factor, apart = max(size / pool, pool / size), good - poor > 1
    return Finding(
        size / pool,
        f"Sizes {size:,.0f} against {pool:,.0f}, equal at r_s = {equal:.4f};"
        f" affinities {poor:.2f} against {good:.2f}.",
        _verdict(apart and factor < 1.1, apart and factor < 2),
    )


@_claim(
    "Section 5", "The extinction probability is about 0.3.", "r_d = 0.175, r_div = 0.75, r_s = 0.02"
)
def biological_extinction(seed: int) -> Finding:
    eta = _extinction(r_d=0.175, r_div=0.75, r_s=0.02)[0]
    return Finding(eta, f"η = {eta:.6f}.", _verdict(abs(eta - 0.3) < 0.01, abs(eta - 0.3) < 0.05))


@_claim(
    "Fig. 11",
    "With a rising r_s, the centre grows and then declines.",
    "r_div = 0.3, r_d = 0.005, z_0 = 100, a_0 = 5; r_s = 0, then 0.1 from step 6, 0.3 from step 16",
)
def rise_and_fall(seed: int) -> Finding:
    schedule = [{"from": 6, "r_s": 0.1}, {"from": 16, "r_s": 0.3}]
    process = _process(r_div=0.3, r_d=0.005, z_0=100, a_0=5, r_s=0, schedule=schedule)
    size = exact.means(process, range(31))["gc_size"][:, 0]
    peak, changes = size.argmax(), np.diff(size)
    return Finding(
        size[peak],
        f"It peaks at {size[peak]:.2f} cells at t = {peak} and falls to {size[-1]:.2f} at t = 30.",
        _verdict(0 < peak < 30 and changes[:peak].min() > 0 and changes[peak:].max() < 0),
    )


@_claim(
    "Section 4.1",
    "As a variant's radius falls to (1−r_d)(1+r_div)(1−r_s), extinction becomes certain.",
    "Table 1; positive selection at a_s = N",
)
def limit_implies_extinction(seed: int) -> Finding:
    limit = long_run.long_run(_process(selection="positive", a_s=TABLE1.N))
    radius, eta = limit["growth_rate"][0], limit["p_ultimate_extinction"][0]
    return Finding(
        eta,
        f"That limit is {radius:.3f}, where the extinction probability is {eta:.4f}.",
        _verdict(eta > 1 - 1e-6),
        "The radius does fall as the paper says. Certain extinction follows only where the limit"
        " is at most 1, in line with the paper's own propositions.",
    )


@_claim(
    "Sections 4.2 and 5, Fig. 9b",
    "Under positive selection, the best r_s tends to 1/t.",
    "Table 1 with a_s = 5 and 3; t = 250 and 500",
)
def best_rate_positive(seed: int) -> Finding:
    scaled, limits, times = [], [], np.array([250, 500])
    for a_s in 5, 3:
        best = optimal_rate(_process(selection="positive", a_s=a_s), times.tolist())
        scaled.append(times * best["r_s"])
        limits.append(2**TABLE1.N / sum(math.comb(TABLE1.N, k) for k in range(a_s + 1)))
    steady = all(abs(late / early - 1) < 0.02 for early, late in scaled)
    gap = max(abs(late - 1) for _, late in scaled)
    return Finding(
        scaled[0][1],
        f"At t = 500, t·r_s is {scaled[0][1]:.2f} at a_s = 5 and {scaled[1][1]:.2f} at a_s = 3;"
        f" 1/π is {limits[0]:.2f} and {limits[1]:.2f}.",
        _verdict(gap < 0.02, gap < 0.1),
        f"The 1/t scaling {HOLDS if steady else FAILS}. The constant is 1/π, where π is the"
        " stationary mass of the classes up to a_s.",
    )


def check_claims(seed: int) -> list[dict[str, Any]]:
    """The rows of claims.csv."""
    rows = []
    for name, where, says, parameters, check in CLAIMS:
        finding = check(seed)
        stated = {"claim": name, "where": where, "paper_says": says, "parameters": parameters}
        rows.append(stated | finding._asdict() | {"value": float(finding.value)})
    return rows
