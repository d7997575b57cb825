"""Fits to data from our own simulator, whose true values are known.

`python -m benchmarks.recovery` rewrites the data of examples/simulated.yaml.
"""

import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np
import pandas as pd

import gcbranch
from benchmarks.measure import Result
from gcbranch.fitting.validation import living_centres
from gcbranch.pipeline.layout import ROOT

FIXED: dict[str, Any] = {"selection": "negative", "r_div": 0.75, "a_0": 5, "a_s": 3, "z_0": 100}
TRUTH = {"r_d": 0.175, "r_mut": 0.4, "r_s": 0.3}
DAYS, MICE, CENTRES, CELLS = (2, 4, 6, 8), 5, 2, 60
HOURS, DATA_SETS = 12, 200


def data(seed: int, **changes: float) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Sampled cells and sizes. Each day has mice of its own, as in a real experiment."""
    model, rng = gcbranch.Model(**FIXED | TRUTH | changes), np.random.default_rng(seed)
    cells, sizes = [], []
    for day in DAYS:
        (centres,) = living_centres(model, [day * 24 // HOURS], MICE * CENTRES, 100 * seed + day)
        for number, centre in enumerate(centres):
            which = {
                "day": day,
                "mouse": f"M{number // CENTRES + 1}",
                "centre": number % CENTRES + 1,
            }
            sizes.append(which | {"size": centre.sum()})
            for k, count in enumerate(rng.multinomial(CELLS, centre / centre.sum())):
                cells += [which | {"affinity": model.N - k, "count": count}] if count else []
    return pd.DataFrame(cells), pd.DataFrame(sizes)


def covered(seed: int, **changes: float) -> dict[str, bool]:
    """Whether each interval holds the value in TRUTH. A parameter without one counts as a miss."""
    cells, sizes = data(seed, **changes)
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        found = gcbranch.fit(
            hours_per_step=HOURS,
            start_day=0,
            affinities={"file": cells},
            sizes={"file": sizes},
            model=FIXED,
            free={name: [0, 1] for name in TRUTH},
            starts=2,
            seed=seed,
        )
    return {
        r.parameter: r.lower <= TRUTH[r.parameter] <= r.upper for r in found.estimates.itertuples()
    }


def coverage() -> Iterator[Result]:
    with ProcessPoolExecutor() as pool:
        hits = pd.DataFrame(pool.map(covered, range(DATA_SETS)))
    for name, share in hits.mean().items():
        what = f"fits: 95% intervals that cover the true {name}, of {DATA_SETS}"
        yield Result(what, 100 * share, "%", least=90, most=99)


if __name__ == "__main__":
    for name, table in zip(("cells", "sizes"), data(1)):
        table.to_csv(ROOT / f"examples/simulated_{name}.csv", index=False)
