from matplotlib.figure import Figure

from gcbranch.plotting import style
from gcbranch.plotting.results import Results
from gcbranch.plotting.style import curve, label


def plot(results: Results) -> Figure:
    """For each step, the constant selection rate that maximises the expected output of that step,
    and that output. There is no point where no rate gives any output."""
    points = results.sample(6)
    table = results.table("optimal_rate", points)
    if table["r_s"].isna().all():
        return style.message(results.title, "No rate gives any output.")
    figure, (rate, output) = style.panels(1, 2)
    for point, rows in table.groupby("point"):
        for axes, column in (rate, "r_s"), (output, "selected"):
            curve(axes, rows["t"], rows[column], **results.line(points, point, "best rate"))
    steps = [t for t in results.times if t]
    rate.plot(steps, [1 / t for t in steps], color="black", linewidth=0.8, label="$1/t$")
    label(rate, "t", r"Best constant rate $r_s^*$")
    label(output, "t", "selected")
    style.log_sizes(output)
    return results.finish(figure, points)
