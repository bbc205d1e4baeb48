"""`twin fit`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import twin
from twin.cli import options
from twin.cli.output import print_facts


def command(
    files: Annotated[list[Path], Argument(metavar="FILE...", help="Recordings of one person.")],
    out: Annotated[Path, Option(metavar="FILE", help="The person, such as person.json.")],
    targets: options.Targets = None,
    channels: Annotated[
        str | None, Option(metavar="A,B", help="The channels to fit. [default: all]")
    ] = None,
    waveform: Annotated[
        str | None,
        Option(metavar="sine|square|reversal", help="The flicker. [default: as the EEG suggests]"),
    ] = None,
    start: Annotated[
        float | None,
        Option(metavar="S", help="From the marker to the flicker. [default: as the EEG suggests]"),
    ] = None,
    target_deg: Annotated[
        float | None, Option(metavar="DEG", help="The targets' side. Lets scenarios change it.")
    ] = None,
    contrast: Annotated[
        float | None, Option(metavar="0..1", help="Their contrast. Lets scenarios change it.")
    ] = None,
    sfreq: options.Rate = None,
    marker_column: options.MarkerColumn = None,
    label_from: options.LabelFrom = None,
    data: options.Data = None,
    labels: options.Labels = None,
    axes: options.Axes = None,
    report: Annotated[
        bool, Option("--report/--no-report", help="Write a page beside the person.")
    ] = True,
    overwrite: options.Overwrite = False,
) -> None:
    """Fit a synthetic person to a short recording."""
    from twin.api.outputs import report_beside

    names = options.items(channels or "")
    person = twin.fit(
        files, targets=targets, sfreq=sfreq, channels=names, waveform=waveform, out=out,
        report=report, marker_column=marker_column, label_from=label_from, data=data,
        labels=labels, axes=axes, start=start, target_deg=target_deg, contrast=contrast,
        overwrite=overwrite,
    )  # fmt: skip
    print_facts([*person.describe(), ("Person", str(out))], width=12)
    if report:
        print_facts([("Report", str(report_beside(out)))], width=12)
