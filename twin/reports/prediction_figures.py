"""A prediction's figures: each measure over the windows, with its range."""

import numpy as np

from twin.analysis.prediction import Forecast
from twin.reports.page import Figure, NamedFigures
from twin.reports.prediction_table import RANGES
from twin.reports.series import Estimate, plot_series
from twin.reports.tables import heading, is_percent


def prediction_figures(forecast: Forecast) -> NamedFigures:
    rows = forecast.rows
    windows_s = list(dict.fromkeys(row.get("max_window_s", row["window_s"]) for row in rows))
    for key in (key for key in RANGES if key in rows[0]):
        series: dict[str, list[Estimate]] = {}
        for row in rows:
            values = np.array([row[name] for name in (key, *RANGES[key])], dtype=float)
            mean, low, high = values * (100 if is_percent(key) else 1)
            series.setdefault(row["decoder"], []).append((mean, low, high))
        figure = Figure(figsize=(6.4, 3.4))
        axes = figure.subplots()
        plot_series(axes, windows_s, series)
        if key == "accuracy":
            axes.axhline(100 / forecast.targets, color="grey", linestyle=":", label="Chance")
        axes.set(xlabel="Window (s)", ylabel=heading(key), title="Bars hold 80 % of later runs")
        axes.set_ylim(0, 103 if is_percent(key) else None)
        figure.legend(loc="outside right upper")
        yield key, figure
