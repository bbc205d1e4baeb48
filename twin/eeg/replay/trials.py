"""A recording's trials, matched to a scenario and taken through its filters."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.optimize import linear_sum_assignment

from twin.core.errors import InputError
from twin.eeg.replay.player import TrialPlayer
from twin.loop.calibration.collecting import from_windows
from twin.loop.calibration.stored import Calibration
from twin.loop.pipeline import BadData, Pipeline
from twin.recordings import Recording, Trials, label_trials
from twin.recordings.targets import TargetFile
from twin.scenario import Scenario

_TIE_BREAK = 1e-9  # The weight of phase, which matters only where frequencies are equal.


def nearest_targets(trials: Trials, scenario: Scenario) -> Trials:
    """Give each of the scenario's targets the recorded one nearest in frequency, in its order."""
    recorded = [index for index in range(len(trials.targets)) if index in trials.y]
    if len(recorded) < len(scenario.targets):
        raise InputError(
            f"{trials.recording.path} has trials of {len(recorded)} targets, "
            f"but {scenario.name} needs {len(scenario.targets)}"
        )
    wanted, found = (
        np.array([(target.hz, target.phase_deg) for target in targets]).T
        for targets in (scenario.targets, [trials.targets[index] for index in recorded])
    )
    hz, phase_deg = wanted[:, :, None] - found[:, None]
    cost = hz**2 - _TIE_BREAK * np.cos(np.radians(phase_deg))
    chosen = [recorded[column] for column in linear_sum_assignment(cost)[1]]
    renumbered = {old: new for new, old in enumerate(chosen)} | {-1: -1}
    kept = trials.select(np.isin(trials.y, list(renumbered)))
    y = np.array([renumbered[old] for old in kept.y])
    return replace(kept, targets=tuple(trials.targets[index] for index in chosen), y=y)


def recorded_trials(player: TrialPlayer, scenario: Scenario) -> Calibration:
    """Take every good trial through the loop's own filters and checks."""
    pipeline, timing = Pipeline(scenario, player.signal, player.mains_hz), scenario.timing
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


def playable_trials(recording: Recording, targets: TargetFile | None, scenario: Scenario) -> Trials:
    """Return the sound trials of the scenario's targets. They must last for its flicker."""
    timing = scenario.timing
    trials = nearest_targets(label_trials(recording, targets, timing.flicker_s), scenario)
    trials = trials.usable(timing.start_s, timing.window_s)
    shortest_s = trials.lengths.min() / trials.recording.sfreq
    if scenario.timing.flicker_s > shortest_s + 1e-9:
        raise InputError(
            f"timing.start_s + timing.window_s is {scenario.timing.flicker_s:g} s, "
            f"but {trials.recording.path.name} has trials of {shortest_s:g} s"
        )
    return trials
