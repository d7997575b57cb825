"""Each analysis as a function of one model, which gives the tables that the pipeline writes."""

import os
from functools import cache
from inspect import Parameter, Signature, cleandoc
from pathlib import Path
from textwrap import indent
from typing import Any

import numpy as np
import pandas as pd

from gcbranch.analyses import NAMES, base
from gcbranch.analyses.base import Request, analysis, function
from gcbranch.api.arguments import check_rows, checked, documented, read_seed, read_times, warn
from gcbranch.api.results import Result, Unpacked, drawn
from gcbranch.errors import GcbranchError

MAX_BYTES_IN_MEMORY = 4 * 10**9
#: These results are named tuples too, and stay so.
UNPACKED = "clones", "distribution", "optimal_schedule"


@cache
def _result_class(name: str) -> type:
    def plot(self: Result) -> Any:
        """The pipeline's plot of these tables, as a matplotlib Figure."""
        from gcbranch.plotting.results import Results

        tables = {table: getattr(self, attribute) for attribute, table in kind.tables.items()}
        return drawn(function(name, "plot"), Results(self._outline, tables))

    def write(self: Result, folder: str | os.PathLike[str]) -> None:
        """Write the tables and other files into a folder, under the pipeline's names."""
        texts = {
            f"{table}.csv": getattr(self, attribute).to_csv(index=False)
            for attribute, table in kind.tables.items()
        }
        texts |= {path: getattr(self, attribute) for attribute, (path, _) in kind.files.items()}
        for path, data in (
            {path: text.encode() for path, text in texts.items()} | self._files
        ).items():
            Path(folder, path).parent.mkdir(parents=True, exist_ok=True)
            Path(folder, path).write_bytes(data)

    kind = analysis(name)
    names = ", ".join(f"`{attribute}` is {table}.csv" for attribute, table in kind.tables.items())
    members = {
        "plot": plot,
        "write": write,
        "_fields": tuple(kind.tables),
        "__doc__": names,
        "__module__": __name__,
    }
    return type(kind.__name__, (Unpacked if name in UNPACKED else Result,), members)


def _frame(columns: dict[str, Any]) -> pd.DataFrame:
    """Masked whole numbers become pandas's own, with their missing values."""
    arrays = dict(zip(columns, np.broadcast_arrays(*map(np.atleast_1d, columns.values()))))
    masked = {
        k: pd.arrays.IntegerArray(c.data, np.ma.getmaskarray(c))
        for k, c in columns.items()
        if hasattr(c, "mask")
    }
    return pd.DataFrame(arrays | masked)


def _run(name: str, model: Any, steps: int, seed: Any = None, **given: Any) -> Any:
    kind = analysis(name)
    times = read_times(steps, given.pop("times", None) if kind.timed else None)
    steps = read_times(steps, None)[-1]
    chosen = {key: value for key, value in given.items() if value is not None}
    options = kind.read(chosen).at(steps, None)
    options.check(checked(model), steps)
    check_rows(options.rows(model, steps, len(times)))
    if (size := options.size(model, steps)) > MAX_BYTES_IN_MEMORY:
        raise GcbranchError(
            f"the files would take {size / 1e9:,.0f} GB of memory; ask for fewer formats, or use the pipeline"
        )
    results = function(name, "run")(Request(model, steps, times, read_seed(seed)), options)
    frames: dict[str, list[pd.DataFrame]] = {table: [] for table in kind.tables.values()}
    pieces = {path: [head.encode()] for path, head in kind.files.values()}
    for result in [results] if isinstance(results, base.Result) else results:
        warn(result.warnings, UserWarning)
        for table, columns in result.parts:
            frames[table].append(_frame(columns))
        for file, data in result.texts:
            path = file.removesuffix(base.OPENING)
            untagged = data.replace(base.POINT.encode(), b"") if path in pieces else data
            pieces.setdefault(path.replace(base.POINT, ""), []).append(untagged)
    tables = [pd.concat(parts, ignore_index=True) for parts in frames.values()]
    if kind.known_by:
        return tables[0]
    outline = {"title": "", "model": model.to_dict(), "grid": {}, "steps": steps, "replicates": 0}
    outline |= {"times": list(times), "analyses": {name: options.model_dump()}}
    files = {path: b"".join(pieces.pop(path)) for path in list(pieces)}
    texts = {key: files.pop(path).decode() for key, (path, _) in kind.files.items()}
    further = {key: pd.DataFrame(columns) for key, columns in options.further_tables(texts).items()}
    return _result_class(name)(*tables, **further, **texts, _outline=outline, _files=files)


def _docstring(name: str) -> str:
    kind = analysis(name)
    if kind.known_by:
        (table,) = kind.tables.values()
        returns = f"A DataFrame with the columns of {table}.csv."
    else:
        texts = "".join(f", `{key}` is the text of {path}" for key, (path, _) in kind.files.items())
        returns = (
            f"A result in which {_result_class(name).__doc__}{texts}."
            " Its `plot()` draws them, and `write(folder)` saves them."
        )
    sections = [str(kind.__doc__), f"Returns:\n    {returns}"]
    if kind.example:
        sections.append(f"Example:\n{indent(cleandoc(kind.example), '    ')}")
    return "\n\n".join(sections)


@cache
def _function(name: str) -> Any:
    """Its arguments are the analysis's options, with `times` and `seed` where they matter."""
    kind = analysis(name)
    keywords = {
        key: Parameter.empty if f.is_required() else f.default
        for key, f in kind.model_fields.items()
    }
    if not kind.exact:
        keywords["seed"] = None
    if kind.timed:
        keywords["times"] = None
    signature = Signature(
        [Parameter(key, Parameter.POSITIONAL_OR_KEYWORD) for key in ("model", "steps")]
        + [Parameter(key, Parameter.KEYWORD_ONLY, default=v) for key, v in keywords.items()]
    )

    def call(*values: Any, **named: Any) -> Any:
        return _run(name, **signature.bind(*values, **named).arguments)

    call.__name__ = call.__qualname__ = name
    call.__doc__ = _docstring(name)
    vars(call)["__signature__"] = signature
    return documented(**{key: f.description for key, f in kind.model_fields.items()})(call)


def __getattr__(wanted: str) -> Any:
    for name in NAMES:
        if wanted in (name, analysis(name).__name__):
            return _function(name) if wanted == name else _result_class(name)
    raise AttributeError(f"module {__name__!r} has no attribute {wanted!r}")
