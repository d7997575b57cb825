"""Each analysis as a function of one model, which gives the tables that the pipeline writes."""

from functools import cache
from inspect import Parameter, Signature
from typing import Any

import numpy as np
import pandas as pd

from gcbranch.analyses import NAMES
from gcbranch.analyses.base import Request, analysis, function
from gcbranch.api.arguments import checked, documented, read_seed, read_times, warn
from gcbranch.api.results import Result, Unpacked, drawn

#: These results are named tuples too, and stay so.
UNPACKED = "clones", "distribution", "optimal_schedule"


@cache
def _result_class(name: str) -> type:
    def plot(self: Result) -> Any:
        """The pipeline's plot of these tables, as a matplotlib Figure."""
        from gcbranch.plotting.results import Results

        tables = {table: getattr(self, own) for own, table in kind.tables.items()}
        return drawn(function(name, "plot"), Results(self._outline, tables))

    kind = analysis(name)
    names = ", ".join(f"`{own}` is {table}.csv" for own, table in kind.tables.items())
    members = {
        "plot": plot,
        "_fields": tuple(kind.tables),
        "__doc__": names,
        "__module__": __name__,
    }
    return type(kind.__name__, (Unpacked if name in UNPACKED else Result,), members)


def _run(
    name: str, model: Any, steps: int, times: Any = None, seed: Any = None, **given: Any
) -> Any:
    kind, times, steps = analysis(name), read_times(steps, times), read_times(steps, None)[-1]
    options = kind.read({key: value for key, value in given.items() if value is not None})
    options.check(checked(model), steps)
    result = function(name, "run")(Request(model, steps, times, read_seed(seed)), options)
    warn(result.warnings, UserWarning)
    frames: dict[str, list[pd.DataFrame]] = {table: [] for table in kind.tables.values()}
    for table, columns in result.parts:
        arrays = np.broadcast_arrays(*map(np.atleast_1d, columns.values()))
        frames[table].append(pd.DataFrame(dict(zip(columns, arrays))))
    tables = [pd.concat(parts, ignore_index=True) for parts in frames.values()]
    if kind.known_by:
        return tables[0]
    outline = {"title": "", "model": model.to_dict(), "grid": {}, "steps": steps, "replicates": 0}
    outline |= {"times": list(times), "analyses": {name: options.model_dump()}}
    return _result_class(name)(*tables, _outline=outline)


@cache
def _function(name: str) -> Any:
    """Its arguments are the analysis's options, with `times` and `seed` where they matter."""
    kind = analysis(name)
    keywords = {
        key: Parameter.empty if f.is_required() else f.default
        for key, f in kind.model_fields.items()
    }
    keywords |= dict.fromkeys(["seed"] * (not kind.exact) + ["times"] * kind.timed)
    signature = Signature(
        [Parameter(key, Parameter.POSITIONAL_OR_KEYWORD) for key in ("model", "steps")]
        + [Parameter(key, Parameter.KEYWORD_ONLY, default=v) for key, v in keywords.items()]
    )

    def call(*values: Any, **named: Any) -> Any:
        return _run(name, **signature.bind(*values, **named).arguments)

    returns = "A DataFrame." if kind.known_by else f"In the result, {_result_class(name).__doc__}."
    call.__name__ = call.__qualname__ = name
    call.__doc__, vars(call)["__signature__"] = f"{kind.__doc__}\n\n{returns}", signature
    return documented(**{key: f.description for key, f in kind.model_fields.items()})(call)


def __getattr__(wanted: str) -> Any:
    for name in NAMES:
        if wanted in (name, analysis(name).__name__):
            return _function(name) if wanted == name else _result_class(name)
    raise AttributeError(f"module {__name__!r} has no attribute {wanted!r}")
