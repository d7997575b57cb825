from matplotlib.figure import Figure

from gcbranch.plotting import style
from gcbranch.plotting.results import Results


def plot(results: Results) -> Figure:
    """The expected number of mutations that a cell has gained since its founder, over the cells of
    all centres. A band is one standard deviation between cells."""
    points = results.sample(6)
    titles = {"gc_mutations": "In the centre", "selected_total_mutations": "In the selected pool"}
    figure, panels = style.panels(1, 2, sharey=True)
    for point, rows in results.table("mutations", points).groupby("point"):
        line = results.line(points, point)
        for axes, column in zip(panels, titles):
            mean, sd = rows[column], rows[f"{column}_sd"]
            style.curve(axes, rows["t"], mean, **line)
            ends = (mean - sd).clip(lower=0), mean + sd
            axes.fill_between(rows["t"], *ends, color=line["color"], alpha=0.12, linewidth=0)
    for axes, title in zip(panels, titles.values()):
        style.label(axes, "t", "Mutations a cell", title)
    return results.finish(figure, points)
