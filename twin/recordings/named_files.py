"""One file or folder for each target, joined into one recording."""

import zlib
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from os.path import commonpath
from pathlib import Path

import numpy as np

from twin.core.errors import InputError, error_context
from twin.recordings.file_names import hz_in_name, labels_of, names_of, with_decimal_point
from twin.recordings.formats import read_file, recordings_in
from twin.recordings.label_conflicts import SAME_HZ
from twin.recordings.options import ReadOptions
from twin.recordings.recording import Marker, Recording, check_extent
from twin.recordings.targets import Matcher, TargetFile, label_number
from twin.recordings.variables import ARRAY_SUFFIXES

_LARGEST_TRIAL_BYTES = 2**24


def read_named(
    sources: Sequence[Path | Recording],
    sfreq: float | None,
    options: ReadOptions,
    targets: TargetFile | None,
) -> Recording:
    """Join the files, and those in the folders, each with one label: its name's, or its own."""
    files = [
        file
        for source in sources
        for file in (recordings_in(source) if isinstance(source, Path) else [source])
    ]
    if not files:
        raise InputError(f"--label-from {options.label_from}: no recording is given")
    labels: list[str | None] = [None] * len(files)
    paths, source = [file if isinstance(file, Path) else file.path for file in files], "own label"
    if options.label_from == "name":
        labels, source = labels_of(paths, targets)
    parts, unlabelled = [], []
    for file, path, label in zip(files, paths, labels, strict=True):
        if label is None and options.label_from == "name":
            unlabelled.append(path.name)
            continue
        one = read_file(file, sfreq, options) if isinstance(file, Path) else file
        parts.append(_checked(one, label, targets) if label else (one, _own_label(one)))
    shown = ", ".join(dict.fromkeys(marker.label for _, marker in parts))
    notes = [f"each file is labelled by its {source}: {shown:.300}"] * bool(source)
    if unlabelled:
        notes.append(f"left out, as their names match no target: {', '.join(unlabelled)}")
    _check_alike([recording for recording, _ in parts])
    with error_context(path := _common_path(sources)):
        return _join(path, parts, notes)


def are_single_trials(
    sources: Sequence[Path | Recording], sfreq: float | None, options: ReadOptions
) -> bool:
    """Tell whether these are small files of arrays, of which the first has one label in all."""
    if not sources or not isinstance(first := sources[0], Path) or not first.exists():
        return False
    if len(sources) == 1 and not first.is_dir():
        return False
    with suppress(InputError):  # It is raised again when the file's turn comes.
        first = recordings_in(first)[0]
        if first.suffix.lower() in ARRAY_SUFFIXES and first.stat().st_size < _LARGEST_TRIAL_BYTES:
            return is_one_trial(read_file(first, sfreq, options))
    return False


def is_one_trial(recording: Recording) -> bool:
    """Tell whether one label holds from a recording's first sample to its last."""
    return [(one.sample, one.pulse) for one in recording.events] == [(0, recording.data.shape[1])]


def _own_label(recording: Recording) -> Marker:
    labels = {event.label for event in recording.events}
    if len(labels) != 1:
        raise InputError(
            f"{recording.path}: --label-from file takes one label a file, and it has {len(labels)}"
        )
    return recording.events[0]


def _checked(
    recording: Recording, label: str, targets: TargetFile | None
) -> tuple[Recording, Marker]:
    """Compare a name's label with the frequencies that the file itself states."""
    own = {label_number(event.label) for event in recording.events if event.is_text}
    stated = sorted(hz for hz in own if hz)
    known = targets.targets if targets else ()
    index = Matcher(known).index(label, is_text=True)
    named = label_number(label) if index is None or index < 0 else known[index].hz
    pointed = {hz_in_name(with_decimal_point(name)) for name in names_of(recording.path)} - {label}
    if len(stated) == 1 and f"{stated[0]:g}Hz" in pointed and not targets:
        return recording, Marker(0, f"{stated[0]:g}Hz")
    if named and any(abs(hz / named - 1) > SAME_HZ for hz in stated):
        recording = recording.cautioned(
            f"{recording.path.name} is taken as {named:g} Hz by its name, but its own labels say "
            f"{' and '.join(f'{hz:g}' for hz in stated)} Hz"
        )
    elif not stated and not targets and (others := _plausible(pointed, label)):
        recording = recording.cautioned(
            f"{recording.path.name} is taken as {label}, but may mean {others[0]}. "
            "Name the targets with --targets"
        )
    # What the reader said of the file's own labels no longer holds.
    notes = tuple(note for note in recording.notes if "are taken from" not in note)
    return replace(recording, notes=notes), Marker(0, label)


def _plausible(readings: set[str | None], label: str) -> list[str]:
    return [one for one in readings if one and hz_in_name(label) and (label_number(one) or 0) >= 5]


def _common_path(sources: Sequence[Path | Recording]) -> Path:
    paths = [source if isinstance(source, Path) else source.path for source in sources]
    try:
        common = Path(commonpath(paths))
    except ValueError:  # Some are relative, or on another drive.
        common = paths[0].parent
    return common if common.name else common.resolve()


def _join(path: Path, parts: list[tuple[Recording, Marker]], notes: list[str]) -> Recording:
    recordings = [recording for recording, _ in parts]
    first = recordings[0]
    channels = [name for name in first.channels if all(name in one.channels for one in recordings)]
    if not channels:
        raise InputError("the files have no channel in common")
    if partial := {name for one in recordings for name in one.channels} - set(channels):
        notes.append(f"left out, as not every file has them: {', '.join(sorted(partial))}")
    if not first.epoched and any(len(one.segments) > 1 for one in recordings):
        notes.append("where a file has breaks, each stretch between them is a trial")
    lengths = [one.data.shape[1] for one in recordings]
    check_extent(len(channels), sum(lengths), first.sfreq)

    data, offset = np.empty((len(channels), sum(lengths))), 0
    events: list[Marker] = []
    segments: list[tuple[int, int]] = []
    bad_spans: list[tuple[int, int]] = []
    for (one, label), length in zip(parts, lengths, strict=True):
        is_alike = list(one.channels) == channels
        rows = range(len(channels)) if is_alike else map(one.channels.index, channels)
        data[:, offset : offset + length] = one.data[[*rows]]
        events += [replace(m, sample=offset + m.sample) for m in _markers(one, label)]
        segments += [(offset + start, offset + stop) for start, stop in one.segments]
        bad_spans += [(offset + start, offset + stop) for start, stop in one.bad_spans]
        offset += length
    return Recording(
        path,
        data=data,
        sfreq=first.sfreq,
        channels=tuple(channels),
        events=tuple(events),
        segments=tuple(segments),
        kind=f"{first.kind}, {len(parts)} files joined" if parts[1:] else first.kind,
        epoched=first.epoched,
        notes=(*notes, *dict.fromkeys(note for one in recordings for note in one.notes)),
        label_per_file=True,
        cautions=tuple(dict.fromkeys(caution for one in recordings for caution in one.cautions)),
        bad_spans=tuple(bad_spans),
    )


def _markers(recording: Recording, like: Marker) -> list[Marker]:
    if recording.epoched and recording.events:
        return [Marker(event.sample, like.label, 0, like.is_text) for event in recording.events]
    return [
        Marker(start, like.label, (stop - start) / recording.sfreq, like.is_text)
        for start, stop in recording.segments
    ]


def _check_alike(recordings: list[Recording]) -> None:
    first, seen = recordings[0], dict[int, Path]()
    for one in recordings:
        if abs(one.sfreq / first.sfreq - 1) > 3e-3:
            raise InputError(
                f"{one.path} is sampled at {one.sfreq:g} Hz, and {first.path} at "
                f"{first.sfreq:g} Hz. If their timestamps mislead, give the rate with --sfreq"
            )
        if one.epoched != first.epoched:
            raise InputError(f"of {first.path} and {one.path}, only one is cut into trials")
        if (checksum := zlib.crc32(np.ascontiguousarray(one.data).data)) in seen:
            raise InputError(f"{one.path} repeats {seen[checksum]}, and would be tested on itself")
        seen[checksum] = one.path
