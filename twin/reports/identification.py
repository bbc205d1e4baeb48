"""The page of a fitted robot: its parameters, and both twins beside the machine."""

from pathlib import Path

import numpy as np

from twin.analysis.identification.identify import Identified, Trial, error_rows
from twin.reports import identification_tables as tables
from twin.reports.motion_figures import hide_noise
from twin.reports.page import COLOURS, Figure, NamedFigures, embed_all, write_page

MOST_FIGURES = 8


def write_identification(identified: Identified, path: Path) -> None:
    write_page(
        path,
        "identification.html",
        name=identified.given.name,
        method=identified.method,
        warnings=identified.warnings,
        parameters=tables.parameters(identified),
        errors=tables.errors(error_rows(identified.trials)),
        each={trial.name: tables.errors(error_rows([trial])) for trial in identified.trials},
        pictures=embed_all(identification_figures(identified)),
    )


def identification_figures(identified: Identified) -> NamedFigures:
    for trial in identified.trials[:MOST_FIGURES]:
        yield trial.name, _beside_the_machine(trial)


def _beside_the_machine(trial: Trial) -> Figure:
    figure = Figure(figsize=(10, 0.8 + max(4.5, 1.1 * len(trial.fitted))))
    rows = figure.subplots(len(trial.fitted), 2, sharex=True, squeeze=False)
    for (both, apart), (name, fitted) in zip(rows, trial.fitted.items(), strict=True):
        both.plot(*fitted.machine, color="black", linewidth=1.8, label="machine")
        for label, axis, colour in (("stock", trial.stock[name], 1), ("fitted", fitted, 0)):
            time_s, values = axis.twin
            both.plot(time_s, values, color=COLOURS[colour], linewidth=1, label=label)
            misses = values - np.interp(time_s, *fitted.machine)
            apart.plot(time_s, misses, color=COLOURS[colour], linewidth=1)
        both.set_ylabel(f"{name}\n({fitted.unit})")
        hide_noise(both)
    rows[0, 1].set_title("twin minus machine")
    for axes in rows[-1]:
        axes.set_xlabel("time (s)")
    figure.legend(*rows[0, 0].get_legend_handles_labels(), loc="outside upper left", ncols=3)
    return figure
