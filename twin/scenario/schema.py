"""A whole scenario, and the checks that span its tables."""

import math
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from twin.core.errors import unknown
from twin.core.limits import MAX_SWEEP_RUNS, MAX_TARGETS
from twin.scenario import tables


class Scenario(tables.Table):
    """An experiment: who looks at what, how it is decoded, what moves, and what should result.

    It is frozen: `load` makes a changed copy. docs/scenarios.md describes every key.

    Attributes
    ----------
    format, name, description
        The format number of its file, and what results call it.
    seed, runs : int
        Run n has the seed ``seed + n``, and a synthetic person of its own.
    import_from : tuple of pathlib.Path
        Folders that hold your decoder or robot.
    targets, display
        Each command's flicker, and the monitor.
    headset, person, operator
        The electrodes, the synthetic EEG, and how the simulated person looks and errs.
    filter, decoder, decision, calibration
        The way from EEG to a command.
    timing, robot, task
        The course of a trial, the Gymnasium env, and when to give up.
    stream, faults
        How to read an LSL stream and when to distrust it, and faults to inject.
    expect
        The bounds that decide whether the scenario passes.
    """

    format: Literal[1]
    name: str
    """By default the file's name."""
    description: str = ""
    seed: Annotated[int, Field(ge=0)] = 0
    runs: Annotated[int, Field(ge=1, le=MAX_SWEEP_RUNS)] = 1
    """Run n has the seed `seed + n`, and a synthetic person of its own."""
    import_from: tuple[Path, ...] = ()
    """Folders that hold your decoder or robot, besides this file's and the working folder."""
    targets: Annotated[
        tuple[tables.CommandTarget, ...], Field(min_length=2, max_length=MAX_TARGETS)
    ]
    display: tables.DisplayTable = tables.DisplayTable()
    headset: tables.HeadsetTable = tables.HeadsetTable()
    person: tables.PersonTable = tables.PersonTable()
    operator: tables.OperatorTable = tables.OperatorTable()
    filter: tables.FilterTable = tables.FilterTable()
    decoder: tables.DecoderTable = tables.DecoderTable()
    decision: tables.DecisionTable = tables.DecisionTable()
    calibration: tables.CalibrationTable = tables.CalibrationTable()
    timing: tables.TimingTable = tables.TimingTable()
    robot: tables.RobotTable = tables.RobotTable()
    task: tables.TaskTable = tables.TaskTable()
    stream: tables.StreamTable = tables.StreamTable()
    faults: tuple[tables.Fault, ...] = ()
    expect: tables.ExpectTable = tables.ExpectTable()

    @property
    def commands(self) -> tuple[str, ...]:
        """The robot's command of each target."""
        return tuple(target.command for target in self.targets)

    @property
    def phases(self) -> list[float]:
        """Each target's phase, in radians."""
        return [math.radians(target.phase_deg) for target in self.targets]

    @property
    def sizes_deg(self) -> list[float]:
        """The visual angle of each target's side."""
        return [target.size_deg or self.display.target_deg for target in self.targets]

    @property
    def contrasts(self) -> list[float]:
        """Each target's Michelson contrast."""
        usual = self.display.contrast
        return [usual if target.contrast is None else target.contrast for target in self.targets]

    @property
    def window_samples(self) -> int:
        """The decoded window's length in samples, at the decoder's rate."""
        return round(self.timing.window_s * self.filter.sfreq_hz)

    @property
    def detects_idle(self) -> bool:
        """Whether looking at no target should give no command."""
        return self.decision.idle or self.decision.self_paced

    @property
    def repeats_trials(self) -> bool:
        """Whether a trial may end with no command, and be taken again."""
        return self.decision.stop == "dynamic" or self.detects_idle or bool(self.faults)

    @model_validator(mode="after")
    def _targets_differ(self) -> Self:
        for index, target in enumerate(self.targets):
            for earlier in self.targets[:index]:
                if target.hz == earlier.hz and (target.phase_deg - earlier.phase_deg) % 360 == 0:
                    raise ValueError(
                        f"targets.{index}.hz: {earlier.command!r} and {target.command!r} both "
                        f"flicker at {target.hz:g} Hz. Give each its own frequency or phase"
                    )
                if target.command == earlier.command:
                    raise ValueError(f"targets.{index}.command: {target.command!r} is used twice")
        return self

    @model_validator(mode="after")
    def _frequencies_pass_the_filter(self) -> Self:
        nyquist = self.filter.sfreq_hz / 2
        low, high = self.filter.band_hz
        limit = f"Nyquist, which is {nyquist:g} Hz at filter.sfreq_hz = {self.filter.sfreq_hz:g}"
        for index, target in enumerate(self.targets):
            if target.hz >= nyquist:
                raise ValueError(f"targets.{index}.hz: {target.hz:g} Hz must be below {limit}")
        if not low < high < nyquist:
            raise ValueError(f"filter.band_hz: needs a low and a high edge, both below {limit}")
        if self.filter.notch_hz is not None and self.filter.notch_hz >= nyquist:
            raise ValueError(f"filter.notch_hz: must be below {limit}")
        for index, target in enumerate(self.targets):
            if target.hz > high:
                raise ValueError(
                    f"targets.{index}.hz: {target.hz:g} Hz lies above filter.band_hz, "
                    f"which ends at {high:g} Hz"
                )
        return self

    @model_validator(mode="after")
    def _settings_agree(self) -> Self:
        if self.person.file is not None and self.person.seed is not None:
            raise ValueError("person: give either file or seed, not both")
        if self.decision.self_paced and self.decision.stop == "dynamic":
            raise ValueError("decision.stop: self-paced windows slide, so leave this at 'fixed'")
        if (self.display.width_mm is None) != (self.display.distance_mm is None):
            raise ValueError("display: true visual angles need both width_mm and distance_mm")
        for command in self.display.labels.keys() - set(self.commands):
            raise ValueError(f"display.labels: {unknown('command', command, self.commands)}")
        return self
