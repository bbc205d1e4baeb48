"""XDF, as LabRecorder writes it: one EEG stream, and markers from any of the others."""

import logging
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyxdf

from twin.core.arrays import Samples
from twin.core.channels import role
from twin.core.errors import InputError
from twin.core.units import scales_to_volts
from twin.recordings.columns import is_counter
from twin.recordings.labels import find_column, names_frequencies
from twin.recordings.lost_samples import restore_timeline
from twin.recordings.recording import Marker, Recording, check_extent, trigger_events
from twin.recordings.timestamps import even_times

Stream = dict[str, Any]

# It would otherwise print remarks on clock resets, which it has dealt with.
logging.getLogger("pyxdf").setLevel(logging.ERROR)


def read_xdf(path: Path, sfreq: float | None, marker_column: str | None = None) -> Recording:
    _check_chunks(path)
    # Dejittering would smooth over a dropout, and shift every marker near it.
    streams, _ = pyxdf.load_xdf(path, dejitter_timestamps=False)
    streams = [stream for stream in streams if len(stream["time_stamps"])]
    signals = [stream for stream in streams if not _holds_markers(stream)]
    if not signals:
        raise InputError("it holds no stream with EEG samples")
    chosen = max(signals, key=lambda s: (_field(s, "type").lower() == "eeg", s["time_series"].size))
    notes = [f"the EEG is the stream {_field(chosen, 'name')!r}"] if len(signals) > 1 else []

    samples, stamps_s = np.asarray(chosen["time_series"], dtype=float).T, chosen["time_stamps"]
    names, units = _channels(chosen, len(samples))
    marker_streams = [stream for stream in streams if _holds_markers(stream)]
    triggers = [row for row, name in enumerate(names) if role(name) == "marker"]
    if marker_column is not None:
        found = find_column(marker_column, [*names, *(_field(s, "name") for s in marker_streams)])
        triggers = [found] if found < len(names) else []
        marker_streams = [] if triggers else [marker_streams[found - len(names)]]
    eeg = [row for row, name in enumerate(names) if role(name) == "eeg" and row not in triggers]
    counters = [samples[row] for row, name in enumerate(names) if is_counter(name)]
    stated = float(_field(chosen, "nominal_srate")) or sfreq
    timeline = restore_timeline(len(stamps_s), counters, stamps_s, stated)
    check_extent(len(eeg), timeline.n_samples, timeline.sfreq)
    data = np.array([timeline.fill(samples[row]) for row in eeg])
    scales, unit_notes = scales_to_volts(data, [units[row] for row in eeg])
    data *= scales

    times_s = even_times(timeline.fill(stamps_s), timeline.segments)
    events = [e for s in marker_streams for e in _marker_events(s, times_s, timeline.sfreq)]
    events += [
        replace(event, sample=timeline.sample(event.sample))
        for row in triggers
        for event in trigger_events(samples[row], in_hz=names_frequencies(names[row]))
    ]
    return Recording(
        path,
        data=data,
        sfreq=timeline.sfreq,
        channels=tuple(names[row] for row in eeg),
        events=tuple(sorted(events, key=lambda event: event.sample)),
        segments=timeline.segments,
        kind="XDF",
        notes=(*notes, *unit_notes, *timeline.notes),
    )


def _check_chunks(path: Path) -> None:
    """Walk the chunks' lengths, as pyxdf skips over damage without failing."""
    size = path.stat().st_size
    with path.open("rb") as file:
        if file.read(4) != b"XDF:":
            raise InputError("it is not an XDF file")
        while length_bytes := file.read(1):
            length = int.from_bytes(file.read(length_bytes[0]), "little")
            if length_bytes[0] not in (1, 4, 8) or not 0 < length <= size - file.tell():
                raise InputError(f"the file is truncated or damaged at byte {file.tell():,}")
            file.seek(length, 1)


def _field(stream: Stream, name: str) -> str:
    return str((stream["info"].get(name) or [""])[0] or "")


def _holds_markers(stream: Stream) -> bool:
    kind = _field(stream, "type").lower()
    irregular = float(_field(stream, "nominal_srate")) == 0 and kind != "eeg"
    return irregular or role(kind) == "marker" or _field(stream, "channel_format") == "string"


def _channels(stream: Stream, count: int) -> tuple[list[str], list[str]]:
    """Return the names and units, which senders may leave out."""
    try:
        listed = stream["info"]["desc"][0]["channels"][0]["channel"]
        names = [str(channel["label"][0]) for channel in listed]
        units = [str((channel.get("unit") or [""])[0]) for channel in listed]
    except (LookupError, TypeError):
        names, units = [], []
    if len(names) != count:
        return [str(row + 1) for row in range(count)], [""] * count
    return names, units


def _marker_events(stream: Stream, times_s: Samples, sfreq: float) -> list[Marker]:
    values = [row[0] for row in stream["time_series"]]
    if _field(stream, "channel_format") == "string":
        found = [Marker(index, text) for index, text in enumerate(map(str.strip, values)) if text]
    elif float(_field(stream, "nominal_srate")):
        found = trigger_events(np.array(values, dtype=float))
    else:  # Every sample is a marker, even if it repeats the one before.
        is_text = any(value % 1 for value in values)
        found = [Marker(index, f"{value:.7g}", 0, is_text) for index, value in enumerate(values)]

    events = []
    for event in found:
        time_s = stream["time_stamps"][event.sample]
        sample = min(int(np.searchsorted(times_s, time_s - 0.5 / sfreq)), len(times_s) - 1)
        if abs(times_s[sample] - time_s) <= 2 / sfreq:  # Otherwise no EEG was being recorded.
            events.append(Marker(sample, event.label, is_text=event.is_text))
    return events
