"""A calibration on its own, to be used by later runs."""

from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from statistics import fmean

from synth_eeg import Person
from twin.core.errors import InputError, error_context
from twin.core.overwriting import check_output
from twin.core.storage import output_folder, write_text
from twin.loop.news import Page
from twin.scenario import Scenario, to_toml
from twin.session import folder as files
from twin.session.decoding import accuracy_by_block
from twin.session.setup import Setup
from twin.session.wiring import Session


def calibrate(
    scenario: Scenario, setup: Setup, out: Path | None, *, overwrite: bool = False
) -> tuple[Path, int, float | None]:
    """Return the calibration's file, its number of trials, and its cross-validated accuracy."""
    if setup.kind == "replay":
        raise InputError("--eeg: a replay needs no stored calibration, as it makes its own")
    if out is not None:  # Not even its own is replaced, as a calibration cannot be taken twice.
        check_output(out, None, overwrite=overwrite)
    if not scenario.calibration.blocks:
        raise InputError("calibration.blocks: a calibration needs 1 or more")

    if setup.kind == "synthetic" and scenario.person.file is not None:
        with error_context("person.file"):  # As stored, which is whom later runs will meet.
            setup = replace(setup, person=Person.load(scenario.person.file))

    folder = output_folder(None, f"{scenario.name}-calibration", files.SCENARIO)
    try:
        write_text(folder / files.SCENARIO, to_toml(scenario))
        with ExitStack() as stack:
            session = Session(scenario, scenario.seed, setup, stack, folder)
            with session.room.explaining_failure():
                calibration = session.calibrate()
            # The folder's copy comes first, so that a bad `--out` does not cost the trials.
            calibration.save(folder / files.CALIBRATION)
            session.room.show(Page("over", {"reason": "the calibration is stored"}))
            session.room.see_off()
    finally:
        files.discard_if_unused(folder, keep_folder=False)
    if out is not None:
        calibration.save(out)
    accuracies = accuracy_by_block(session.selector, calibration)
    accuracy = fmean(accuracies) if accuracies else None
    return out or folder / files.CALIBRATION, len(calibration.y), accuracy
