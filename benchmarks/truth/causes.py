"""Small knockout experiments of known cause, and the processes that a fit then names."""

import warnings
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd

import gcbranch
from benchmarks.measure import Result
from benchmarks.truth import lab
from benchmarks.truth.cases import BOUNDS, CENTRE, CLOCK, LARGE, Case, sequences
from benchmarks.truth.scores import in_parallel

FIRST_SEED = 200_000
DAYS, MICE, CELLS = (2, 5, 8), 3, 40
SIZE_SCATTER = 0.25  # between mice, as the SD of a log
#: What the knockout changes, by its process.
CAUSES = {
    "none": {},
    "seeding": {"z_0": 800},
    "growth": {"r_div": 0.62},
    "selection": {"r_s": 0.1},
    "mutation": {"r_mut": 0.1},
}
CAUSES_IN_CENTRES = {
    "none": {},
    "seeding": {"z_0": 120},
    "growth": {"r_div": 0.55},
    "selection": {"r_s": 0.25},
    "mutation": {"r_mut": 0.1},
}


def experiment(cause: str, seed: int) -> dict[str, dict[str, pd.DataFrame]]:
    rng = np.random.default_rng(seed)
    groups = [
        lab.Group(
            name=name,
            model=LARGE | changes,
            mice=MICE,
            centres=1,
            cells=CELLS,
            days=DAYS,
            scatter={"r_s": 0.05},
        )
        for name, changes in (("WT", {}), ("KO", CAUSES[cause]))
    ]
    cells, sizes = lab.counted_with_sizes(groups, rng)
    sizes["size"] *= rng.lognormal(0, SIZE_SCATTER, len(sizes))
    return {"affinities": {"file": cells}, "sizes": {"file": sizes}}


def verdicts(cause: str, seed: int) -> dict[str, str]:
    """From a config in which the groups are alike."""
    free = {"z_0": [100, 50_000], "r_mut": [0, 1], "r_s": [0, 1]}
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        fit = gcbranch.fit(
            **CLOCK, **experiment(cause, seed), model=LARGE, free=free, starts=2, seed=seed
        )
    return dict(zip(fit.explanations.process, fit.explanations.verdict))


def verdicts_by_simulation(cause: str, seed: int) -> dict[str, str]:
    groups = [
        lab.Group(name=name, model=CENTRE | changes, mice=6, centres=5, scatter={"r_mut": 0.05})
        for name, changes in (("WT", {}), ("KO", CAUSES_IN_CENTRES[cause]))
    ]
    case = Case(groups=groups, data=sequences(), free=BOUNDS)
    fit, _ = case.fit(seed, simulations=250)  # the explanations have more of their own
    return dict(zip(fit.explanations.process, fit.explanations.verdict))


def _scores(name: str, trial: Callable[[str, int], dict[str, str]], each: int) -> Iterator[Result]:
    wrong, named = [], []
    for index, cause in enumerate(CAUSES):
        first = FIRST_SEED + each * index
        studies = in_parallel(partial(trial, cause), range(first, first + each))
        wrong += [
            any(v == "needed" and p != cause for p, v in by_process.items())
            for by_process in studies
        ]
        if cause != "none":
            named += [by_process[cause] != "not shown" for by_process in studies]
            needed = 100 * np.mean([by_process[cause] == "needed" for by_process in studies])
            yield Result(f"{name}: a true change of {cause} is needed", needed, "%")
    yield Result(f"{name}: a wrong process is needed", 100 * np.mean(wrong), "%", most=8)
    yield Result(f"{name}: the true process is named", 100 * np.mean(named), "%", least=90)


def by_likelihood() -> Iterator[Result]:
    return _scores("causes by likelihood", verdicts, each=40)


def by_simulation() -> Iterator[Result]:
    return _scores("causes by simulation", verdicts_by_simulation, each=6)
