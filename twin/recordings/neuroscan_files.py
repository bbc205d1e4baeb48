"""Opening .cnt files. Neuroscan's often misstate their length, and ANT uses the same ending."""

import struct
from pathlib import Path

import mne
import numpy as np

from twin.core.errors import InputError

# Of the SETUP structure, in bytes.
_CHANNELS_AT, _EVENTS_AT, _SETUP_SIZE, _CHANNEL_SIZE = 370, 886, 900, 75


def open_cnt(path: Path) -> tuple[mne.io.BaseRaw, list[str]]:
    """Return the file as MNE reads it, and a note if the size of its samples had to be guessed."""
    with path.open("rb") as file:
        setup = file.read(_SETUP_SIZE)
    if setup.startswith((b"RIFF", b"RF64")):
        return mne.io.read_raw_ant(path), []
    (n_channels,) = struct.unpack_from("<H", setup, _CHANNELS_AT)
    (events_at,) = struct.unpack_from("<i", setup, _EVENTS_AT)
    if events_at > path.stat().st_size:
        raise InputError("the file is truncated: it ends before its table of events")
    try:
        return mne.io.read_raw_cnt(path), []
    except RuntimeError:
        bits = _sample_bits(path, n_channels, events_at)
    raw = mne.io.read_raw_cnt(path, data_format=f"int{bits}", recompute_n_samples=True)
    return raw, [f"the header misstates the length: by their sizes, the samples have {bits} bits"]


def _sample_bits(path: Path, n_channels: int, events_at: int) -> int:
    """Two 16-bit samples that are read as one move by 65,536 or more, and true EEG far less."""
    start = _SETUP_SIZE + _CHANNEL_SIZE * n_channels
    n_samples = min((events_at - start) // (4 * n_channels), 10_000)
    words = np.fromfile(path, "<i4", n_samples * n_channels, offset=start)
    steps = np.abs(np.diff(words.reshape(-1, n_channels).astype(float), axis=0))
    return 16 if np.mean(steps > 2**15) > 0.25 else 32
