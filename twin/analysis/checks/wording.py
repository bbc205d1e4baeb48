"""A diagnosis in words that name the cause, and what to do about it."""

from collections.abc import Iterable

import numpy as np

from twin.analysis.checks.frequencies import Diagnosis
from twin.core.arrays import Samples

_NEAR = 0.051  # A flicker this close to its frequency is the right one, at another pace.
_MOST_LISTED = 8


def explain(diagnosis: Diagnosis, stated_hz: Samples, *, from_bare_numbers: bool) -> str | None:
    """`from_bare_numbers` tells that the frequencies are markers such as 11, with no unit."""
    kind, shown_hz, shift = diagnosis
    moved = shown_hz != stated_hz
    stated, shown = (listing(f"{one:.4g}" for one in hz[moved]) for hz in (stated_hz, shown_hz))
    seen = f"the trials of {stated} Hz show {shown} Hz"
    taken = f"the markers {listing(f'{hz:g}' for hz in stated_hz)} were taken as Hz"
    if_codes = "If they are codes, give their frequencies with --targets"
    if kind == "sound":
        return None
    if kind == "silent":
        count_up = (
            from_bare_numbers and len(stated_hz) > 1 and bool(np.all(np.diff(stated_hz) == 1))
        )
        return (
            "no response to the flicker stands out, so accuracy may be near chance. Check the "
            "electrodes, the markers and the sampling rate; some people hardly respond"
        ) + f". Also, {taken}. {if_codes}" * count_up
    if kind == "shifted":
        return (
            f"the labels look shifted by {abs(shift)} trial{'s' * (abs(shift) > 1)}: each trial "
            f"shows the frequency of {'a later' if shift > 0 else 'an earlier'} marker"
        )
    if kind == "swapped":
        return f"the labels look swapped{' or shifted' * int(moved.sum() > 2)}: {seen}"
    errors = (shown_hz / stated_hz - 1)[moved]
    if np.abs(errors).max() < _NEAR:
        pace = f"{100 * abs(errors[0]):.1f} % {'fast' if errors[0] > 0 else 'slow'}"
        return (
            f"the display ran off its nominal rate{f', {pace}' * (kind == 'pace')}: {seen}. "
            "Give the measured frequencies with --targets, or use the decoder auto"
        )
    if from_bare_numbers:
        return f"{taken}, but the EEG does not bear that out: {seen}. {if_codes}"
    return f"the frequencies look wrong: {seen}. Check them, and the sampling rate"


def listing(words: Iterable[str]) -> str:
    """Join words as a sentence would.

    >>> listing("a"), listing("abc")
    ('a', 'a, b and c')
    """
    *first, last = list(words) or [""]
    if len(first) >= _MOST_LISTED:
        first, last = first[: _MOST_LISTED - 1], f"{len(first) + 2 - _MOST_LISTED} more"
    return f"{', '.join(first)} and {last}" if first else last
