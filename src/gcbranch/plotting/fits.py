"""Data beside each candidate of a fit, best first."""

import textwrap
from collections.abc import Callable
from itertools import chain, product
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gcbranch.plotting import style
from gcbranch.plotting.centres import centre_checks, centres, posterior
from gcbranch.plotting.clones import clone_shares, clones_by_day
from gcbranch.plotting.fit_results import DATA, MOST_CONDITIONS, FitResults
from gcbranch.plotting.measurements import measurements
from gcbranch.plotting.results import spread

MOST_DAYS = 3
LABEL_WIDTH = 22  # letters


def _model(axes: Axes, x: Any, y: Any, low: Any, high: Any, band: str | None, **line: Any) -> None:
    line = {"color": style.COLOURS[0], "label": "model"} | line
    axes.plot(x, style.drawable(y), **line)
    ends = style.drawable(low), style.drawable(high)
    axes.fill_between(x, *ends, color=line["color"], alpha=0.15, linewidth=0, label=band)


def _courses(results: FitResults, columns: dict[str, str]) -> tuple[Figure, dict[str, list[Axes]]]:
    figure, panels = results.panels(len(columns))
    observed, predictions = results.table("observed"), results.table("predictions")
    looks = results.looks()
    if len(looks) < (count := predictions["condition"].nunique()):
        results.detail = f"{len(looks)} of {count} conditions"
    for candidate, condition in product(panels, looks):
        rows = predictions[
            (predictions["candidate"] == candidate) & (predictions["condition"] == condition)
        ]
        seen, look = observed[observed["condition"] == condition], looks[condition]
        for axes, (ours, theirs) in zip(panels[candidate], columns.items()):
            last = np.ceil(seen["day"][seen[theirs].notna()].max())
            curve = rows[rows["day"] <= last]
            ends = curve[f"{ours}_low"], curve[f"{ours}_high"]
            line = look | {"marker": "_" if len(curve) == 1 else None}
            _model(
                axes, curve["day"], curve[ours], *ends, None if look else "95% of samples", **line
            )
            points: Any = DATA | look | {"linestyle": "", "label": None if look else "data"}
            axes.plot(seen["day"], seen[theirs], **points)
            axes.locator_params(axis="x", integer=True, steps=[1, 2, 5, 10])
    return figure, panels


def conditions(results: FitResults) -> Figure:
    table = results.table("conditions")
    measure = "mean" if table["cells"].any() else "size"
    table = table.dropna(subset=f"observed_{measure}")
    figure, panels = results.panels(1, 1.2 + 0.17 * len(table) / len(results.comparison))
    marks: dict[str, Any] = {
        "observed": DATA | {"label": "data"},
        "predicted": style.look(0) | {"label": "fitted", "marker": "D"},
    }
    marks["held_out"] = style.look(3) | {"label": "predicted without that condition", "marker": "x"}
    for candidate, rows in table.groupby("candidate"):
        (axes,), places = panels[candidate], range(len(rows))
        for name, mark in marks.items():
            if (column := f"{name}_{measure}") in rows:
                axes.plot(style.drawable(rows[column]), places, **mark | {"linestyle": ""})
        texts = [
            f"{style.plain(name)}, day {day:g}" for name, day in zip(rows["condition"], rows["day"])
        ]
        axes.set(yticks=places, yticklabels=texts, ylim=(len(rows) - 0.5, -0.5))
        axes.set_xscale("log" if measure == "size" else "linear")
        axes.grid(axis="y", color="#EEEEEE")
    return results.finish(
        figure, panels, (f"Mean {results.unit if measure == 'mean' else 'size'}", "")
    )


def residuals(results: FitResults) -> Figure:
    table = results.table("residuals")
    labels = {
        "mean": results.labels["affinity"],
        "sd": results.labels["affinity_sd"],
    } | results.labels
    names = {name: label for name, label in labels.items() if name in set(table["measure"])}
    figure, panels = results.panels(len(names), 1.7)
    looks = results.looks() if table["condition"].nunique() <= MOST_CONDITIONS else {}
    for (candidate, measure, condition), rows in table.groupby(
        ["candidate", "measure", "condition"]
    ):
        points: Any = DATA | looks.get(condition, {}) | {"linestyle": ""}
        axes = panels[candidate][list(names).index(measure)]
        axes.plot(rows["day"], rows["residual"], **points)
    first, *others = chain(*panels.values())
    for axes in others:
        axes.sharex(first)
    for axes in first, *others:
        axes.axhspan(-1.96, 1.96, color="#EEEEEE", zorder=0, label="95% of samples")
        axes.axhline(0, color=style.GREY, linewidth=0.6)
        axes.locator_params(axis="x", integer=True, min_n_ticks=1)
    return results.finish(
        figure,
        panels,
        *(("Day", textwrap.fill(f"Residual: {text}", LABEL_WIDTH)) for text in names.values()),
    )


def affinities(results: FitResults) -> Figure:
    names = {"mean": f"Mean {results.unit}", "sd": f"SD of {results.unit}"}
    if "mutations" in results.table("predictions"):
        names["mutations"] = "Mutations a cell"
    figure, panels = _courses(results, {name: name for name in names})
    return results.finish(figure, panels, *(("Day", text) for text in names.values()))


def sizes(results: FitResults) -> Figure:
    figure, panels = _courses(results, {"gc_size": "size"})
    style.log_sizes(next(iter(panels.values()))[0])
    return results.finish(figure, panels, ("Day", "Cells"))


def _curves(results: FitResults, table: pd.DataFrame) -> dict[tuple[str, float], dict[str, Any]]:
    """The condition and day of each curve to show, with its look: the last day of several
    conditions, or else some of the days on which selection differs."""
    if len(results.conditions()) > 1:
        last = table.groupby("condition")["day"].max()
        return {(name, last[name]): look for name, look in results.looks().items()}
    best = table[table["candidate"] == table["candidate"].iloc[0]]
    by_day = best.pivot(index="day", columns="affinity", values="advantage").round(6)
    selecting = by_day[by_day.any(axis=1)]
    days = (selecting if len(selecting) else by_day).drop_duplicates(keep="last").index
    return {
        (results.conditions()[0], days[i]): style.look(number) | {"label": f"day {days[i]:g}"}
        for number, i in enumerate(spread(len(days), MOST_DAYS))
    }


def fitness(results: FitResults) -> Figure:
    table = results.table("fitness")
    if table.empty:
        return style.message(results.title, "No candidate could be fitted.")
    figure, panels = results.panels(1, 2.4)
    curves = _curves(results, table)
    for (candidate, *group), rows in table.groupby(["candidate", "condition", "day"], sort=False):
        if look := curves.get(tuple(group)):
            ends, line = (rows["lower"], rows["upper"]), look | {"marker": None}
            _model(panels[candidate][0], rows["affinity"], rows["advantage"], *ends, None, **line)
    for (axes,) in panels.values():
        axes.axhline(0, color=style.GREY, linewidth=0.6, zorder=0)
    affinity = results.unit[0].upper() + results.unit[1:]
    return results.finish(
        figure, panels, (affinity, "Advantage over the founders\n(ln of growth a day)")
    )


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


def _sought(parameter: str, rows: pd.DataFrame) -> str:
    """With its ratio or its difference, if all conditions have the same."""
    if "ratio" in rows and rows["ratio"].notna().any():
        change = f" × {rows['ratio'].iloc[0]:.2g}" if rows["ratio"].nunique() == 1 else ""
        return textwrap.fill(style.plain(parameter) + change, 2 * LABEL_WIDTH)
    is_one = rows["difference"].nunique() == 1
    change = f" {rows['difference'].iloc[0]:+,.3g}".replace("-", "−") if is_one else ""
    return style.name(parameter) + change


def power(results: FitResults) -> Figure:
    """A panel for each parameter."""
    table = results.table("power")
    names, conditions = list(dict.fromkeys(table["parameter"])), results.conditions()
    figure, flat = style.wrapped_panels(len(names), across=3, height=2.2, sharey=True)
    for (parameter, condition), rows in table.groupby(["parameter", "condition"], sort=False):
        axes = flat[names.index(parameter)]
        look = style.look(conditions.index(condition) if condition else 0)
        look["label"] = style.entry(condition) or None
        _model(axes, rows["mice"], rows["power"], rows["lower"], rows["upper"], None, **look)
        axes.set_title(_sought(parameter, table[table["parameter"] == parameter]))
    for axes in flat:
        axes.axhline(0.8, color=style.GREY, linestyle=":", linewidth=0.8, label="80%")
        axes.set(xlabel="Mice for each condition and day", ylim=(0, 1.02))
        axes.locator_params(axis="x", integer=True)
        axes.yaxis.set_major_formatter(ticker.PercentFormatter(1))
    for axes in flat[::3]:
        axes.set_ylabel("Chance of finding it")
    style.heading(figure, results.title)
    style.legend(figure)
    return figure


PLOTS: dict[str, Callable[[FitResults], Figure]] = {
    plot.__name__: plot
    for plot in (
        conditions,
        affinities,
        sizes,
        measurements,
        fitness,
        residuals,
        validation,
        clones_by_day,
        clone_shares,
        centres,
        centre_checks,
        posterior,
        power,
    )
}
