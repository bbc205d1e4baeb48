"""`twin info`."""

from pathlib import Path
from typing import Annotated

import typer

import twin
from twin.cli import options
from twin.cli.output import print_facts, print_json


def command(
    file: Annotated[
        list[Path], typer.Argument(metavar="FILE", help="A recording; several with --label-from.")
    ],
    targets: options.Targets = None,
    sfreq: options.Rate = None,
    marker_column: options.MarkerColumn = None,
    label_from: options.LabelFrom = None,
    data: options.Data = None,
    labels: options.Labels = None,
    axes: options.Axes = None,
    json: options.Json = False,
) -> None:
    """Show what is understood of a recording: rate, channels, markers and trials."""
    from twin.reports.recording_summary import describe

    summary = twin.read(
        file, targets=targets, sfreq=sfreq, marker_column=marker_column, label_from=label_from,
        data=data, labels=labels, axes=axes,
    ).to_json()  # fmt: skip
    if json:
        print_json(summary)
        return
    print_facts(describe(summary), width=10)
    if summary["command"] is None:
        print(f"\nTo evaluate it, {summary['command_note']}.")
    else:
        heading = ", ".join(filter(None, ["To evaluate it", summary["command_note"]]))
        print(f"\n{heading}:\n{summary['command']}")
