"""What a plot is given: tables, and an outline of the experiment that they come from."""

import math
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from gcbranch.plotting import stored, style

#: Tables by name. A file is read a part at a time, so that a large one fits in memory.
Tables = Mapping[str, pd.DataFrame | Path]


def chunks(
    table: pd.DataFrame | Path, labels: frozenset[str] = stored.LABELS
) -> Iterator[pd.DataFrame]:
    if isinstance(table, pd.DataFrame):
        yield table
    else:
        yield from stored.frames(table, labels)


class Results:
    def __init__(self, outline: dict[str, Any], tables: Tables) -> None:
        self.tables = tables
        self.title: str = outline["title"]
        self.model: dict[str, Any] = outline["model"]
        self.grid: dict[str, list[Any]] = outline["grid"]
        self.times: list[int] = outline["times"]
        self.steps: int = outline["steps"]
        self.replicates: int = outline["replicates"]
        self.analyses: dict[str, dict[str, Any]] = outline["analyses"]
        self.shape = [len(axis) for axis in self.grid.values()]
        self.size = math.prod(self.shape)

    def chunks(self, name: str, points: Collection[int] | None = None) -> Iterator[pd.DataFrame]:
        for chunk in chunks(self.tables[name], stored.EXPERIMENT_LABELS):
            chunk = chunk if "point" in chunk else chunk.assign(point=0)
            yield chunk if points is None else chunk[chunk["point"].isin(points)]

    def table(
        self, name: str, points: Collection[int] | None = None, t: int | None = None
    ) -> pd.DataFrame:
        parts = [c if t is None else c[c["t"] == t] for c in self.chunks(name, points)]
        return pd.concat(parts, ignore_index=True)

    def last(self, name: str = "exact") -> pd.DataFrame:
        return self.table(name, t=self.times[-1])

    def values(self, point: int) -> dict[str, Any]:
        """A point's values of the keys that really vary."""
        places = np.unravel_index(point, self.shape)
        return {k: axis[i] for (k, axis), i in zip(self.grid.items(), places) if len(axis) > 1}

    def sample(self, most: int) -> list[int]:
        """Up to `most` points, among which each key takes as many of its values as it can."""
        places = [np.resize(spread(count, most), most) for count in self.shape]
        varied = np.ravel_multi_index(places, self.shape).tolist() if places else []
        return sorted(list(dict.fromkeys([*varied, *spread(self.size, most)]))[:most])

    def line(self, points: list[int], point: int, otherwise: str = "") -> dict[str, Any]:
        """The look and the label of one of the points shown."""
        text = style.settings(self.values(point)) or otherwise or None
        return style.look(points.index(point)) | {"label": text}

    def finish(self, figure: Figure, points: list[int], *details: str) -> Figure:
        some = f"{len(points)} of {self.size:,} points" if len(points) < self.size else ""
        style.heading(figure, self.title, "; ".join(filter(None, [some, *details])))
        style.legend(figure)
        return figure


def spread(count: int, most: int) -> list[int]:
    return np.unique(np.linspace(0, count - 1, min(count, most)).round()).astype(int).tolist()
