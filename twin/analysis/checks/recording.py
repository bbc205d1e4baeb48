"""All checks of one recording, on a bounded sample of its raw trials."""

from collections.abc import Iterator

import numpy as np

from decoders.contrast import TrialSpectra, whitened
from decoders.kernel import centre, ratio, unit
from decoders.passband import Passband
from decoders.references import reference_basis
from twin.analysis.checks.frequencies import diagnose
from twin.analysis.checks.onset import late_response
from twin.analysis.checks.wording import explain, listing
from twin.analysis.overlap import fingerprints, overlapping_groups
from twin.core.arrays import Indices, Samples
from twin.recordings import Trials
from twin.recordings.not_eeg import not_eeg

_TRIAL_S = (0.4, 10.0)
_MOST_TRIALS, _MOST_VALUES, _MOST_CHANNELS = 240, 2**22, 12
_BUILD_UP_S = 0.75  # A response reaches half its size so long after the eyes are sent to a target.
_FLICKER_SHARE = 0.75  # Of a channel's variance. Strong responses stay under half of it.


def check_recording(trials: Trials, start_s: float = 0.0) -> list[str]:
    """Return a warning for each way in which raw trials contradict their labels.

    `start_s` is where the user's windows begin, as a flicker that starts before it does no harm.
    """
    warnings = list(_targets_without_trials(trials))
    recording = trials.recording
    faults = {row: not_eeg(samples) for row, samples in enumerate(recording.data)}
    rows = [row for row, fault in faults.items() if not fault and _is_alive(recording.data[row])]
    sample, first_s, length_s = _sample(trials, len(rows))
    if rows and length_s >= _TRIAL_S[0]:
        X = sample.windows(first_s, length_s, rows)
        X = ratio(X, np.abs(X).max(axis=(1, 2), keepdims=True))  # So that no square overflows.
        groups = overlapping_groups(fingerprints(X[:, 0]))
        apart = np.unique(groups, return_index=True)[1]
        X, sample = X[apart], sample.select(apart)
        # Targets that differ only in phase count as one.
        hz = np.array([target.hz for target in trials.targets])
        stated_hz = np.unique(hz[sample.y[sample.y >= 0]])
        y = np.where(sample.y < 0, -1, np.searchsorted(stated_hz, hz[sample.y]))

        copies = _copies_of_the_flicker(X, y, stated_hz, recording.sfreq)
        faults |= {rows[index]: "is a copy of the flicker" for index in copies}
        names = [recording.channels[row] for row in rows]
        kept = [index for index in _rear_first(names) if index not in copies][:_MOST_CHANNELS]
        bare = trials.targets_from_labels and all(one.label.isdecimal() for one in trials.targets)
        warnings += _response(X[:, kept], y, stated_hz, recording.sfreq, first_s, start_s, bare)
    return warnings + [
        f"channel {recording.channels[row]} is not EEG: it {fault}. If it follows the stimulus, "
        "decoders will read the answer from it. Leave it out with --channels"
        for row, fault in faults.items()
        if fault
    ]


def _targets_without_trials(trials: Trials) -> Iterator[str]:
    absent = [repr(t.label) for index, t in enumerate(trials.targets) if index not in trials.y]
    if absent:
        used = set(trials.onsets.tolist())
        events = [event for event in trials.recording.events if event.sample not in used]
        ignored = dict.fromkeys(f"{event.label!r:.40}" for event in events)
        yield f"no trials for {listing(absent)}, which no marker matches" + (
            f". Markers that were ignored: {listing(ignored)}" if ignored else ""
        )


def _is_alive(samples: Samples) -> bool:
    return bool(0 < np.ptp(samples) < np.inf) if np.isfinite(samples).all() else False


def _sample(trials: Trials, channels: int) -> tuple[Trials, float, float]:
    """Return trials of the usual length, the first second that they all have, and that length."""
    recording = trials.recording
    first = max(0, recording.segments[0][0] - recording.events[0].sample) * recording.epoched
    lengths = trials.lengths[trials.y >= 0]
    end = min(lengths[lengths >= 0.8 * np.median(lengths)].min(), _TRIAL_S[1] * recording.sfreq)
    whole = np.flatnonzero(trials.lengths >= int(end))
    count = min(_MOST_TRIALS, max(_MOST_VALUES // max(int(end) * channels, 1), 24))
    # The first blocks of each target, so that a recording in target order keeps them all.
    chosen = np.sort(whole[np.argsort(trials.blocks[whole], kind="stable")][:count])
    return trials.select(chosen), first / recording.sfreq, (int(end) - first) / recording.sfreq


def _rear_first(names: list[str]) -> list[int]:
    """Order channels by how near their names put them to the visual cortex."""
    prefixes = (("O", "I"), ("PO",), ("P",), ("",))
    ranks = [[name.upper().startswith(one) for one in prefixes].index(True) for name in names]
    return sorted(range(len(names)), key=ranks.__getitem__)


def _copies_of_the_flicker(X: Samples, y: Indices, hz: Samples, sfreq: float) -> list[int]:
    """Find channels that hold little but the flicker while the others do not, like a photodiode."""
    bases = reference_basis(tuple(hz), Passband(sfreq), X.shape[-1], 3)
    shares = [
        np.sum((unit(centre(trial)) @ bases[target].T) ** 2, axis=-1)
        for trial, target in zip(X[y >= 0], y[y >= 0], strict=True)
    ]
    share = np.median(shares, axis=0)
    usual = np.quantile(share, 0.5, method="lower")
    return np.flatnonzero(share > max(_FLICKER_SHARE, 3 * usual)).tolist()


def _response(
    X: Samples, y: Indices, stated_hz: Samples, sfreq: float, first_s: float, start_s: float,
    bare: bool,
) -> Iterator[str]:  # fmt: skip
    white = whitened(X, sfreq)
    spectra = TrialSpectra.of(white, sfreq, min(0.49 * sfreq, max(3.2 * stated_hz.max(), 90)))
    diagnosis = diagnose(spectra, y, stated_hz)
    if warning := explain(diagnosis, stated_hz, from_bare_numbers=bare):
        yield warning
    if diagnosis.kind in ("silent", "shifted"):
        return
    if span := late_response(white, y, diagnosis.shown_hz, sfreq):
        begins_s, ends_s = first_s + span[0], first_s + span[1]
        if begins_s > start_s + _BUILD_UP_S:
            yield (
                f"the flicker starts later than its marker, or the eyes reach it late: the "
                f"response lasts from about {begins_s:.1f} to {ends_s:.1f} s after it. "
                f"Decode from there, with --start {round(2 * begins_s - 0.5) / 2:g}"
            )
