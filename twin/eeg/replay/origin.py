"""Adapting a scenario to the recording that is replayed."""

import numpy as np

from twin.core.channels import match
from twin.core.chunks import SignalInfo, Source
from twin.core.errors import InputError
from twin.core.seeds import Seeds
from twin.eeg.faults import with_faults
from twin.eeg.origin import EegOrigin
from twin.eeg.parts import channels_of
from twin.eeg.replay.player import ReplaySource, TrialPlayer
from twin.eeg.replay.trials import playable_trials
from twin.recordings import Recording, Trials
from twin.recordings.targets import TargetFile
from twin.scenario import Scenario, load

PASSBAND = 0.45  # Of the sampling rate: the highest edge that a band-pass can have.


class ReplayedEeg(EegOrigin):
    """A recording's trials, whose frequencies and channels stand in for the scenario's."""

    def __init__(
        self, scenario: Scenario, seeds: Seeds, recording: Recording, targets: TargetFile | None
    ) -> None:
        _check_replayable(scenario)
        trials = playable_trials(recording, targets, scenario)
        self.player = TrialPlayer(trials, _usable_rows(recording, channels_of(scenario)))
        self.replay = ReplaySource(self.player, np.random.default_rng(seeds.eeg))
        self._planned = scenario
        self.signal, self.mains_hz = self.player.signal, self.player.mains_hz
        self.scenario = _adapted(
            scenario, trials, self.signal, targets.refresh_hz if targets else None
        )
        self._fault_seed = seeds.faults
        are_stated = not trials.targets_from_labels or any(self.scenario.phases)
        self.phases = self.scenario.phases if are_stated else None
        self.description = f"recorded EEG from {recording.path.name}"
        self.recording = recording

    def source(self, start_s: float) -> Source:
        return with_faults(self.replay, self.scenario.faults, self._fault_seed)

    def notes(self) -> list[str]:
        planned, used = self._planned, self.scenario
        pairs = zip(planned.targets, used.targets, strict=True)
        mapping = ", ".join(f"{old.command} {old.hz:g} -> {new.hz:g} Hz" for old, new in pairs)
        notes = [f"The recording's frequencies stand in for the scenario's: {mapping}."]
        if used.headset.channels != channels_of(planned):
            notes.append(
                f"The recording's channels ({' '.join(self.signal.channels)}) stand in for the "
                f"scenario's ({' '.join(channels_of(planned))})."
            )
        if used.filter != planned.filter:
            low, high = used.filter.band_hz
            notes.append(f"Decoded at {used.filter.sfreq_hz:g} Hz, from {low:g} to {high:g} Hz.")
        recording = self.player.trials.recording
        notes += [f"In the recording: {note}." for note in (*recording.cautions, *recording.notes)]
        plays = self.replay.plays
        notes.append(
            f"Trials played: {plays.total()}, from {len(plays)} recorded; reuses: "
            f"{plays.total() - len(plays)}; most plays of one: {max(plays.values(), default=0)}."
        )
        return notes


def _check_replayable(scenario: Scenario) -> None:
    if scenario.decision.self_paced:
        raise InputError(
            "decision.self_paced needs unbroken EEG, and a replay joins single trials. "
            "To play a recording as a stream, use `twin evaluate --idle`"
        )
    if scenario.calibration.file is not None:
        raise InputError(
            "calibration.file: a replay calibrates on the recording's other blocks, "
            "since a stored calibration might hold the very trials that are played"
        )


def _usable_rows(recording: Recording, wanted: tuple[str, ...]) -> list[int]:
    try:
        rows = match(wanted, recording.channels)
    except InputError:
        rows = list(range(len(recording.channels)))
    alive = [row for row in rows if np.any(np.abs(np.diff(recording.data[row])) > 0)]
    if not alive:
        raise InputError(f"{recording.path}: the channels to decode are all flat")
    return alive


def _adapted(
    scenario: Scenario, trials: Trials, signal: SignalInfo, refresh_hz: float | None
) -> Scenario:
    sfreq = min(scenario.filter.sfreq_hz, signal.sfreq)
    settings = scenario.filter.model_dump()
    low, high = scenario.filter.band_hz
    settings |= {
        "sfreq_hz": sfreq,
        "band_hz": (low, high if high < sfreq / 2 else PASSBAND * sfreq),
    }
    if (scenario.filter.notch_hz or 0) >= sfreq / 2:
        settings["notch_hz"] = None
    overrides: dict[str, object] = {"filter": settings, "headset.channels": signal.channels}
    overrides["display.refresh_hz"] = refresh_hz or scenario.display.refresh_hz
    for index, target in enumerate(trials.targets):
        overrides[f"targets.{index}.hz"] = target.hz
        overrides[f"targets.{index}.phase_deg"] = target.phase_deg
    return load(scenario, overrides)
