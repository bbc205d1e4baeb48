"""Deciding whether raw EEG can be trusted. Each check returns what is wrong, or None."""

from collections.abc import Iterator, Sequence

import numpy as np

from twin.core.arrays import Indices, Mask, Samples

# These bounds are our own choices.
FLAT_S = 0.1  # No living signal repeats one value for this long.
CLIPPED_SHARE = 0.02  # Nor does it spend this share of its samples exactly at its extremes.
FLAT_END_S = 0.02  # A fault that begins as the window ends has no time to show for longer.
FEWEST_SAMPLES = 12  # Coarse quantisation makes shorter repeats by chance.
JUMP_V, JUMP_RATIO = 1e-3, 50  # Muscle stays under the first, and loud mains under the second.


def signal_problem(
    data: Samples, channels: Sequence[str], sfreq: float, rail_v: float | None
) -> str | None:
    """Look for NaNs, saturation and dead electrodes in raw (channels, samples)."""
    for problem, affected in _signal_checks(data, sfreq, rail_v):
        if affected.any():
            return f"{problem} on {', '.join(np.asarray(channels)[affected])}"
    return None


def _signal_checks(data: Samples, sfreq: float, rail_v: float | None) -> Iterator[tuple[str, Mask]]:
    high, low = data.max(axis=1), data.min(axis=1)
    peak = np.maximum(high, -low)
    yield "NaN samples", ~np.isfinite(peak)
    yield "saturation", peak >= 0.999 * (rail_v or np.inf)

    flat, flat_end = (max(FEWEST_SAMPLES, round(s * sfreq)) for s in (FLAT_S, FLAT_END_S))
    ends_flat = np.ptp(data[:, -flat_end:], axis=1) == 0
    yield "a flat or railed signal", ends_flat | _repeats(data, flat)
    at_extreme = np.maximum(*(_counts(data == end[:, None]) for end in (high, low)))
    yield "clipping", at_extreme >= max(FEWEST_SAMPLES, CLIPPED_SHARE * data.shape[1])
    yield "a jump that no EEG makes", _jumps(data, suspect=high - low > JUMP_V)


def _repeats(data: Samples, length: int) -> Mask:
    """Tell, by channel, whether one value stands `length` times in a row."""
    same = data[:, 1:] == data[:, :-1]
    found: Mask = _counts(same) >= length - 1
    if found.any():
        changes = np.cumsum(~same[found], axis=1)
        found[found] = (changes[:, length - 1 :] == changes[:, : 1 - length]).any(axis=1)
    return found


def _counts(mask: Mask) -> Indices:
    """Count each row's hits. With an axis, numpy would first turn every one into an integer."""
    return np.array([np.count_nonzero(row) for row in mask])


def _jumps(data: Samples, suspect: Mask) -> Mask:
    """Tell which suspects leap from one sample to the next, as onto a rail that nobody stated."""
    found = suspect.copy()
    if found.any():
        steps = np.abs(np.diff(data[found]))
        found[found] = steps.max(axis=1) > np.maximum(JUMP_V, JUMP_RATIO * np.median(steps, axis=1))
    return found
