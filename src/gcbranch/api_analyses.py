"""The Python interface to the analyses. Each gives the tables that the pipeline writes."""

from typing import Any

import numpy as np
import pandas as pd

from gcbranch.analyses.result import Request
from gcbranch.analyses.run import run_analysis
from gcbranch.api import Model, Times, read_times, warn


def _tables(
    name: str, model: Model, steps: int, times: Times = None, seed: int = 0, **options: Any
) -> list[pd.DataFrame]:
    request = Request(model, read_times(steps, None)[-1], read_times(steps, times), seed)
    result = run_analysis(name, options, request)
    warn(result.warnings, UserWarning)
    return [
        pd.DataFrame(dict(zip(table, np.broadcast_arrays(*map(np.atleast_1d, table.values())))))
        for table in result.tables.values()
    ]


def optimal_rate(model: Model, steps: int, *, times: Times = None) -> pd.DataFrame:
    """For each step t, the constant `r_s` that maximises the expected output of that step."""
    return _tables("optimal_rate", model, steps, times)[0]
