"""XDF, as LabRecorder writes it: one EEG stream, and markers from any of the others."""

import io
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
from twin.recordings.markers import with_bad_spans, with_unplaced
from twin.recordings.not_eeg import screening_notes
from twin.recordings.recording import Marker, Recording, check_extent, trigger_events
from twin.recordings.spare_rows import spare_rows
from twin.recordings.timestamps import even_times

Stream = dict[str, Any]
_LARGEST_CHUNK_BYTES = 2**24  # A longer one that the file cannot hold is damage, and not its end.

# It would otherwise print remarks on clock resets, which it has dealt with.
logging.getLogger("pyxdf").setLevel(logging.ERROR)


def read_xdf(path: Path, sfreq: float | None, marker_column: str | None = None) -> Recording:
    streams, cautions = _load(path)
    signals = [stream for stream in streams if not _holds_markers(stream)]
    if not signals:
        raise InputError("it holds no stream with EEG samples")
    chosen = max(signals, key=lambda s: (_field(s, "type").lower() == "eeg", s["time_series"].size))
    others = ", ".join(_name(stream) for stream in signals if stream is not chosen)
    notes = [f"the EEG is the stream {_name(chosen)}, and not {others}"] if others else []

    samples, stamps_s = np.asarray(chosen["time_series"], dtype=float).T, chosen["time_stamps"]
    names, units = _channels(chosen, len(samples))
    marker_streams = [stream for stream in streams if _holds_markers(stream)]
    triggers = [row for row, name in enumerate(names) if role(name) == "marker"]
    if marker_column is not None:
        found = find_column(marker_column, [*names, *(_field(s, "name") for s in marker_streams)])
        triggers = [found] if found < len(names) else []
        marker_streams = [] if triggers else [marker_streams[found - len(names)]]
    eeg = [row for row, name in enumerate(names) if role(name) == "eeg" and row not in triggers]
    check_extent(len(eeg), 1, 1)
    notes += screening_notes(
        names, dict.fromkeys(set(range(len(names))) - {*eeg, *triggers}, ""), eeg
    )
    counting = [row for row, name in enumerate(names) if is_counter(name)]
    spare, spare_notes = spare_rows([samples[row] for row in eeg], [*samples[counting], stamps_s])
    if spare.any():
        samples, stamps_s = samples[:, ~spare], stamps_s[~spare]
    stated = float(_field(chosen, "nominal_srate")) or sfreq
    timeline = restore_timeline(len(stamps_s), samples[counting], stamps_s, stated)
    check_extent(len(eeg), timeline.n_samples, timeline.sfreq)
    data = np.array([timeline.fill(samples[row]) for row in eeg])
    scales, unit_notes = scales_to_volts(data, [units[row] for row in eeg])
    data *= scales

    events = [
        replace(event, sample=timeline.sample(event.sample))
        for row in triggers
        for event in trigger_events(samples[row], in_hz=names_frequencies(names[row]))
    ]
    recording = Recording(
        path,
        data=data,
        sfreq=timeline.sfreq,
        channels=tuple(names[row] for row in eeg),
        events=tuple(sorted(events, key=lambda event: event.sample)),
        segments=timeline.segments,
        kind="XDF",
        notes=(*notes, *unit_notes, *spare_notes, *timeline.notes),
        cautions=tuple(cautions),
    )
    times_s = even_times(timeline.fill(stamps_s), timeline.segments)
    for stream in marker_streams:
        recording = _with_stream(recording, stream, times_s)
    return with_bad_spans(recording, recording.events)


def _load(path: Path) -> tuple[list[Stream], list[str]]:
    """Return the streams that have samples, and a caution if the file lacks its end."""
    whole, size = _whole_bytes(path), path.stat().st_size
    with path.open("rb") as file:
        source = path if whole == size else io.BytesIO(file.read(whole))
    # Dejittering would smooth over a dropout, and shift every marker near it.
    streams, _ = pyxdf.load_xdf(source, dejitter_timestamps=False)
    streams = [stream for stream in streams if len(stream["time_stamps"])]
    if whole == size:
        return streams, []
    if all(map(_holds_markers, streams)):
        raise InputError(f"the file is truncated or damaged at byte {whole:,}, before any EEG")
    return streams, [
        "the file was not closed, or is truncated, as when its recorder crashes. "
        f"Its last {size - whole:,} bytes are no whole chunk, and are left out"
    ]


def _whole_bytes(path: Path) -> int:
    """Walk the chunks' lengths, as pyxdf skips over damage without failing."""
    size = path.stat().st_size
    with path.open("rb") as file:
        if file.read(4) != b"XDF:":
            raise InputError("it is not an XDF file")
        while (start := file.tell()) < size:
            (length_bytes,) = file.read(1)
            length = int.from_bytes(file.read(length_bytes), "little")
            if length_bytes in (1, 4, 8) and 0 < length <= size - file.tell():
                file.seek(length, 1)
                continue
            is_last = length_bytes in (1, 4, 8) and length <= _LARGEST_CHUNK_BYTES
            file.seek(start)  # A power cut leaves zeros, which are no damage.
            if not is_last and file.read(_LARGEST_CHUNK_BYTES + 1).rstrip(b"\0"):
                raise InputError(f"the file is truncated or damaged at byte {start:,}")
            return start
    return size


def _field(stream: Stream, name: str) -> str:
    return str((stream["info"].get(name) or [""])[0] or "")


def _name(stream: Stream) -> str:
    return repr(_field(stream, "name"))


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


def _stream_markers(stream: Stream) -> list[Marker]:
    """Return a stream's markers, each at its index in the stream."""
    values = [row[0] for row in stream["time_series"]]
    if _field(stream, "channel_format") == "string":
        return [Marker(index, text) for index, text in enumerate(map(str.strip, values)) if text]
    if float(_field(stream, "nominal_srate")):
        return [replace(one, pulse=0) for one in trigger_events(np.array(values, dtype=float))]
    is_text = any(value % 1 for value in values)  # Each sample is a marker, even a repeated one.
    return [Marker(index, f"{value:.7g}", 0, is_text) for index, value in enumerate(values)]


def _with_stream(recording: Recording, stream: Stream, times_s: Samples) -> Recording:
    """Add a stream's markers, and report those that fall on no sample, or on several."""
    markers, slack_s = _stream_markers(stream), 2 / recording.sfreq
    stamps_s = stream["time_stamps"][[marker.sample for marker in markers]]
    samples, hits = np.zeros(len(markers), int), np.zeros(len(markers), int)
    for start, stop in recording.segments:  # One by one, as the clock may jump back.
        stretch_s = times_s[start:stop]
        inside = (stamps_s >= stretch_s[0] - slack_s) & (stamps_s <= stretch_s[-1] + slack_s)
        found = np.searchsorted(stretch_s, stamps_s[inside] - slack_s / 4)
        samples[inside], hits = start + found.clip(max=stop - start - 1), hits + inside
    placed = [
        replace(marker, sample=int(sample))
        for marker, sample, count in zip(markers, samples, hits, strict=True)
        if count == 1
    ]
    events = sorted([*recording.events, *placed], key=lambda event: event.sample)
    recording, source = replace(recording, events=tuple(events)), f"the stream {_name(stream)}"
    if len(stream["time_series"][0]) > 1:
        recording = recording.noted(f"only the first channel of {source} is read as markers")
    outside = "lie outside the EEG's time, in a gap or beyond its ends"
    if markers and not hits.any():
        apart_s = np.median(stamps_s) - np.median(times_s)
        outside = (
            f"lie outside the EEG's time, all about {abs(apart_s):.3g} s "
            f"{'later' if apart_s > 0 else 'earlier'}, so the two streams' clocks differ"
        )
    twice = "lie in a time that the EEG's clock passes twice"
    for lost, why in ((hits == 0, outside), (hits > 1, twice)):
        labels = [markers[index].label for index in np.flatnonzero(lost)]
        recording = with_unplaced(recording, labels, source, why)
    return recording
