"""`twin check`."""

import typer

from twin.cli import options
from twin.cli.output import print_check, print_json


def command(
    scenario: options.ScenarioName,
    eeg: options.Eeg = "synthetic",
    robot: options.RobotKind = "sim",
    address: options.Address = None,
    calibration: options.CalibrationFile = None,
    targets: options.Targets = None,
    sfreq: options.Rate = None,
    marker_column: options.MarkerColumn = None,
    label_from: options.LabelFrom = None,
    data: options.Data = None,
    labels: options.Labels = None,
    axes: options.Axes = None,
    display: options.Display = None,
    assignments: options.Assignments = None,
    as_json: options.Json = False,
) -> None:
    """Try libraries, stream, display and robot as `twin run` would, but move nothing."""
    from twin.recordings.options import ReadOptions
    from twin.recordings.targets import read_targets
    from twin.scenario import load, parse_overrides
    from twin.session.preflight import Preflight
    from twin.session.setup import Setup

    markers = read_targets(targets) if targets else None
    reading = ReadOptions.of(marker_column, label_from, data, labels, axes)
    setup = Setup(
        eeg, robot, address, display=display, targets=markers, sfreq=sfreq, reading=reading
    )
    loaded = load(scenario, parse_overrides(assignments, {"calibration.file": calibration}))
    checks = []
    for check in Preflight(loaded, setup).checks():
        checks.append(check)
        if not as_json:
            print_check(*check)
    passed = all(check.passed for check in checks)
    if as_json:
        found = [check._asdict() for check in checks]
        print_json({"format": 1, "scenario": loaded.name, "passed": passed, "checks": found})
    raise typer.Exit(0 if passed else 3)
