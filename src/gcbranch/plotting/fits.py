"""Data beside each candidate of a fit, best first."""

from collections.abc import Callable
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gcbranch.plotting import style
from gcbranch.plotting.results import Tables, chunks

MOST_COLUMNS = 4
DATA: dict[str, Any] = {"color": "black", "marker": "o", "linestyle": "", "mfc": "none", "mew": 0.7}


class FitResults:
    def __init__(self, outline: dict[str, str], tables: Tables) -> None:
        self.title, self.unit, self.tables = outline["title"], outline["unit"], tables
        self.comparison = self.table("comparison").set_index("candidate")

    def table(self, name: str) -> pd.DataFrame:
        return pd.concat(chunks(self.tables[name]))

    def panels(self, rows: int) -> tuple[Figure, dict[str, list[Axes]]]:
        """For each candidate, a column of panels that share their scales with the other columns."""
        count = len(self.comparison)
        columns, bands = min(count, MOST_COLUMNS), -(-count // MOST_COLUMNS)
        figure, flat = style.panels(rows * bands, columns, height=2.1)
        grid, found = flat.reshape(bands, rows, columns), {}
        for index in range(bands * columns):
            column = list(grid[index // columns, :, index % columns])
            if index >= count:
                for spare in column:
                    spare.remove()
                continue
            row = self.comparison.iloc[index]
            verdict = f"ΔAIC = {row.delta_aic:.1f}" if row.converged else "not converged"
            column[0].set_title(f"{style.plain(row.name)}\n{verdict}")
            for axes, first in zip(column, grid[0, :, 0]):
                if index:
                    axes.sharey(first)
            found[str(row.name)] = column
        return figure, found

    def finish(
        self, figure: Figure, panels: dict[str, list[Axes]], *labels: tuple[str, str]
    ) -> Figure:
        for index, column in enumerate(panels.values()):
            for axes, (x, y) in zip(column, labels):
                axes.set(xlabel=x, ylabel="" if index % MOST_COLUMNS else y)
                axes.tick_params(labelleft=index % MOST_COLUMNS == 0, which="both")
        style.heading(figure, self.title)
        style.legend(figure)
        return figure


def _model(axes: Axes, x: Any, y: Any, low: Any, high: Any, band: str) -> None:
    colour = style.COLOURS[0]
    axes.plot(x, style.drawable(y), color=colour, label="model")
    ends = style.drawable(low), style.drawable(high)
    axes.fill_between(x, *ends, color=colour, alpha=0.18, linewidth=0, label=band)


def _courses(results: FitResults, columns: dict[str, str]) -> tuple[Figure, dict[str, list[Axes]]]:
    figure, panels = results.panels(len(columns))
    observed = results.table("observed")
    for candidate, rows in results.table("predictions").groupby("candidate"):
        for axes, (ours, theirs) in zip(panels[candidate], columns.items()):
            ends = rows[f"{ours}_low"], rows[f"{ours}_high"]
            _model(axes, rows["day"], rows[ours], *ends, "95% of samples")
            axes.plot(observed["day"], observed[theirs], label="data", **DATA)
            axes.locator_params(axis="x", integer=True, steps=[1, 2, 5, 10])
    return figure, panels


def affinities(results: FitResults) -> Figure:
    figure, panels = _courses(results, {"mean": "mean", "sd": "sd"})
    labels = ("Day", f"Mean {results.unit}"), ("Day", f"SD of {results.unit}")
    return results.finish(figure, panels, *labels)


def sizes(results: FitResults) -> Figure:
    figure, panels = _courses(results, {"gc_size": "size"})
    style.log_sizes(next(iter(panels.values()))[0])
    return results.finish(figure, panels, ("Day", style.name("gc_size")))


def validation(results: FitResults) -> Figure:
    """The last of the held-out days."""
    figure, panels = results.panels(2)
    for row, (name, x) in enumerate(
        (("validation_classes", "affinity"), ("validation_centres", "rank"))
    ):
        table = results.table(name)
        day = table["day"].max()
        for candidate, rows in table[table["day"] == day].groupby("candidate"):
            axes = panels[candidate][row]
            _model(
                axes,
                rows[x],
                rows["predicted"],
                rows["low"],
                rows["high"],
                "95% of simulated studies",
            )
            axes.plot(rows[x], rows["observed"], label=f"day {day:g}, not fitted", **DATA)
            axes.locator_params(axis="x", integer=x == "rank")
    unit = results.unit
    labels = (
        (unit[0].upper() + unit[1:], "Share of all cells"),
        ("Centre, by rank", f"Mean {unit} of the centre"),
    )
    return results.finish(figure, panels, *labels)


PLOTS: dict[str, Callable[[FitResults], Figure]] = {
    plot.__name__: plot for plot in (affinities, sizes, validation)
}
