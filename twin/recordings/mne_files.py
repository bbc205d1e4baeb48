"""Whatever MNE reads: EDF, BDF, BrainVision, FIF, EEGLAB, GDF, Neuroscan, Curry and more."""

import io
import re
import warnings
from contextlib import redirect_stdout
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np

from twin.core.channels import role
from twin.core.errors import InputError, error_context
from twin.recordings.recording import (
    Marker,
    Recording,
    check_extent,
    join_epochs,
    split_at,
    trigger_events,
)

KINDS = {
    ".edf": "EDF", ".bdf": "BDF", ".vhdr": "BrainVision", ".ahdr": "BrainVision", ".fif": "FIF",
    ".gz": "FIF", ".set": "EEGLAB", ".gdf": "GDF", ".cnt": "Neuroscan", ".cdt": "Curry",
}  # fmt: skip

# MNE reads what is left of a truncated file, and only warns.
_TRUNCATED = {
    "EDF": "does not match the file size",
    "BDF": "does not match the file size",
    "FIF": "Invalid tag",
    "BrainVision": "Omitted",
}
_BREAK = re.compile(r"(EDGE |BAD )?boundary|New Segment/.*")
_BIOSEMI_TRIGGER_BITS = 0xFFFF  # The bits above report the amplifier's state.


def read_mne(path: Path) -> Recording:
    # MNE logs to standard output, which is for results.
    with (
        warnings.catch_warnings(record=True) as caught,
        redirect_stdout(io.StringIO()),
        mne.use_log_level("warning"),
    ):
        warnings.simplefilter("always")
        source = _open(path)
        if _is_truncated(path, source, [str(warning.message) for warning in caught]):
            raise InputError("the file is truncated: it ends before its header or markers say")
        return _convert(path, source)


def from_mne(
    source: mne.io.BaseRaw | mne.BaseEpochs, name: str, marker_column: str | None = None
) -> Recording:
    """Copy MNE's object, which stays as it is. `name` stands for its file, unless it has one.

    Its markers are read as those of that file are, and otherwise as those of a FIF file.
    """
    is_epochs = isinstance(source, mne.BaseEpochs)
    file = source.filename if is_epochs else source.filenames[0]
    origin = Path(file) if file and Path(file).exists() else None
    with mne.use_log_level("error"), error_context(origin or name):
        # Loading epochs drops the rejected ones, which must not happen to the caller's.
        source = source.copy().load_data() if is_epochs and not source.preload else source
        recording = _convert(origin or Path("memory.fif"), source)
    return replace(
        recording, path=origin or Path(name), kind=f"MNE {'Epochs' if is_epochs else 'Raw'}"
    )


def _convert(path: Path, source: mne.io.BaseRaw | mne.BaseEpochs) -> Recording:
    if isinstance(source, mne.BaseEpochs):
        return _from_epochs(path, source)
    return _from_raw(path, source)


def _open(path: Path) -> mne.io.BaseRaw | mne.BaseEpochs:
    kind = _kind(path)
    if kind == "FIF" and mne.what(path) == "epochs":
        return mne.read_epochs(path, proj=False)
    try:
        return mne.io.read_raw(path)
    except TypeError:  # How MNE says that an EEGLAB file holds epochs.
        if kind != "EEGLAB":
            raise
        return mne.read_epochs_eeglab(path)
    except Exception as error:
        if "latin1" not in str(error):  # Older EDF writers do not use UTF-8 for annotations.
            raise
        return mne.io.read_raw(path, encoding="latin1")


def _kind(path: Path) -> str:
    return KINDS.get(path.suffix.lower(), path.suffix[1:].upper())


def _is_truncated(path: Path, source: mne.io.BaseRaw, complaints: list[str]) -> bool:
    kind = _kind(path)
    if kind in ("EDF", "BDF"):
        with path.open("rb") as file:
            if file.read(244)[236:].strip() == b"-1":  # The length was not known when writing.
                return False
    if kind == "BrainVision":
        header = path.read_text(encoding="latin-1")
        stated = re.search(r"^DataPoints=(\d+)", header, re.MULTILINE)
        spare_bytes = Path(source.filenames[0]).stat().st_size % max(source.n_times, 1)
        if (stated and int(stated[1]) > source.n_times) or (spare_bytes and "=BINARY" in header):
            return True
    return kind in _TRUNCATED and any(_TRUNCATED[kind] in text for text in complaints)


def _sort_channels(info: mne.Info) -> tuple[list[int], list[int], tuple[str, ...]]:
    """Return the rows of EEG, the rows of triggers, and a note on the channels left out."""
    eeg, triggers, left_out = [], [], []
    for row, (name, kind) in enumerate(zip(info.ch_names, info.get_channel_types(), strict=True)):
        if kind == "stim" or role(name) == "marker":
            triggers.append(row)
        elif kind == "eeg" and role(name) == "eeg" and name not in info["bads"]:
            eeg.append(row)
        else:
            left_out.append(name)
    notes = (f"left out, as not EEG or marked bad: {', '.join(left_out)}",) if left_out else ()
    return eeg, triggers, notes


def _from_raw(path: Path, raw: mne.io.BaseRaw) -> Recording:
    eeg, triggers, notes = _sort_channels(raw.info)
    sfreq = float(raw.info["sfreq"])
    check_extent(len(eeg), raw.n_times, sfreq)
    events = _annotation_events(path, raw)
    breaks = [event.sample for event in events if _BREAK.fullmatch(event.label)]
    events = [event for event in events if not _BREAK.fullmatch(event.label)]
    if triggers:
        events += _channel_events(path, raw, triggers)
    return Recording(
        path,
        data=raw.get_data(eeg),
        sfreq=sfreq,
        channels=tuple(raw.ch_names[row] for row in eeg),
        events=tuple(sorted(events, key=lambda event: event.sample)),
        segments=split_at(breaks, int(raw.n_times)),
        kind=_kind(path),
        notes=notes,
    )


def _annotation_events(path: Path, raw: mne.io.BaseRaw) -> list[Marker]:
    annotations, kind = raw.annotations, _kind(path)
    samples = np.rint(annotations.onset * raw.info["sfreq"]).astype(int) - raw.first_samp
    holds_text = kind in ("EDF", "BDF", "FIF") or (kind == "EEGLAB" and _has_text_types(path))
    events = []
    for sample, label, duration_s in zip(
        samples, map(str, annotations.description), annotations.duration, strict=True
    ):
        # MNE spells the trigger codes of other formats as text, and BrainVision's as "S 12".
        plain = re.sub(r"^(Comment|Stimulus)/", "", label).strip()
        is_code = re.fullmatch(r"S\s*\d+", plain) or (
            re.fullmatch(r"\d+(\.0*)?", label) and not holds_text
        )
        events.append(Marker(int(sample), plain, float(duration_s), is_text=not is_code))
    return events


def _has_text_types(path: Path) -> bool:
    """Tell whether an EEGLAB file holds its event types as text rather than as numbers."""
    from pymatreader import read_mat

    content = read_mat(path, variable_names=["EEG", "event"])
    events = content.get("EEG", content).get("event")
    types = events.get("type", []) if isinstance(events, dict) else []
    return isinstance(types, str) or all(
        isinstance(label, str) for label in np.array(types, object)
    )


def _channel_events(path: Path, raw: mne.io.BaseRaw, triggers: list[int]) -> list[Marker]:
    # Take the channel that sums the single trigger lines, or else the first.
    row = max(triggers, key=lambda row: (raw.ch_names[row] in ("STI 014", "STI101"), -row))
    values = raw.get_data([row])[0]
    if raw.get_channel_types([row]) == ["eeg"] and np.abs(values).max() < 0.1:
        values = values * 1e6  # Exported as one more EEG channel, in microvolts.
    if _kind(path) in ("EDF", "BDF"):
        values = np.rint(values).astype(np.int64) & _BIOSEMI_TRIGGER_BITS
    return trigger_events(values.astype(float))


def _from_epochs(path: Path, epochs: mne.BaseEpochs) -> Recording:
    eeg, _, notes = _sort_channels(epochs.info)
    sfreq = float(epochs.info["sfreq"])
    check_extent(len(eeg), len(epochs) * len(epochs.times), sfreq)
    data, segments = join_epochs(epochs.get_data(eeg))
    names = {code: name for name, code in epochs.event_id.items()}
    marker = round(-epochs.tmin * sfreq)
    events = [
        Marker(start + marker, names[code])
        for (start, _), code in zip(segments, epochs.events[:, 2], strict=True)
    ]
    # MNE names events after their codes when it is given no names.
    unnamed = all(name == str(code) for code, name in names.items())
    if (not _has_text_types(path)) if _kind(path) == "EEGLAB" else unnamed:
        events = [replace(event, is_text=False) for event in events]
    return Recording(
        path,
        data=data,
        sfreq=sfreq,
        channels=tuple(epochs.ch_names[row] for row in eeg),
        events=tuple(events),
        segments=segments,
        kind=f"{_kind(path)} epochs",
        epoched=True,
        notes=notes,
    )
