"""The plots of a fit by simulation."""

import textwrap
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.figure import Figure

from gcbranch.plotting import style
from gcbranch.plotting.fit_results import DATA, FitResults
from gcbranch.plotting.words import words

PAIRS = ("mutations", "affinity"), ("diversity", "affinity_sd"), ("distinct", "top_mutation")
ACROSS = 4  # panels of a posterior
LETTER = 0.065  # its width in inches
LETTERS_ACROSS = 38  # one panel of the checks


def _conditions(table: pd.DataFrame) -> pd.Series:
    """A table of one condition has no such column."""
    return table["condition"] if "condition" in table else pd.Series("", table.index)


def centres(results: FitResults) -> Figure:
    """The last day of the data."""
    real, simulated = results.table("centres"), results.table("simulated_centres")
    real, simulated = (table.dropna(subset="mutations") for table in (real, simulated))  # sequenced
    names, day = results.labels, real["day"].max()
    real, simulated = real[real["day"] == day], simulated[simulated["day"] == day]
    pairs = PAIRS if real["affinity"].notna().any() else (("mutations", "diversity"), PAIRS[2])
    figure, panels = results.panels(len(pairs))
    conditions = results.conditions()
    for (candidate, column), (index, condition) in product(panels.items(), enumerate(conditions)):
        mock = simulated[simulated["candidate"] == candidate]
        seen, marks, whose = real, DATA, ""
        if len(conditions) > 1:
            mock, seen = mock[mock["condition"] == condition], real[real["condition"] == condition]
            marks = DATA | {"marker": style.MARKERS[index % 8], "mfc": style.look(index)["color"]}
            whose = f" of {style.plain(condition)}"
        cloud: Any = {"color": style.look(index)["color"], "alpha": 0.3, "mew": 0}
        for axes, (x, y) in zip(column, pairs):
            axes.plot(mock[x], mock[y], ".", label=f"simulated centres{whose}", **cloud)
            axes.plot(
                seen[x], seen[y], label=f"real centres{whose}, day {day:g}", zorder=3, **marks
            )
    first, *others = panels.values()
    for column in others:
        for axes, leader in zip(column, first):
            axes.sharex(leader)
    return results.finish(figure, panels, *((names[x], names[y]) for x, y in pairs))


def centre_checks(results: FitResults) -> Figure:
    table, names = results.table("centre_checks"), results.labels
    seen = [name for name in names if table["observed"][table["statistic"] == name].notna().any()]
    whose = _conditions(table) + (" " + table["source"] if "source" in table else "")
    table["group"] = list(zip(table["day"], whose))
    groups, candidates = list(dict.fromkeys(table["group"])), list(results.comparison.index)
    table["place"] = table["group"].map(groups.index)
    longest = max(len(name.strip()) for _, name in groups)
    is_crowded = len(groups) * (longest + 1) > LETTERS_ACROSS
    between = ": " if is_crowded else "\n"
    texts = [between.join(filter(None, (f"{day:g}", style.plain(name)))) for day, name in groups]
    height = 1.4 + (longest * LETTER if is_crowded else 0)
    figure, flat = style.panels(len(seen), 2, height=height)
    shown = table[table["statistic"].isin(seen)]
    for (statistic, summary), rows in shown.groupby(["statistic", "summary"]):
        axes = flat[2 * seen.index(statistic) + ("mean", "sd").index(summary)]
        for index, candidate in enumerate(candidates):
            checks, look = (
                rows[rows["candidate"] == candidate],
                style.look(index) | {"linestyle": ""},
            )
            x = checks["place"] + 0.6 * ((index + 0.5) / len(candidates) - 0.5)
            axes.vlines(x, checks["low"], checks["high"], color=look["color"])
            look |= {"label": style.plain(candidate), "marker": style.MARKERS[index % 8]}
            axes.plot(x, checks["predicted"], **look)
        ends = checks["place"] - 0.4, checks["place"] + 0.4
        axes.hlines(checks["observed"], *ends, color="black", linewidth=0.9, label="data")
        axes.set_xticks(range(len(groups)), texts, rotation=90 if is_crowded else 0)
        axes.set_xlim(-0.5, len(groups) - 0.5)
        axes.set(xlabel="Day", ylabel="SD over centres" if summary == "sd" else "Mean over centres")
        axes.set_title(names[statistic])
    style.heading(figure, results.title, "bars hold 95% of simulated studies")
    style.legend(figure)
    return figure


def _parameter(name: str) -> str:
    path, _, label = name.removesuffix("]").partition("[")
    return textwrap.fill(words(path), 24) + (f"\n{style.plain(label)}" if label else "")


def posterior(results: FitResults) -> Figure:
    draws, estimates = results.table("posterior"), results.table("estimates")
    if draws.empty:
        return style.message(results.title, "No simulation resembles the data.")
    names, candidates = list(dict.fromkeys(estimates["parameter"])), list(results.comparison.index)
    figure, flat = style.wrapped_panels(len(names), ACROSS, height=1.6)
    for axes, name in zip(flat, names):
        rows = estimates[estimates["parameter"] == name]
        logged = (rows["prior"] == "log-uniform").all()
        for row in rows[rows["candidate"].isin(draws["candidate"])].itertuples():
            edges = (np.geomspace if row.prior == "log-uniform" else np.linspace)(
                row.min, row.max, 41
            )
            if name.partition("[")[0] in ("z_0", "capacity", "pooled"):  # whole numbers
                edges = np.unique(
                    np.r_[row.min, np.ceil(edges[1:-1]) - 0.5, row.max].clip(row.min, row.max)
                )
            values = draws[name][draws["candidate"] == row.candidate]
            widths = np.diff(np.log(edges) if row.prior == "log-uniform" else edges)
            ratio = np.histogram(values, edges)[0] / len(values) * widths.sum() / widths
            colour = style.look(candidates.index(row.candidate))["color"]
            axes.stairs(ratio, edges, color=colour, label=style.plain(row.candidate))
        axes.axhline(1, color=style.GREY, linestyle="--", linewidth=0.8, label="prior")
        axes.set(xlabel=_parameter(name), xscale="log" if logged else "linear", ylim=(0, None))
        if logged:
            axes.xaxis.set(
                major_formatter=ticker.FormatStrFormatter("%g"),
                minor_formatter=ticker.NullFormatter(),
            )
            if rows["max"].max() < 100 * rows["min"].min():
                axes.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 3)))
    for axes in flat[::ACROSS]:
        axes.set_ylabel("Posterior / prior")
    style.heading(figure, results.title)
    style.legend(figure)
    return figure
