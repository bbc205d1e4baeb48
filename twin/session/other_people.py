"""Other people's recordings as the templates that OCT-CCA shares."""

import numpy as np

from twin.core.arrays import Samples
from twin.core.channels import match
from twin.core.errors import InputError, error_context
from twin.eeg.origin import EegOrigin
from twin.eeg.replay.origin import ReplayedEeg
from twin.eeg.replay.player import TrialPlayer
from twin.eeg.replay.trials import playable_trials, recorded_trials
from twin.recordings import read
from twin.recordings.recording import same_eeg
from twin.recordings.targets import TargetFile

SAME_HZ = 0.02


def other_peoples_templates(eeg: EegOrigin, targets: TargetFile | None) -> Samples:
    scenario, templates = eeg.scenario, []
    for path in scenario.calibration.other_recordings:
        with error_context(f"calibration.other_recordings ({path.name})"):
            recording = read(path)
            if isinstance(eeg, ReplayedEeg) and same_eeg(recording, eeg.recording):
                raise InputError("this is the replayed recording: its trials may enter no template")
            trials = playable_trials(recording, targets, scenario)
            for wanted, found in zip(scenario.targets, trials.targets, strict=True):
                if abs(wanted.hz - found.hz) > SAME_HZ:
                    raise InputError(f"it has no trials at {wanted.hz:g} Hz")
            player = TrialPlayer(trials, match(eeg.signal.channels, recording.channels))
            good = recorded_trials(player, scenario)
            if set(range(len(scenario.targets))) - set(good.y):
                raise InputError("some target has nothing but trials of bad data")
            templates.append(good.templates())
    return np.stack(templates)
