"""A lab's knockout experiments, from a model that is not ours, fitted with what `init` suggests.

Affinity is continuous, cells compete with each other rather than face a threshold, and the size of
the response follows a curve of its own.
"""

import tempfile
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import ndimage

import gcbranch
from benchmarks.measure import Result
from benchmarks.truth.scores import in_parallel

FIRST_SEED = 300_000
GRID = np.linspace(-4, 6, 501)  # gains in log10 affinity
START_DAY, STEPS_A_DAY, FOUNDERS_KD, CELLS = 4, 2, 1000, 20  # the Kd is in nM
#: Each lab's days, mice a day, header of Kd, and its unit in nM.
LABS = [
    ((7, 14, 21), 4, "Kd (nM)", 1),
    ((8, 12, 16, 24), 3, "KD [M]", 1e9),
    ((10, 20), 5, "Affinity (µM)", 1000),
]


@dataclass(frozen=True, kw_only=True)
class Biology:
    founders: float = 20_000
    growth: float = 0.55  # of the log size in a day, at first
    selection: float = 0.45  # what a tenfold affinity adds to the log of growth in a step
    mutation: float = 0.3  # the share of cells that mutate in a step


CAUSES = {
    "none": Biology(),
    "seeding": Biology(founders=8000),
    "growth": Biology(growth=0.43),
    "selection": Biology(selection=0.2),
    "mutation": Biology(mutation=0.08),
}


def _gains(mouse: Biology, day: int, rng: np.random.Generator) -> np.ndarray:
    shares, spacing = np.exp(-((GRID / 0.3) ** 2) / 2), GRID[1] - GRID[0]
    for _ in range(STEPS_A_DAY * (day - START_DAY)):
        blurred = ndimage.gaussian_filter1d(shares, 0.2 / spacing)
        mutants = np.interp(GRID + 0.05, GRID, blurred)  # most changes do a little harm
        shares = (1 - mouse.mutation) * shares + mouse.mutation * mutants
        lead = GRID - np.average(GRID, weights=shares)
        shares *= np.exp(mouse.selection * np.tanh(lead))
    return rng.choice(GRID, CELLS, p=shares / shares.sum())


def experiment(cause: str, lab: int, seed: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The Kd of single cells, and each mouse's count."""
    rng, (days, mice, header, unit) = np.random.default_rng(seed), LABS[lab]
    cells, counts = [], []
    for genotype, usual in ("WT", Biology()), ("KO", CAUSES[cause]):
        for day in np.repeat(days, mice).tolist():
            labels = {"Mouse": 101 + len(counts), "Genotype": genotype, "Day": day}
            mouse = replace(usual, selection=usual.selection * rng.lognormal(0, 0.1))
            kds = FOUNDERS_KD / 10 ** _gains(mouse, day, rng) / unit
            cells += [labels | {header: float(f"{kd:.3g}")} for kd in kds]
            age = day - START_DAY
            size = mouse.founders * rng.lognormal(mouse.growth * age - 0.025 * age**2, 0.3)
            counts.append(labels | {"GC B cells per spleen": round(size)})
    return pd.DataFrame(cells), pd.DataFrame(counts)


def outcome(seed: int) -> tuple[str, bool, dict[str, str]]:
    """The cause, whether the best fit is adequate, and the verdicts."""
    cause = list(CAUSES)[seed % len(CAUSES)]
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        paths = [Path(folder, "kd.csv"), Path(folder, "counts.csv")]
        for table, path in zip(experiment(cause, seed % len(LABS), seed), paths):
            table.to_csv(path, index=False)
        fit = gcbranch.fit(paths)
        verdicts = dict(zip(fit.explanations.process, fit.explanations.verdict))
    return cause, fit.comparison.fit[0] == "adequate", verdicts


def measure() -> Iterator[Result]:
    outcomes = in_parallel(outcome, range(FIRST_SEED, FIRST_SEED + 2 * len(CAUSES)))
    adequate = sum(is_adequate for _, is_adequate, _ in outcomes)
    named = sum(verdicts.get(cause, "not shown") != "not shown" for cause, _, verdicts in outcomes)
    wrong = sum(
        any(v == "needed" and p != cause for p, v in verdicts.items())
        for cause, _, verdicts in outcomes
    )
    yield Result(
        f"workbooks: of {len(outcomes)}, adequate fits", adequate, "", least=len(outcomes) - 1
    )
    yield Result("workbooks: of the 8 with a cause, it is named", named, "", least=7)
    yield Result("workbooks: a wrong process is needed", wrong, "", most=1)
