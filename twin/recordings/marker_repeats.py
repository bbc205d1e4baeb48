"""Markers that settle, bounce or repeat, and so stand for fewer trials than they number."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from twin.recordings.markers import counted
from twin.recordings.recording import Marker

_SETTLING_S = 0.02  # The lines of a trigger port do not all switch in one sample.
_BOUNCE_S = 0.1  # No trial is this short.
_SLOWEST_REPEAT_S = 2.0
_LATE_REPEAT = 1.75  # Times the usual interval. A later marker follows a pause.
_FEWEST_REPEATS = 2.5  # A target that is drawn twice running by chance makes shorter runs.


class MatchedMarker(NamedTuple):
    """A marker, and its index into the targets, or -1 for rest."""

    marker: Marker
    target: int


def settled(
    cues: Sequence[MatchedMarker], events: Sequence[Marker], sfreq: float
) -> tuple[list[MatchedMarker], str]:
    """Leave out the codes that a trigger passes through, on its way up or down. Add a note."""
    brief = max(2, round(_SETTLING_S * sfreq))
    longest: dict[str, int] = {}
    for event in events:
        longest[event.label] = max(event.pulse, longest.get(event.label, 0))
    rises = {one.sample for one in events if one.pulse}
    falls = {one.sample + one.pulse for one in events if one.pulse}
    falls.add(0)  # The file may begin amid a change.

    def is_passing(cue: MatchedMarker, following: MatchedMarker | None) -> bool:
        marker = cue.marker
        touches = marker.sample in falls or marker.sample + marker.pulse in rises
        if 0 < marker.pulse <= min(brief, longest[marker.label] / 3) and touches:
            return True
        return (
            following is not None
            and following.target != cue.target
            and following.marker.sample - marker.sample <= brief
            and not 3 * following.marker.pulse <= marker.pulse > 0
        )

    passing = [is_passing(*pair) for pair in zip(cues, [*cues[1:], None], strict=True)]
    left_out = [cue.marker.label for cue, passes in zip(cues, passing, strict=True) if passes]
    note = f"markers left out, as the trigger only passed through them: {counted(left_out)}"
    kept = [cue for cue, passes in zip(cues, passing, strict=True) if not passes]
    return (kept, note) if left_out and kept else (list(cues), "")


def merged(
    cues: Sequence[MatchedMarker], sfreq: float, needed_s: float
) -> tuple[list[MatchedMarker], str]:
    """Make one trial of each run of equal markers that come too fast for `needed_s`. Add a note."""
    longest_s = _longest_repeat_s(cues, sfreq, needed_s)
    kept = [cues[0]]
    for before, cue in pairwise(cues):
        gap_s, lasted_s = (
            (cue.marker.sample - before.marker.sample) / sfreq,
            before.marker.duration_s,
        )
        has_paused = _BOUNCE_S < lasted_s < gap_s - _BOUNCE_S
        if cue.target != before.target or gap_s > longest_s or has_paused:
            kept.append(cue)
        else:
            first, last = kept[-1].marker, cue.marker
            end_s = (last.sample - first.sample) / sfreq + last.duration_s
            duration_s = max(first.duration_s, end_s if last.duration_s > _BOUNCE_S else 0)
            kept[-1] = MatchedMarker(replace(first, duration_s=duration_s), cue.target)
    note = (
        f"{len(cues) - len(kept)} markers repeat the one before them within "
        f"{longest_s:.2g} s, and each such run is one trial"
    )
    return kept, note if len(kept) < len(cues) else ""


def _longest_repeat_s(cues: Sequence[MatchedMarker], sfreq: float, needed_s: float) -> float:
    times_s = np.array([cue.marker.sample for cue in cues]) / sfreq
    is_same = np.diff([cue.target for cue in cues]) == 0
    runs_s = np.diff([times_s[0], *times_s[1:][~is_same], times_s[-1]])
    limit_s = min(needed_s, _SLOWEST_REPEAT_S, np.median(runs_s) / _FEWEST_REPEATS)
    gaps_s = np.diff(times_s)[is_same]
    quick_s = gaps_s[gaps_s < limit_s - 1 / sfreq]
    return max(_BOUNCE_S, _LATE_REPEAT * float(np.median(quick_s)) if len(quick_s) else 0)
