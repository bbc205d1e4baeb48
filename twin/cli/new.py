"""`twin new`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from twin.cli import options


def command(
    file: Annotated[Path, Argument(help="The scenario file to write.")] = Path("scenario.toml"),
    extends: Annotated[
        str, Option(metavar="SCENARIO", help="The scenario to start from.")
    ] = "panda-reach",
    overwrite: options.Overwrite = False,
) -> None:
    """Write a commented scenario to start from, and its schema for editors."""
    from twin.session.starter import SCHEMA_FILE, write_starter

    path = write_starter(file, extends, overwrite=overwrite)
    print(
        f"Wrote {path}, and {SCHEMA_FILE} beside it for your editor. Run it with: twin run {path}"
    )
