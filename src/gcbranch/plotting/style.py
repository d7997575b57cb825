"""One look for every figure: sizes, colours, names and legends."""

import textwrap
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from gcbranch.plotting import pieces
from gcbranch.plotting.fonts import fit_fonts, is_wide, pdf_font_type
from gcbranch.plotting.words import words

DPI = 300
COLUMN = 3.4  # inches: a journal's column
#: Okabe and Ito's palette, then Tol's; both are safe for colour-blind readers.
COLOURS = (
    *("#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9"),
    *("#332288", "#882255", "#999933", "#44AA99", "#661100"),
)
MARKERS = "os^DvPX<>ph"
DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
GREY = "#555555"
LARGEST = 1e200  # matplotlib's log axes overflow well before a double does
_SHIELD = "\u200b"  # a space of no width

SYMBOLS = {
    "N": "$N$",
    "a_0": "$a_0$",
    "a_s": r"$\bar{a}_s$",
    "z_0": "$z_0$",
    "r_d": "$r_d$",
    "r_div": "$r_{div}$",
    "r_s": "$r_s$",
    "r_mut": "$r_{mut}$",
    "t": "$t$",
}


def applied() -> AbstractContextManager[None]:
    settings: Any = {
        "font.size": 8,
        "axes.titlesize": 8,
        "axes.titlelocation": "left",
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.formatter.use_mathtext": True,
        "axes.formatter.useoffset": False,
        "figure.titlesize": 9,
        "legend.frameon": False,
        "legend.columnspacing": 1.2,
        "lines.linewidth": 1.2,
        "lines.markersize": 3.5,
        "pdf.fonttype": 42,
        "savefig.dpi": DPI,
        "text.usetex": False,
    }
    return matplotlib.rc_context(settings)


def panels(rows: int, columns: int, height: float = 2.5, **shared: Any) -> tuple[Figure, Any]:
    """A figure one or two journal columns wide, and its axes in a flat array."""
    width = COLUMN * min(columns, 2) + 0.9 * max(columns - 2, 0)
    figure = Figure(figsize=(width, height * rows + 0.3), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **shared).ravel()


def wrapped_panels(count: int, across: int, **options: Any) -> tuple[Figure, Any]:
    """So many panels, in rows of at most `across`."""
    across = min(count, across)
    figure, flat = panels(-(-count // across), across, **options)
    for spare in flat[count:]:
        spare.remove()
    return figure, flat[:count]


def save(figure: Figure, paths: Iterable[Path]) -> list[str]:
    """Write each format without a date, so that a rerun gives the same bytes. Gives any warnings."""
    warnings = fit_fonts(figure)
    FigureCanvasAgg(figure)  # the layout and the PNG then share their measurements of text
    figure.set_dpi(DPI)
    for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
        ticks, reach = axis.get_major_formatter(), max(map(abs, axis.get_view_interval()))
        if isinstance(ticks, ticker.ScalarFormatter):  # mathtext is slow, and only × 10⁶ needs it
            ticks.set_useMathText(not 1e-4 <= reach < 1e6)
    if engine := figure.get_layout_engine():
        engine.execute(figure)
        figure.set_layout_engine(None)  # with any engine, even "none", savefig draws twice
    undated = {".pdf": {"CreationDate": None}, ".svg": {"Date": None}}
    settings: Any = {
        "pdf.fonttype": pdf_font_type(figure),
        "svg.fonttype": "none",
        "svg.hashsalt": "0",
    }
    with matplotlib.rc_context(settings):
        for path in paths:
            figure.savefig(path, metadata=undated.get(path.suffix) or pieces.noted(figure))
    return warnings


def plain(text: Any) -> str:
    """A user's text, which must not be taken for mathematics."""
    return " ".join(str(text).split()).replace("$", r"\$")


def entry(text: Any) -> str:
    """A user's text as a label for the legend, from which matplotlib drops those that start with _."""
    return _SHIELD + plain(text) if plain(text).startswith("_") else plain(text)


def name(key: str) -> str:
    return f"{words(key)} {SYMBOLS.get(key, '')}".strip()


def value_text(value: Any) -> str:
    return f"{value:.4g}" if isinstance(value, float) else plain(value)


def setting(key: str, value: Any) -> str:
    if key == "selection":
        return "main model" if value == "both" else f"{value} selection"
    if key.startswith("schedule."):
        _, index, changed = key.split(".")
        change = f"change {int(index) + 1}"
        return (
            f"{change} from step {value}"
            if changed == "from"
            else f"{setting(changed, value)} in {change}"
        )
    return f"{SYMBOLS.get(key, key)} = {value_text(value)}"


def settings(values: dict[str, Any]) -> str:
    return ", ".join(setting(key, value) for key, value in values.items())


def heading(figure: Figure, title: str, detail: str = "") -> None:
    width = int(figure.get_figwidth() * (7.5 if any(map(is_wide, title)) else 13))
    lines = textwrap.wrap(" ".join(title.split()), width, max_lines=2, placeholder=" …")
    figure.suptitle("\n".join([*map(plain, lines), *filter(None, [detail])]))


def message(title: str, text: str) -> Figure:
    """A figure that says why there is nothing to draw."""
    figure = Figure(figsize=(2 * COLUMN, 1.2))
    heading(figure, title)
    figure.text(0.5, 0.35, textwrap.fill(plain(text), 100), ha="center", va="center")
    return figure


def look(index: int) -> dict[str, Any]:
    """A colour, with a marker and a dash to tell it from the others in grey too."""
    colour, marker = COLOURS[index % len(COLOURS)], MARKERS[index % len(MARKERS)]
    return {"color": colour, "marker": marker, "linestyle": DASHES[index % len(DASHES)]}


def founder_looks(classes: Sequence[int], N: int) -> dict[int, dict[str, Any]]:
    """A look for each a_0 that depends on its place in 0..N, so it is the same in every figure."""
    by_tenth = (0, 5, 6, 1, 7, 2, 8, 3, 9, 10, 4)
    taken: dict[int, int] = {}
    for a_0 in sorted(classes):
        index = by_tenth[round(10 * a_0 / N)]
        while index in taken.values():
            index += 1
        taken[a_0] = index
    return {a_0: look(index) for a_0, index in taken.items()}


def drawable(values: Any) -> np.ndarray:
    values = np.asarray(values, float)
    return np.where(abs(values) < LARGEST, values, np.nan)


def curve(axes: Axes, x: Any, y: Any, **options: Any) -> None:
    """A line with at most about sixteen markers."""
    options.setdefault("markevery", 1 if len(x) <= 31 else len(x) // 10)
    axes.plot(x, drawable(y), **options)


def label(axes: Axes, x: str, y: str, title: str = "") -> None:
    """Name the axes by their keys, or with the words given."""
    axes.set_xlabel(name(x) if " " not in x else x)
    axes.set_ylabel(name(y) if " " not in y else y)
    axes.set_title(title)
    if x in ("t", "N", "a_0", "a_s") and axes.get_xscale() == "linear":
        axes.xaxis.set_major_locator(
            ticker.MaxNLocator(7, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)
        )


def positive_values(axes: Axes) -> np.ndarray:
    """The heights of the lines drawn so far that a log axis can show."""
    drawn = np.concatenate([np.empty(0), *(np.asarray(x.get_ydata(), float) for x in axes.lines)])
    return drawn[drawn > 1 / LARGEST]


def log_sizes(axes: Axes, decades: float = 300) -> None:
    """A log axis, if anything is above 0, reaching down no more than `decades`."""
    positive = positive_values(axes)
    if not len(positive):
        return
    axes.set_yscale("log", nonpositive="mask")
    top = positive.max()
    low = max(positive.min(), top / 10.0**decades, 1 / LARGEST)
    if top < 30 * low:  # too short for powers of ten to label
        even, uneven = ticker.MaxNLocator(6, steps=[1, 2, 5, 10]), ticker.LogLocator(subs=(1, 2, 5))
        axes.yaxis.set_major_locator(even if top < 6 * low else uneven)
        axes.yaxis.set_major_formatter(lambda value, _: f"{value:g}")
        axes.yaxis.set_minor_locator(ticker.NullLocator())
    elif low > positive.min():
        axes.set_ylim(low, top * 2)


def legend(figure: Figure, columns: int | None = None) -> None:
    """One legend for the figure, below its panels."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles))
    if entries:
        longest = max(len(text) - 6 * text.count("$") // 2 for text in entries)
        fitting = max(1, int(figure.get_figwidth() / (0.5 + 0.062 * longest)))
        ncols = columns or min(len(entries), fitting)
        if not columns:  # a long legend gets room of its own
            figure.set_figheight(figure.get_figheight() + 0.17 * (len(entries) // ncols - 1))
        box = figure.legend(
            list(entries.values()), list(entries), loc="outside lower center", ncols=ncols
        )
        for text in box.get_texts():
            text.set_text(text.get_text().removeprefix(_SHIELD))
