"""From a recording to filtered, labelled trials."""

from dataclasses import dataclass, replace

import numpy as np

import decoders
from decoders.filterbank import Band
from decoders.passband import lines_clear_of
from twin.analysis.cleaning import clean, low_pass_edge
from twin.analysis.evaluation.settings import DRIFT_HZ, Settings
from twin.analysis.overlap import blocks_of_groups, fingerprints, overlapping_groups
from twin.core.arrays import Indices
from twin.core.channels import match
from twin.core.errors import InputError, error_context
from twin.recordings import Recording, Trials, label_trials
from twin.recordings.pieces import sample_pieces
from twin.recordings.trials import SHORTEST_USUAL_S

_USUAL_WINDOWS_S = (SHORTEST_USUAL_S, 1.0, 2.0, 3.0)
_LONG_FILE_S = 10.0  # Longer than any usual trial.


@dataclass(frozen=True, eq=False, kw_only=True)
class PreparedTrials(Trials):
    """Filtered trials, and what decoders and folds must know of them.

    Attributes
    ----------
    band_hz, mains_hz
        The band that all filters together have left, and the hum that the recording had.
    fingerprints
        Of the windows' samples before filtering.
    """

    band_hz: Band
    mains_hz: tuple[float, ...]
    fingerprints: Indices


def usual_windows(trials: Trials, settings: Settings) -> tuple[float, ...]:
    """Return the default windows that fit a file's trials. Deciding in time takes the longest."""
    trials = trials.usable(settings.start_s, SHORTEST_USUAL_S)
    lengths = trials.lengths[(trials.y >= 0) & ~trials.interrupted]
    room_s = min(lengths, default=trials.lengths.max()) / trials.recording.sfreq - settings.start_s
    return windows_within(room_s, settings)


def windows_within(room_s: float, settings: Settings) -> tuple[float, ...]:
    """Return the default windows that are no longer than `room_s`."""
    fitting = tuple(window for window in _USUAL_WINDOWS_S if window <= room_s)
    fitting = fitting or _USUAL_WINDOWS_S[:1]
    return fitting[-1:] if settings.causal else fitting


def raw_trials(recording: Recording, settings: Settings) -> Trials:
    """Keep the channels that will be used, and find the trials."""
    with error_context(recording.path):
        recording = _keep_channels(recording, settings)
        _check_finite(recording)
    window_s = max(settings.windows_s, default=SHORTEST_USUAL_S)
    return label_trials(recording, settings.targets, settings.start_s + window_s)


def prepare(trials: Trials, settings: Settings, *, in_place: bool) -> PreparedTrials:
    """Keep the trials that fit the windows, sort them into blocks, and filter."""
    trials = _keep_trials(trials, settings)
    if trials.recording.label_per_file and not trials.recording.epoched:
        trials = _cut_long_files(trials, settings)
    trials = trials.usable(settings.start_s, max(settings.windows_s))
    trials = _without_flat_trials(trials, settings)
    live = int(np.argmax(np.ptp(trials.recording.data, axis=1) > 0))
    codes = fingerprints(trials.windows(settings.start_s, max(settings.windows_s), [live])[:, 0])
    with error_context(trials.recording.path):
        return _keep_overlaps_together(_filtered(trials, settings, codes, in_place))


def without_absent_targets(parts: list[PreparedTrials]) -> list[PreparedTrials]:
    """Drop the targets that no file has a trial of, unless that leaves no choice to make."""
    present = np.unique(np.concatenate([part.y[part.y >= 0] for part in parts]))
    if len(present) < 2:
        return parts
    targets = tuple(parts[0].targets[index] for index in present)
    return [
        replace(part, targets=targets, y=np.where(part.y < 0, -1, np.searchsorted(present, part.y)))
        for part in parts
    ]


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


def _filtered(trials: Trials, settings: Settings, codes: Indices, in_place: bool) -> PreparedTrials:
    recording, freqs = trials.recording, [target.hz for target in trials.targets]
    pieces = sample_pieces(recording)
    mains_hz = decoders.find_mains(pieces, recording.sfreq)
    end_hz = low_pass_edge(pieces, recording.sfreq)
    band_hz = (min(DRIFT_HZ, min(freqs) / 2), np.inf) if settings.drift else settings.band_hz
    low_hz, high_hz = band_hz or (0.0, np.inf)

    # A line on a target may be its response. The decoders say that they doubt such a target.
    apart_hz = lines_clear_of(freqs, mains_hz)
    notched_hz = [hz for hz in apart_hz if settings.notch and low_hz <= hz <= high_hz]
    if band_hz or notched_hz:
        data = recording.data if in_place else np.empty_like(recording.data)
        clean(recording, data, notched_hz, band_hz, causal=settings.causal)
        trials = replace(trials, recording=replace(recording, data=data))
    notes = [f"mains hum at {hz:g} Hz was notched out; --filter none keeps it" for hz in notched_hz]
    return PreparedTrials(
        **vars(trials.noted(*notes)),
        band_hz=(low_hz, min(high_hz, end_hz) if end_hz > low_hz else high_hz),
        mains_hz=mains_hz,
        fingerprints=codes,
    )


def _keep_trials(trials: Trials, settings: Settings) -> Trials:
    recording = trials.recording
    length = round(max(settings.windows_s) * recording.sfreq)
    short = trials.lengths < round(settings.start_s * recording.sfreq) + length
    if not settings.idle:  # Rest trials only help in training then.
        spare = short & (trials.y < 0)
        note = f"{spare.sum()} trials of rest are shorter than the window, and are left out"
        trials = trials.select(~spare).noted(note if spare.any() else "")
    if settings.start_s < 0 and np.any(np.diff(trials.onsets) < length):
        raise InputError(f"{recording.path}: the windows of neighbouring trials would overlap")
    return trials


def _without_flat_trials(trials: Trials, settings: Settings) -> Trials:
    """A filter would turn them into rounding noise, and a decoder that into a guess."""
    data, sfreq = trials.recording.data, trials.recording.sfreq
    start, length = (round(s * sfreq) for s in (settings.start_s, min(settings.windows_s)))
    windows = (data[:, max(at, 0) : at + length] for at in trials.onsets + start)
    flat = np.array([window.size and np.all(window == window[:, :1]) for window in windows], bool)
    if flat[trials.y >= 0].all():
        raise InputError(f"{trials.recording.path}: every channel is flat in every trial")
    note = f"{flat.sum()} of {len(trials)} trials left out, as every channel is flat in them"
    return trials.select(~flat).noted(note) if flat.any() else trials


def _cut_long_files(trials: Trials, settings: Settings) -> Trials:
    """Make a trial of each window's length of a file. All stay in the file's block."""
    sfreq = trials.recording.sfreq
    start, length = (round(s * sfreq) for s in (settings.start_s, max(settings.windows_s)))
    counts = np.maximum((trials.lengths - start) // length, 1)
    whole = trials.select(trials.lengths >= start + length)
    if counts.max() == 1 or (whole.blocks.any() and whole.lengths.min() < _LONG_FILE_S * sfreq):
        return trials
    cut = trials.select(np.repeat(np.arange(len(trials)), counts))
    shifts = length * np.concatenate([np.arange(count) for count in counts])
    lengths = np.minimum(cut.lengths - shifts, start + length)
    return replace(cut, onsets=cut.onsets + shifts, lengths=lengths).noted(
        f"the files were cut into {len(cut)} trials, and those of one stretch share a fold"
    )


def _keep_overlaps_together(trials: PreparedTrials) -> PreparedTrials:
    if not trials.recording.epoched:  # Trials of a stream end where the next begins.
        return trials
    groups = overlapping_groups(trials.fingerprints)
    if (count := groups.max() + 1) == len(trials):
        return trials
    warning = (
        f"the {len(trials)} epochs overlap, and hold only {count} separate stretches of EEG. "
        "Epochs that share samples stay in one fold, and are no independent trials"
    )
    recording = trials.recording.cautioned(warning)
    return replace(trials, recording=recording, blocks=blocks_of_groups(trials.y, groups))
