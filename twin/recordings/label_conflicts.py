"""Labels that another part of the same file puts in doubt."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from twin.recordings.labels import names_frequencies
from twin.recordings.marker_repeats import MatchedMarker
from twin.recordings.recording import LabelSet, Recording
from twin.recordings.targets import Matcher, Target, label_flicker

OWN_MARKERS = "the recording's own markers"
SAME_HZ = 0.03  # Relative. A nominal frequency and a measured one differ by less.
_SAME_TRIAL_S = 0.25


def conflicts(
    recording: Recording, cues: Sequence[MatchedMarker], targets: Sequence[Target], matcher: Matcher
) -> Iterator[str]:
    """Compare the trials with each other column that names their frequencies."""
    onsets = np.array([cue.marker.sample for cue in cues])
    slack = _SAME_TRIAL_S * recording.sfreq
    for other in recording.other_labels:
        stated = list(_stated_hz(other, targets, matcher, cues[0].marker.is_text))
        differing = []
        for sample, hz in stated:
            trial = max(int(np.searchsorted(onsets, sample + slack, "right")) - 1, 0)
            place, target = f"{hz:g} Hz at {sample / recording.sfreq:g} s", cues[trial].target
            if abs(onsets[trial] - sample) > slack:
                differing += [f"{place}, where no trial starts"] * (other.source == OWN_MARKERS)
            elif target >= 0 and _differs(hz, targets[target], targets):
                differing.append(f"{place}, where {targets[target].hz:g} Hz is used")
        if differing:
            yield (
                f"the labels disagree with {other.source} in {len(differing)} of {len(stated)} "
                f"places. The first is {differing[0]}"
            )


def lone_targets(cues: Sequence[MatchedMarker]) -> Iterator[str]:
    """A slip of the finger in a frequency makes a target of its own."""
    counts = Counter(cue.target for cue in cues if cue.target >= 0)
    lone = [repr(cue.marker.label) for cue in cues if counts[cue.target] == 1]
    if (
        lone
        and len(lone) <= len(counts) / 2
        and np.median([n for n in counts.values() if n > 1]) > 3
    ):
        yield (
            f"taken as a target, though only one trial has it: {', '.join(lone)}. "
            "If it is mistyped, name the targets with --targets"
        )


def _differs(hz: float, used: Target, targets: Sequence[Target]) -> bool:
    is_another = hz != used.hz and any(hz == one.hz for one in targets)
    return is_another or abs(hz / used.hz - 1) > SAME_HZ


def _stated_hz(
    other: LabelSet, targets: Sequence[Target], matcher: Matcher, is_text: bool
) -> Iterator[tuple[int, float]]:
    """Other labels count only where a side file replaced their like, as each column has its own."""
    for marker in other.markers if other.is_likely else ():
        spelt = label_flicker(marker.label) if marker.is_text else None
        if not spelt and (other.source != OWN_MARKERS or marker.is_text != is_text):
            continue
        index = matcher.index(marker.label, marker.is_text)
        if index is not None and index >= 0:
            yield marker.sample, targets[index].hz
        elif spelt and names_frequencies(other.column):
            yield marker.sample, spelt.hz
