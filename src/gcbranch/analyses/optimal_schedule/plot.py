from matplotlib.figure import Figure

from gcbranch.plotting import style
from gcbranch.plotting.results import Results
from gcbranch.plotting.style import GREY, curve, label


def plot(results: Results) -> Figure:
    """The selection rate for each step that maximises the expected output within the bounds
    (solid), beside the best constant rate (dotted), and the centre and selected pool that each
    gives."""
    points, cap = results.sample(4), results.analyses["optimal_schedule"]["max_gc_size"]
    summary = results.table("optimal_schedule_summary", points).set_index("point")
    status = summary["status"]
    if summary["value"].isna().all():
        return style.message(results.title, f"{status.iloc[0]}: {summary['note'].iloc[0]}")
    figure, axes = style.panels(1, 3, height=2.6)
    axes[0].plot([], [], ":", color=GREY, label="best constant rate")
    for table, dashes in ("optimal_schedule", "-"), ("best_constant", ":"):
        for point, rows in results.table(table, points).groupby("point"):
            line = results.line(points, point) | {"linestyle": dashes, "marker": None}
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
    return results.finish(figure, points)
