"""The figures of a study, drawn from its summary."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from twin.analysis.studies.study import Row
from twin.reports.page import Figure, NamedFigures
from twin.reports.panels import (
    HALF,
    THIRD,
    add_legend,
    legend_height,
    panels,
    upright_height,
    width_for_ticks,
)
from twin.reports.series import Estimate, level_names, plot_series
from twin.reports.tables import heading, is_percent

_MOST_FIGURES = 12
_MOST_LINES = 16
_PLOTTED = ("success_rate", "accuracy", "task_time_s", "itr_bits_per_min")
_MEASURED = {"window_s": "Window used (s)"}  # Not the setting, which is then only its limit.


def grid_curves(summary: Sequence[Row], keys: list[str], means: list[str]) -> NamedFigures:
    """Draw the last key along the axis, the one before as lines, and a figure for each other."""
    if not keys:
        return
    shown = [key for key in means if key in _PLOTTED or len({row[key] for row in summary}) > 1]
    shown = [key for key in shown if key != "commands"]  # It runs with the task's time.
    levels = level_names([level for (level,) in _grouped(summary, keys[-1:])])
    height = 2.7 + upright_height(levels, HALF)
    if len(keys) > 1:
        height += 0.2 + legend_height(list(_lines(summary, keys[-2:-1])), HALF)
    for held, rows in islice(_grouped(summary, keys[:-2]).items(), _MOST_FIGURES):
        figure, cells = panels(len(shown), HALF, height)
        for panel, key in zip(cells, shown, strict=True):
            axes = panel.subplots()
            _plot(axes, rows, keys[-1], keys[-2:-1], key)
            if is_percent(key):
                axes.set_ylim(0, 103)
            else:
                axes.set_ylim(bottom=0)
            if len(keys) > 1:
                add_legend(panel, title=keys[-2])
        place = ", ".join(f"{key} = {label}" for key, label in zip(keys, held, strict=False))
        yield f"means, at {place}" if place else "means", figure


def percentile_ranges(percentiles: Sequence[Row]) -> Figure:
    """Draw each point's median and its range from the 10th to the 90th percentile."""
    rows = percentiles[:_MOST_LINES]
    names = [", ".join(map(str, row["at"].values())) for row in rows]
    width = width_for_ticks(len(names))
    figure = Figure(figsize=(width, 3.2 + upright_height(level_names(names), width)))
    axes = figure.add_subplot()
    series = {
        name: [(median, low, high) for low, median, high in 100 * np.array(sides)]
        for name, sides in (
            ("Twin", [row["twin"] for row in rows]),
            ("Published", [row["published"] or [np.nan] * 3 for row in rows]),
        )
    }
    plot_series(axes, names, series)
    axes.set(xlabel=", ".join(rows[0]["at"]), ylabel=heading("accuracy"), ylim=(0, 103))
    add_legend(figure)
    return figure


def pad_curves(summary: Sequence[Row], measure: str) -> Figure:
    groups = _grouped(summary, ["channels"])
    height = 2.8 + legend_height(list(_lines(summary, ["decoder"])), THIRD)
    figure, cells = panels(len(groups), THIRD, height)
    for panel, ((count,), rows) in zip(cells, groups.items(), strict=True):
        axes = panel.add_subplot(sharey=next(iter(figure.axes), None))
        _plot(axes, rows, "window_s", ["decoder"], measure)
        axes.set_title(f"{count} channel{'s' * (count > 1)}")
        add_legend(panel)
    return figure


def pad_shifts(shifts: Sequence[Row]) -> Figure:
    """Draw each decoder's accuracy at the nine shifts, as the mean over windows."""
    groups = _grouped(shifts, ["decoder"])
    figure, squares = panels(len(groups), 1.75, 1.9)
    for panel, ((decoder,), rows) in zip(squares, groups.items(), strict=True):
        axes = panel.subplots()
        cells = _grouped(rows, ["up_mm", "right_mm"])
        means = [100 * np.mean([row["accuracy"] for row in own]) for own in cells.values()]
        percent = np.reshape(means, (3, 3))
        axes.imshow(percent - percent[1, 1], cmap="RdBu", vmin=-15, vmax=15, aspect="auto")
        for (line, column), value in np.ndenumerate(percent):
            colour = "white" if abs(value - percent[1, 1]) > 9 else "black"
            axes.text(column, line, f"{value:.1f}", ha="center", va="center", color=colour)
        axes.set_xticks(range(3), [f"{right:g}" for _, right in list(cells)[:3]])
        axes.set_yticks(range(3), [f"{up:g}" for up, _ in list(cells)[::3]])
        axes.set(title=decoder, xlabel="Right (mm)", ylabel="Up (mm)")
    return figure


def _plot(axes: Axes, rows: Sequence[Row], along: str, line_keys: list[str], key: str) -> None:
    lines = _lines(rows, line_keys)
    series = {label: [_estimate(row, key) for row in own] for label, own in lines.items()}
    plot_series(axes, [row[along] for row in next(iter(lines.values()))], series)
    axes.set(xlabel=heading(along), ylabel=_MEASURED.get(key) or heading(key))


def _lines(rows: Sequence[Row], keys: list[str]) -> dict[str, list[Row]]:
    groups = islice(_grouped(rows, keys).items(), _MOST_LINES)
    return {" ".join(map(str, labels))[:40]: own for labels, own in groups}


def _estimate(row: Row, key: str) -> Estimate:
    values = np.array([row[key], row[f"{key}_low"], row[f"{key}_high"]], dtype=float)
    mean, low, high = values * (100 if is_percent(key) else 1)
    return mean, low, high


def _grouped(rows: Iterable[Row], keys: Sequence[str]) -> dict[tuple[Any, ...], list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(row[key] for key in keys)].append(row)
    return groups
