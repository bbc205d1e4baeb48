"""Finding mains hum. Left in, it passes for the response to any target with a harmonic on it."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import signal

from decoders.arrays import Floats, check_positive

USUAL_MAINS_HZ = (50.0, 60.0)
_PIECE_S, _MOST_PIECES = 2.0, 40
_CLOCK_ERROR_HZ = 0.6  # How far an amplifier's clock, 1 % off, moves the line.
_BESIDE_HZ = (2.0, 6.0)
_LOUD = 100.0  # In power. A real response's harmonics stay under it.


def find_mains(X: ArrayLike, sfreq: float) -> tuple[float, ...]:
    """Tell whether raw EEG hums at 50 or 60 Hz.

    A line counts if it stands out for most of the time, or by 20 dB for a sixth of it. One channel
    is enough, as a spatial filter would find it. The response to one target does neither.

    Parameters
    ----------
    X : array-like, shape (channels, samples) or (trials, channels, samples)
        Unfiltered EEG, in any unit. Two seconds are enough for hum that would mislead a decoder.
    sfreq : float
        The sampling rate, in Hz.

    Returns
    -------
    tuple of float
        The lines in Hz, perhaps none: what `mains_hz` and `notch_hz` take.

    Examples
    --------
    >>> noise = np.random.default_rng(0).normal(size=(2, 2500))
    >>> find_mains(noise, 250), find_mains(noise + np.sin(np.arange(2500) * 2 * np.pi * 0.24), 250)
    ((), (60.0,))
    """
    eeg = np.asarray(X, dtype=float)
    if eeg.ndim not in (2, 3) or not eeg.size:
        raise ValueError(f"EEG must have shape ([trials,] channels, samples); got {eeg.shape}")
    trials = eeg.reshape(-1, *eeg.shape[-2:])
    length = min(trials.shape[-1], round(_PIECE_S * check_positive("sfreq", sfreq)))
    places = [(t, at) for t in range(len(trials)) for at in range(trials.shape[-1] // length)]
    chosen = places[:: 1 + (len(places) - 1) // _MOST_PIECES]
    pieces = np.array([trials[t, :, at * length : (at + 1) * length] for t, at in chosen])
    pieces = np.nan_to_num(pieces, posinf=0, neginf=0).clip(-1e100, 1e100)
    hz, power = signal.periodogram(pieces, sfreq, "hann", nfft=4 * max(length, round(sfreq)))

    # In power. The fewer the pieces, the further noise alone can stand out.
    steady, loud = np.median(power, axis=0), np.quantile(power, 0.85, axis=0)
    leak_hz, clear = sfreq / length, 3 + 15 / len(pieces)
    return tuple(
        line
        for line in USUAL_MAINS_HZ
        if line < sfreq / 2
        if _stands_out(steady, hz - line, leak_hz, clear)
        or _stands_out(loud, hz - line, leak_hz, _LOUD)
    )


def _stands_out(power: Floats, offset_hz: Floats, leak_hz: float, factor: float) -> bool:
    """Compare each channel's peak with the higher of its sides, so that a slope is no peak."""
    gap_hz = np.abs(offset_hz) - leak_hz
    beside = (_BESIDE_HZ[0] < gap_hz) & (gap_hz < _BESIDE_HZ[1])
    sides = [side for side in (beside & (offset_hz < 0), beside & (offset_hz > 0)) if side.any()]
    levels = [np.median(power[:, side], axis=1) for side in sides]
    peak = power[:, np.abs(offset_hz) <= _CLOCK_ERROR_HZ].max(axis=1)
    return bool(levels) and bool(np.any(peak > factor * np.max(levels, axis=0)))
