"""`twin export`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import twin


def command(
    folder: Annotated[Path, Argument(help="The folder of a live run, or of a calibration.")],
    out: Annotated[Path, Option(metavar="DIR", help="The BIDS dataset, which may exist.")],
    subject: Annotated[str, Option(metavar="LABEL", help="Such as 01.")],
    session: Annotated[str | None, Option(metavar="LABEL", help="[default: none]")] = None,
    task: Annotated[str | None, Option(metavar="LABEL", help="[default: the scenario]")] = None,
) -> None:
    """Add a live run's EEG and markers to a BIDS-EEG dataset."""
    for path in twin.export(folder, out, subject=subject, session=session, task=task):
        print(path)
