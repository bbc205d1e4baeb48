"""All checks of one recording, on a bounded sample of its raw trials."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from decoders.contrast import TrialSpectra, whitened
from decoders.kernel import ratio
from twin.analysis.checks.channels import sort_channels
from twin.analysis.checks.frequencies import diagnose
from twin.analysis.checks.onset import late_response
from twin.analysis.checks.wording import explain, listing
from twin.analysis.overlap import fingerprints, overlapping_groups
from twin.core.arrays import Samples
from twin.recordings import Trials

_SHORTEST_S, _LONGEST_S = 0.4, 10.0
_MOST_CHANNELS, _MOST_TRIALS, _MOST_SAMPLES = 12, 240, 2**18
_BUILD_UP_S = 0.75  # A response may take so long to reach half its size, once its flicker begins.


class Findings(NamedTuple):
    """The warnings, and where windows should start if one is of a late flicker."""

    warnings: list[str]
    start_s: float | None = None


def check_recording(trials: Trials, start_s: float = 0.0) -> Findings:
    """Find each way in which raw trials contradict their labels.

    `start_s` is where the user's windows begin, as a flicker that starts before it does no harm.
    """
    response = Findings([])
    sample, first_s, length_s = _sample(trials)
    rows, faults = sort_channels(sample, first_s, length_s)
    if rows and length_s:
        X = sample.windows(first_s, length_s, rows[:_MOST_CHANNELS])
        X = ratio(X, np.abs(X).max(axis=(1, 2), keepdims=True))  # So that no square overflows.
        _, apart = np.unique(overlapping_groups(fingerprints(X[:, 0])), return_index=True)
        response = _response(sample.select(apart), X[apart], first_s, start_s)
    not_eeg = [
        f"channel {trials.recording.channels[row]} is not EEG: it {fault}. If it follows the "
        "stimulus, decoders will read the answer from it. Leave it out with --channels"
        for row, fault in faults.items()
    ]
    warnings = [*trials.recording.cautions, *_targets_without_trials(trials), *response.warnings]
    return Findings(warnings + not_eeg, response.start_s)


def _targets_without_trials(trials: Trials) -> Iterator[str]:
    absent = [repr(t.label) for index, t in enumerate(trials.targets) if index not in trials.y]
    if absent:
        used = set(trials.onsets.tolist())
        events = [event for event in trials.recording.events if event.sample not in used]
        ignored = dict.fromkeys(f"{event.label!r:.40}" for event in events)
        yield f"no trials for {listing(absent)}, which no marker matches" + (
            f". Markers that were ignored: {listing(ignored)}" if ignored else ""
        )


def _sample(trials: Trials) -> tuple[Trials, float, float]:
    """Return trials of the usual length, where their EEG begins, and its length: 0 if too short."""
    recording, lengths = trials.recording, trials.lengths[trials.y >= 0]
    first = max(0, recording.segments[0][0] - recording.events[0].sample) * recording.epoched
    usual = lengths[lengths >= 0.8 * np.median(lengths)]
    end = min(int(usual.min()), int(_LONGEST_S * recording.sfreq))
    sound = trials.usable(first / recording.sfreq, (end - first) / recording.sfreq).onsets
    whole = np.flatnonzero((trials.lengths >= end) & np.isin(trials.onsets, sound))
    count = min(_MOST_TRIALS, max(_MOST_SAMPLES // max(end, 1), len(trials.targets) + 1))
    # The first blocks of each target, so that a recording in target order keeps them all.
    chosen = np.sort(whole[np.argsort(trials.blocks[whole], kind="stable")][:count])
    length_s = (end - first) / recording.sfreq
    return trials.select(chosen), first / recording.sfreq, length_s * (length_s >= _SHORTEST_S)


def _response(trials: Trials, X: Samples, first_s: float, start_s: float) -> Findings:
    """`X` holds the trials from `first_s` after their markers."""
    sfreq, hz = trials.recording.sfreq, np.array([target.hz for target in trials.targets])
    stated_hz = np.unique(hz[trials.y[trials.y >= 0]])  # Targets at one frequency count as one.
    if not len(stated_hz):
        return Findings([])
    groups = np.where(trials.y < 0, -1, np.searchsorted(stated_hz, hz[trials.y]))
    white = whitened(X, sfreq)
    spectra = TrialSpectra.of(white, sfreq, min(0.49 * sfreq, max(3.2 * stated_hz.max(), 90)))
    diagnosis = diagnose(spectra, groups, stated_hz)
    bare = trials.targets_from_labels and all(one.label.isdecimal() for one in trials.targets)
    warning = explain(diagnosis, stated_hz, from_bare_numbers=bare)
    warnings = [warning] if warning else []
    is_found = diagnosis.kind not in ("silent", "shifted")
    span = late_response(white, groups, diagnosis.shown_hz, sfreq) if is_found else None
    if not span or (begins_s := first_s + span[0]) <= start_s + _BUILD_UP_S:
        return Findings(warnings)
    start_s = round(2 * begins_s - 0.5) / 2  # The half second before it has built up.
    late = (
        "the flicker starts later than its marker, or the eyes reach it late: the response lasts "
        f"from about {begins_s:.1f} to {first_s + span[1]:.1f} s after it. "
        f"Decode from there, with --start {start_s:g}"
    )
    return Findings([*warnings, late], start_s)
