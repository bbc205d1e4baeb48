"""When, after its marker, the response to a flicker begins and ends."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import stats

from decoders.kernel import gram
from twin.core.arrays import Indices, Samples

_FRAME_S, _STEP_S = 1.0, 0.1
_HARMONICS, _SOURCES = 3, 2
_EARLY_SHARE = 0.35  # A response that is under this share of its later size has not begun.
_FALSE_ALARM_RATE = 1e-3


def late_response(
    white: Samples, groups: Indices, hz: Samples, sfreq: float
) -> tuple[float, float] | None:
    """Return the seconds between which the response lasts, if it clearly begins late.

    `groups` gives each trial's index into `hz`, or -1 for rest.
    """
    frame, step = round(_FRAME_S * sfreq), round(_STEP_S * sfreq)
    if white.shape[-1] < 2 * frame or len(np.unique(groups)) < 2:
        return None
    excess = _excess_over_time(white, groups, hz / sfreq, frame, step)
    sums, n_frames = np.r_[0, np.cumsum(excess.mean(axis=0))], excess.shape[1]
    starts, stops = np.triu_indices(n_frames + 1, frame // step // 2)
    best = np.argmax((sums[stops] - sums[starts]) / np.sqrt(stops - starts))
    first, last = starts[best], stops[best]

    before = first - frame // step // 4  # Later frames hold some of the response.
    if before < 1 or len(excess) < 3:
        return None
    early, later = excess[:, :before].mean(axis=1), excess[:, first:last].mean(axis=1)
    rises = stats.ttest_rel(later, early, alternative="greater").pvalue < _FALSE_ALARM_RATE
    if not rises or early.mean() > _EARLY_SHARE * later.mean():
        return None
    end = white.shape[-1] if last == n_frames else last * step + frame / 2
    return float((first * step + frame / 2) / sfreq), float(end / sfreq)


def _excess_over_time(
    white: Samples, groups: Indices, cycles: Samples, frame: int, step: int
) -> Samples:
    """Each flicker trial's level at its own lines, less the other trials': (trials, frames).

    Sources and lines are weighted by their response over the whole trial, which favours no time.
    """
    lines = np.outer(cycles, np.arange(1, _HARMONICS + 1))
    waves = np.exp(2j * np.pi * np.outer(np.arange(frame), lines)) * np.hanning(frame)[:, None]
    waves = (waves * (lines < 0.5).ravel()).view(float)
    frames = sliding_window_view(white, frame, axis=-1)[:, :, ::step]
    parts = []
    for group in np.unique(groups[groups >= 0]):
        own = waves[:, 2 * _HARMONICS * group : 2 * _HARMONICS * (group + 1)]
        parts.append((groups == group, np.array([one.copy() @ own for one in frames])))

    response = np.zeros((white.shape[1],) * 2)
    for looking, amplitudes in parts:
        covariances = gram(amplitudes.reshape(*amplitudes.shape[:2], -1))
        response += looking.sum() * (covariances[looking].mean(0) - covariances[~looking].mean(0))
    sources = np.linalg.eigh(response)[1][:, -_SOURCES:]

    excess = []
    for looking, amplitudes in parts:
        power = np.sum(
            np.abs(np.einsum("cs,tcfh->tsfh", sources, amplitudes.view(complex))) ** 2, 1
        )
        level = np.cbrt(power / np.median(power, axis=(0, 1)).clip(np.finfo(float).tiny))
        above = level[looking] - level[~looking].mean(axis=0)
        excess.append(above @ above.mean(axis=(0, 1)).clip(0))
    return np.vstack(excess)
