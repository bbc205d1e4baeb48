"""Opening .cnt files. Neuroscan's often misstate their length, and ANT uses the same ending."""

import struct
from importlib.util import find_spec
from pathlib import Path

import mne
import numpy as np
from numpy.typing import NDArray

from twin.core.errors import InputError

# Of the SETUP structure, in bytes.
_CHANNELS_AT, _SAMPLES_AT, _EVENTS_AT, _SETUP_SIZE, _CHANNEL_SIZE = 370, 864, 886, 900, 75
_COMPARED = 10_000  # Samples.


def open_cnt(path: Path) -> tuple[mne.io.BaseRaw, list[str]]:
    """Return the file as MNE reads it, and a note if its length differs from the stated one."""
    with path.open("rb") as file:
        setup = file.read(_SETUP_SIZE)
    if setup.startswith((b"RIFF", b"RF64")):
        if not find_spec("antio"):
            raise InputError("ANT Neuro's format needs the ant extra: pip install antio")
        return mne.io.read_raw_ant(path), []
    (n_channels,) = struct.unpack_from("<H", setup, _CHANNELS_AT)
    (events_at,) = struct.unpack_from("<i", setup, _EVENTS_AT)
    if events_at > path.stat().st_size:
        raise InputError("the file is truncated: it ends before its table of events")
    start = _SETUP_SIZE + _CHANNEL_SIZE * n_channels
    try:
        return mne.io.read_raw_cnt(path), []
    except RuntimeError:
        bits = _sample_bits(path, n_channels, start, events_at)
    (stated,) = struct.unpack_from("<i", setup, _SAMPLES_AT)
    shape = ((events_at - start) // (n_channels * bits // 8), n_channels)
    ends_as_stated = _ends_at(stated, np.memmap(path, f"<i{bits // 8}", "r", start, shape))
    raw = mne.io.read_raw_cnt(
        path, data_format=f"int{bits}", recompute_n_samples=not ends_as_stated
    )
    if ends_as_stated:
        spare_s = (shape[0] - stated) / raw.info["sfreq"]
        return raw, [
            f"what follows the stated length ({spare_s:.1f} s) is not EEG, and is left out"
        ]
    return raw, [f"the header misstates the length: by their sizes, the samples have {bits} bits"]


def _ends_at(stated: int, frames: NDArray[np.integer]) -> bool:
    """Tell whether what follows the stated length moves quite unlike the EEG before it."""
    if not 1 < stated < len(frames) - 1:
        return False
    before, after = (
        np.abs(np.diff(part.astype(float), axis=0)).mean()
        for part in (frames[:stated][-_COMPARED:], frames[stated:][:_COMPARED])
    )
    return not before / 10 <= after <= 10 * before


def _sample_bits(path: Path, n_channels: int, start: int, events_at: int) -> int:
    """Two 16-bit samples that are read as one move by 65,536 or more, and true EEG far less."""
    n_samples = min((events_at - start) // (4 * n_channels), _COMPARED)
    words = np.fromfile(path, "<i4", n_samples * n_channels, offset=start)
    steps = np.abs(np.diff(words.reshape(-1, n_channels).astype(float), axis=0))
    return 16 if np.mean(steps > 2**15) > 0.25 else 32
