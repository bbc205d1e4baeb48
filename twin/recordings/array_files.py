"""Plain arrays of EEG in MAT, NPY, NPZ and HDF5 files: cut into trials, or continuous."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from twin.core.errors import InputError
from twin.core.units import scales_to_volts
from twin.recordings import array_roles as roles
from twin.recordings.array_axes import check_axes, find_axes
from twin.recordings.array_roles import ArrayLabels
from twin.recordings.columns import Columns, to_recording
from twin.recordings.labels import LabelRun, are_codes, find_column, runs_of, spell
from twin.recordings.lost_samples import restore_timeline
from twin.recordings.mat_files import read_public_set
from twin.recordings.not_eeg import screen, screening_notes
from twin.recordings.options import ReadOptions
from twin.recordings.recording import LabelSet, Marker, Recording, check_extent, join_epochs
from twin.recordings.timestamps import rate_note
from twin.recordings.variables import (
    ARRAY_SUFFIXES,
    Variables,
    list_variables,
    load_variables,
    shape_text,
)

_TRIAL_AXES = ("block", "trial", "target")
_DATA_IN_NAME = re.compile(r"(?<![a-z])(x|data|eeg|epochs|trials)(?![a-z])", re.IGNORECASE)


def read_arrays(path: Path, sfreq: float | None, options: ReadOptions) -> Recording:
    variables, notes = load_variables(path)
    is_plain = options.data or options.labels or options.axes
    if not is_plain and (known := read_public_set(path, variables)):
        return known
    try:
        recording = _read(path, variables, sfreq, options)
    except InputError as error:
        raise InputError(". ".join([str(error), list_variables(variables), *notes])) from error
    return recording.noted(*notes)


def _read(path: Path, variables: Variables, sfreq: float | None, options: ReadOptions) -> Recording:
    name = options.data and roles.find_variable("--data", options.data, variables)
    name = name or roles.find_data(variables)
    eeg, others = variables[name], roles.beside(name, variables)
    if eeg.dtype.kind == "U" or eeg.size < 2:
        raise InputError(f"--data {name}: it is no array of numbers")
    eeg = eeg if len(options.axes) == eeg.ndim else eeg.squeeze()
    has_own = options.label_from != "name" and options.marker_column is None
    labels = _find_labels(path, others, eeg.shape, options.labels) if has_own else None
    channels = roles.find_channels(others, eeg.shape)
    if options.axes:
        axes = check_axes(eeg.shape, options.axes, labels is not None)
    else:
        axes = find_axes(eeg.shape, labels, len(channels))
    sizes = dict(zip(axes, eeg.shape, strict=True))
    notes = [f"{name} ({shape_text(eeg)}) is read as {','.join(axes)}"]
    if len(channels) != sizes.get("channel", 1):
        notes += [f"the file's {len(channels)} channel names fit another axis"] * bool(channels)
        channels = [str(number + 1) for number in range(sizes.get("channel", 1))]

    times = roles.find_times(others, sizes["sample"])
    sfreq = roles.find_rate(others) or sfreq
    order = [axes.index(axis) for axis in (*_TRIAL_AXES, "channel", "sample") if axis in axes]
    epochs = eeg.transpose(order).reshape(-1, len(channels), sizes["sample"])
    if sfreq and times is not None and times[-1] > times[0]:
        measured = (len(times) - 1) / (times[-1] - times[0])
        if all(abs(measured * per_second / sfreq - 1) > 0.02 for per_second in (1, 1000, sfreq)):
            notes += rate_note(sfreq, round(measured, 2))
    if sizes.keys() & set(_TRIAL_AXES):
        sfreq = sfreq or restore_timeline(sizes["sample"], [], times, None).sfreq
        check_extent(len(channels), eeg.size // len(channels), sfreq)
        if options.marker_column is not None:
            raise InputError("--marker-column is for continuous EEG. Trials take --labels")
        labels = _trial_labels(labels, sizes)
        recording = _from_trials(path, epochs, channels, sfreq, labels, times)
    else:
        check_extent(len(channels), 1, 1)
        columns = Columns(channels, dict(enumerate(np.asarray(epochs[0], float))))
        if times is not None and not sfreq:
            columns.numbers[len(channels)] = times
            columns.names.append("time")
        recording = _from_stream(path, columns, sfreq, labels, options.marker_column)
        if has_own and not labels and not recording.events:
            labels = roles.find_one_label(others)
        if labels and labels.lasts:
            (one,) = _markers(labels, np.zeros(1))
            recording = replace(recording, events=(replace(one, pulse=recording.data.shape[1]),))
    if labels:
        source = labels.source or labels.name
        notes.append(f"the labels are from {source}" + ", counted from 1" * labels.numbered)
    elif has_own and not recording.events:
        notes.append("no labels were found: name a variable or a .npy file with --labels")
    if labels and labels.numbered:
        from_0 = tuple(replace(m, label=str(int(m.label) - 1)) for m in recording.events)
        recording = replace(recording, other_labels=(LabelSet("the count from 0", from_0),))
    return replace(recording, notes=(*notes, *recording.notes))


def _find_labels(
    path: Path, variables: Variables, shape: tuple[int, ...], wanted: str | None
) -> ArrayLabels | None:
    """Look in the file, or in a second one: that which is asked for, or y.npy beside X.npy."""
    if wanted and wanted not in variables and Path(wanted).suffix.lower() in ARRAY_SUFFIXES:
        files = [file for file in (Path(wanted), path.parent / wanted) if file.is_file()]
        if not files:
            raise InputError(f"--labels {wanted}: no such file")
    elif not wanted and path.suffix.lower() == ".npy" and _DATA_IN_NAME.search(path.stem):
        stems = [_DATA_IN_NAME.sub(word, path.stem) for word in ("y", "Y", "labels", "label")]
        files = [file for stem in stems if (file := path.with_stem(stem)).is_file()]
    else:
        files = []
    if not files:
        return roles.find_labels(variables, shape, wanted)
    second = {name: value.squeeze() for name, value in load_variables(files[0])[0].items()}
    labels = roles.find_labels(second, shape, next(iter(second)) if len(second) == 1 else None)
    return labels and labels._replace(name=files[0].name)


def _trial_labels(labels: ArrayLabels | None, sizes: dict[str, int]) -> ArrayLabels | None:
    """Return one label for each trial, in the order of `_TRIAL_AXES`."""
    counts = {axis: sizes[axis] for axis in _TRIAL_AXES if axis in sizes}
    if labels is None and "target" in counts:
        labels = ArrayLabels("the target axis", np.arange(counts["target"]) + 1, numbered=True)
    if labels is None:
        return None
    if labels.values.shape == tuple(size for axis, size in sizes.items() if axis in counts):
        order = [[*filter(counts.get, sizes)].index(axis) for axis in counts]
        return labels._replace(values=labels.values.transpose(order).ravel())
    axis, count = list(counts.items())[-1]
    if labels.values.shape != (count,):
        raise InputError(f"{labels.name} has {labels.values.size} labels for {count} {axis}s")
    return labels._replace(values=np.resize(labels.values, np.prod(list(counts.values()))))


def _markers(labels: ArrayLabels, samples: NDArray[Any]) -> tuple[Marker, ...]:
    texts = [spell(value) for value in labels.values.tolist()]
    is_text = (
        labels.in_hz or labels.values.dtype.kind == "U" or not are_codes([*filter(None, texts)])
    )
    # An epoch without a label keeps a marker, by which it is found.
    return tuple(
        Marker(int(sample), text or "0", is_text=is_text)
        for sample, text in zip(samples, texts, strict=True)
    )


def _from_trials(
    path: Path,
    epochs: NDArray[Any],
    channels: list[str],
    sfreq: float,
    labels: ArrayLabels | None,
    times: NDArray[np.float64] | None,
) -> Recording:
    data, segments = join_epochs(epochs)
    left_out = screen(channels, dict(enumerate(data)))
    eeg = [row for row in range(len(channels)) if row not in left_out]
    notes = screening_notes(channels, left_out, eeg)
    data = data[eeg] if left_out else data
    scales, unit_notes = scales_to_volts(data, [""] * len(eeg))
    data *= scales
    onset = int(np.abs(times).argmin()) if times is not None and times[0] < 0 < times[-1] else 0
    if onset:
        notes.append(f"each marker is at time 0, {onset / sfreq:.3g} s into its trial")
    return Recording(
        path,
        data=data,
        sfreq=sfreq,
        channels=tuple(channels[row] for row in eeg),
        events=_markers(labels, np.array(segments)[:, 0] + onset) if labels else (),
        segments=segments,
        kind=f"{path.suffix[1:].upper()} array of trials",
        epoched=True,
        notes=(*unit_notes, *notes),
    )


def _from_stream(
    path: Path,
    columns: Columns,
    sfreq: float | None,
    labels: ArrayLabels | None,
    marker_column: str | None,
) -> Recording:
    if labels is None or labels.lasts:
        marker = None if marker_column is None else find_column(marker_column, columns.names)
    else:
        marker = len(columns.names)
        columns.names.append("frequency" if labels.in_hz else "y")
        columns.runs[marker] = _label_runs(labels, len(columns.numbers[0]), path)
    return to_recording(path, f"{path.suffix[1:].upper()} array", columns, sfreq, marker)


def _label_runs(labels: ArrayLabels, n_samples: int, path: Path) -> list[LabelRun]:
    if labels.onsets is None:
        if len(labels.values) != n_samples:
            raise InputError(
                f"{labels.name} has {len(labels.values)} labels for {n_samples} samples"
            )
        return runs_of(labels.values)
    starts = labels.onsets.astype(int) - (path.suffix.lower() == ".mat")  # MATLAB counts from 1.
    if np.median(starts) >= n_samples:
        raise InputError(f"most onsets of {labels.name} lie past the last of {n_samples} samples")
    return sorted(
        LabelRun(max(start, 0), start + 1, spell(value))
        for start, value in zip(starts.tolist(), labels.values.tolist(), strict=True)
    )
