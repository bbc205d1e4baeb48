"""From markers to labelled trials, and from trials to windows."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from twin.core.arrays import Indices, Mask, Samples
from twin.core.errors import InputError, error_context
from twin.core.limits import MAX_TARGETS
from twin.recordings.advice import advise, some
from twin.recordings.label_conflicts import conflicts, lone_targets
from twin.recordings.marker_repeats import MatchedMarker, merged, settled
from twin.recordings.markers import with_ignored
from twin.recordings.recording import Marker, Recording
from twin.recordings.targets import (
    Matcher,
    SpeltFlicker,
    Target,
    TargetFile,
    is_pattern,
    label_flicker,
)

SHORTEST_USUAL_S = 0.5  # Of a window, and so of a trial.
_PULSE_S = 0.1  # A marker this short is a trigger pulse, and says nothing of the trial's length.


@dataclass(frozen=True, eq=False)
class Trials:
    """The labelled trials of a recording, in the order of time.

    Attributes
    ----------
    onsets
        The sample of each trial's marker.
    y
        Each trial's index into `targets`, or -1 for rest.
    blocks
        From 0. The n-th trial of each target, and of rest, belongs to block n.
    lengths
        The samples from each marker to the end of its trial.
    targets_from_labels
        Whether nothing but the markers' own text gave the frequencies.
    """

    recording: Recording
    targets: tuple[Target, ...]
    onsets: Indices
    y: Indices
    blocks: Indices
    lengths: Indices
    targets_from_labels: bool = False

    def __len__(self) -> int:
        return len(self.y)

    def select(self, keep: Mask | Indices) -> "Trials":
        return replace(
            self,
            onsets=self.onsets[keep],
            y=self.y[keep],
            blocks=self.blocks[keep],
            lengths=self.lengths[keep],
        )

    def noted(self, *notes: str) -> "Trials":
        return replace(self, recording=self.recording.noted(*notes))

    @property
    def interrupted(self) -> Mask:
        """Which trials run into a break or the end of a continuous recording."""
        stops = [] if self.recording.epoched else [stop for _, stop in self.recording.segments]
        return np.isin(self.onsets + self.lengths, stops)

    def usable(self, start_s: float, window_s: float) -> "Trials":
        """Leave out each trial whose window is cut off or marked bad, and note how many.

        Where no trial of flicker would be left, the window is at fault, and none is left out.
        """
        recording = self.recording
        start, length = round(start_s * recording.sfreq), round(window_s * recording.sfreq)
        firsts, is_short = self.onsets + start, self.lengths < start + length
        is_early = firsts < _segments_of(recording, self.onsets)[:, 0]
        is_aborted = 2 * self.lengths < np.median(self.lengths[self.y >= 0])
        is_bad = np.zeros(len(self), bool)
        for first, stop in recording.bad_spans:
            is_bad |= (firsts < stop) & (first < firsts + length)
        reasons = {
            "the recording stops within them": is_short & self.interrupted,
            "the next marker cuts them short": is_short & is_aborted,
            "their windows begin before the EEG does": is_early,
            "the file marks them as bad": is_bad,
        }
        kept = np.ones(len(self), bool)
        for reason, lost in reasons.items():
            if (lost := lost & kept).any() and (kept & ~lost & (self.y >= 0)).any():
                times = some([f"{at / recording.sfreq:.1f}" for at in self.onsets[lost]], 6)
                note = f"{lost.sum()} of {len(self)} trials left out, as {reason} (at {times} s)"
                recording, kept = recording.noted(note), kept & ~lost
        if (is_bad & kept).any():
            recording = recording.cautioned("every trial is marked bad, and is used all the same")
        return replace(self.select(kept), recording=recording)

    def windows(
        self, start_s: float, window_s: float, rows: Sequence[int] | None = None
    ) -> Samples:
        """Cut (trials, channels, samples) from `start_s` after each marker.

        `rows` picks channels. A window that leaves its trial or holds a NaN is an error.
        """
        recording = self.recording
        start, length = round(start_s * recording.sfreq), round(window_s * recording.sfreq)
        self._check_span(start, length)
        picked = np.arange(len(recording.channels)) if rows is None else np.asarray(rows)
        samples = self.onsets[:, None] + start + np.arange(length)
        X: Samples = recording.data[picked[None, :, None], samples[:, None, :]]
        if not np.isfinite(X).all():
            trial, row, sample = np.argwhere(~np.isfinite(X))[0]
            raise InputError(
                f"{recording.path}: channel {recording.channels[picked[row]]} holds a NaN or an "
                f"infinite value at {samples[trial, sample] / recording.sfreq:.3f} s"
            )
        return X

    def _check_span(self, start: int, length: int) -> None:
        path, sfreq = self.recording.path, self.recording.sfreq
        if length < 2:
            raise InputError(f"a window of {length / sfreq:g} s holds fewer than two samples")
        if np.any(start + length > self.lengths):
            raise InputError(
                f"{path}: a window of {length / sfreq:.3g} s from {start / sfreq:.3g} s is longer "
                f"than the trial, which ends {self.lengths.min() / sfreq:.3g} s after its marker"
            )
        if np.any(self.onsets + start < _segments_of(self.recording, self.onsets)[:, 0]):
            raise InputError(f"{path}: no EEG was kept at {start / sfreq:.3g} s from the marker")


def label_trials(
    recording: Recording,
    targets: TargetFile | Sequence[Target] | None = None,
    needed_s: float = SHORTEST_USUAL_S,
) -> Trials:
    """Find the trials of each target and of rest, and note what became of the other markers.

    Without `targets`, labels that the file holds as text and that read as numbers are frequencies.
    Where the markers miss a target and just one other column has them all, that is taken. The
    recording of the result then has its markers. Equal markers that repeat within `needed_s`, the
    time from a marker to the end of its window, are one trial.
    """
    given = targets or recording.target_file
    rest = given.rest_labels if isinstance(given, TargetFile) else ()
    known = tuple((given.targets if isinstance(given, TargetFile) else given) or recording.targets)
    with error_context(recording.path):
        recording = _with_fitting_labels(recording, known, rest)
        chosen = known or _targets_from_labels(recording)
        matched = _match(recording.events, matcher := Matcher(chosen, rest))
        if all(index < 0 for _, index in matched):
            labels = some([target.label for target in chosen])
            cause = "no marker matches" if recording.events else "it has no markers for"
            raise InputError(f"{cause} the targets ({labels}). {advise(recording)}")
        cues, notes = _one_cue_a_trial(recording, matched, needed_s)
    used = [cue.marker.label for cue in matched]
    unused = {event.label for event in recording.events} - set(used)
    ignored = [event.label for event in recording.events if event.label in unused]
    cautions = list(conflicts(recording, cues, chosen, matcher))
    if not known:
        cautions += lone_targets(cues)
    recording = recording.noted(*notes, *_pattern_notes(matched, chosen))
    recording = with_ignored(recording, ignored, used).cautioned(*cautions)
    events, y = zip(*cues, strict=True)
    onsets = np.array([event.sample for event in events])
    lengths = _lengths(recording, onsets, np.array([event.duration_s for event in events]))
    return Trials(recording, chosen, onsets, np.array(y), block_numbers(y), lengths, not known)


def block_numbers(y: Sequence[int] | Indices) -> Indices:
    """Count, for each trial, the earlier ones of its target.

    >>> block_numbers([0, 1, 1, 0, 1]).tolist()
    [0, 0, 1, 1, 2]
    """
    seen: Counter[int] = Counter()
    blocks = []
    for target in map(int, y):
        blocks.append(seen[target])
        seen[target] += 1
    return np.array(blocks, dtype=np.int64)


def _flicker(event: Marker) -> SpeltFlicker | None:
    return label_flicker(event.label) if event.is_text else None


def _one_cue_a_trial(
    recording: Recording, matched: list[MatchedMarker], needed_s: float
) -> tuple[list[MatchedMarker], list[str]]:
    found: dict[int, MatchedMarker] = {}
    for cue in matched:
        # Some files hold each marker twice, as an annotation and on a trigger channel.
        if found.setdefault(sample := cue.marker.sample, cue).target != cue.target:
            raise InputError(f"two targets are marked at {sample / recording.sfreq:g} s")
    cues = [found[sample] for sample in sorted(found)]
    if recording.epoched or recording.label_per_file:
        return cues, []
    cues, settling = settled(cues, recording.events, recording.sfreq)
    cues, repeating = merged(cues, recording.sfreq, needed_s)
    return cues, [settling, repeating]


def _match(events: Sequence[Marker], matcher: Matcher) -> list[MatchedMarker]:
    indices = {key: matcher.index(*key) for key in {(e.label, e.is_text) for e in events}}
    return [
        MatchedMarker(e, index)
        for e in events
        if (index := indices[e.label, e.is_text]) is not None
    ]


def _with_fitting_labels(
    recording: Recording, targets: tuple[Target, ...], rest: Sequence[str | int]
) -> Recording:
    def fits(events: Sequence[Marker]) -> bool:
        if not targets:
            return any(map(_flicker, events))
        found = {index for _, index in _match(events, Matcher(targets, rest))}
        return found >= set(range(len(targets)))

    others = [
        one
        for one in recording.other_labels
        # Numbers of trials hold every code too, but never one twice.
        if one.is_likely and not len(targets) < len(one.labels) == len(one.markers)
        if len(one.labels) > 1 and fits(one.markers)
    ]
    if len(others) != 1 or fits(recording.events):
        return recording
    note = f"the labels are taken from {others[0].source}, as only they name the targets"
    return replace(recording, events=others[0].markers, other_labels=()).noted(note)


def _targets_from_labels(recording: Recording) -> tuple[Target, ...]:
    labels = {one: event.label for event in recording.events if (one := _flicker(event))}
    if not recording.events:
        cause = f"it has no markers{' on its EEG' * bool(recording.unplaced)}, and so no trials"
    elif not labels:
        cause = "no marker spells a frequency, and trigger codes are never taken as Hz"
    elif min(labels).hz <= 1 or max(labels).hz >= recording.sfreq / 2 or len(labels) > MAX_TARGETS:
        cause = "the markers look like codes, not frequencies"
    else:
        return tuple(Target(label=labels[one], **one._asdict()) for one in sorted(labels))
    raise InputError(f"{cause}. {advise(recording)}".strip())


def _pattern_notes(matched: list[MatchedMarker], targets: Sequence[Target]) -> list[str]:
    """A pattern that also matches the end of a trial, or its cue, would double the trials."""
    for index, target in enumerate(targets):
        labels = [event.label for event, y in matched if y == index and is_pattern(target.label)]
        kinds = list({re.sub(r"[\d.]+", "", label): label for label in labels}.values())
        if len(kinds) > 1:
            return [f"{target.label} matches unlike markers, and each is a trial: {some(kinds, 3)}"]
    return []


def _lengths(recording: Recording, onsets: Indices, durations_s: Samples) -> Indices:
    """A trial ends with its marker's duration, at the next trial, or at a break."""
    ends = _segments_of(recording, onsets)[:, 1]
    if not recording.epoched:
        ends[:-1] = np.minimum(ends[:-1], onsets[1:])
    stated = np.where(durations_s > _PULSE_S, np.rint(durations_s * recording.sfreq), np.inf)
    lengths: Indices = np.minimum(ends - onsets, stated).astype(np.int64)
    return lengths


def _segments_of(recording: Recording, onsets: Indices) -> Indices:
    """Return (trials, 2): where the unbroken stretch of each trial starts and stops."""
    segments = np.array(recording.segments, dtype=np.int64)
    if recording.epoched:  # An epoch may begin after its marker.
        samples = [event.sample for event in recording.events]
        return segments[np.searchsorted(samples, onsets)]
    return segments[np.maximum(np.searchsorted(segments[:, 0], onsets, side="right") - 1, 0)]
