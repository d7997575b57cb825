"""All that was measured: a panel for each series, a dot for each mouse, and the best candidate's curve."""

import textwrap
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gcbranch.plotting import style
from gcbranch.plotting.fit_results import DATA, FitResults

ACROSS = 3
PLAIN = 1e-3, 5e6  # the values that need no powers of ten
LABEL_WIDTH = 28  # letters
MOST_TICKS = 7  # days that each get a tick
ROOM = 0.5  # of the least gap between two days, over which the groups of a day stand side by side
MOST_ROOM = 0.2  # of the span of the days
JITTER = 0.5  # of a group's share of that room


def _by_mouse(rows: pd.DataFrame) -> pd.DataFrame:
    """Each mouse's mean. A sample that names no mouse stands for itself."""
    named = rows[rows["mouse"].fillna("") != ""]
    means = named.groupby(["condition", "day", "mouse"], sort=False)["value"].mean().reset_index()
    return pd.concat([means, rows.drop(named.index)], ignore_index=True)


def _dots(axes: Axes, x: pd.Series, y: pd.Series, width: float, look: dict[str, Any]) -> None:
    """Those with the same x are spread over `width`."""
    alike = y.groupby(x)
    spread = (alike.cumcount() + 0.5) / alike.transform("size") - 0.5
    marks: dict[str, Any] = DATA | look | {"linestyle": "", "markersize": 3.5}
    axes.plot(x + width * spread, y, **marks)


def _curve(axes: Axes, curve: pd.DataFrame, shift: float, look: dict[str, Any]) -> None:
    line: dict[str, Any] = {"color": style.COLOURS[0], "label": "model"}
    line |= look | {"marker": None}
    if look:
        line["label"] = None
    if len(curve) == 1:
        line |= {"marker": "_", "markersize": 14}
    axes.plot(curve["day"] + shift, style.drawable(curve["predicted"]), **line)


def _panel(
    axes: Axes, mice: pd.DataFrame, curves: pd.DataFrame, looks: dict[str, dict[str, Any]]
) -> None:
    days = np.unique(mice["day"])
    room = min(ROOM * np.diff(days).min(), MOST_ROOM * np.ptp(days)) if len(days) > 1 else ROOM
    for index, (condition, look) in enumerate(looks.items()):
        group = mice[mice["condition"] == condition]
        shift = room * ((index + 0.5) / len(looks) - 0.5)
        _dots(axes, group["day"] + shift, group["value"], JITTER * room / len(looks), look)
        sampled = curves["day"].between(np.floor(group["day"].min()), np.ceil(group["day"].max()))
        _curve(axes, curves[sampled & (curves["condition"] == condition)], shift, look)
    axes.set(xlabel="Day", xlim=(days[0] - room, days[-1] + room))
    if len(days) <= MOST_TICKS:
        axes.set_xticks(days, [f"{day:g}" for day in days])


def _log_axis(axes: Axes) -> None:
    """With plain numbers, as on a lab's own plots."""
    style.log_sizes(axes)
    values = style.positive_values(axes)
    if not len(values) or not PLAIN[0] <= values.min() <= values.max() < PLAIN[1]:
        return
    axes.yaxis.set_minor_formatter(ticker.NullFormatter())
    axes.yaxis.set_major_formatter(lambda value, _: f"{value:,.7g}")
    if 6 < values.max() / values.min() < 1000:
        axes.yaxis.set_major_locator(ticker.LogLocator(subs=(1, 3)))


def measurements(results: FitResults) -> Figure:
    table = results.table("measurements")
    curves = results.table("curves")
    curves = curves[curves["candidate"] == results.comparison.index[0]]
    across = 2 if len(results.series) == 4 else ACROSS
    figure, panels = style.wrapped_panels(len(results.series), across, height=2.0)
    for axes, series in zip(panels, results.series):

        def of_series(rows: pd.DataFrame, series: dict[str, Any] = series) -> pd.DataFrame:
            is_of_source = rows["source"] == series["source"]
            return rows[is_of_source & (rows["observable"] == series["observable"])]

        _panel(axes, _by_mouse(of_series(table)), of_series(curves), results.looks())
        axes.set_ylabel(textwrap.fill(style.plain(series["label"]), LABEL_WIDTH))
        if series["is_log"]:
            _log_axis(axes)
        elif series.get("from_zero"):
            top = axes.get_ylim()[1]
            axes.set_ylim(-0.03 * top, 1.05 * top)
        if series["observable"] == "chimerism":
            axes.axhline(1, color=style.GREY, linewidth=0.6, zorder=0)
    is_poor = results.comparison["fit"].iloc[0] in ("poor", "not fitted")
    style.heading(
        figure, results.title, "The lines are a model that fits poorly." if is_poor else ""
    )
    style.legend(figure)
    return figure
