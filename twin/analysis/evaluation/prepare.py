"""From a file to filtered, labelled trials."""

from dataclasses import replace
from pathlib import Path

import numpy as np

import decoders
from twin.analysis.evaluation.mains import humming_lines, notch
from twin.analysis.evaluation.settings import Settings
from twin.core.arrays import Mask
from twin.core.channels import match
from twin.core.errors import InputError, error_context
from twin.recordings import Recording, Trials, label_trials, read

_USUAL_WINDOWS_S = (0.5, 1.0, 2.0, 3.0)


def usual_windows(source: Path | Recording, settings: Settings) -> tuple[float, ...]:
    """Return the default windows that fit a file's trials. Deciding in time takes the longest."""
    trials = label_trials(read(source, settings.sfreq_hz, settings.reading), settings.targets)
    lengths = trials.lengths[(trials.y >= 0) & ~_interrupted(trials)]
    room_s = min(lengths, default=trials.lengths.max()) / trials.recording.sfreq - settings.start_s
    fitting = tuple(window for window in _USUAL_WINDOWS_S if window <= room_s)
    fitting = fitting or _USUAL_WINDOWS_S[:1]
    return fitting[-1:] if settings.causal else fitting


def prepare(source: Path | Recording, settings: Settings) -> Trials:
    """Read a file, keep the channels and trials that will be used, and filter."""
    recording = read(source, settings.sfreq_hz, settings.reading)
    with error_context(recording.path):
        recording = _keep_channels(recording, settings)
        _check_finite(recording)
        recording = _filtered(recording, settings)
    return _keep_trials(label_trials(recording, settings.targets), settings)


def _keep_channels(recording: Recording, settings: Settings) -> Recording:
    if not settings.channel_sets:
        return recording
    rows = sorted(
        {row for names in settings.channel_sets for row in match(names, recording.channels)}
    )
    channels = tuple(recording.channels[row] for row in rows)
    return replace(recording, data=recording.data[rows], channels=channels)


def _check_finite(recording: Recording) -> None:
    bad = ~np.isfinite(recording.data)
    if bad.any():
        row, sample = np.unravel_index(bad.argmax(), bad.shape)
        raise InputError(
            f"channel {recording.channels[row]} holds a NaN or an infinite value at "
            f"{sample / recording.sfreq:.3f} s. Mend it, or leave it out with --channels"
        )


def _filtered(recording: Recording, settings: Settings) -> Recording:
    """Filter each unbroken stretch by itself, so that no epoch rings into the next."""
    sfreq, band_hz = recording.sfreq, settings.band_hz
    lines_hz = humming_lines(recording, band_hz) if settings.notch else []
    if not lines_hz and not band_hz:
        return recording
    data = np.empty_like(recording.data)
    for start, stop in recording.segments:
        stretch = recording.data[:, start:stop]
        for line_hz in lines_hz:
            stretch = notch(stretch, sfreq, line_hz, causal=settings.causal)
        if band_hz and settings.causal:
            stretch = decoders.OnlineFilter(sfreq, sfreq, band_hz).process(stretch)
        elif band_hz:
            stretch = decoders.zero_phase(stretch, sfreq, band_hz)
        data[:, start:stop] = stretch
    notes = [f"mains hum at {hz:g} Hz was notched out; --filter none keeps it" for hz in lines_hz]
    return replace(recording, data=data, notes=(*recording.notes, *notes))


def _interrupted(trials: Trials) -> Mask:
    """Tell which trials run into a break or the end of a continuous recording."""
    stops = [] if trials.recording.epoched else [stop for _, stop in trials.recording.segments]
    return np.isin(trials.onsets + trials.lengths, stops)


def _keep_trials(trials: Trials, settings: Settings) -> Trials:
    recording = trials.recording
    length = round(max(settings.windows_s) * recording.sfreq)
    short = trials.lengths < round(settings.start_s * recording.sfreq) + length
    if not settings.idle:  # Rest trials only help in training then.
        needed = ~short | (trials.y >= 0)
        trials, short = trials.select(needed), short[needed]

    # Any other short trial is an error, once its window is cut.
    lost = short & _interrupted(trials)
    if lost.any() and (~lost & (trials.y >= 0)).any():
        note = f"{lost.sum()} of {len(trials)} trials left out, as the recording stops within them"
        noted = replace(recording, notes=(*recording.notes, note))
        trials = replace(trials.select(~lost), recording=noted)
    if settings.start_s < 0 and np.any(np.diff(trials.onsets) < length):
        raise InputError(f"{recording.path}: the windows of neighbouring trials would overlap")
    return trials
