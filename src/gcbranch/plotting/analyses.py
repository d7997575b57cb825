"""A plot for each analysis."""

from collections.abc import Callable

from matplotlib.figure import Figure

from gcbranch.plotting import style
from gcbranch.plotting.results import Results


def optimal_rate(results: Results) -> Figure:
    points = results.sample(6)
    figure, (rate, output) = style.panels(1, 2)
    table = results.table("optimal_rate", points)
    for index, (point, rows) in enumerate(table.groupby("point")):
        text = style.settings(results.values(point)) or "best rate"
        style.curve(rate, rows["t"], rows["r_s"], label=text, **style.look(index))
        style.curve(output, rows["t"], rows["selected"], **style.look(index))
    steps = [t for t in results.times if t]
    rate.plot(steps, [1 / t for t in steps], color="black", linewidth=0.8, label="$1/t$")
    style.label(rate, "t", r"Best constant selection rate $r_s^*$")
    style.label(output, "t", "Cells selected in the step at that rate")
    style.log_sizes(output)
    empty = "no rate gives any output" if table["r_s"].isna().all() else ""
    style.heading(figure, results.title, empty or results.sample_note(points))
    style.legend(figure)
    return figure


PLOTS: dict[str, Callable[[Results], Figure]] = {"optimal_rate": optimal_rate}
