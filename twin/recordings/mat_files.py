"""The MATLAB layouts of three public sets. Their files say little, so the rest is known here."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from twin.core.arrays import Samples
from twin.core.errors import InputError
from twin.recordings.recording import Marker, Recording, join_epochs
from twin.recordings.targets import Target
from twin.recordings.variables import Variables

_NEUROSCAN_64 = """
    Fp1 Fpz Fp2 AF3 AF4 F7 F5 F3 F1 Fz F2 F4 F6 F8 FT7 FC5 FC3 FC1 FCz FC2 FC4 FC6 FT8
    T7 C5 C3 C1 Cz C2 C4 C6 T8 M1 TP7 CP5 CP3 CP1 CPz CP2 CP4 CP6 TP8 M2
    P7 P5 P3 P1 Pz P2 P4 P6 P8 PO7 PO5 PO3 POz PO4 PO6 PO8 CB1 O1 Oz O2 CB2
"""


def read_public_set(path: Path, variables: Variables) -> Recording | None:
    """Return the recording, or None if the file has none of these layouts."""
    if {"data.EEG", "data.suppl_info.freqs"} <= variables.keys():
        about = {
            name: variables[f"data.suppl_info.{name}"] for name in ("freqs", "phases", "srate")
        }
        return _beta(path, variables["data.EEG"], about)
    if "data" in variables and variables["data"].shape[:3] == (64, 1500, 40):
        return _benchmark(path, variables["data"].reshape(64, 1500, 40, -1))
    if "eeg" in variables and variables["eeg"].shape[:3] == (12, 8, 1114):
        return _nakanishi(path, variables["eeg"].reshape(12, 8, 1114, -1))
    return None


def _benchmark(path: Path, data: Samples) -> Recording:
    """Wang et al. 2017: (channels, samples, targets, blocks), from 0.5 s before the flicker."""
    row, column = np.divmod(np.arange(40), 8)
    targets = _targets(8 + column + 0.2 * row, 90 * (row + column))
    epochs = data.transpose(3, 2, 0, 1)
    return _recording(path, "Tsinghua benchmark", epochs, 250, _NEUROSCAN_64.split(), 125, targets)


def _beta(path: Path, data: Samples, about: Variables) -> Recording:
    """Liu et al. 2020: (channels, samples, blocks, targets), from 0.5 s before the flicker."""
    targets = _targets(np.ravel(about["freqs"]), np.degrees(np.ravel(about["phases"])))
    if np.ndim(data) != 4 or (len(data), data.shape[3]) != (64, len(targets)):
        raise InputError(f"data.EEG is not 64 x samples x blocks x {len(targets)}, as BETA's is")
    sfreq, epochs = float(about["srate"]), data.transpose(2, 3, 0, 1)
    return _recording(path, "BETA", epochs, sfreq, _NEUROSCAN_64.split(), round(sfreq / 2), targets)


def _nakanishi(path: Path, eeg: Samples) -> Recording:
    """Nakanishi et al. 2015: (targets, channels, samples, blocks), flicker from the 39th sample."""
    row, column = np.divmod(np.arange(12), 3)
    targets = _targets(9.25 + 2 * column + 0.5 * row, 90 * row)
    channels = ["PO7", "PO3", "POz", "PO4", "PO8", "O1", "Oz", "O2"]
    return _recording(path, "Nakanishi", eeg.transpose(3, 0, 1, 2), 256, channels, 38, targets)


def _targets(freqs: Iterable[float], phases_deg: Iterable[float]) -> tuple[Target, ...]:
    return tuple(
        Target(label=f"{hz:.4g}", hz=round(float(hz), 4), phase_deg=round(float(phase), 4) % 360)
        for hz, phase in zip(freqs, phases_deg, strict=True)
    )


def _recording(
    path: Path,
    layout: str,
    epochs_uv: Samples,
    sfreq: float,
    channels: Sequence[str],
    onset: int,
    targets: tuple[Target, ...],
) -> Recording:
    """Build a recording from (blocks, targets, channels, samples)."""
    data, segments = join_epochs(epochs_uv.reshape(-1, *epochs_uv.shape[2:]))
    data *= 1e-6
    events = tuple(
        Marker(start + onset, targets[index % len(targets)].label)
        for index, (start, _) in enumerate(segments)
    )
    return Recording(
        path,
        data=data,
        sfreq=float(sfreq),
        channels=tuple(channels),
        events=events,
        segments=segments,
        kind=f"MAT, {layout} layout",
        epoched=True,
        targets=targets,
    )
