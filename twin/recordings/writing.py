"""A synthetic recording, as MNE's objects and as files."""

import re
from pathlib import Path

import mne
import numpy as np

from synth_eeg.generator import MODEL_VERSION
from twin.core.errors import InputError
from twin.core.overwriting import check_output
from twin.core.storage import atomic
from twin.recordings import Recording

EPOCHS_ENDINGS = ("-epo.fif", "_epo.fif")
LARGEST_FILE_BYTES = 2**31 - 2**24  # MNE would split a larger one.
_ORIGIN = "Synthetic EEG from ssvep-twin"
_OWN_RECORDING = re.compile(_ORIGIN.replace(" ", "[ _]").encode()).search


def check_out(path: Path, *, overwrite: bool) -> None:
    if path.suffix not in (".fif", ".edf", ".bdf"):
        raise InputError(
            f"--out: cannot write {path.name}. Choose NAME-epo.fif for epochs, "
            "or NAME.fif, NAME.edf or NAME.bdf for a continuous recording"
        )
    check_output(path, _OWN_RECORDING, overwrite=overwrite)


def save(recording: Recording, path: Path) -> None:
    if 4 * recording.data.size > LARGEST_FILE_BYTES:
        raise InputError("--blocks: the file would pass 2 GiB. Write several, with other seeds")
    with atomic(path) as draft, mne.use_log_level("error"):
        if path.name.endswith(EPOCHS_ENDINGS):
            as_epochs(recording).save(draft)
        elif path.suffix == ".fif":
            as_raw(recording).save(draft)
        else:  # These hold whole seconds, and would be padded with a flat line.
            whole = as_raw(recording).crop(0, int(recording.duration_s) - 1 / recording.sfreq)
            whole.info["device_info"] = {"type": _ORIGIN.replace(" ", "_")}  # Their equipment code.
            whole.export(draft, physical_range="channelwise")


def as_raw(recording: Recording) -> mne.io.RawArray:
    """Return the whole recording, with an annotation for each trial."""
    marks = [(e.sample / recording.sfreq, e.duration_s, e.label) for e in recording.events]
    raw = mne.io.RawArray(recording.data, _info(recording), verbose="error")
    raw.set_annotations(mne.Annotations(*zip(*marks, strict=True)))
    return raw


def as_epochs(recording: Recording) -> mne.EpochsArray:
    """Return the trials, each from its marker to the end of its flicker."""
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
    return mne.EpochsArray(np.array(trials), _info(recording), events, 0, codes, verbose="error")


def _info(recording: Recording) -> mne.Info:
    info = mne.create_info(list(recording.channels), recording.sfreq, "eeg")
    info["description"] = f"{_ORIGIN}, generator version {MODEL_VERSION}"
    return info
