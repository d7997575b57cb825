"""A fit's tables, and the columns of panels in which its candidates stand."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gcbranch.plotting import pieces, style
from gcbranch.plotting.results import Tables, chunks, spread

MOST_COLUMNS = 4
MOST_CONDITIONS = 6
DATA: dict[str, Any] = {"color": "black", "marker": "o", "linestyle": "", "mfc": "none", "mew": 0.7}


def _verdict(candidate: pd.Series) -> str:
    if candidate.get("fit") == "not fitted":
        return "not fitted"
    rank = f"ΔAIC = {candidate.delta_aic:.1f}" if candidate.converged else "not converged"
    return f"{rank}; a poor fit" if candidate.get("fit") == "poor" else rank


class FitResults:
    def __init__(self, outline: dict[str, Any], tables: Tables) -> None:
        self.title: str = outline["title"]
        self.unit: str = outline["unit"]
        self.labels: dict[str, str] = outline["labels"]  # by observable
        self.series: list[dict[str, Any]] = outline["series"]
        self._conditions: list[str] = outline.get("conditions", [])
        self.tables = tables
        self.detail = ""
        self.comparison = self.table("comparison").set_index("candidate")

    def table(self, name: str) -> pd.DataFrame:
        table = pd.concat(chunks(self.tables[name]))
        return table.fillna({"condition": ""})

    def conditions(self) -> list[str]:
        """The reference first. Each has the look of its place here, in every plot."""
        return self._conditions or list(dict.fromkeys(self.table("predictions")["condition"]))

    def looks(self) -> dict[str, dict[str, Any]]:
        """For the conditions that are shown. Without conditions, the data are black."""
        names = self.conditions()
        shown = [names[i] for i in spread(len(names), MOST_CONDITIONS)]
        return {
            name: style.look(i) | {"label": style.entry(name)} if name else {}
            for i, name in enumerate(shown)
        }

    def panels(self, rows: int, height: float = 2.1) -> tuple[Figure, dict[str, list[Axes]]]:
        """For each candidate, a column of panels that share their scales with the other columns."""
        count = len(self.comparison)
        columns, bands = min(count, MOST_COLUMNS), -(-count // MOST_COLUMNS)
        figure, flat = style.panels(rows * bands, columns, height=height)
        figure.set_label(pieces.BY_COLUMN if bands == 1 else "")
        grid = flat.reshape(bands, rows, columns)
        by_candidate = {}
        for index in range(bands * columns):
            column = list(grid[index // columns, :, index % columns])
            if index >= count:
                for spare in column:
                    spare.remove()
                continue
            row = self.comparison.iloc[index]
            column[0].set_title(f"{style.plain(row.name)}\n{_verdict(row)}")
            for axes, first in zip(column, grid[0, :, 0]):
                if index:
                    axes.sharey(first)
            by_candidate[str(row.name)] = column
        return figure, by_candidate

    def finish(
        self, figure: Figure, panels: dict[str, list[Axes]], *labels: tuple[str, str]
    ) -> Figure:
        for index, column in enumerate(panels.values()):
            for axes, (x, y) in zip(column, labels):
                axes.set(xlabel=x, ylabel="" if index % MOST_COLUMNS else y)
                axes.tick_params(labelleft=index % MOST_COLUMNS == 0, which="both")
        style.heading(figure, self.title, self.detail)
        style.legend(figure)
        return figure
