"""The flow of one cell through one step."""

from matplotlib.axes import Axes
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch
from matplotlib.path import Path

from gcbranch.plotting.style import GREY

Point = tuple[float, float]
CENTRE, EVENT, OUTPUT, DEATH = "#CFE5F5", "#F2F2F2", "#BFE7DA", "#F6D5BF"
#: What becomes of a tested cell that passes, and of one that fails.
FATES = {"both": ("exit", "die"), "positive": ("exit", "stay"), "negative": ("stay", "die")}
OUTCOMES = {
    "exit": ("Exits to the\nselected pool", OUTPUT),
    "die": ("Dies", DEATH),
    "stay": ("Stays in\nthe centre", CENTRE),
}


def draw(axes: Axes, selection: str) -> None:
    def box(x: float, y: float, text: str, fill: str, width: float = 3.0) -> None:
        corner, shape = (x - width / 2, y - 0.55), "round,pad=0,rounding_size=0.2"
        axes.add_patch(FancyBboxPatch(corner, width, 1.1, shape, fc=fill, ec=GREY, lw=0.7))
        axes.text(x, y, text, ha="center", va="center", fontsize=7.5)

    def arrow(*points: Point) -> None:
        axes.add_patch(
            FancyArrowPatch(
                path=Path(points), arrowstyle="-|>", mutation_scale=8, color=GREY, lw=0.8
            )
        )

    def note(x: float, y: float, text: str, align: str = "left") -> None:
        axes.text(x, y, text, ha="right" if align == "right" else "left", va="center", fontsize=7.5)

    box(4, 11.2, "B cell of class $i$\nin the centre", CENTRE, 3.6)
    box(8.5, 11.2, "Dies", DEATH, 2.2)
    arrow((5.8, 11.2), (7.4, 11.2))
    note(6.35, 11.55, "$r_d$")

    axes.plot([4, 4], [10.65, 9.7], color=GREY, lw=0.8)
    note(4.15, 10.2, "$1-r_d$")
    arrow((4, 9.7), (2.3, 9.7), (2.3, 8.75))
    arrow((4, 9.7), (7.1, 9.7), (7.1, 8.75))
    note(2.45, 9.25, "$1-r_{div}$")
    note(7.25, 9.25, "$r_{div}$")
    box(2.3, 8.2, "Rests, and\nkeeps its class", EVENT)
    box(7.1, 8.2, "Divides; each daughter takes\nclass $j$ with probability $q_{ij}$", EVENT, 5.5)

    axes.plot([2.3, 2.3, 7.1, 7.1], [7.65, 7.1, 7.1, 7.65], color=GREY, lw=0.8)
    arrow((5.5, 7.1), (5.5, 6.45))
    box(5.5, 5.9, "Each cell present", EVENT, 3.8)
    arrow((3.6, 5.9), (0.3, 5.9), (0.3, 11.2), (2.2, 11.2))
    note(0.5, 6.2, "$1-r_s$: next step")
    arrow((5.5, 5.35), (5.5, 4.35))
    note(5.65, 4.85, "$r_s$")
    box(5.5, 3.8, "Selection\nby affinity", EVENT, 2.6)

    passes, fails = FATES[selection]
    arrow((4.2, 3.8), (3.3, 3.8), (3.3, 1.95))
    arrow((6.8, 3.8), (7.7, 3.8), (7.7, 1.95))
    note(3.15, 2.75, "passes:\n" + r"class $\leq \bar{a}_s$", "right")
    note(7.85, 2.75, "fails:\n" + r"class $> \bar{a}_s$")
    box(3.3, 1.4, *OUTCOMES[passes])
    box(7.7, 1.4, *OUTCOMES[fails])
    if passes == "stay":
        axes.plot([1.8, 0.3, 0.3], [1.4, 1.4, 5.9], color=GREY, lw=0.8)
    if fails == "stay":
        axes.plot([7.7, 7.7, 0.3, 0.3], [0.85, 0.4, 0.4, 5.9], color=GREY, lw=0.8)
    axes.set(xlim=(0, 10.1), ylim=(0.2, 12))
    axes.set_axis_off()
