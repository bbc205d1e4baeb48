"""`twin tune`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option

import twin
from twin.cli import options
from twin.cli.options import items
from twin.cli.output import print_json, progress
from twin.core.errors import error_context

SCENARIO_HELP = "A name or a file. [default: panda-reach, as --person was recorded]"


def command(
    context: Context,
    out: Annotated[Path, Option(metavar="FILE.toml", help="The tuned scenario.")],
    scenario: Annotated[str | None, Argument(help=SCENARIO_HELP)] = None,
    person: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="A person from `twin fit`. Repeat it. [default: anyone]"),
    ] = None,
    choose: Annotated[
        str, Option(metavar="A,B", help="What may change.")
    ] = "electrodes,frequencies,decoder,window",
    electrodes: Annotated[
        int | None, Option(metavar="N", help="How many. [default: as the scenario has]")
    ] = None,
    channels: Annotated[str, Option(metavar="A,B", help="The electrodes to choose among.")] = "",
    hz: Annotated[str, Option(metavar="F,F", help="The frequencies to choose among.")] = "",
    assignments: options.Assignments = None,
    seed: options.Seed = None,
    jobs: options.Jobs = -1,
    report: Annotated[
        bool, Option("--report/--no-report", help="Write a page beside the scenario.")
    ] = True,
    json: options.Json = False,
    overwrite: options.Overwrite = False,
) -> None:
    """Search the twin for the settings that finish a task soonest."""
    from twin.scenario import parse_overrides

    with error_context("--hz"):
        freqs = [float(item) for item in items(hz)]
    arguments = options.typed(
        context, person=person, choose=items(choose), electrodes=electrodes,
        channels=items(channels), hz=freqs, seed=seed, jobs=jobs, report=report,
    )  # fmt: skip
    with progress("Tuning") as advance:
        result = twin.tune(
            scenario, **arguments, overrides=parse_overrides(assignments), out=out,
            on_progress=advance, overwrite=overwrite,
        )  # fmt: skip
    if json:
        print_json(result.to_json())
    else:
        print(f"{result}\nScenario: {out}" + (f"\nReport: {result.report}" if report else ""))
