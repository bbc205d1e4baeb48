"""Figures made of panels, which a page sets side by side, or stacks on a phone.

A panel is a subfigure with all its own labels, so it can be cut out and stand alone.
"""

import math
from collections.abc import Sequence

from matplotlib.figure import SubFigure

from twin.reports.page import Figure

# Widths in inches. A phone shows HALF with legible text. Anything wider scrolls there.
THIRD, HALF, FULL = 2.95, 4.4, 9.0
TICK_PITCH = 0.15  # For one name in a row of names.

_LETTER, _LEGEND_KEY, _LEGEND_LINE = 0.072, 0.42, 0.19


def panels(count: int, width: float, height: float) -> tuple[Figure, list[SubFigure]]:
    """Return a figure, and its `count` panels of this size."""
    columns = min(count, max(1, int(FULL // width)))
    rows = math.ceil(count / columns)
    figure = Figure(figsize=(columns * width, rows * height))
    grid = figure.add_gridspec(rows, columns, wspace=0, hspace=0)
    return figure, [figure.add_subfigure(grid[index]) for index in range(count)]


def margins(panel: SubFigure, *, left: float, top: float, bottom: float) -> dict[str, float]:
    """Return a grid's keywords for these margins in inches, where a layout would be too slow."""
    width, height = panel.bbox.width / panel.dpi, panel.bbox.height / panel.dpi
    return {
        "left": left / width,
        "right": 1 - 0.2 / width,
        "top": 1 - top / height,
        "bottom": bottom / height,
    }


def width_for_ticks(count: int) -> float:
    """Return a width in which so many upright names fit along an axis."""
    return min(max(HALF, 1.2 + TICK_PITCH * count), FULL)


def is_crowded(names: Sequence[str], width: float) -> bool:
    """Whether evenly spaced names along an axis must stand upright, so as not to touch."""
    return _LETTER * (max(map(len, names)) + 1) * len(names) > width - 0.7


def upright_height(names: Sequence[str], width: float) -> float:
    """Return the inches that such names then add to a panel."""
    return _LETTER * max(map(len, names)) if is_crowded(names, width) else 0


def legend_height(labels: Sequence[str], width: float) -> float:
    """Return the inches that `add_legend` will take from a panel."""
    return 0.1 + _LEGEND_LINE * math.ceil(len(labels) / _legend_columns(labels, width))


def add_legend(panel: Figure | SubFigure, title: str | None = None) -> None:
    """Name the lines of the panel's first axes below it, in as many columns as fit."""
    handles, labels = panel.get_axes()[0].get_legend_handles_labels()
    columns = _legend_columns(labels, panel.bbox.width / panel.dpi)
    panel.legend(
        handles, labels, loc="outside lower center", ncols=columns, title=title,
        handlelength=1.5, handletextpad=0.5, columnspacing=1.2,
    )  # fmt: skip


def _legend_columns(labels: Sequence[str], width: float) -> int:
    longest = max(map(len, labels), default=0)
    return max(1, int(width // (_LEGEND_KEY + _LETTER * longest)))
