"""How often the answers from a sheet are right, as `init` reads it.

The verdicts on readouts, and a chimera's rate, rest on no fitted candidate. So none is fitted here.
"""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.measure import Result
from benchmarks.truth import sheets
from benchmarks.truth.scores import in_parallel
from gcbranch.config.files import Files
from gcbranch.config.fit import Fit, read_fit
from gcbranch.fitting.explaining.verdicts import explanations
from gcbranch.starting.hints import Hints
from gcbranch.starting.proposal import proposal

FIRST_SEED, STUDIES = 600_000, 100
LOSS = 0.12  # of a chimera's marked cells, in a day
ALIKE: dict[str, dict[str, Any]] = {
    "ten columns": {},
    "unequal days": {"days": (7, 14), "control_days": (5, 7, 10, 14, 21)},
    "one day": {"days": (14,), "mice": 6},
}
#: Net growth is division less death, so it is no wrong answer for those.
ALSO_RIGHT = {"division": "growth", "death": "growth"}


def as_read(sheet: pd.DataFrame) -> Fit:
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder, "sheet.csv"))
        sheet.to_csv(path, index=False)
        return read_fit("sheet", proposal([path], Hints()).keys.to_dict(), {}, 1, Files())


def verdicts(cause: str, seed: int, **design: Any) -> dict[str, str]:
    evidence = as_read(sheets.knockout(cause, seed, **design)).evidence
    return {row.process: row.verdict for row in explanations([], evidence)}


def covers_rate(seed: int) -> bool:
    rates = as_read(sheets.chimeras(LOSS, seed)).of_chimeras["rates"]
    row = next(
        r for r in rates if (r["condition"], r["quantity"]) == ("KO:WT", "relative_growth_per_day")
    )
    return row["lower"] < -LOSS < row["upper"]


def measure(first_seed: int = FIRST_SEED, studies: int = STUDIES) -> Iterator[Result]:
    batches = (range(first, first + studies) for first in range(first_seed, 10**7, studies))
    for name, design in ALIKE.items():
        every = in_parallel(partial(verdicts, "none", **design), next(batches))
        differ = [set(by_process.values()) != {"not shown"} for by_process in every]
        yield Result(
            f"sheets, {name}: groups alike are said to differ", 100 * np.mean(differ), "%", most=8
        )
    for cause in list(sheets.CAUSES)[1:]:
        every = in_parallel(partial(verdicts, cause), next(batches))
        right = cause, ALSO_RIGHT.get(cause)
        named = [by_process[cause] != "not shown" for by_process in every]
        needed = [by_process[cause] == "needed" for by_process in every]
        wrong = [
            [
                process
                for process, verdict in by_process.items()
                if verdict == "needed" and process not in right
            ]
            for by_process in every
        ]
        detail = f"needed in {100 * np.mean(needed):.0f}%"
        yield Result(
            f"sheets, {cause}: it is named", 100 * np.mean(named), "%", least=90, detail=detail
        )
        detail = ", ".join(sorted({process for processes in wrong for process in processes}))
        share = 100 * np.mean(list(map(bool, wrong)))
        yield Result(
            f"sheets, {cause}: a wrong process is needed", share, "%", most=8, detail=detail
        )
    covered = in_parallel(covers_rate, next(batches))
    yield Result(
        "sheets: intervals that cover a chimera's rate", 100 * np.mean(covered), "%", least=90
    )
