"""`twin identify`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import twin
from twin.cli import options
from twin.cli.output import print_json


def command(
    scenario: Annotated[str, Argument(help="A name or a file.")],
    traces: Annotated[
        list[Path], Argument(metavar="TRACE...", help="Run folders, or CSV files, to fit.")
    ],
    out: Annotated[Path, Option(metavar="FILE.toml", help="The scenario with the fitted robot.")],
    test: Annotated[
        list[Path] | None,
        Option(metavar="TRACE", help="Measure errors on this. Repeat it. [default: half on half]"),
    ] = None,
    assignments: options.Assignments = None,
    report: Annotated[
        bool, Option("--report/--no-report", help="Write a page beside the scenario.")
    ] = True,
    json: options.Json = False,
    overwrite: options.Overwrite = False,
) -> None:
    """Fit a robot's twin to traces of its machine."""
    from twin.scenario import parse_overrides

    result = twin.identify(
        scenario, traces, test=test, overrides=parse_overrides(assignments), out=out, report=report,
        overwrite=overwrite,
    )  # fmt: skip
    if json:
        print_json(result.to_json())
    else:
        print(f"{result}\nScenario: {out}" + (f"\nReport: {result.report}" if report else ""))
