"""Lines with intervals, as evaluations and studies draw them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from twin.core.arrays import Samples
from twin.reports.page import COLOURS
from twin.reports.panels import is_crowded

Estimate = tuple[float, float, float]  # A mean, and the low and high end of its interval.


def series_style(index: int) -> dict[str, Any]:
    lap, place = divmod(index, len(COLOURS))
    return {"color": COLOURS[place], "marker": "os^D"[lap % 4], "markersize": 4}


def plot_series(
    axes: Axes, levels: Sequence[object], series: Mapping[str, Sequence[Estimate]]
) -> None:
    """Draw each series over the levels: joined if they are numbers, side by side otherwise."""
    numeric = all(type(level) in (int, float) for level in levels)
    places = np.array(levels, dtype=float) if numeric else np.arange(len(levels), dtype=float)
    pitch = np.diff(np.sort(places)).min() if len(places) > 1 else 1.0
    # Keeps the bars of the series apart.
    spread = min(0.3 * pitch, 0.04 * (np.ptp(places) or 1)) if numeric else 0.5
    for index, (label, estimates) in enumerate(series.items()):
        mean, low, high = np.array(estimates, dtype=float).T
        axes.errorbar(
            places + spread * ((index + 0.5) / len(series) - 0.5),
            mean,
            yerr=np.abs([mean - low, high - mean]),
            label=label,
            linestyle="-" if numeric else "none",
            elinewidth=0.6,
            **series_style(index),
        )
    names = level_names(levels)
    # Numbers that lie too close together get a plain scale instead.
    slots = round(np.ptp(places) / (pitch or 1)) + 1
    if not numeric or not is_crowded([max(names, key=len)] * min(slots, 100), _width(axes)):
        name_ticks(axes, places, names)
    if len(levels) == 1 or not numeric:
        axes.set_xlim(places.min() - 0.5, places.max() + 0.5)
    axes.grid(axis="y", alpha=0.3)


def level_names(levels: Sequence[object]) -> list[str]:
    return [f"{level:g}" if type(level) in (int, float) else str(level)[:30] for level in levels]


def name_ticks(axes: Axes, places: Samples, names: Sequence[str]) -> None:
    axes.set_xticks(places, names, rotation=90 if is_crowded(names, _width(axes)) else 0)


def _width(axes: Axes) -> float:
    return float(axes.figure.bbox.width / axes.figure.dpi)
