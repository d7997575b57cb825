"""Fits to data from our own simulator, whose true values are known.

`python -m benchmarks.recovery` rewrites the data of examples/simulated.yaml.
"""

import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import gcbranch
from benchmarks.measure import Result
from gcbranch.fitting.validation import living_centres
from gcbranch.pipeline.layout import ROOT

FIXED: dict[str, Any] = {"selection": "negative", "r_div": 0.75, "a_0": 5, "a_s": 3, "z_0": 100}
TRUTH = {"r_d": 0.175, "r_mut": 0.4, "r_s": 0.3}
CELLS, HOURS, DATA_SETS = 60, 12, 400
FIRST_SEED = 100_000  # no seed from here on is used in tests, or was used in choosing the method


def data(
    seed: int,
    days: tuple[int, ...] = (2, 4, 6, 8),
    mice: int = 5,
    centres: int = 2,
    **changes: float,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Sampled cells and sizes. Each day has mice of its own, as in a real experiment."""
    model, rng = gcbranch.Model(**FIXED | TRUTH | changes), np.random.default_rng(seed)
    cells, sizes = [], []
    for day in days:
        (living,) = living_centres(model, [day * 24 // HOURS], mice * centres, 100 * seed + day)
        for number, centre in enumerate(living):
            which = {
                "day": day,
                "mouse": f"M{number // centres + 1}",
                "centre": number % centres + 1,
            }
            sizes.append(which | {"size": centre.sum()})
            for k, count in enumerate(rng.multinomial(CELLS, centre / centre.sum())):
                cells += [which | {"affinity": model.N - k, "count": count}] if count else []
    return pd.DataFrame(cells), pd.DataFrame(sizes)


def fitted(seed: int, **section: Any) -> Any:
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return gcbranch.fit(
            hours_per_step=HOURS, start_day=0, model=FIXED | TRUTH, starts=2, seed=seed, **section
        )


def holds(row: Any, value: float) -> bool:
    """An end that is empty is a bound. No interval at all counts as a miss."""
    return row.status in ("ok", "one-sided", "on bound") and not (
        row.lower > value or row.upper < value
    )


def covered(seed: int, **design: Any) -> dict[str, bool]:
    """Whether each interval holds the value in TRUTH, from affinities and sizes."""
    cells, sizes = data(seed, **design)
    result = fitted(
        seed,
        affinities={"file": cells},
        sizes={"file": sizes},
        free={name: [0, 1] for name in TRUTH},
    )
    hits = {
        row.parameter: holds(row, TRUTH[row.parameter]) for row in result.estimates.itertuples()
    }
    return hits | {"poor": result.comparison.fit[0] == "poor"}


def compared(seed: int, r_s: float, mice: int = 3) -> dict[str, bool]:
    """Two conditions, the second with its own r_s, in an assay that misses affinities below 5."""
    groups = {
        "wt": data(2 * seed, (4, 8), mice, 1),
        "ko": data(2 * seed + 1, (4, 8), mice, 1, r_s=r_s),
    }
    cells = pd.concat(cells.assign(condition=name) for name, (cells, _) in groups.items())
    seen = {"file": cells[cells.affinity >= 5], "detected": {"from": 5}}
    free = {"r_mut": [0, 1], "r_s": {"range": [0, 1], "per": "condition"}}
    (row,) = fitted(seed, affinities=seen, free=free).differences.itertuples()
    return {"covered": holds(row, r_s - TRUTH["r_s"]), "differs": bool(row.differs)}


def _shares(trial: Callable[[int], dict[str, bool]], offset: int) -> pd.Series:
    first = FIRST_SEED + offset * DATA_SETS
    with ProcessPoolExecutor() as pool:
        return 100 * pd.DataFrame(pool.map(trial, range(first, first + DATA_SETS))).mean()


def coverage() -> Iterator[Result]:
    what = f"fits: of {DATA_SETS} data sets"
    for offset, days, mice in (0, (2, 5, 8), 2), (1, (2, 4, 6, 8), 6):
        shares = _shares(partial(covered, days=days, mice=mice), offset)
        of_studies = f"{what} of {len(days) * mice} mice"
        for name in TRUTH:
            yield Result(
                f"{of_studies}, 95% intervals that cover {name}",
                shares[name],
                "%",
                least=92,
                most=98,
            )
        yield Result(f"{of_studies}, true models called poor", shares["poor"], "%", least=1, most=8)
    share = _shares(partial(compared, r_s=0.45), 2)["covered"]
    yield Result(
        f"{what} with a detection limit, intervals that cover a difference", share, "%", 92, 98
    )
    share = _shares(partial(compared, r_s=TRUTH["r_s"]), 3)["differs"]
    yield Result(f"{what} with no difference, those that report one", share, "%", most=8)


if __name__ == "__main__":
    for name, table in zip(("cells", "sizes"), data(1)):
        table.to_csv(ROOT / f"examples/simulated_{name}.csv", index=False)
