"""Deciding whether raw EEG can be trusted. Each check returns what is wrong, or None."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

FLAT_S = 0.1  # No living signal repeats one value for this long.
CLIPPED_SHARE = 0.02  # Nor does it spend this share of its samples exactly at its extremes.
FEWEST_SAMPLES = 12  # Coarse quantisation makes shorter repeats by chance.
RATE_TOLERANCE = 0.002  # Amplifiers miss their nominal rate by up to about 0.12 %.


def signal_problem(
    data: NDArray[np.float64], channels: Sequence[str], sfreq: float, rail_v: float | None
) -> str | None:
    """Look for NaNs, saturation and dead electrodes in raw (channels, samples)."""
    high, low = data.max(axis=1, keepdims=True), data.min(axis=1, keepdims=True)
    peak = np.maximum(high, -low)[:, 0]
    at_extreme = np.maximum((data == high).sum(axis=1), (data == low).sum(axis=1))
    checks = {
        "NaN samples": ~np.isfinite(peak),
        "saturation": peak >= 0.999 * (rail_v or np.inf),
        "a flat or railed signal": _repeats(data, max(FEWEST_SAMPLES, round(FLAT_S * sfreq))),
        "clipping": at_extreme >= max(FEWEST_SAMPLES, CLIPPED_SHARE * data.shape[1]),
    }
    for problem, affected in checks.items():
        if affected.any():
            return f"{problem} on {', '.join(np.asarray(channels)[affected])}"
    return None


def _repeats(data: NDArray[np.float64], length: int) -> NDArray[np.bool_]:
    """Tell, by channel, whether one value stands `length` times in a row."""
    changes = np.cumsum(data[:, 1:] != data[:, :-1], axis=1, dtype=np.int32)
    return np.asarray((changes[:, length - 1 :] == changes[:, : 1 - length]).any(axis=1))


def timing_problem(
    times: NDArray[np.float64], span: slice, sfreq: float, max_gap_s: float
) -> str | None:
    """Look for lost samples in `times[span]`; the raw timestamps around it give context.

    A sample's lag is its timestamp less the time that counting samples gives. Jitter and bursts
    raise the lag for a while, but only lost samples raise it for good.
    """
    period = 1 / sfreq
    steps = np.diff(times)
    inside = steps[span.start : span.stop - 1]
    if inside.min() < -1.0:
        return "timestamps that run backwards"
    regular = steps.min() > 0.7 * period  # With no early samples, a late one is no jitter.
    if regular and inside.max() > 1.6 * period:
        return f"a gap of {1e3 * (inside.max() - period):.0f} ms"

    lag = times - period * np.arange(len(times))
    lasting = np.minimum.accumulate(lag[::-1])[::-1][span]
    allowed_s = max_gap_s + RATE_TOLERANCE * period * len(lasting)
    if (missing_s := lasting[-1] - lasting[0]) > allowed_s:
        return f"{1e3 * missing_s:.0f} ms of lost samples"
    first, second = np.array_split(lag[span], 2)
    if first.min() - second.min() > allowed_s + steps.max():
        return f"more samples than {sfreq:g} Hz allows"
    return None
