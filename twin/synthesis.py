"""Cued blocks of synthetic EEG, as a file that MNE opens."""

from pathlib import Path

import mne
import numpy as np

from synth_eeg import Generator
from twin.errors import InputError
from twin.feeds.base import Seeds
from twin.recordings import Event, Recording
from twin.recordings.recording import check_extent
from twin.scenario import Scenario
from twin.scenario.parts import blame, display_of, headset_of, person_of
from twin.storage import atomic
from twin.targets import REST

PAUSE_S = 1.0
EPOCHS_ENDINGS = ("-epo.fif", "_epo.fif")
LARGEST_FILE_BYTES = 2**31 - 2**24  # MNE would split a larger one.


def record_blocks(scenario: Scenario, blocks: int, trial_s: float, rests: int) -> Recording:
    """Let the scenario's person look at every target once a block, in random order."""
    seeds, headset = Seeds.spawn(scenario.seed), headset_of(scenario)
    pause, trial = round(PAUSE_S * headset.sfreq), round(trial_s * headset.sfreq)
    samples = blocks * (len(scenario.targets) + rests) * (pause + trial) + pause
    with blame("--blocks"):
        check_extent(len(headset.channels), samples, headset.sfreq)
    person = person_of(scenario, seeds.person)
    generator = Generator(person, headset, display_of(scenario), seeds.eeg)
    rng = np.random.default_rng(seeds.operator)
    choices = [*range(len(scenario.targets)), *[-1] * rests]

    pieces, events = [], []
    for index, target in enumerate(
        np.concatenate([rng.permutation(choices) for _ in range(blocks)])
    ):
        generator.look_at(None if target < 0 else int(target))
        pieces.append(generator.read(pause))
        generator.start_flicker()
        pieces.append(generator.read(trial))
        generator.stop_flicker()
        label = REST if target < 0 else f"{scenario.targets[target].hz:.10g}"
        events.append(Event(pause + index * (pause + trial), label, trial / headset.sfreq))
    data = np.hstack([*pieces, generator.read(pause)])
    return Recording(Path(), data, headset.sfreq, headset.channels, tuple(events), ((0, samples),))


def check_format(path: Path) -> None:
    if path.suffix not in (".fif", ".edf", ".bdf"):
        raise InputError(
            f"--out: cannot write {path.name}. Choose NAME-epo.fif for epochs, "
            "or NAME.fif, NAME.edf or NAME.bdf for a continuous recording"
        )


def save(recording: Recording, path: Path) -> None:
    if 4 * recording.data.size > LARGEST_FILE_BYTES:
        raise InputError("--blocks: the file would pass 2 GiB. Write several, with other seeds")
    info = mne.create_info(list(recording.channels), recording.sfreq, "eeg")
    info["description"] = "Synthetic EEG from ssvep-twin"
    with atomic(path) as draft, mne.use_log_level("error"):
        if path.name.endswith(EPOCHS_ENDINGS):
            _epochs(recording, info).save(draft)
        elif path.suffix == ".fif":
            _raw(recording, info).save(draft)
        else:  # These hold whole seconds, and would be padded with a flat line.
            whole = _raw(recording, info).crop(0, int(recording.duration_s) - 1 / recording.sfreq)
            whole.export(draft, physical_range="channelwise")


def _raw(recording: Recording, info: mne.Info) -> mne.io.RawArray:
    marks = [(e.sample / recording.sfreq, e.duration_s, e.label) for e in recording.events]
    raw = mne.io.RawArray(recording.data, info)
    raw.set_annotations(mne.Annotations(*zip(*marks, strict=True)))
    return raw


def _epochs(recording: Recording, info: mne.Info) -> mne.EpochsArray:
    length = round(recording.events[0].duration_s * recording.sfreq)
    labels = sorted({event.label for event in recording.events})
    codes = {label: 1001 + index for index, label in enumerate(labels)}
    # A person fitted to trigger codes keeps them, so that no reader takes them for hertz.
    frequencies = {target.label: target.hz for target in recording.targets}
    if all(label.isdecimal() for label in frequencies) and any(
        float(label) != hz for label, hz in frequencies.items()
    ):
        codes = {label: int(label) for label in labels}
    events = np.array([(event.sample, 0, codes[event.label]) for event in recording.events])
    trials = [recording.data[:, onset : onset + length] for onset in events[:, 0]]
    return mne.EpochsArray(np.array(trials), info, events, event_id=codes)
