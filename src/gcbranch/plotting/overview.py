"""The plots that every experiment gets: time courses, and its last time across its grid."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colors, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gcbranch.plotting import style
from gcbranch.plotting.results import Results, spread

SIZES = "gc_size", "selected_total"
SHOWN = (*SIZES, "p_extinct", "gc_affinity", "selected_total_affinity")
MOST_CURVES, MOST_FACETS, MOST_TILES = 6, 3, 400
ORDERS = "count", "level", "t", "day", "class"
GROUPS = "t", "class", "quantity", "candidate", "replicate", "centre", "clone"
Tables = dict[str, pd.DataFrame]


def _read(results: Results, **which: Any) -> Tables:
    return {n: results.table(n, **which) for n in ("exact", "simulated") if n in results.tables}


def _columns(tables: Tables) -> list[str]:
    """What to show: nothing about a selected pool that stays empty."""
    pool = any((table["selected_total"] > 0).any() for table in tables.values())
    return [column for column in SHOWN if pool or not column.startswith("selected")]


def _layout(columns: list[str]) -> tuple[Figure, list[Axes]]:
    figure, axes = style.panels(1 + (len(columns) > 3), min(len(columns), 3), height=2.3)
    for spare in axes[len(columns) :]:
        spare.remove()
    return figure, list(axes[: len(columns)])


def _series(axes: Axes, tables: Tables, x: str, y: str, index: int, text: str | None) -> None:
    """The exact mean as a line with a band of one SD, and simulated means as points."""
    look = style.look(index)
    main = next(iter(tables.values()))
    if len(main) == 1 or not pd.api.types.is_numeric_dtype(main[x]):
        mean, place = (
            style.drawable(main[y]),
            main[x] if len(main) == 1 else main[x].map(style.plain),
        )
        sd = style.drawable(main[f"{y}_sd"]) if y in SIZES else None
        axes.errorbar(place, mean, sd, fmt="_", ms=10, color=look["color"], capsize=2, label=text)
    else:
        style.curve(axes, main[x], main[y], label=text, **look | {"marker": None})
        if y in SIZES:
            mean, sd = style.drawable(main[y]), style.drawable(main[f"{y}_sd"])
            low, high = np.maximum([mean - sd, mean + sd], 1 / style.LARGEST)
            axes.fill_between(main[x], low, high, color=look["color"], alpha=0.12, lw=0)
    if len(tables) > 1:
        rows = tables["simulated"].iloc[spread(len(main), 31)]
        place = rows[x] if pd.api.types.is_numeric_dtype(rows[x]) else rows[x].map(style.plain)
        style.curve(axes, place, rows[y], **look | {"linestyle": "", "mfc": "white"})


def _finish(axes: Axes, x: str, y: str) -> None:
    style.label(axes, x, y)
    means = style.positive_values(axes)
    if y in SIZES and len(means) and means.max() / 30 > means.min():
        style.log_sizes(axes)
        axes.set_ylim(means.min() / 3, means.max() * 4)
    elif y in SIZES or y == "p_extinct":
        top = 1.05 * axes.get_ylim()[1]
        axes.set_ylim(-0.03 * top, top)
    elif len(means) and np.ptp(means) < 0.02 * means.max():  # do not magnify noise or rounding
        axes.set_ylim(0.98 * means.min(), 1.02 * means.max())


def _key(results: Results, tables: Tables) -> str:
    simulated = f"{results.replicates:,} simulations"
    if "exact" not in results.tables:
        return f"mean ± SD of {simulated}"
    has_sds = np.isfinite(tables["exact"]["gc_size_sd"]).any()
    exact = "exact mean ± SD" if has_sds else "mean of a very large centre"
    return f"{exact}; markers: mean of {simulated}" if results.replicates else exact


def time_course(results: Results) -> Figure:
    points = results.sample(MOST_CURVES)
    tables = _read(results, points=points)
    columns = _columns(tables)
    figure, axes = _layout(columns)
    for panel, column in zip(axes, columns):
        for index, point in enumerate(points):
            of_point = {name: table[table["point"] == point] for name, table in tables.items()}
            _series(
                panel, of_point, "t", column, index, style.settings(results.values(point)) or None
            )
        _finish(panel, "t", column)
    return results.finish(figure, points, _key(results, tables))


def _is_logarithmic(values: list[Any]) -> bool:
    return (
        not isinstance(values[0], str)
        and min(values) > 0
        and (np.median(values) < max(values) / 10)
    )


def _curves(results: Results, key: str) -> Figure:
    tables = _read(results, t=results.times[-1])
    if not isinstance(results.grid[key][0], str):
        order = np.argsort(results.grid[key])[spread(results.size, 2000)]
        tables = {name: table.iloc[order] for name, table in tables.items()}
    columns = _columns(tables)
    figure, axes = _layout(columns)
    for panel, column in zip(axes, columns):
        _series(panel, tables, key, column, 0, None)
        if _is_logarithmic(results.grid[key]):
            panel.set_xscale("log")
        if isinstance(results.grid[key][0], str):
            panel.set_xlim(-0.5, results.size - 0.5)
        _finish(panel, key, column)
    style.heading(figure, results.title, f"at $t$ = {results.times[-1]}; {_key(results, tables)}")
    return figure


def _tiles(results: Results, key: str) -> list[int]:
    """The places along a key to draw, in order of value."""
    axis = results.grid[key]
    order = np.arange(len(axis)) if isinstance(axis[0], str) else np.argsort(axis)
    return order[spread(len(axis), MOST_TILES)].tolist()


def _scale(values: np.ndarray, column: str) -> colors.Normalize:
    known = values[np.isfinite(values)]
    if not len(known):
        return colors.Normalize(0, 1)
    positive = known[known > 1 / style.LARGEST]
    if column in SIZES and len(positive) and positive.max() / 30 > positive.min():
        return colors.LogNorm(positive.min(), positive.max())
    flat = np.ptp(known) <= 1e-9 * known.max()  # rounding must not be drawn as a pattern
    margin = 0.05 * (known.max() or 1) if flat else 0
    return colors.Normalize(max(known.min() - margin, 0), known.max() + margin)


def _heat_maps(results: Results, keys: list[str]) -> Figure:
    """The two keys with the most values as axes, the rule or the next as facets, any other at its first."""
    x, y, *others = keys
    others.sort(key=lambda key: key != "selection")
    across, up = _tiles(results, x), _tiles(results, y)
    facet = others[0] if others else None
    facets = spread(len(results.grid[facet]), MOST_FACETS) if facet else [0]
    numbers = np.arange(results.size).reshape(results.shape)
    order = [list(results.grid).index(key) for key in (*others[:1], y, x)]
    numbers = np.moveaxis(numbers, order, range(len(order)))
    numbers = numbers.reshape(
        -1, len(results.grid[y]), len(results.grid[x]), numbers[(0,) * len(order)].size
    )
    numbers = numbers[..., 0][np.ix_(facets, up, across)]
    name = "exact" if "exact" in results.tables else "simulated"
    rows = results.table(name, numbers.ravel(), results.times[-1]).set_index("point")
    columns = _columns({name: rows})
    if facet:
        figure, flat = style.panels(len(columns), len(facets), 1.9, sharex=True, sharey=True)
        groups = flat.reshape(len(columns), -1).tolist()
    else:
        figure, flat = _layout(columns)
        groups = [[axes] for axes in flat]
    for column, group in zip(columns, groups):
        values = style.drawable(rows[column].loc[numbers.ravel()]).reshape(numbers.shape)
        scale = _scale(values, column)
        for index, axes in enumerate(group):
            image = axes.imshow(
                values[index], norm=scale, origin="lower", aspect="auto", interpolation="nearest"
            )
            for axis, key, places in (axes.xaxis, x, across), (axes.yaxis, y, up):
                ticks = range(0, len(places), -(-len(places) // 5))
                texts = [style.value_text(results.grid[key][places[i]]) for i in ticks]
                axis.set_ticks(ticks, texts, fontsize=7)
                axis.set_minor_locator(ticker.NullLocator())
                axis.set_label_text(style.name(key))
            if facet:
                axes.set_title(style.setting(facet, results.grid[facet][facets[index]]))
                axes.label_outer()
            else:
                axes.set_title(style.name(column))
        figure.colorbar(
            image,
            ax=group,
            label=style.name(column).replace(" of ", " of\n").replace(" in ", " in\n")
            if facet
            else "",
        )
    held = style.settings({key: results.grid[key][0] for key in others[1:]})
    detail = f"{name} means at $t$ = {results.times[-1]}" + (f", with {held}" if held else "")
    if facet and len(facets) < len(results.grid[facet]):
        detail += f"; {len(facets)} of {len(results.grid[facet])} values of {facet}"
    style.heading(figure, results.title, detail)
    return figure


def sweep(results: Results) -> Figure:
    keys = [key for key, axis in results.grid.items() if len(axis) > 1]
    keys.sort(key=lambda key: (isinstance(results.grid[key][0], str), -len(results.grid[key])))
    return _curves(results, keys[0]) if len(keys) == 1 else _heat_maps(results, keys)


def any_table(table: pd.DataFrame, keys: list[str]) -> Figure:
    """Each measure against the first column that orders the rows, with a curve for each group."""
    places = [c for c in (*ORDERS, *keys) if c in table and table[c].nunique() > 1]
    x = places[0] if places else table.columns[0]
    groups = [c for c in dict.fromkeys([*keys, *GROUPS]) if c in table and c != x]
    numbers = table.select_dtypes("number").dropna(axis=1, how="all")
    columns = [c for c in numbers if c not in ("point", *ORDERS, x, *groups)][:6]
    if not columns:
        return style.message("", "The table has no numbers to draw.")
    figure, axes = _layout(columns)
    parts = list(table.groupby(groups)) if groups else [((), table)]
    for panel, column in zip(axes, columns):
        for index, part in enumerate(spread(len(parts), len(style.COLOURS))):
            values, rows = parts[part]
            text = style.settings(dict(zip(groups, values))) or None
            style.curve(panel, rows[x], rows[column], label=text, **style.look(index))
        _finish(panel, style.plain(x), style.plain(column))
    if len(parts) > len(style.COLOURS):
        style.heading(figure, "", f"{len(style.COLOURS)} of {len(parts):,} curves")
    style.legend(figure)
    return figure


PLOTS: dict[str, Callable[[Results], Figure]] = {"time_course": time_course, "sweep": sweep}
