"""Where a figure's panels lie in its PNG, so that a narrow page can show them one under another.

The PNG's text `Pieces` is a JSON list of lines. A line is a list of pieces, which flow as words do, and
a piece is boxes that stand side by side: [left, top, width, height], in pixels.
"""

import json

from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.transforms import Bbox

BY_COLUMN = "by column"  # the label of a figure whose panels are read downwards
PADDING = 4  # pixels
NEAR = 0.02  # of the figure: panels whose edges differ by less are in line
Piece = list[Bbox]


def _with_attached(figure: Figure) -> dict[Axes, Bbox]:
    """Each panel, with its colour bar or its twin."""
    boxes: dict[Axes, Bbox] = {}
    for axes in figure.axes:
        box = axes.get_tightbbox() if axes.get_visible() else None
        if box is None:
            continue
        reach = axes.get_position()
        if axes.get_label() == "<colorbar>":  # it belongs to the nearest panel on its left
            reach = Bbox.from_extents(0, reach.y0, reach.x1, reach.y1)
        owners = [panel for panel in boxes if panel.get_position().overlaps(reach)]
        if owners:
            owner = max(owners, key=lambda panel: panel.get_position().x0)
            boxes[owner] = Bbox.union([boxes[owner], box])
        else:
            boxes[axes] = box
    return boxes


def _with_y_axis(axes: Axes, boxes: dict[Axes, Bbox]) -> Piece:
    """A panel that leaves its y axis to the first of its row borrows that one's."""
    box = boxes[axes]
    row = [panel for panel in boxes if abs(panel.get_position().y0 - axes.get_position().y0) < NEAR]
    first = min(row, key=lambda panel: panel.get_position().x0)
    if first is axes or axes.get_ylabel() or not axes.axison:
        return [box]
    has_ticks = any(text.get_text() for text in axes.get_yticklabels())
    right = first.yaxis.label.get_window_extent().x1 if has_ticks else first.bbox.x0 - PADDING
    return [Bbox.from_extents(boxes[first].x0, box.y0, max(right, boxes[first].x0), box.y1), box]


def _entries(legend: Legend, dpi: float) -> list[Piece]:
    legend.draw(RendererAgg(1, 1, dpi))  # only then do its entries know their places
    handle = (legend.handlelength + legend.handletextpad) * legend.prop.get_size() * dpi / 72
    boxes = [text.get_window_extent() for text in legend.get_texts()]
    return [[Bbox.from_extents(box.x0 - handle, box.y0, box.x1, box.y1)] for box in boxes]


def noted(figure: Figure) -> dict[str, str]:
    """The PNG's metadata. A figure of one column needs none."""
    if len({round(axes.get_position().x0 / NEAR) for axes in figure.axes}) < 2:
        return {}
    boxes = _with_attached(figure)

    def order(axes: Axes) -> tuple[int, int]:
        row, column = -round(axes.get_position().y1 / NEAR), round(axes.get_position().x0 / NEAR)
        return (column, row) if figure.get_label() == BY_COLUMN else (row, column)

    def pixels(box: Bbox) -> list[int]:
        box = box.padded(PADDING)
        return [
            round(length) for length in (box.x0, figure.bbox.y1 - box.y1, box.width, box.height)
        ]

    texts = [text.get_window_extent() for text in figure.texts if text.get_text()]
    middle = figure.bbox.height / 2
    lines = [[[box]] for box in texts if box.y0 > middle]
    lines += [[_with_y_axis(axes, boxes)] for axes in sorted(boxes, key=order)]
    lines += [[[box]] for box in texts if box.y0 <= middle]
    lines += [_entries(legend, figure.dpi) for legend in figure.legends]
    return {"Pieces": json.dumps([[list(map(pixels, piece)) for piece in line] for line in lines])}
