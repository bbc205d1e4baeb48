"""BCI2000's .dat files. MNE's reader leaves out their gains, channel names and most states."""

import re
from pathlib import Path
from urllib.parse import unquote

import numpy as np
from numpy.typing import NDArray

from twin.core.arrays import Samples
from twin.core.channels import role
from twin.core.errors import InputError
from twin.core.units import volts_per_unit
from twin.recordings.labels import find_column, most_runs, runs_of, to_markers
from twin.recordings.not_eeg import screening_notes
from twin.recordings.recording import LabelSet, Recording, check_extent

_SAMPLE_TYPES = {"int16": "<i2", "int32": "<i4", "float32": "<f4"}
_LABEL_STATES = ("StimulusCode", "TargetCode")
_STATE = re.compile(r"^(\w+) +(\d+) +\d+ +(\d+) +(\d+)\s*$", re.MULTILINE)
_QUANTITY = re.compile(r"([-+]?[\d.]+(?:e[-+]?\d+)?)(.*)", re.IGNORECASE)


def is_bci2000(path: Path) -> bool:
    """Tell it from Curry's file of the same ending."""
    with path.open("rb") as file:
        return b"HeaderLen=" in file.read(64)


def read_bci2000(path: Path, marker_column: str | None) -> Recording:
    with path.open("rb") as file:
        sizes = dict(re.findall(r"(\w+)=\s*(\w+)", file.readline(256).decode("latin-1").lower()))
        header = file.read(max(int(sizes["headerlen"]) - file.tell(), 0)).decode("latin-1")
        n_channels = int(sizes["sourcech"])
        state_bytes = int(sizes.get("statevectorlen") or sizes["statevectorlength"])
        sample = _SAMPLE_TYPES[sizes.get("dataformat", "int16")]
        frame = np.dtype([("eeg", sample, (n_channels,)), ("states", "u1", (state_bytes,))])
        n_samples, spare = divmod(path.stat().st_size - file.tell(), frame.itemsize)
        sfreq = _quantity(_parameter(header, "SamplingRate")[0])[0]
        check_extent(n_channels, n_samples, sfreq)
        frames = np.fromfile(file, frame, n_samples)

    names = _list(header, "ChannelNames", n_channels) or [str(n + 1) for n in range(n_channels)]
    eeg = [row for row, name in enumerate(names) if role(name) == "eeg"]
    notes = screening_notes(names, {row: "" for row in range(n_channels) if row not in eeg}, eeg)
    gains = [*map(_quantity, _list(header, "SourceChGain", n_channels))]
    offsets = [*map(_quantity, _list(header, "SourceChOffset", n_channels))]
    if not gains:
        notes.append("no gain is stated: the samples are taken as microvolts")
    data = np.empty((len(eeg), n_samples))
    for row, channel in enumerate(eeg):
        gain, unit = gains[channel] if gains else (1, "")
        data[row] = frames["eeg"][:, channel]
        data[row] -= offsets[channel][0] if offsets else 0
        data[row] *= gain * (volts_per_unit(unit.replace("mu", "u")) or 1e-6)

    states = _states(header, frames["states"], sfreq)
    if marker_column is None:
        chosen = next((states[n] for n in _LABEL_STATES if n in states and states[n].markers), None)
        notes += [f"the markers are taken from {chosen.source}"] if chosen else []
    else:
        chosen = [*states.values()][find_column(marker_column, [*states])]
    return Recording(
        path,
        data=data,
        sfreq=sfreq,
        channels=tuple(names[row] for row in eeg),
        events=chosen.markers if chosen else (),
        segments=((0, n_samples),),
        kind="BCI2000",
        notes=tuple(notes),
        cautions=("the file was truncated or not closed: it ends within a sample",) * bool(spare),
        other_labels=tuple(
            one for one in states.values() if one is not chosen and len(one.labels) > 1
        ),
    )


def _parameter(header: str, name: str) -> list[str]:
    line = re.search(rf"\s{name}=(.*)", header)
    return line[1].partition("//")[0].split() if line else []


def _list(header: str, name: str, count: int) -> list[str]:
    """Return a list's values, which follow its length or its labels in braces."""
    values = re.sub(r"^(\{.*?\}|\d+)", "", " ".join(_parameter(header, name))).split()
    is_empty = _parameter(header, name)[:1] == ["0"] or "auto" in values[:1]
    return [] if is_empty or len(values) < count else [*map(unquote, values[:count])]


def _quantity(text: str) -> tuple[float, str]:
    if not (parts := _QUANTITY.fullmatch(text)):
        raise InputError(f"its header has {text!r} in place of a number")
    return float(parts[1]), parts[2]


def _states(header: str, vectors: NDArray[np.uint8], sfreq: float) -> dict[str, LabelSet]:
    """Return the markers of each state. One that ticks like a clock gets none."""
    states = {}
    for name, *place in _STATE.findall(header.partition("Parameter Definition")[0]):
        values = _unpack(vectors, *map(int, place))
        is_slow = np.count_nonzero(np.diff(values)) <= 5 * most_runs(len(values) / sfreq)
        markers = to_markers(name, runs_of(values), sfreq) if is_slow and "Time" not in name else ()
        states[name] = LabelSet(f"the state {name}", markers, name, name in _LABEL_STATES)
    return states


def _unpack(vectors: NDArray[np.uint8], length: int, byte: int, bit: int) -> Samples:
    spanned = vectors[:, byte : byte + min((bit + length + 7) // 8, 7)].astype(np.int64)
    packed = spanned @ 256 ** np.arange(spanned.shape[1], dtype=np.int64)
    return np.asarray((packed >> bit) & ((1 << min(length, 48)) - 1), dtype=float)
