"""A plot for each analysis."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gcbranch.plotting import style
from gcbranch.plotting.results import Results, spread
from gcbranch.plotting.style import GREY, curve, label, look

BINS = 250


def _finish(figure: Figure, results: Results, points: list[int], *details: str) -> Figure:
    detail = "; ".join(filter(None, [results.sample_note(points), *details]))
    style.heading(figure, results.title, detail)
    style.legend(figure)
    return figure


def _line(results: Results, points: list[int], point: int, otherwise: str = "") -> dict:
    text = style.settings(results.values(point)) or otherwise or None
    return look(points.index(point)) | {"label": text}


def optimal_rate(results: Results) -> Figure:
    points = results.sample(6)
    table = results.table("optimal_rate", points)
    if table["r_s"].isna().all():
        return style.message(results.title, "No rate gives any output.")
    figure, (rate, output) = style.panels(1, 2)
    for point, rows in table.groupby("point"):
        for axes, column in (rate, "r_s"), (output, "selected"):
            curve(axes, rows["t"], rows[column], **_line(results, points, point, "best rate"))
    steps = [t for t in results.times if t]
    rate.plot(steps, [1 / t for t in steps], color="black", linewidth=0.8, label="$1/t$")
    label(rate, "t", r"Best constant rate $r_s^*$")
    label(output, "t", "selected")
    style.log_sizes(output)
    return _finish(figure, results, points)


def _laws(results: Results, points: list[int], summary: pd.DataFrame) -> dict[tuple, tuple]:
    """Each law as (counts, probability per count), averaged over bins if it is long. 0 stays apart."""
    widths = {(r.point, r.quantity): r.max_count // BINS + 1 for r in summary.itertuples()}
    masses = {key: np.zeros(BINS + 2) for key in widths}
    for chunk in results.chunks("distribution", points):
        for key, rows in chunk.groupby(["point", "quantity"]):
            masses[key] += np.bincount(
                -(-rows["count"] // widths[key]), rows["probability"], BINS + 2
            )
    laws = {}
    for key, mass in masses.items():
        bins, width = np.arange(np.searchsorted(mass.cumsum(), 0.9999) + 1), widths[key]
        laws[key] = (
            np.maximum(bins * width - (width - 1) / 2, 0),
            mass[bins] / np.where(bins, width, 1),
        )
    return laws


def distribution(results: Results) -> Figure:
    points = results.sample(4)
    quantities = results.analyses["distribution"]["quantities"]
    figure, axes = style.panels(2 if quantities else 1, 2)
    summary = results.table("distribution_summary", points)
    for (point, quantity), (counts, chances) in _laws(results, points, summary).items():
        panel, line = axes[quantities.index(quantity)], _line(results, points, point)
        panel.plot(counts[1:], chances[1:], **line | {"marker": "." if len(counts) < 30 else None})
        panel.plot(counts[:1], chances[:1], **line | {"linestyle": "", "label": None})
    for panel, quantity in zip(axes, quantities):
        label(
            panel, f"{style.name(quantity)} at $t$ = {results.steps}", "Probability of that count"
        )
        style.log_sizes(panel, decades=10)
        reach = summary["max_count"][summary["quantity"] == quantity]
        if reach.max() > 10 * max(reach.min(), 10):
            panel.set_xscale("symlog", linthresh=1)
            panel.set_xlim(left=-0.2)
    if len(quantities) == 1:
        axes[1].remove()
    for point, rows in results.table("extinction_time", points).groupby("point"):
        curve(axes[-2], rows["t"], rows["probability"], **_line(results, points, point))
    label(axes[-2], "t", "Probability of dying out in that step")

    rows = results.table("first_output", points[:1])
    last = rows[(rows["t"] == results.times[-1]) & (rows["probability"] > 0)]
    classes = last["class"][last["probability"].diff().fillna(1) > 1e-9].to_numpy()
    for index, k in enumerate(classes[spread(len(classes), 5)]):
        part = rows[rows["class"] == k]
        curve(axes[-1], part["t"], part["probability"], label=f"class ≤ {k}", **look(index + 5))
    label(
        axes[-1],
        "t",
        "Probability of such output so far",
        style.settings(results.values(points[0])),
    )
    return _finish(figure, results, points)


def optimal_schedule(results: Results) -> Figure:
    points, cap = results.sample(4), results.analyses["optimal_schedule"]["max_gc_size"]
    summary = results.table("optimal_schedule_summary", points).set_index("point")
    status = summary["status"]
    if summary["value"].isna().all():
        return style.message(results.title, f"{status.iloc[0]}: {summary['note'].iloc[0]}")
    figure, axes = style.panels(1, 3, height=2.6)
    axes[0].plot([], [], ":", color=GREY, label="best constant rate")
    for table, dashes in ("optimal_schedule", "-"), ("best_constant", ":"):
        for point, rows in results.table(table, points).groupby("point"):
            line = _line(results, points, point) | {"linestyle": dashes, "marker": None}
            text = f"{line['label'] or 'best schedule'} ({status[point]})"
            line["label"] = text if dashes == "-" else None
            curve(axes[0], rows["t"], rows["r_s"], drawstyle="steps-mid", **line)
            curve(axes[1], rows["t"], rows["gc_size"], **line)
            curve(axes[2], rows["t"], rows["selected_total"], **line)
    for panel, column in zip(axes, ("r_s", "gc_size", "selected_total")):
        label(panel, "t", column)
    if cap:
        axes[1].axhline(cap, color=GREY, linestyle="--", linewidth=0.8, label="cap")
    else:
        style.log_sizes(axes[1])
        style.log_sizes(axes[2])
    return _finish(figure, results, points)


def sensitivity(results: Results) -> Figure:
    points = results.sample(4)
    table = results.table("sensitivity", points)
    names = table["parameter"][table["parameter_value"] != 0].unique().tolist()[:30]
    figure, axes = style.panels(
        2, 3, height=1.3 + 0.06 * len(names) * (1 + len(points)), sharey=True
    )
    height = 0.8 / len(points)
    for panel, (quantity, rows) in zip(axes, table.groupby("quantity", sort=False)):
        for index, (point, own) in enumerate(rows.groupby("point")):
            values = own.set_index("parameter")["elasticity"].reindex(names).round(9)
            places, line = (
                np.arange(len(names)) + (index + 0.5) * height - 0.4,
                _line(results, points, point),
            )
            panel.barh(
                places, style.drawable(values), height, color=line["color"], label=line["label"]
            )
        panel.axvline(0, color="black", linewidth=0.6)
        panel.set(title=style.name(quantity), xlabel="Elasticity")
        panel.locator_params(axis="x", nbins=4)
    starts = [entry["from"] for entry in results.model["schedule"]]
    parts = [name.split(".") for name in names]
    texts = [
        style.SYMBOLS.get(p[-1], p[-1]) + (f" from step {starts[int(p[1])]}" if p[1:] else "")
        for p in parts
    ]
    axes[0].set_yticks(range(len(names)), texts)
    axes[0].invert_yaxis()
    return _finish(figure, results, points, f"at $t$ = {results.steps}")


def _stack(axes: Axes, times: list[int], rows: pd.DataFrame) -> None:
    """The ten clones that reach the largest shares, in colour, and all others in grey."""
    sizes = rows.pivot(index="t", columns="clone", values="cells").reindex(times).fillna(0)
    shares = sizes.div(sizes.sum(axis=1), axis=0).fillna(0)
    leading = shares.max().nlargest(10).index
    layers = [*shares[leading].T.to_numpy(), shares.drop(columns=leading).sum(axis=1)]
    colours = [*style.COLOURS[: len(leading)], "#DDDDDD"]
    axes.stackplot(times, *layers, colors=colours, edgecolor="white", linewidth=0.2)
    axes.set_ylim(0, 1)
    axes.margins(x=0)


def clones(results: Results) -> Figure:
    points, options = results.sample(4), results.analyses["clones"]
    shown = min(options["shown"], options["centres"])
    lines = -(-shown // 4)
    figure = Figure(figsize=(2 * style.COLUMN + 0.9, 3 + 1.7 * lines), layout="constrained")
    layout = figure.add_gridspec(2, 1, height_ratios=[1.3, lines])
    axes = layout[0].subgridspec(1, 3).subplots(squeeze=False)[0]
    names = {
        "surviving_clones": "Surviving clones",
        "largest_share": "Share of the largest clone",
        "simpson": "Simpson diversity",
    }
    for point, rows in results.table("clones", points).groupby("point"):
        line = _line(results, points, point, "mean") | {"marker": None}
        for panel, (column, text) in zip(axes, names.items()):
            curve(panel, rows["t"], rows[column], **line)
            band = rows[f"{column}_q05"], rows[f"{column}_q95"]
            panel.fill_between(rows["t"], *band, color=line["color"], alpha=0.15, linewidth=0)
            label(panel, "t", text)
        if results.exact:
            some = rows.iloc[spread(len(rows), 13)]
            axes[0].plot(
                some["t"], some["surviving_clones_exact"], "ko", mfc="none", label="exact mean"
            )
    below = layout[1].subgridspec(lines, min(shown, 4))
    which = style.settings(results.values(points[0]))
    for centre, rows in results.table("clone_sizes", points[:1]).groupby("centre"):
        panel = figure.add_subplot(below[centre])
        _stack(panel, results.times, rows)
        label(panel, "t", "Share of the centre", f"centre {centre}")
        if centre % 4:
            panel.set(ylabel="", yticklabels=[])
    return _finish(
        figure,
        results,
        points,
        f"bands hold 90% of {options['centres']:,} centres"
        + (f"\nsingle centres: {which}" if which else ""),
    )


PLOTS: dict[str, Callable[[Results], Figure]] = {
    plot.__name__: plot
    for plot in (clones, distribution, optimal_rate, optimal_schedule, sensitivity)
}
