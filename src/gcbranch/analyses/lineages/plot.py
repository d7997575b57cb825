import numpy as np
import pandas as pd
from matplotlib import cm, colors, ticker
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from gcbranch.plotting import style
from gcbranch.plotting.results import Results

TREES, SUMMED = 3, 2000  # centres that are drawn, and that the lower panels describe


def _first(results: Results, table: str, point: int, centres: int) -> pd.DataFrame:
    """A point's rows for the centres below a number, without reading the rest."""
    parts = []
    for chunk in results.chunks(table):
        parts.append(chunk[(chunk["point"] == point) & (chunk["centre"] < centres)])
        if len(chunk) and (chunk["point"].iloc[-1], chunk["centre"].iloc[-1]) >= (point, centres):
            break
    return pd.concat(parts)


def _tree(axes: Axes, nodes: pd.DataFrame, N: int, shade: cm.ScalarMappable) -> None:
    parent, t = nodes["parent"].fillna(-1).to_numpy(int), nodes["t"].to_numpy()
    tips, top = nodes["sampled"].to_numpy(float).copy(), np.zeros(len(nodes) + 1)
    for node in np.flatnonzero(parent >= 0)[::-1]:
        tips[parent[node]] += tips[node]
    y = np.zeros(len(nodes))
    for node, above in enumerate(parent):  # each takes the next free part of its parent's rows
        top[node], y[node] = top[above], top[above] + tips[node] / 2
        top[above] += tips[node]
    lines = [[(t[p], y[p]), (t[p], y[n]), (t[n], y[n])] for n, p in enumerate(parent) if p >= 0]
    colours = shade.to_rgba(N - nodes["class"].to_numpy())
    axes.add_collection(LineCollection(lines, colors=colours[parent >= 0], linewidths=0.7))
    for shown, marker in (parent < 0, "s"), (nodes["sampled"].to_numpy(bool), "o"):
        axes.scatter(t[shown], y[shown], 5, colours[shown], marker=marker, linewidths=0, zorder=3)
    axes.set_yticks([])
    axes.spines["left"].set_visible(False)


def plot(results: Results) -> Figure:
    """Top: the genealogies of the first centres' samples, from their founders (squares). A branch
    has the colour of the affinity at its end. Bottom: the founders left in each sample, and how many
    mutations are shared by a given number of sampled cells."""
    points = results.sample(4)
    shapes = {point: _first(results, "lineage_shapes", point, SUMMED) for point in points}
    living = [
        (p, rows[rows["cells"] > 0].head(TREES))
        for p, rows in shapes.items()
        if rows["cells"].any()
    ]
    if not living:
        return style.message(results.title, "No centre has any cells to sample.")
    (point, shown), figure = (
        living[0],
        Figure(figsize=(2 * style.COLUMN + 0.9, 6), layout="constrained"),
    )
    layout = figure.add_gridspec(2, 1, height_ratios=[2, 1])
    trees = layout[0].subgridspec(1, len(shown)).subplots(squeeze=False)[0]
    nodes = _first(results, "lineages", point, shown["centre"].max() + 1)
    N = results.model.get("N") or results.values(point).get("N") or results.grid["N"][0]
    shade = cm.ScalarMappable(
        colors.Normalize(N - nodes["class"].max() - 0.5, N - nodes["class"].min() + 0.5), "viridis"
    )
    for axes, row in zip(trees, shown.itertuples()):
        _tree(axes, nodes[nodes["centre"] == row.centre], N, shade)
        style.label(axes, "t", " ", f"centre {row.centre}: {row.cells:,} of {row.size:,} cells")
    figure.colorbar(
        shade, ax=list(trees), label="Affinity, $N$ − class", ticks=ticker.MaxNLocator(integer=True)
    )
    left, right = layout[1].subgridspec(1, 2).subplots(squeeze=False)[0]
    for each, rows in shapes.items():
        line, last = results.line(points, each), rows[rows["t"] == rows["t"].max()]
        shares = np.bincount(last["founders_left"]) / len(last)
        seen = slice(last["founders_left"].min(), None)
        style.curve(left, np.arange(len(shares))[seen], shares[seen], **line)
        spectrum = _first(results, "lineage_spectrum", each, SUMMED)
        mean = spectrum[spectrum["centre"].isin(last["centre"])].groupby("cells")[
            "mutations"
        ].sum() / len(last)
        style.curve(right, mean.index, mean, **line | {"markevery": 0.08})
    style.label(left, "Founders left", "Share of centres", f"at $t$ = {last['t'].max()}")
    left.xaxis.set_major_locator(ticker.MaxNLocator(integer=True, min_n_ticks=1))
    style.label(right, "Sampled cells that carry it", "Mutations a centre")
    if len(style.positive_values(right)):
        right.set_xscale("log")
        style.log_sizes(right)
    which = style.settings(results.values(point))
    return results.finish(figure, points, f"trees: {which}" if which else "")
