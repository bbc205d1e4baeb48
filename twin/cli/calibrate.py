"""`twin calibrate`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from twin.cli import options
from twin.cli.output import print_json


def command(
    scenario: options.ScenarioName,
    eeg: Annotated[str, Option(metavar="lsl[:NAME]|synthetic", help="The EEG source.")] = "lsl",
    out: Annotated[
        Path | None, Option(metavar="FILE", help="[default: beside the recording, in runs/]")
    ] = None,
    blocks: Annotated[int | None, Option(help="Cued trials of each target.")] = None,
    seed: options.Seed = None,
    assignments: options.Assignments = None,
    display: options.Display = None,
    as_json: options.Json = False,
    interrupted: Annotated[
        Path | None,
        Option("--calibration", metavar="FILE", help="An interrupted one, to go on with."),
    ] = None,
    serve_console: options.ServeConsole = True,
    overwrite: options.Overwrite = False,
) -> None:
    """Check the electrodes, take cued blocks, and save them for `twin run --calibration`."""
    from twin.scenario import load, parse_overrides
    from twin.session.calibrating import calibrate
    from twin.session.setup import Setup

    flags = {"seed": seed, "calibration.blocks": blocks}
    loaded = load(scenario, parse_overrides(assignments, flags) | {"calibration.file": interrupted})
    path, trials, accuracy = calibrate(
        loaded, Setup(eeg, display=display, console=serve_console), out, overwrite=overwrite
    )
    if as_json:
        print_json({"format": 1, "file": str(path), "trials": trials, "accuracy": accuracy})
        return
    if accuracy is None:
        print(f"{trials} trials are too few to cross-validate {loaded.decoder.name}.")
    else:
        print(f"Cross-validated accuracy: {100 * accuracy:.1f} % ({trials} trials)")
    print(f"Calibration: {path}")
