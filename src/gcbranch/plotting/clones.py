"""The plots of a fit to clones or colours."""

import textwrap
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gcbranch.plotting import style
from gcbranch.plotting.fit_results import DATA, FitResults

SHOWN = "largest_clone", "clones", "same_clone"
LABEL_WIDTH = 22  # letters
RANKS = "largest", "second", "third", "fourth", "fifth", "sixth"
BAND = 0.025, 0.975
MOST_ROOM = 0.04  # of the last day, over which the points of one day are spread
MOST_CONDITIONS = 4  # that have a row of stacks


def _of_clones(results: FitResults, name: str) -> pd.DataFrame:
    """Where there are both, the counts of clones rather than the sequences."""
    table = results.table(name)
    if "source" in table:
        results.detail = "the counted clones, without the sequences"
        table = table[table["source"] == "clones"]
    return table if "condition" in table else table.assign(condition=results.conditions()[0])


def _gap(days: pd.Series) -> float:
    """The least between two days."""
    return float(np.diff(np.unique(days)).min(initial=max(np.ptp(days), 1)))


def _flanked(by_day: Any, reach: float) -> Any:
    """With the first and last days' values carried on for so many days."""
    first, last = by_day.iloc[:1], by_day.iloc[-1:]
    return pd.concat(
        [first.set_axis(first.index - reach), by_day, last.set_axis(last.index + reach)]
    )


def _among(axes: Axes, real: pd.Series, mock: pd.Series, room: float, look: dict[str, Any]) -> None:
    """Both are by day. The centres of a day are spread over `room`."""
    by_day, colour = mock.groupby(level=0), look.get("color", style.COLOURS[0])
    means, *ends = (
        _flanked(line, room / 2) for line in (by_day.mean(), *map(by_day.quantile, BAND))
    )
    line: Any = {"color": colour, "label": "simulated: mean and 95%"} | look | {"marker": None}
    axes.plot(means.index, means, **line)
    axes.fill_between(means.index, *ends, color=colour, alpha=0.15, linewidth=0)
    days = real.groupby(level=0)
    places = (days.cumcount() + 0.5) / days.transform("size") - 0.5
    points: Any = DATA | look | {"linestyle": "", "label": None if look else "real centres"}
    axes.plot(real.index + room * places.to_numpy(), real, markersize=2.5, **points)


def clones_by_day(results: FitResults) -> Figure:
    real, mock = _of_clones(results, "centres"), _of_clones(results, "simulated_centres")
    figure, panels = results.panels(len(SHOWN), 1.9)
    room = min(0.4 * _gap(real["day"]), MOST_ROOM * real["day"].max())
    for candidate, column in panels.items():
        for condition, look in results.looks().items():
            seen = real[real["condition"] == condition].set_index("day")
            chosen = (mock["candidate"] == candidate) & (mock["condition"] == condition)
            simulated = mock[chosen].set_index("day").reindex(columns=list(SHOWN))
            for axes, name in zip(column, SHOWN):
                _among(axes, seen[name], simulated[name], room, look)
    for axes in chain(*panels.values()):
        axes.locator_params(axis="x", integer=True, min_n_ticks=1)
        axes.set_ylim(0, None, auto=None)
    return results.finish(
        figure,
        panels,
        *(("Day", textwrap.fill(results.labels[name], LABEL_WIDTH)) for name in SHOWN),
    )


def _stacks(axes: Axes, rows: pd.DataFrame) -> None:
    colours = colormaps["viridis"](np.linspace(0.1, 0.95, len(RANKS)))
    width = 0.35 * _gap(rows["day"])
    predicted = _flanked(rows.pivot(index="day", columns="rank", values="predicted"), width)
    observed = rows.pivot(index="day", columns="rank", values="observed").dropna()
    axes.stackplot(predicted.index, predicted.to_numpy().T, colors=colours, alpha=0.55, linewidth=0)
    below = observed.cumsum(axis=1) - observed
    for rank, name, colour in zip(observed, RANKS, colours):
        outline: Any = {"color": colour, "edgecolor": "black", "linewidth": 0.4, "label": name}
        axes.bar(observed.index, observed[rank], width, below[rank], **outline)
    axes.set(ylim=(0, 1), xlim=(predicted.index[0], predicted.index[-1]))
    axes.locator_params(axis="x", integer=True, min_n_ticks=1)
    axes.yaxis.set_major_formatter(ticker.PercentFormatter(1))


def clone_shares(results: FitResults) -> Figure:
    table = _of_clones(results, "clone_shares")
    conditions = [name for name in results.conditions() if name in set(table["condition"])]
    if len(conditions) > MOST_CONDITIONS:
        results.detail = f"{MOST_CONDITIONS} of {len(conditions)} conditions"
    conditions = conditions[:MOST_CONDITIONS]
    figure, panels = results.panels(len(conditions), 2.3)
    for (candidate, condition), rows in table.groupby(["candidate", "condition"]):
        if condition in conditions:
            _stacks(panels[candidate][conditions.index(condition)], rows)
    labels = [("Day", f"Share of cells\n{style.plain(name)}".strip()) for name in conditions]
    return results.finish(figure, panels, *labels)
