import numpy as np
from matplotlib.figure import Figure

from gcbranch.plotting import style
from gcbranch.plotting.results import Results


def plot(results: Results) -> Figure:
    """Elasticities at the last step: the per cent change in each result for a one per cent rise in
    a parameter. A parameter that is 0 has none, however much it matters: it is left out, or marked
    where it is 0 at some points only. The table has its derivatives."""
    points = results.sample(4)
    table = results.table("sensitivity", points)
    names = table["parameter"][table["parameter_value"] != 0].unique().tolist()[:30]
    figure, axes = style.panels(
        2, 3, height=1.3 + 0.06 * len(names) * (1 + len(points)), sharey=True
    )
    height = 0.8 / len(points)
    for panel, (quantity, rows) in zip(axes, table.groupby("quantity", sort=False)):
        for index, (point, of_point) in enumerate(rows.groupby("point")):
            values = of_point.set_index("parameter")["elasticity"].reindex(names).round(9)
            places, line = (
                np.arange(len(names)) + (index + 0.5) * height - 0.4,
                results.line(points, point),
            )
            panel.barh(
                places, style.drawable(values), height, color=line["color"], label=line["label"]
            )
            at_zero = of_point.set_index("parameter")["parameter_value"].reindex(names) == 0
            for place in places[at_zero]:
                panel.text(0, place, " is 0", color=line["color"], fontsize=6, va="center")
        panel.axvline(0, color="black", linewidth=0.6)
        panel.set(title=style.name(quantity), xlabel="Elasticity")
        panel.locator_params(axis="x", nbins=4)
    texts, schedule = [], dict(enumerate(results.model.get("schedule", ())))
    for *entry, key in (name.split(".") for name in names):
        texts.append(style.SYMBOLS.get(key, key))
        if entry:
            start = schedule.get(int(entry[1]), {}).get("from")
            texts[-1] += f" from step {start}" if start else f" of change {int(entry[1]) + 1}"
    axes[0].set_yticks(range(len(names)), texts)
    axes[0].invert_yaxis()
    return results.finish(figure, points, f"at $t$ = {results.steps}")
