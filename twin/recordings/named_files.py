"""One file or folder for each target, joined into one recording."""

import re
import zlib
from collections.abc import Sequence
from dataclasses import replace
from os.path import commonpath
from pathlib import Path

import numpy as np

from twin.core.errors import InputError, error_context
from twin.recordings.formats import read_file, recordings_in
from twin.recordings.options import ReadOptions
from twin.recordings.recording import Marker, Recording, check_extent
from twin.recordings.targets import REST_LABEL, Matcher, TargetFile, label_number

_NUMBER = r"\d+(?:[.,p]\d+)?"
_HZ_IN_NAME = re.compile(rf"({_NUMBER})[ _-]?hz|freq(?:uency)?[ _=-]?({_NUMBER})", re.IGNORECASE)
_REST_IN_NAME = re.compile(r"(?<![a-z])rest(ing)?(?![a-z])", re.IGNORECASE)
_HIGHEST_FLICKER_HZ = 99  # More, in a name, is the sampling rate.


def read_named(
    sources: Sequence[Path | Recording],
    sfreq: float | None,
    options: ReadOptions,
    targets: TargetFile | None,
) -> Recording:
    """Join the files, and those in the folders, with each labelled by its name or its folder's."""
    files = [
        file
        for source in sources
        for file in (recordings_in(source) if isinstance(source, Path) else [source])
    ]
    if not files:
        raise InputError("--label-from name: no recording is given")
    paths = [file if isinstance(file, Path) else file.path for file in files]
    labels, notes = _labels(paths, targets)
    parts = [
        (read_file(file, sfreq, options) if isinstance(file, Path) else file, label)
        for file, label in zip(files, labels, strict=True)
        if label
    ]
    if unlabelled := [path.name for path, label in zip(paths, labels, strict=True) if not label]:
        notes.append(f"left out, as their names match no target: {', '.join(unlabelled)}")
    _check_alike([recording for recording, _ in parts])
    with error_context(path := _common_path(sources)):
        return _join(path, parts, notes)


def hz_in_name(name: str) -> str | None:
    """Return the label of the one frequency that a name spells with its unit.

    >>> [hz_in_name(name) for name in ("s1_8p57Hz_250Hz", "freq-12", "run10")]
    ['8.57Hz', '12Hz', None]
    """
    found = {float(re.sub("[,pP]", ".", "".join(one))) for one in _HZ_IN_NAME.findall(name)}
    found = {hz for hz in found if hz <= _HIGHEST_FLICKER_HZ}
    return f"{found.pop():g}Hz" if len(found) == 1 else None


def _labels(paths: list[Path], targets: TargetFile | None) -> tuple[list[str | None], list[str]]:
    """Label by the files' names, unless their folders' names label more of them."""
    stems = [re.sub(r"([-_](raw|epo|eeg))?\.\w+(\.gz)?$", "", path.name) for path in paths]
    folders = [path.resolve().parent.name for path in paths]
    by_file, by_folder = (_read_names(names, targets) for names in (stems, folders))
    if len(set(folders)) == 1 and _has_target(by_file):  # A common folder tells no two files apart.
        by_folder = [None] * len(paths)

    def score(labels: list[str | None]) -> tuple[bool, int]:
        found = [label for label in labels if label]
        return not targets and any(map(hz_in_name, found)), len(found)

    if not _has_target(by_file + by_folder):  # They are shown as they are, for --targets to name.
        return [*(folders if len(set(folders)) > 1 else stems)], []
    use_folders = score(by_folder) > score(by_file)
    first, second = (by_folder, by_file) if use_folders else (by_file, by_folder)
    # A number among names that are no labels is more likely that of a run or a person.
    second = [None if label and label.isdecimal() else label for label in second]
    labels = [one or other for one, other in zip(first, second, strict=True)]
    source = "folder's name" if use_folders else "name"
    shown = ", ".join(dict.fromkeys(filter(None, labels)))
    return labels, [f"each file is labelled by its {source}: {shown:.300}"]


def _has_target(labels: list[str | None]) -> bool:
    return any(label and label.casefold() != REST_LABEL for label in labels)


def _read_names(names: list[str], targets: TargetFile | None) -> list[str | None]:
    spelt = [
        hz_in_name(name) or (REST_LABEL if _REST_IN_NAME.search(name) else None) for name in names
    ]
    if targets:
        matcher = Matcher(targets.targets, targets.rest_labels)

        def matching(*labels: str | None) -> str | None:
            found = (one for one in labels if one and matcher.index(one, is_text=True) is not None)
            return next(found, None)

        return [matching(name, label) for name, label in zip(names, spelt, strict=True)]
    numbers = [number for name in names if (number := label_number(name)) is not None]
    # Names that count from 0 or 1, or stand beside names in Hz, number the files.
    if min(numbers, default=0) <= 1 or any(map(hz_in_name, names)):
        return spelt
    return [name if label_number(name) else one for name, one in zip(names, spelt, strict=True)]


def _common_path(sources: Sequence[Path | Recording]) -> Path:
    paths = [source if isinstance(source, Path) else source.path for source in sources]
    try:
        common = Path(commonpath(paths))
    except ValueError:  # Some are relative, or on another drive.
        common = paths[0].parent
    return common if common.name else common.resolve()


def _join(path: Path, parts: list[tuple[Recording, str]], notes: list[str]) -> Recording:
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
    for (one, label), length in zip(parts, lengths, strict=True):
        is_alike = list(one.channels) == channels
        rows = range(len(channels)) if is_alike else map(one.channels.index, channels)
        data[:, offset : offset + length] = one.data[[*rows]]
        events += [replace(m, sample=offset + m.sample) for m in _markers(one, label)]
        segments += [(offset + start, offset + stop) for start, stop in one.segments]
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
    )


def _markers(recording: Recording, label: str) -> list[Marker]:
    if recording.epoched and recording.events:
        return [Marker(event.sample, label) for event in recording.events]
    return [
        Marker(start, label, (stop - start) / recording.sfreq) for start, stop in recording.segments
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
