"""The plots of a fit to sequences."""

import numpy as np
from matplotlib import ticker
from matplotlib.figure import Figure

from gcbranch.plotting import style
from gcbranch.plotting.fit_results import DATA, FitResults

PAIRS = ("mutations", "affinity"), ("diversity", "affinity_sd"), ("distinct", "top_mutation")
ACROSS = 4  # panels of a posterior


def _names(results: FitResults) -> dict[str, str]:
    return {
        "affinity": f"Mean {results.unit}",
        "affinity_sd": f"SD of {results.unit}",
        "mutations": "Mutations a cell",
        "diversity": "Bases between two cells",
        "top_mutation": "Share of the top mutation",
        "distinct": "Share of distinct sequences",
    }


def centres(results: FitResults) -> Figure:
    """The last day of the data."""
    real, simulated, names = (
        results.table("centres"),
        results.table("simulated_centres"),
        _names(results),
    )
    day = real["day"].max()
    real, simulated = real[real["day"] == day], simulated[simulated["day"] == day]
    pairs = PAIRS if real["affinity"].notna().any() else (("mutations", "diversity"), PAIRS[2])
    figure, panels = results.panels(len(pairs))
    for candidate, column in panels.items():
        own = simulated[simulated["candidate"] == candidate]
        for axes, first, (x, y) in zip(column, next(iter(panels.values())), pairs):
            axes.plot(
                own[x],
                own[y],
                ".",
                color=style.COLOURS[0],
                alpha=0.3,
                mew=0,
                label="simulated centres",
            )
            axes.plot(real[x], real[y], label=f"real centres, day {day:g}", **DATA)
            if axes is not first:
                axes.sharex(first)
    return results.finish(figure, panels, *((names[x], names[y]) for x, y in pairs))


def centre_checks(results: FitResults) -> Figure:
    table, names = results.table("centre_checks"), _names(results)
    seen = [name for name in names if table["observed"][table["statistic"] == name].notna().any()]
    days, candidates = np.unique(table["day"]), list(results.comparison.index)
    figure, flat = style.panels(len(seen), 2, height=1.25, sharex=True)
    for (statistic, summary), rows in table[table["statistic"].isin(seen)].groupby(
        ["statistic", "summary"]
    ):
        axes = flat[2 * seen.index(statistic) + (summary == "sd")]
        for index, candidate in enumerate(candidates):
            own, look = rows[rows["candidate"] == candidate], style.look(index) | {"linestyle": ""}
            x = days.searchsorted(own["day"]) + 0.6 * ((index + 0.5) / len(candidates) - 0.5)
            axes.vlines(x, own["low"], own["high"], color=look["color"])
            axes.plot(
                x,
                own["predicted"],
                **look | {"label": style.plain(candidate), "marker": style.MARKERS[index % 8]},
            )
        places = days.searchsorted(own["day"])
        axes.hlines(
            own["observed"], places - 0.4, places + 0.4, color="black", linewidth=0.9, label="data"
        )
        axes.set(
            xticks=range(len(days)),
            xticklabels=[f"{day:g}" for day in days],
            xlim=(-0.5, len(days) - 0.5),
        )
        axes.set_title(
            f"{names[statistic]}: {'SD' if summary == 'sd' else 'mean'} over centres",
            fontsize="medium",
        )
    for axes in flat[-2:]:
        axes.set_xlabel("Day")
    style.heading(figure, results.title, "bars hold 95% of simulated studies")
    style.legend(figure)
    return figure


def posterior(results: FitResults) -> Figure:
    draws, estimates = results.table("posterior"), results.table("estimates")
    if draws.empty:
        return style.message(results.title, "No simulation resembles the data.")
    names, candidates = list(dict.fromkeys(estimates["parameter"])), list(results.comparison.index)
    across = min(len(names), ACROSS)
    figure, flat = style.panels(-(-len(names) // across), across, height=1.6)
    for axes, name in zip(flat, names):
        rows = estimates[estimates["parameter"] == name]
        logged = (rows["prior"] == "log-uniform").all()
        for row in rows[rows["candidate"].isin(draws["candidate"])].itertuples():
            edges = (np.geomspace if row.prior == "log-uniform" else np.linspace)(
                row.min, row.max, 41
            )
            if name in ("z_0", "capacity"):  # whole numbers
                edges = np.unique(
                    np.r_[row.min, np.ceil(edges[1:-1]) - 0.5, row.max].clip(row.min, row.max)
                )
            values = draws[name][draws["candidate"] == row.candidate]
            widths = np.diff(np.log(edges) if row.prior == "log-uniform" else edges)
            ratio = np.histogram(values, edges)[0] / len(values) * widths.sum() / widths
            colour = style.look(candidates.index(row.candidate))["color"]
            axes.stairs(ratio, edges, color=colour, label=style.plain(row.candidate))
        axes.axhline(1, color=style.GREY, linestyle="--", linewidth=0.8, label="prior")
        axes.set(xlabel=style.plain(name), xscale="log" if logged else "linear", ylim=(0, None))
        if logged:
            axes.xaxis.set(
                major_formatter=ticker.FormatStrFormatter("%g"),
                minor_formatter=ticker.NullFormatter(),
            )
            if rows["max"].max() < 100 * rows["min"].min():
                axes.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 3)))
    for axes in flat[::across]:
        axes.set_ylabel("Posterior / prior")
    for spare in flat[len(names) :]:
        spare.remove()
    style.heading(figure, results.title)
    style.legend(figure)
    return figure
