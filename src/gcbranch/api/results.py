"""Results that describe and draw themselves, with the pipeline's own plots."""

import io
from collections.abc import Callable
from html import escape
from itertools import takewhile
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from gcbranch.analyses import NAMES
from gcbranch.analyses.base import analysis, function
from gcbranch.api.arguments import documented, warn
from gcbranch.core import fields
from gcbranch.core.columns import EXACT_COLUMNS
from gcbranch.core.model import KEYS

MOST_ROWS_OPEN = 40  # a notebook shows a longer table folded up


class Result:
    """Named tables, which cannot be replaced. Names that start with _ are for the plot."""

    _fields: ClassVar[tuple[str, ...]] = ()  # those that may be given in order

    def __new__(cls, *values: Any, **named: Any) -> Self:
        named = dict(zip(cls._fields, values)) | named
        items: list[Any] = [[named[name] for name in cls._fields]] if issubclass(cls, tuple) else []
        self = super().__new__(cls, *items)
        vars(self).update(named)
        return self

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"a {type(self).__name__} cannot be changed")

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(
            f"this {type(self).__name__} has no {name}; it has {', '.join(self._tables())}"
        )

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {name: v for name, v in vars(self).items() if isinstance(v, pd.DataFrame)}

    def __repr__(self) -> str:
        parts = [
            f".{name}\n{t.to_string(max_rows=8, max_cols=10, max_colwidth=40)}"
            for name, t in self._tables().items()
        ]
        return "\n\n".join([f"{type(self).__name__}; .plot() draws it", *parts])

    def _repr_html_(self) -> str:
        parts = []
        for name, table in self._tables().items():
            tag = "details open" if len(table) <= MOST_ROWS_OPEN else "details"
            parts.append(
                f"<{tag}><summary><code>.{escape(name)}</code>:"
                f" {len(table):,} rows</summary>{table.to_html(max_rows=12)}</details>"
            )
        return f"<p><b>{type(self).__name__}</b>; <code>.plot()</code> draws it</p>{''.join(parts)}"


class Unpacked(Result, tuple[Any, ...]):
    """A result that is also the named tuple of its `_fields`. Further tables have names only."""

    def __init_subclass__(cls) -> None:
        cls.__match_args__ = cls._fields  # type: ignore[misc, attr-defined]

    def __getnewargs__(self) -> tuple[Any, ...]:
        return tuple(self)

    def _asdict(self) -> dict[str, Any]:
        return dict(zip(self._fields, self))

    def _replace(self, **changes: Any) -> Self:
        return type(self)(**vars(self) | changes)

    @classmethod
    def _make(cls, values: Any) -> Self:
        return cls(*values)


def drawn(draw: Callable[..., Any], *arguments: Any) -> Any:
    """A matplotlib Figure in our style, which a notebook shows whether or not pyplot is in use."""
    from gcbranch.plotting import style

    def png() -> bytes:
        figure.savefig(buffer := io.BytesIO(), format="png", dpi=130)
        return buffer.getvalue()

    with style.applied():
        figure = draw(*arguments)
        warn(style.fit_fonts(figure), UserWarning)
        figure.draw_without_rendering()  # ticks are made now, while the style holds
    figure._repr_png_ = png
    return figure


@documented(
    table="A table that gcbranch returned or wrote, or some of its rows.",
    kind="For exact or simulated results: time_course, or sweep for the last time across a grid.",
)
def plot(table: pd.DataFrame, kind: str | None = None) -> Any:
    """Draw a table as the pipeline would.

    Returns:
        A matplotlib Figure.

    Example:
        >>> figure = gcbranch.plot(gcbranch.expect(gcbranch.Model(), steps=15))
    """
    from gcbranch.plotting import overview
    from gcbranch.plotting.results import Results

    if isinstance(table, Result):
        return table.plot(*filter(None, [kind]))
    if not isinstance(table, pd.DataFrame) or table.empty:
        raise TypeError("expected a DataFrame with some rows, or a result of gcbranch")
    kind = fields.argument("kind", fields.choice(*overview.PLOTS).optional(), kind)
    after = list(table)[1:] if table.columns[0] == "point" else []
    keys = list(takewhile(lambda key: key in KEYS or key.startswith("schedule."), after))
    places = {key: pd.factorize(table[key]) for key in keys}
    shape = [len(values) for _, values in places.values()]
    point = np.ravel_multi_index([at for at, _ in places.values()], shape) if keys else 0
    analyses = [name for name in NAMES if set() < analysis(name).known_by <= set(table)]
    main = {"t", *EXACT_COLUMNS} <= set(table)
    if not (main or analyses) or len(np.unique(point)) < np.prod(shape):
        return drawn(overview.any_table, table, keys)
    times = sorted(set(table.get("t", [0])))
    outline: dict[str, Any] = {
        "title": "",
        "model": {},
        "analyses": {},
        "steps": times[-1],
        "times": times,
    }
    outline["grid"] = {key: values.tolist() for key, (_, values) in places.items()}
    outline["replicates"] = max(table.get("replicates", [0]))
    if main:
        several = np.prod(shape) > 1 and kind != "time_course"
        name = "simulated" if outline["replicates"] else "exact"
        draw = overview.PLOTS["sweep" if several and (kind or len(times) == 1) else "time_course"]
    else:
        (name,), draw = analysis(analyses[0]).tables.values(), function(analyses[0], "plot")
    table = table.assign(point=point).sort_values("point", kind="stable")
    return drawn(draw, Results(outline, {name: table}))
