"""The page of a fitted robot: its parameters, and both twins beside the machine."""

from pathlib import Path

import numpy as np

from twin.analysis.identification.identify import Identified, Trial, error_rows
from twin.reports import identification_tables as tables
from twin.reports.motion_figures import axis_label, hide_noise, paired_rows
from twin.reports.page import COLOURS, Figure, NamedFigures, embed_panels, write_page
from twin.reports.panels import add_legend

MOST_FIGURES = 8


def write_identification(identified: Identified, path: Path) -> None:
    write_page(
        path,
        "identification.html",
        name=identified.given.name,
        verdict=tables.verdict(error_rows(identified.trials)),
        method=identified.method,
        warnings=identified.warnings,
        parameters=tables.parameters(identified),
        errors=tables.errors(error_rows(identified.trials)),
        each={trial.name: tables.errors(error_rows([trial])) for trial in identified.trials},
        pictures=embed_panels(identification_figures(identified)),
    )


def identification_figures(identified: Identified) -> NamedFigures:
    for trial in identified.trials[:MOST_FIGURES]:
        yield trial.name, _beside_the_machine(trial)


def _beside_the_machine(trial: Trial) -> Figure:
    labels = [axis_label(name, fitted.unit) for name, fitted in trial.fitted.items()]
    titles = ("machine and twins", "twin minus machine")
    figure, rows = paired_rows(labels, titles, row_height=max(1, 4 / len(labels)))
    for (both, apart), (name, fitted) in zip(rows, trial.fitted.items(), strict=True):
        both.plot(*fitted.machine, color="black", linewidth=1.8, label="machine")
        for label, axis, colour in (("stock", trial.stock[name], 1), ("fitted", fitted, 0)):
            time_s, values = axis.twin
            both.plot(time_s, values, color=COLOURS[colour], linewidth=1, label=label)
            misses = values - np.interp(time_s, *fitted.machine)
            apart.plot(time_s, misses, color=COLOURS[colour], linewidth=1, label=label)
        hide_noise(both)
        apart.set_xlim(both.get_xlim())
    for panel in figure.subfigs:
        add_legend(panel)
    return figure
