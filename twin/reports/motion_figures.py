"""Figures of what a robot did. They know nothing of the robot but its trace."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.legend import Legend
from matplotlib.transforms import Bbox

from robots import Trace, Validation
from twin.core.arrays import Samples
from twin.reports.page import COLOURS, WRONG, Figure
from twin.reports.panels import FULL, HALF, add_legend, margins, panels

SMALLEST_SPAN = 5.0  # In mm, degrees or volts: an axis that stands still should look still.
LABEL_CHARACTERS = 13  # What fits beside a row.


def axis_label(name: str, unit: str) -> str:
    """A URDF's joint may have a name that is longer than its row is high."""
    if len(name) <= LABEL_CHARACTERS:
        return f"{name}\n({unit})"
    cut = name.rfind("_", 0, LABEL_CHARACTERS) + 1 or LABEL_CHARACTERS
    return f"{name[:cut]}\n{name[cut:]} ({unit})"


def path(trace: Trace, wrong: Sequence[bool]) -> Figure:
    figure = Figure(figsize=(HALF, 3.7))
    figure.set_layout_engine("none")
    axes = figure.add_subplot(projection="3d")
    for name, points in trace.paths.items():
        axes.plot(*points.T, linewidth=1.6, label=name)
    moved = next(iter(trace.paths.values()))
    for number, (start_s, stop_s) in enumerate(_wrong_spans(trace, wrong)):
        stretch = moved[(trace.time_s >= start_s) & (trace.time_s <= stop_s)]
        axes.plot(
            *stretch.T, color=WRONG, linewidth=2.2, marker="x", markevery=[-1],
            label=None if number else "wrong command",
        )  # fmt: skip
    styles = zip(cycle("o^*sD"), cycle(COLOURS[2:]))
    for (name, points), (marker, colour) in zip(trace.marks.items(), styles, strict=False):
        size = 11 if marker == "*" else 6
        axes.plot(*points.T, linestyle="", marker=marker, markersize=size, color=colour, label=name)
    axes.set(xlabel="x (m)", ylabel="y (m)", zlabel="z (m)")
    spans = _scale_alike(axes, np.vstack([*trace.paths.values(), *trace.marks.values()]))
    axes.set_box_aspect(spans)
    axes.locator_params(nbins=4)
    axes.view_init(elev=24, azim=-35)
    legend = figure.legend(loc="upper center", ncols=3, columnspacing=1.2, borderaxespad=0)
    _fit_below(legend, axes, figure)
    return figure


def signals(trace: Trace, wrong: Sequence[bool]) -> Figure:
    figure = Figure(figsize=(FULL, 0.6 + len(trace.signals)))
    rows = figure.subplots(len(trace.signals), sharex=True, squeeze=False)[:, 0]
    for axes, (name, signal) in zip(rows, trace.signals.items(), strict=True):
        axes.plot(trace.time_s, signal.measured, label="measured" if trace.measured else "assumed")
        if signal.commanded is not None:
            axes.plot(trace.time_s, signal.commanded, "--", linewidth=1, label="set point")
        for start_s, stop_s in _wrong_spans(trace, wrong):
            axes.axvspan(start_s, stop_s, color=WRONG, alpha=0.12, linewidth=0)
        for start_s, stop_s in _spans_around_the_task(trace):
            axes.axvspan(start_s, stop_s, color=COLOURS[5], alpha=0.12, linewidth=0)
        axes.set_ylabel(axis_label(name, signal.unit))
        hide_noise(axes)
    rows[-1].set_xlabel("time (s)")
    figure.legend(*rows[0].get_legend_handles_labels(), loc="outside upper left", ncols=2)
    return figure


def overlay(validation: Validation) -> Figure:
    labels = [axis_label(name, axis.unit) for name, axis in validation.axes.items()]
    figure, rows = paired_rows(labels, ("robot and twin", "robot minus twin"))
    for (both, apart), axis in zip(rows, validation.axes.values(), strict=True):
        both.plot(validation.time_s, axis.machine, label="robot")
        both.plot(validation.time_s, axis.twin, "--", linewidth=1, label="twin")
        hide_noise(both)
        colour = COLOURS[5] if axis.passed else WRONG
        difference = axis.machine - axis.twin
        apart.plot(validation.time_s, difference, color=colour, linewidth=0.8, label="difference")
    for panel in figure.subfigs:
        add_legend(panel)
    return figure


def paired_rows(
    labels: Sequence[str], titles: tuple[str, str], row_height: float = 1.0
) -> tuple[Figure, list[tuple[Axes, Axes]]]:
    """Return two panels with a row of axes over time for each label: values, and differences."""
    figure, sides = panels(2, HALF, 1.1 + row_height * len(labels))
    figure.set_layout_engine("none")  # With so many axes, it takes longer than drawing them.
    spacing = margins(sides[0], left=1.05, top=0.3, bottom=0.8) | {"hspace": 0.25}
    columns = [
        side.subplots(len(labels), sharex=True, squeeze=False, gridspec_kw=spacing)[:, 0]
        for side in sides
    ]
    for column, title in zip(columns, titles, strict=True):
        for axes, label in zip(column, labels, strict=True):
            axes.set_ylabel(label)
            axes.ticklabel_format(axis="y", scilimits=(-2, 4))  # Short enough for the margin.
        column[0].set_title(title)
        column[-1].set_xlabel("time (s)")
    return figure, list(zip(*columns, strict=True))


def _fit_below(legend: Legend, axes: Any, figure: Figure) -> None:
    """Fill the rest of the figure. Automatic layouts overlook the labels of 3D axes."""
    renderer = FigureCanvasAgg(figure).get_renderer()
    top = legend.get_window_extent(renderer).y0
    room = Bbox.from_extents(0, 0, figure.bbox.width, top).padded(-0.08 * figure.dpi)
    for _ in range(2):  # Text does not shrink with the axes, so the first try is a little off.
        figure.draw_without_rendering()
        box = axes.bbox.frozen()
        taken = Bbox.union([axis.get_tightbbox(renderer) for axis in (axes.xaxis, axes.yaxis)])
        taken = Bbox.union([taken, axes.zaxis.get_tightbbox(renderer)])
        taken = Bbox.from_extents(taken.x0, taken.y0, taken.x1, max(taken.y1, box.y1))
        scale = min(room.width / taken.width, room.height / taken.height)
        corners = (box.get_points() - taken.get_points().mean(axis=0)) * scale
        placed = Bbox(corners + room.get_points().mean(axis=0))
        axes.set_position(placed.transformed(figure.transFigure.inverted()))


def _scale_alike(axes: Any, points: Samples) -> Samples:
    """Give x, y and z one scale, so that a flat route looks flat. Return their spans."""
    extents = np.ptp(points, axis=0)
    spans: Samples = 1.1 * np.maximum(extents, max(0.6 * extents.max(), 0.01))
    middles = points.min(axis=0) + extents / 2
    for name, middle, span in zip("xyz", middles, spans, strict=True):
        axes.set(**{f"{name}lim": (middle - span / 2, middle + span / 2)})
    return spans


def hide_noise(axes: Axes) -> None:
    low, high = axes.get_ylim()
    if high - low < SMALLEST_SPAN:
        axes.set_ylim((low + high - SMALLEST_SPAN) / 2, (low + high + SMALLEST_SPAN) / 2)


def _spans_around_the_task(trace: Trace) -> list[tuple[float, float]]:
    spans = [(trace.time_s[0], 0.0), (trace.parking_s, trace.time_s[-1])]
    return [(start, stop) for start, stop in spans if start is not None and start < stop]


def _wrong_spans(trace: Trace, wrong: Sequence[bool]) -> list[tuple[float, float]]:
    """Return the time from each wrong command to the next command."""
    edges = np.append(trace.command_times_s, trace.time_s[-1])
    spans = zip(edges[:-1], edges[1:], wrong, strict=False)
    return [(start, stop) for start, stop, is_wrong in spans if is_wrong and stop > start]
