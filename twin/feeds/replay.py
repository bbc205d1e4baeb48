"""`--eeg replay:FILE`: a recording stands in for the person."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.optimize import linear_sum_assignment

from decoders import Selector
from twin.arrays import Mask, Samples
from twin.calibration.collecting import from_windows
from twin.calibration.fitting import fitted
from twin.calibration.stored import Calibration
from twin.channels import match
from twin.errors import InputError
from twin.feeds.base import Feed, Seeds
from twin.loop.clock import Clock
from twin.loop.pipeline import BadData, Pipeline
from twin.loop.rig import Rig
from twin.recordings import Recording, Trials, label_trials, read
from twin.scenario import Scenario, load
from twin.scenario.parts import blame, channels_of, phases_of
from twin.sources.base import Signal
from twin.sources.replay import ReplaySource, TrialPlayer
from twin.targets import TargetFile

SAME_HZ = 0.02
PASSBAND = 0.45  # Of the sampling rate: the highest edge that a band-pass can have.


class ReplayFeed(Feed):
    """Each trial is decoded by a decoder that was calibrated on other blocks only."""

    def __init__(
        self, scenario: Scenario, seeds: Seeds, path: Path, targets: TargetFile | None
    ) -> None:
        _check_replayable(scenario)
        recording = read(path)
        trials = nearest_targets(label_trials(recording, targets), scenario)
        self._player = TrialPlayer(trials, _usable_rows(recording, channels_of(scenario)))
        self._source = ReplaySource(self._player, np.random.default_rng(seeds.eeg))
        self._planned = scenario
        self.signal = self._player.signal
        self.scenario = _adapted(scenario, trials, self.signal)
        self.seeds = seeds
        self.phases = phases_of(self.scenario) if targets or recording.targets else None
        self.description = f"recorded EEG from {path.name}"
        self.recording = recording
        _check_length(trials, self.scenario)

    def calibrate(self) -> Calibration:
        return recorded_trials(self._player, self.scenario)

    def rig(self, clock: Clock) -> Rig:
        return Rig(self.scenario, clock, self._with_faults(self._source))

    def decider(
        self, selector: Selector, calibration: Calibration | None
    ) -> Callable[[], Selector]:
        if calibration is None:
            return super().decider(selector, None)
        selectors = {
            block: fitted(selector, calibration.select(self._training(calibration, block)))
            for block in np.unique(self._player.trials.blocks)
        }
        return lambda: selectors[self._source.block]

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
        plays = self._source.plays
        notes.append(
            f"{plays.total()} trials were played from {len(plays)} recorded ones: "
            f"{plays.total() - len(plays)} were reuses, and none was played more than "
            f"{max(plays.values(), default=0)} times."
        )
        return notes

    def _training(self, calibration: Calibration, test_block: int) -> Mask:
        """Choose the first `calibration.blocks` trials of each target from other blocks."""
        keep = np.zeros(len(calibration.y), dtype=bool)
        settings = self.scenario.calibration
        for label in np.unique(calibration.y):
            allowed = np.flatnonzero((calibration.y == label) & (calibration.blocks != test_block))
            keep[allowed[: settings.rest_trials if label < 0 else settings.blocks]] = True
        return keep


def nearest_targets(trials: Trials, scenario: Scenario) -> Trials:
    """Give each of the scenario's targets the recorded one nearest in frequency, in its order."""
    recorded = [index for index in range(len(trials.targets)) if index in trials.y]
    if len(recorded) < len(scenario.targets):
        raise InputError(
            f"{trials.recording.path} has trials of {len(recorded)} targets, "
            f"but {scenario.name} needs {len(scenario.targets)}"
        )
    distances = np.subtract.outer(
        [target.hz for target in scenario.targets], [trials.targets[i].hz for i in recorded]
    )
    chosen = [recorded[column] for column in linear_sum_assignment(distances**2)[1]]
    renumbered = {old: new for new, old in enumerate(chosen)} | {-1: -1}
    kept = trials.select(np.isin(trials.y, list(renumbered)))
    y = np.array([renumbered[old] for old in kept.y])
    return replace(kept, targets=tuple(trials.targets[index] for index in chosen), y=y)


def recorded_trials(player: TrialPlayer, scenario: Scenario) -> Calibration:
    """Take every good trial through the loop's own filters and checks."""
    pipeline, timing = Pipeline(scenario, player.signal), scenario.timing
    windows, kept = [], []
    for trial in range(len(player.trials)):
        chunk = player.chunk(trial, onset_s=0.0)
        due = chunk.times < timing.flicker_s + 2 / scenario.filter.sfreq_hz
        pipeline.push(replace(chunk, times=chunk.times[due], data=chunk.data[:, due]))
        with suppress(BadData):
            if window := pipeline.window(timing.start_s, scenario.window_samples, timing.flicker_s):
                windows.append(window.data)
                kept.append(trial)
    origin = f"recorded EEG from {player.trials.recording.path.name}"
    calibration = from_windows(scenario, player.signal, origin, windows, player.trials.y[kept])
    return replace(calibration, blocks=player.trials.blocks[kept])


def other_peoples_templates(feed: Feed, targets: TargetFile | None) -> Samples:
    scenario, templates = feed.scenario, []
    for path in scenario.calibration.other_recordings:
        with blame(f"calibration.other_recordings ({path.name})"):
            recording = read(path)
            if isinstance(feed, ReplayFeed) and _same_eeg(recording, feed.recording):
                raise InputError("this is the replayed recording: its trials may enter no template")
            trials = nearest_targets(label_trials(recording, targets), scenario)
            for wanted, found in zip(scenario.targets, trials.targets, strict=True):
                if abs(wanted.hz - found.hz) > SAME_HZ:
                    raise InputError(f"it has no trials at {wanted.hz:g} Hz")
            _check_length(trials, scenario)
            player = TrialPlayer(trials, match(feed.signal.channels, recording.channels))
            good = recorded_trials(player, scenario)
            if set(range(len(scenario.targets))) - set(good.y):
                raise InputError("some target has nothing but trials of bad data")
            templates.append(good.templates())
    return np.stack(templates)


def _same_eeg(one: Recording, other: Recording) -> bool:
    return one.data.shape == other.data.shape and np.allclose(
        one.data, other.data, rtol=1e-4, atol=0, equal_nan=True
    )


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


def _check_length(trials: Trials, scenario: Scenario) -> None:
    shortest_s = trials.lengths.min() / trials.recording.sfreq
    if scenario.timing.flicker_s > shortest_s + 1e-9:
        raise InputError(
            f"timing.start_s + timing.window_s is {scenario.timing.flicker_s:g} s, "
            f"but {trials.recording.path.name} has trials of {shortest_s:g} s"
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


def _adapted(scenario: Scenario, trials: Trials, signal: Signal) -> Scenario:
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
    for index, target in enumerate(trials.targets):
        overrides[f"targets.{index}.hz"] = target.hz
        overrides[f"targets.{index}.phase_deg"] = target.phase_deg
    return load(scenario, overrides)
