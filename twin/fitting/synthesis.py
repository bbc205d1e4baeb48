"""A fitted person goes through their own recording's protocol again."""

from pathlib import Path

import numpy as np

from synth_eeg import Generator, Headset, Person
from synth_eeg.arrays import streams
from twin.errors import InputError
from twin.recordings import Event, Recording, Trials, label_trials
from twin.recordings.recording import check_extent
from twin.targets import Target

PAUSE_S = 1.0


def synthesise(
    person: Person, blocks: int, seed: int = 0, headset: Headset | None = None
) -> Trials:
    """Return a continuous recording in which each block cues every target once, in random order.

    The headset is by default the one that the person was fitted on.
    """
    protocol = person.protocol
    if protocol is None:
        raise InputError("this person was not fitted to a recording: name a scenario")
    if blocks < 1 or seed < 0:
        raise InputError(
            f"blocks must be 1 or more and the seed 0 or more, not {blocks} and {seed}"
        )
    headset = headset or person.own_headset()
    sfreq, count = headset.sfreq, len(protocol.targets)
    pause, trial = round(PAUSE_S * sfreq), round(protocol.trial_s * sfreq)
    late = min(round(protocol.gaze_delay_s * sfreq), trial)
    samples = blocks * count * (pause + trial) + pause
    check_extent(len(headset.channels), samples, sfreq)

    generator = Generator(person, headset, protocol.display(), seed)
    rng = streams(np.random.SeedSequence([seed, 1]), 1)[0]
    pieces, events = [], []
    for index, target in enumerate(np.concatenate([rng.permutation(count) for _ in range(blocks)])):
        head_start = 0 if protocol.phase_locked else int(rng.integers(pause))
        pieces.append(generator.read(pause - head_start))
        generator.start_flicker()
        pieces.append(generator.read(head_start + late))
        generator.look_at(int(target))
        pieces.append(generator.read(trial - late))
        generator.stop_flicker()
        generator.look_at(None)
        onset = pause + index * (pause + trial)
        events.append(Event(onset, protocol.targets[target].label, trial / sfreq))
    data = np.hstack([*pieces, generator.read(pause)])
    targets = tuple(Target(**cue.model_dump()) for cue in protocol.targets)
    recording = Recording(
        Path("synthetic"), data, sfreq, headset.channels, tuple(events), ((0, samples),),
        kind="synthetic EEG", targets=targets,
    )  # fmt: skip
    return label_trials(recording)
