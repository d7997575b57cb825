"""The paper's figures. Each takes the experiments that `gcbranch.paper.figures` names for it."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import cm, colors
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gcbranch.plotting import diagram, stored, style
from gcbranch.plotting.style import GREY, curve, label, legend, log_sizes, panels

VARIANTS = {"positive": style.look(0), "negative": style.look(2) | {"marker": "s"}}
GUIDE: dict[str, Any] = {"color": GREY, "linestyle": "--", "linewidth": 0.9}
THICK: dict[str, Any] = {"color": "black", "linewidth": 2, "zorder": 1}


class Results:
    """An experiment's tables as arrays of records. Importing pandas would slow a figure by a quarter."""

    def __init__(self, outline: dict[str, Any], tables: dict[str, Path]) -> None:
        self.tables = tables
        self.model, self.grid, self.steps = outline["model"], outline["grid"], outline["steps"]
        self.t, self.replicates = outline["times"][-1], outline["replicates"]

    def table(self, name: str) -> np.ndarray:
        names, *rows = stored.rows(self.tables[name])
        columns = [_column(cells) for cells in zip(*rows)]
        return np.rec.fromarrays(columns, formats=None, names=names)

    def last(self, name: str = "exact") -> np.ndarray:
        return _where(self.table(name), "t", self.t)


def _column(cells: tuple[str, ...]) -> np.ndarray:
    try:
        return np.array([cell or "nan" for cell in cells], float)
    except ValueError:
        return np.array(cells)


def _where(rows: np.ndarray, key: str, value: Any) -> np.ndarray:
    return rows[rows[key] == value]


def _groups(rows: np.ndarray, key: str) -> Iterator[tuple[Any, np.ndarray]]:
    return ((value, _where(rows, key, value)) for value in np.unique(rows[key]).tolist())


def _by_founder(axes: Axes, results: Results, rows: np.ndarray, x: str, y: str) -> None:
    looks = style.founder_looks(results.grid["a_0"], results.model["N"])
    for a_0, part in _groups(np.sort(rows, order=x), "a_0"):
        curve(axes, part[x], part[y], label=style.setting("a_0", a_0), **looks[a_0])


def _radii(axes: Axes, rows: np.ndarray, x: str) -> None:
    for rule, look in VARIANTS.items():
        part = np.sort(_where(rows, "selection", rule), order=x)
        curve(axes, part[x], part["growth_rate"], label=style.setting("selection", rule), **look)
    label(axes, x, "growth_rate")


def fig01() -> Figure:
    figure, (axes,) = panels(1, 1, height=3.6)
    diagram.draw(axes, "both")
    return figure


def fig02(sweep: Results) -> Figure:
    figure, (axes,) = panels(1, 1)
    rows = np.sort(sweep.table("long_run"), order="r_s")
    curve(axes, rows["r_s"], rows["p_ultimate_extinction"], color=style.COLOURS[0])
    growth = rows["growth_rate"]
    if growth.max() > 1 >= growth.min():  # growth is linear in r_s, so this crossing is exact
        critical = float(np.interp(1, growth[::-1], rows["r_s"][::-1]))
        axes.axvline(critical, label=f"critical rate, $r_s$ = {critical:.4f}", **GUIDE)
    label(axes, "r_s", r"Probability of extinction $\eta$")
    axes.set_ylim(0, 1.04)
    legend(figure)
    return figure


def fig03(by_threshold: Results, by_time: Results) -> Figure:
    figure, (a, b) = panels(1, 2)
    _by_founder(a, by_threshold, by_threshold.last(), "a_s", "gc_affinity")
    label(a, "a_s", "gc_affinity", f"(a) at $t$ = {by_threshold.t}")
    _by_founder(b, by_time, by_time.table("exact"), "t", "gc_affinity")
    b.axhline(by_time.model["N"] / 2, label="$N/2$", color="black", linewidth=0.8, zorder=3)
    label(b, "t", "gc_affinity", "(b) over time")
    legend(figure, 6)
    return figure


def fig04(by_rate: Results, by_threshold: Results, total: Results) -> Figure:
    figure = Figure(figsize=(2 * style.COLUMN, 5), layout="constrained")
    mosaic = figure.subplot_mosaic("aabb;.cc.")
    a, b, c = mosaic["a"], mosaic["b"], mosaic["c"]
    _by_founder(a, by_rate, by_rate.last(), "r_s", "selected")
    if by_rate.t:
        a.axvline(1 / by_rate.t, label="$r_s = 1/t$", **GUIDE)
    label(a, "r_s", "selected", f"(a) in step $t$ = {by_rate.t}")
    _by_founder(b, by_threshold, by_threshold.last(), "a_s", "selected")
    label(b, "a_s", "selected", f"(b) in step $t$ = {by_threshold.t}")
    log_sizes(b)

    rows = np.sort(total.last(), order="a_s")
    curve(c, rows["a_s"], rows["selected_total"], color="black", label="exact mean")
    if total.replicates:
        rows = total.last("simulated")
        c.errorbar(
            rows["a_s"],
            rows["selected_total"],
            rows["selected_total_sd"],
            label=f"{total.replicates:,} simulations, mean ± SD",
            fmt="o",
            color=style.COLOURS[7],
            mfc="white",
            capsize=2,
            lw=0.8,
        )
    detail = style.settings({key: total.model[key] for key in ("N", "r_s")})
    label(c, "a_s", "selected_total", f"(c) until $t$ = {total.t}; {detail}")
    legend(figure, 4)
    return figure


def fig05() -> Figure:
    figure, axes = panels(1, 2, height=3.8)
    for panel, letter, rule in zip(axes, "ab", VARIANTS):
        diagram.draw(panel, rule)
        panel.set_title(f"({letter}) {rule} selection")
    return figure


def fig06(sweep: Results, unselected: Results) -> Figure:
    figure, (axes,) = panels(1, 1, height=2.9)
    rows = sweep.table("long_run")
    _radii(axes, rows, "a_s")
    upper = unselected.table("long_run")["growth_rate"][0]
    axes.axhline(upper, label=f"$(1-r_d)(1+r_{{div}})$ = {upper:.4g}", **GUIDE)
    for lower in _where(rows, "selection", "both")["growth_rate"][:1]:
        text = f"$(1-r_d)(1+r_{{div}})(1-r_s)$ = {lower:.4g}"
        axes.axhline(lower, label=text, **GUIDE | {"linestyle": ":"})
    legend(figure, 1)
    return figure


def fig07(sweep: Results) -> Figure:
    figure, (axes,) = panels(1, 1)
    _radii(axes, sweep.table("long_run"), "r_s")
    axes.axhline(1, label="critical value", **GUIDE)
    axes.set_title(style.setting("a_s", sweep.model["a_s"]))
    legend(figure, 2)
    return figure


def fig08(sweep: Results) -> Figure:
    figure, axes = panels(2, 2, sharey="row")
    rows, t = sweep.last(), sweep.t
    long_run = np.sort(sweep.table("long_run"), order="a_s")
    for column, rule in enumerate(VARIANTS):
        size, affinity, part = axes[column], axes[2 + column], _where(rows, "selection", rule)
        _by_founder(size, sweep, part, "a_s", "gc_size")
        radius = _where(_where(long_run, "selection", rule), "a_0", sweep.grid["a_0"][0])
        z_0 = sweep.model["z_0"]
        founders = f"{z_0:,} × " if z_0 > 1 else ""
        text = f"{founders}radius$^{{{t}}}$"
        with np.errstate(over="ignore"):
            curve(size, radius["a_s"], z_0 * radius["growth_rate"] ** t, label=text, **THICK)
        label(size, "a_s", "gc_size", f"({'ab'[column]}) {rule} selection, $t$ = {t}")
        _by_founder(affinity, sweep, part, "a_s", "gc_affinity")
        label(affinity, "a_s", "gc_affinity", f"({'cd'[column]}) {rule} selection, $t$ = {t}")
    log_sizes(axes[0])
    legend(figure, 6)
    return figure


def fig09(by_rate: Results, best: Results) -> Figure:
    figure, (a, b) = panels(1, 2)
    _by_founder(a, by_rate, by_rate.last(), "r_s", "selected")
    threshold = style.setting("a_s", by_rate.model["a_s"])
    label(a, "r_s", "selected", f"(a) in step $t$ = {by_rate.t}; {threshold}")
    rows = best.table("optimal_rate")
    _by_founder(b, best, _where(rows, "selection", "positive"), "t", "r_s")
    main = {t: np.fmax.reduce(p["r_s"]) for t, p in _groups(_where(rows, "selection", "both"), "t")}
    curve(b, list(main), list(main.values()), label="main model, $1/t$", **THICK)
    label(b, "t", r"Best selection rate $r_s^*$", f"(b) {style.setting('a_s', best.model['a_s'])}")
    b.set_ylim(0, 1.04)
    legend(figure, 6)
    return figure


def fig10(positive: Results, negative: Results) -> Figure:
    figure, (a, b) = panels(1, 2)
    pool = positive.table("exact")
    text = f"selected pool, positive, {style.setting('r_s', positive.model['r_s'])}"
    curve(a, pool["t"], pool["selected_total"], label=text, **THICK)
    curve(b, pool["t"], pool["selected_total_affinity"], **THICK)
    for index, (r_s, rows) in enumerate(_groups(negative.table("exact"), "r_s")):
        look = style.look(index + 5) | {"markevery": max(1, len(rows) // 6)}
        text = f"centre, negative, {style.setting('r_s', r_s)}"
        curve(a, rows["t"], rows["gc_size"], label=text, **look)
        curve(b, rows["t"], rows["gc_affinity"], **look)
    label(a, "t", "Expected cells", "(a) size")
    label(b, "t", "Mean affinity", "(b) affinity")
    log_sizes(a)
    legend(figure, 3)
    return figure


def fig11(course: Results) -> Figure:
    figure, (a, b) = panels(1, 2, height=2.7)
    rows, N = course.table("exact"), course.model["N"]
    shade = cm.ScalarMappable(
        colors.BoundaryNorm(np.arange(N + 2) - 0.5, max(256, N + 1)), "viridis"
    )
    shade.set_cmap(shade.get_cmap().resampled(max(256, N + 1)))
    for k, part in _groups(course.table("classes"), "class"):
        # Classes k and N - k may coincide, so the upper one is dashed over the lower.
        dashes = (0, (2, 2)) if 2 * k > N else "-"
        curve(a, part["t"], part["gc_size"], color=shade.to_rgba(k), linestyle=dashes)
    bar = figure.colorbar(
        shade, ax=a, label="Class $k$ of $Z_k$", ticks=range(0, N + 1, N // 6 + 1)
    )
    bar.minorticks_off()
    for axes in a, b:
        curve(axes, rows["t"], rows["gc_size"], label=f"whole centre, $Z_{{{N + 3}}}$", **THICK)
        text = f"selected pool, $Z_{{{N + 1}}}$"
        curve(axes, rows["t"], rows["selected_total"], label=text, color=style.COLOURS[3], ls="--")
        for entry in course.model["schedule"]:
            if entry["from"] <= course.steps:
                guide = GUIDE | {"linestyle": "-", "linewidth": 0.6, "alpha": 0.4}
                axes.axvline(entry["from"] - 1, label="rates change", **guide)
    text = f"dead, $Z_{{{N + 2}}}$"
    curve(a, rows["t"], rows["dead_total"], label=text, color=style.COLOURS[4], linestyle="-.")
    label(a, "t", "Expected cells", "(a) every type")
    label(b, "t", "Expected cells", "(b) the centre and the selected pool")
    log_sizes(a, decades=6)
    legend(figure, 4)
    return figure
