"""Accounting for each marker that starts no trial, and for spans that a file marks as bad."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from difflib import get_close_matches

from twin.recordings.recording import Marker, Recording

FILLED_MARKER = "BAD_lost"  # In a BIDS export: a short gap, which is bridged as in any file.
BREAK = re.compile(r"(EDGE |BAD )?boundary|New Segment/.*")
_BAD = re.compile(r"(bad|art[ie]facts?)(?![a-z])", re.IGNORECASE)
_MOST_COUNTED = 8


def counted(labels: Iterable[str]) -> str:
    """List labels with their counts.

    >>> counted(["go", "stop", "go"])
    "'go' x 2, 'stop' x 1"
    """
    counts = list(Counter(labels).items())
    shown = [f"{label!r:.40} x {count}" for label, count in counts[:_MOST_COUNTED]]
    others = sum(count for _, count in counts[_MOST_COUNTED:])
    return ", ".join(shown) + f", and {others} more" * bool(others)


def marks_bad(label: str) -> bool:
    """Tell whether a marker rejects its span, as MNE's `BAD_` and BrainVision's intervals do."""
    return bool(_BAD.match(label)) and label != FILLED_MARKER and not BREAK.fullmatch(label)


def with_bad_spans(recording: Recording, markers: Iterable[Marker]) -> Recording:
    spans = {
        (one.sample, one.sample + max(round(one.duration_s * recording.sfreq), 1))
        for one in markers
        if marks_bad(one.label)
    }
    return replace(recording, bad_spans=tuple(sorted({*recording.bad_spans, *spans})))


def with_unplaced(recording: Recording, labels: Sequence[str], source: str, why: str) -> Recording:
    """Report the markers of `source` that fall on no sample. Those of trials are a warning."""
    if not labels:
        return recording
    text = f"{len(labels)} marker(s) of {source} {why}: {counted(labels)}"
    placed = {event.label for event in recording.events}
    recording = replace(recording, unplaced=recording.unplaced + len(labels))
    is_harmless = placed and placed.isdisjoint(labels) and len(labels) < len(recording.events) / 2
    return recording.noted(text) if is_harmless else recording.cautioned(text)


def with_ignored(recording: Recording, ignored: Sequence[str], used: Sequence[str]) -> Recording:
    """Name the labels that match no target, and warn of those that look like a slip."""
    ignored = [label for label in ignored if not marks_bad(label)]
    if not ignored:
        return recording
    counts, trials = Counter(ignored), Counter(used)
    slips = [
        f"{label!r:.40} x {count} (is it {meant!r:.40}?)"
        for label, count in list(counts.items())[:200]
        # One that comes with every trial is its end or its cue.
        if (meant := _meant(label, list(trials))) and (count == 1 or count != trials[meant])
    ]
    warning = f"markers that look mistyped start no trial: {', '.join(slips[:_MOST_COUNTED])}"
    return recording.noted(
        f"markers that match no target, and start no trial: {counted(ignored)}"
    ).cautioned(*[warning] * bool(slips))


def _meant(label: str, used: Sequence[str]) -> str | None:
    """Return the label of which this one is a slip. Another number is another code.

    >>> [_meant(label, ["left", "12", "S 1"]) for label in ("left.", "lfet", "12;", "13", "S 2")]
    ['left', 'left', '12', None, None]
    """

    def bare(text: str) -> str:
        return re.sub(r"[\W_]|hz", "", text.casefold())

    known = {bare(one): one for one in used}
    if bare(label) in known:
        return known[bare(label)]
    digits = re.findall(r"\d", label.replace("O", "0") if re.search(r"\dO", label) else label)
    alike = [
        key
        for key in known
        if abs(len(key) - len(bare(label))) < 2 and re.findall(r"\d", key) == digits
    ]
    close = get_close_matches(bare(label), alike, 1, 0.5 if digits else 0.75)
    return known[close[0]] if close else None
