"""`python -m benchmarks.truth.example` rewrites the data that the examples have from these simulators."""

from itertools import count, islice
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.lineages import INVENTED, model
from benchmarks.truth import sheets, true_clones, workbooks
from benchmarks.truth.cases import ORDINARY_MICE
from benchmarks.truth.lab import TRUE, WIDTH
from gcbranch.pipeline.layout import ROOT

TRUTH = {"r_mut": 0.2, "r_s": 0.6, "z_0": 12, "capacity": 200}
THRESHOLD, STEPS, CELLS = 6, 20, 30


def sequences(seed: int, values: dict[str, Any], centres: int) -> pd.DataFrame:
    """Of centres that can give a whole sample."""
    settings, rng = model(INVENTED, THRESHOLD, **values).to_dict(), np.random.default_rng(seed)
    samples = (TRUE.sample(rng, settings, WIDTH, STEPS, CELLS)[0] for _ in count())
    whole = islice((dna for dna in samples if len(dna) == CELLS), centres)
    rows = [
        (f"GC{i}", STEPS / 2, row.tobytes().decode())
        for i, dna in enumerate(whole, 1)
        for row in dna
    ]
    return pd.DataFrame(rows, columns=["centre", "day", "sequence"])


if __name__ == "__main__":
    table = sequences(1, TRUTH, centres=40).value_counts(sort=False).reset_index()
    packed = {"method": "gzip", "mtime": 0}
    table.to_csv(ROOT / "examples/simulated_sequences.csv.gz", index=False, compression=packed)
    for name, rows in zip(("kd", "counts"), workbooks.experiment("selection", lab=0, seed=1)):
        rows.to_csv(ROOT / f"examples/simulated_knockout_{name}.csv", index=False)
    clones = true_clones.counted([ORDINARY_MICE], np.random.default_rng(1))
    clones.to_csv(ROOT / "examples/simulated_clones.csv", index=False)
    sheet = sheets.knockout("death", seed=1, mice=5).drop(columns="Body weight (g)")
    sheet.to_csv(ROOT / "examples/simulated_sheet.csv", index=False, float_format="%g")
    sheets.chimeras(0.12, seed=1).to_csv(ROOT / "examples/simulated_chimeras.csv", index=False)
