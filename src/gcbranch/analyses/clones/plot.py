import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gcbranch.plotting import style
from gcbranch.plotting.results import Results, spread
from gcbranch.plotting.style import curve, label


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


def plot(results: Results) -> Figure:
    """Top: the clones still alive, the largest clone's share, and the chance that two cells come
    from different clones, as the mean and the middle 90% of simulated centres. Bottom: single
    centres, with their ten leading clones in colour and the rest in grey."""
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
        line = results.line(points, point, "mean") | {"marker": None}
        for panel, (column, text) in zip(axes, names.items()):
            curve(panel, rows["t"], rows[column], **line)
            band = rows[f"{column}_q05"], rows[f"{column}_q95"]
            panel.fill_between(rows["t"], *band, color=line["color"], alpha=0.15, linewidth=0)
            label(panel, "t", text)
        if rows["surviving_clones_exact"].notna().any():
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
    return results.finish(
        figure,
        points,
        f"bands hold 90% of {options['centres']:,} centres"
        + (f"\nsingle centres: {which}" if which else ""),
    )
