"""`twin new`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from twin.cli import options
from twin.cli.output import note


def command(
    file: Annotated[Path, Argument(help="The scenario file to write.")] = Path("scenario.toml"),
    extends: Annotated[
        str | None,
        Option(
            metavar="SCENARIO",
            help="What to start from. By default panda-reach, or tabletop-steps for a URDF.",
        ),
    ] = None,
    overwrite: options.Overwrite = False,
    urdf: Annotated[
        Path | None, Option(metavar="FILE", help="Your arm, as URDF or xacro, to set at a table.")
    ] = None,
    tool: Annotated[
        str | None, Option(metavar="LINK", help="The arm's tool. By default it is looked for.")
    ] = None,
    xacro_arg: Annotated[
        list[str] | None, Option(metavar="NAME=VALUE", help="An argument of the xacro file.")
    ] = None,
) -> None:
    """Write a commented scenario to start from, and its schema for editors."""
    from twin.session.starter import SCHEMA_FILE, write_starter
    from twin.session.tabletop_starter import ArmRequest

    arm = ArmRequest.of(urdf, tool, xacro_arg or ())
    extends = extends or ("tabletop-steps" if arm else "panda-reach")
    path, remarks = write_starter(file, extends, arm, overwrite=overwrite)
    for remark in remarks:
        note(f"note: {remark}")
    print(
        f"Wrote {path}, and {SCHEMA_FILE} beside it for your editor. Run it with: twin run {path}"
    )
