"""Fits to simulated sequences, whose true values are drawn from the prior.

`python -m benchmarks.calibration` rewrites the data of examples/simulated_centres.yaml.
"""

import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import count, islice
from typing import Any

import numpy as np
import pandas as pd

import gcbranch
from benchmarks import true_sequences
from benchmarks.lineages import CENTRE, INVENTED, model
from benchmarks.measure import Result
from gcbranch.pipeline.layout import ROOT

FREE = {"r_mut": [0.05, 0.4], "r_s": [0.11, 1], "z_0": [3, 60], "capacity": [60, 600]}
SECTION = {
    "hours_per_step": 12,
    "start_day": 0,
    "model": CENTRE | {"mutation": INVENTED, "a_s": 22},
}
STEPS, CENTRES, CELLS, STUDIES = 20, 16, 30, 120
FIRST_SEED = 100_000  # no seed from here on is used in tests, or was used in choosing the method
TRUE = true_sequences.invented(ROOT / "examples")


def from_the_prior(rng: np.random.Generator) -> dict[str, Any]:
    values = {key: rng.uniform(*FREE[key]) for key in ("r_mut", "r_s")}
    return values | {k: round(np.exp(rng.uniform(*np.log(FREE[k])))) for k in ("z_0", "capacity")}


def sequences(
    seed: int, values: dict[str, Any], true: bool, centres: int = CENTRES
) -> pd.DataFrame:
    """Centres that can give a whole sample: cell by cell with `true` sequences, or from `lineages`."""
    m, rng = model(INVENTED, 6, **values), np.random.default_rng(seed)

    def samples() -> list[list[str]]:
        if true:
            dna, _ = TRUE.sample(rng, m.to_dict(), m.mutation.class_width, STEPS, CELLS)
            return [[row.tobytes().decode() for row in dna]]
        found = gcbranch.lineages(
            m, STEPS, centres=2 * centres, cells=CELLS, seed=rng, formats=["fasta"]
        )
        names = found.sequences.name
        return found.sequences.sequence.groupby(names.str.partition("n")[0]).agg(list).tolist()

    whole = (own for _ in count() for own in samples() if len(own) == CELLS)
    rows = [
        (f"GC{i}", STEPS / 2, text)
        for i, own in enumerate(islice(whole, centres), 1)
        for text in own
    ]
    return pd.DataFrame(rows, columns=["centre", "day", "sequence"])


def covers(index: int) -> dict[str, bool]:
    """Whether each 90% interval holds the truth. A study that is not fitted misses."""
    seed = FIRST_SEED + index
    truth = from_the_prior(np.random.default_rng([seed, 1]))
    data = {"file": sequences(seed, truth, true=index % 2 == 0)}
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        draws = gcbranch.fit(
            **SECTION, sequences=data, free=FREE, simulations=750, seed=seed
        ).posterior
    return {k: draws[k].quantile(0.05) <= v <= draws[k].quantile(0.95) for k, v in truth.items()}


def coverage() -> Iterator[Result]:
    with ProcessPoolExecutor() as pool:
        found = pd.DataFrame(pool.map(covers, range(STUDIES)))
    for name in FREE:
        yield Result(
            f"sequences: of {STUDIES} studies, 90% intervals that cover {name}",
            100 * found[name].mean(),
            "%",
            least=83,
            most=96,
            detail=f"{found[name][::2].mean():.0%} with true sequences",
        )


if __name__ == "__main__":
    cells = sequences(1, {"r_mut": 0.2, "r_s": 0.6, "z_0": 12, "capacity": 200}, True, centres=40)
    table = cells.value_counts(sort=False).reset_index()
    packed = {"method": "gzip", "mtime": 0}
    table.to_csv(ROOT / "examples/simulated_sequences.csv.gz", index=False, compression=packed)
