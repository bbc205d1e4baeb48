"""Whatever MNE reads: EDF, BDF, BrainVision, FIF, EEGLAB, GDF, Neuroscan, Curry and more."""

import io
import re
import warnings
from contextlib import redirect_stdout
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np

from twin.core.arrays import Indices
from twin.core.channels import role
from twin.core.errors import InputError, error_context
from twin.recordings.edf_pauses import PausedRecords, read_pauses
from twin.recordings.labels import find_column, names_frequencies
from twin.recordings.lost_samples import with_marked_losses
from twin.recordings.markers import BREAK, with_bad_spans, with_unplaced
from twin.recordings.neuroscan_files import open_cnt
from twin.recordings.recording import (
    LabelSet,
    Marker,
    Recording,
    check_extent,
    join_epochs,
    split_at,
    trigger_events,
)
from twin.recordings.side_files import with_markers
from twin.recordings.timestamps import jump_note
from twin.recordings.truncation import length_cautions

KINDS = {
    ".edf": "EDF", ".bdf": "BDF", ".vhdr": "BrainVision", ".ahdr": "BrainVision", ".fif": "FIF",
    ".gz": "FIF", ".set": "EEGLAB", ".gdf": "GDF", ".cnt": "Neuroscan", ".cdt": "Curry",
}  # fmt: skip

_BIOSEMI_TRIGGER_BITS = 0xFFFF  # The bits above report the amplifier's state.


def read_mne(path: Path, marker_column: str | None = None) -> Recording:
    # MNE logs to standard output, which is for results.
    with (
        warnings.catch_warnings(record=True) as caught,
        redirect_stdout(io.StringIO()),
        mne.use_log_level("warning"),
    ):
        warnings.simplefilter("always")
        source, notes = open_cnt(path) if _kind(path) == "Neuroscan" else (_open(path), [])
        paused = _pauses(path, source)
        complaints = "" if paused else " ".join(str(warning.message) for warning in caught)
        cautions = length_cautions(path, _kind(path), source, complaints)
        recording = _convert(path, source, marker_column, paused).noted(*notes).cautioned(*cautions)
        return recording if marker_column else _with_event_file(recording, source)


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
        recording = _convert(origin or Path("memory.fif"), source, marker_column)
        if origin and _pauses(origin, source):
            recording = recording.cautioned(
                "its file has pauses, after which MNE misplaces the markers. Give the file's path"
            )
    return replace(
        recording, path=origin or Path(name), kind=f"MNE {'Epochs' if is_epochs else 'Raw'}"
    )


def _pauses(path: Path, source: mne.io.BaseRaw | mne.BaseEpochs) -> PausedRecords | None:
    return read_pauses(path, source.info["sfreq"]) if _kind(path) in ("EDF", "BDF") else None


def _convert(
    path: Path,
    source: mne.io.BaseRaw | mne.BaseEpochs,
    marker_column: str | None,
    paused: PausedRecords | None = None,
) -> Recording:
    if not isinstance(source, mne.BaseEpochs):
        recording = _from_raw(path, source, marker_column, paused)
        return with_marked_losses(recording) if _kind(path) == "BrainVision" else recording
    if marker_column is not None:
        raise InputError("--marker-column is for continuous EEG. Epochs have their own labels")
    return _from_epochs(path, source)


def _with_event_file(recording: Recording, source: mne.io.BaseRaw | mne.BaseEpochs) -> Recording:
    """Take the markers of `a-eve.fif`, where MNE keeps those of `a_raw.fif`."""
    stem = recording.path.name.removesuffix(".gz").rpartition(".")[0]
    stems = (stem, re.sub(r"[-_](raw|eeg)$", "", stem))
    files = [recording.path.with_name(f"{one}{mark}eve.fif") for one in stems for mark in "-_"]
    if recording.epoched or not (file := next(filter(Path.is_file, files), None)):
        return recording
    events = mne.read_events(file)
    samples = events[:, 0] - source.first_samp
    if np.any((samples < 0) | (samples >= source.n_times)):
        note = f"{file.name} is not used, as its events do not all lie within the recording"
        return recording.noted(note)
    markers = tuple(
        Marker(int(samples[row]), str(events[row, 2]), is_text=False) for row in samples.argsort()
    )
    return with_markers(recording, LabelSet(file.name, markers), [], [])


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


def _sort_channels(
    info: mne.Info, marker: int | None = None
) -> tuple[list[int], list[int], tuple[str, ...]]:
    """Return the rows of EEG, the rows of triggers, and a note on the channels left out."""
    eeg, triggers, left_out = [], [], []
    for row, (name, kind) in enumerate(zip(info.ch_names, info.get_channel_types(), strict=True)):
        if kind == "stim" or role(name) == "marker" or row == marker:
            triggers.append(row)
        elif kind == "eeg" and role(name) == "eeg" and name not in info["bads"]:
            eeg.append(row)
        else:
            left_out.append(name)
    notes = (f"left out, as not EEG or marked bad: {', '.join(left_out)}",) if left_out else ()
    return eeg, triggers, notes


def _from_raw(
    path: Path, raw: mne.io.BaseRaw, marker_column: str | None, paused: PausedRecords | None
) -> Recording:
    wanted = None if marker_column is None else find_column(marker_column, raw.ch_names)
    eeg, triggers, notes = _sort_channels(raw.info, wanted)
    sfreq = float(raw.info["sfreq"])
    check_extent(len(eeg), raw.n_times, sfreq)
    marks, unplaced = paused.markers(sfreq) if paused else (_annotation_events(path, raw), [])
    pauses_s = paused.pauses(sfreq) if paused else {}
    breaks = [*pauses_s, *(event.sample for event in marks if BREAK.fullmatch(event.label))]
    events = [event for event in marks if not BREAK.fullmatch(event.label)]
    if triggers:
        coded, idle_notes = _channel_events(path, raw, triggers if wanted is None else [wanted])
        events, notes = events + coded if wanted is None else coded, (*notes, *idle_notes)
    recording = Recording(
        path,
        data=raw.get_data(eeg),
        sfreq=sfreq,
        channels=tuple(raw.ch_names[row] for row in eeg),
        events=tuple(sorted(events, key=lambda event: event.sample)),
        segments=split_at(breaks, int(raw.n_times)),
        kind="ANT Neuro" if type(raw).__name__ == "RawANT" else _kind(path),
        notes=(*notes, *jump_note("the records' times", pauses_s, sfreq)),
    )
    recording = with_bad_spans(recording, marks)
    return with_unplaced(recording, unplaced, "its annotations", "lie where no EEG was recorded")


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


def _channel_events(
    path: Path, raw: mne.io.BaseRaw, triggers: list[int]
) -> tuple[list[Marker], list[str]]:
    # Take the channel that sums the single trigger lines, or else the first.
    row = max(triggers, key=lambda row: (raw.ch_names[row] in ("STI 014", "STI101"), -row))
    values, unread = raw.get_data([row])[0], _unread_triggers(raw, triggers, row)
    if raw.get_channel_types([row]) == ["eeg"] and np.abs(values).max() < 0.1:
        values = values * 1e6  # Exported as one more EEG channel, in microvolts.
    if names_frequencies(raw.ch_names[row]):
        return trigger_events(values.round(2), in_hz=True), unread  # EDF blurs further digits.
    idle = 0
    if _kind(path) in ("EDF", "BDF"):
        values = np.rint(values).astype(np.int64) & _BIOSEMI_TRIGGER_BITS
        idle = _idle_bits(values) if _kind(path) == "BDF" else 0
        values &= ~idle
    name = raw.ch_names[row]
    notes = [f"the bits that {name} has set when idle ({idle}) are cleared from its codes"]
    return trigger_events(values.astype(float)), notes * bool(idle) + unread


def _unread_triggers(raw: mne.io.BaseRaw, triggers: list[int], read: int) -> list[str]:
    others = [raw.ch_names[row] for row in triggers if row != read and np.ptp(raw.get_data([row]))]
    note = f"the codes are those of {raw.ch_names[read]}. --marker-column takes {', '.join(others)}"
    return [note] * bool(others)


def _idle_bits(codes: Indices) -> int:
    """Return the inputs of a BioSemi that float high, as those without a wire do."""
    usual = int(np.median(codes))
    if usual > 0xFF and np.all((codes & usual == usual) | (codes == 0)) and np.any(codes > usual):
        return usual
    return int(np.bitwise_and.reduce(codes)) & 0xFF00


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
