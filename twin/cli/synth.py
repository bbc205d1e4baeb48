"""`twin synth`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option

import twin
from twin.cli import options

SCENARIO_HELP = "Whose targets and headset to use. [default: those of --person, or panda-reach]"


def command(
    context: Context,
    out: Annotated[
        Path, Option(metavar="FILE", help="NAME-epo.fif for epochs, or a .fif, .edf or .bdf.")
    ],
    scenario: Annotated[str | None, Argument(help=SCENARIO_HELP)] = None,
    person: options.PersonFile = None,
    blocks: Annotated[int, Option(min=1, help="Trials of each target.")] = 5,
    seed: options.Seed = None,
    trial: Annotated[
        float | None, Option(metavar="S", min=0.1, max=60, help="How long each trial flickers.")
    ] = None,
    rests: Annotated[int, Option(min=0, help="Trials of looking at no target, a block.")] = 0,
    assignments: options.Assignments = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Write cued blocks of synthetic EEG."""
    from twin.scenario import parse_overrides

    raw = twin.synth(
        scenario, overrides=parse_overrides(assignments), continuous=True, out=out,
        overwrite=overwrite,
        **options.typed(context, person=person, blocks=blocks, seed=seed, trial=trial, rests=rests),
    )  # fmt: skip
    print(
        f"{out}: {len(raw.annotations)} synthetic trials of {raw.annotations.duration[0]:g} s, "
        f"{len(raw.ch_names)} channels at {raw.info['sfreq']:g} Hz"
    )
