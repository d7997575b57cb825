import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from gcbranch.plotting import style
from gcbranch.plotting.results import Results, spread
from gcbranch.plotting.style import curve, label, look

BINS = 250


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


def plot(results: Results) -> Figure:
    """The exact laws of the sizes at the last step, with the chance of 0 as a point; the law of the
    step in which the centre dies out; and the chance that a cell of a given class or better has
    been output."""
    points = results.sample(4)
    quantities = results.analyses["distribution"]["quantities"]
    figure, axes = style.panels(2 if quantities else 1, 2)
    summary = results.table("distribution_summary", points)
    for (point, quantity), (counts, chances) in _laws(results, points, summary).items():
        panel, line = axes[quantities.index(quantity)], results.line(points, point)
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
        curve(axes[-2], rows["t"], rows["probability"], **results.line(points, point))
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
    return results.finish(figure, points)
