"""Finding mains hum. Left in, it passes for the response to any target with a harmonic on it."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import signal

from decoders.arrays import check_positive

USUAL_MAINS_HZ = (50.0, 60.0)
_PIECE_S, _MOST_PIECES = 2.0, 40
_CLOCK_ERROR_HZ = 0.6  # How far an amplifier's clock, 1 % off, moves the line.
_BESIDE_HZ = (2.0, 6.0)


def find_mains(X: ArrayLike, sfreq: float) -> tuple[float, ...]:
    """Tell whether raw EEG hums at 50 or 60 Hz.

    A line counts if it stands out on any channel for most of the time. One channel is enough, as
    a spatial filter would find it. The response to one target of several does not last so long.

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
    pieces = np.nan_to_num(pieces, posinf=0, neginf=0)
    hz, power = signal.periodogram(pieces, sfreq, "hann", nfft=4 * max(length, round(sfreq)))
    power = np.median(power, axis=0)

    found, leak_hz = [], sfreq / length
    prominence = 3 + 15 / len(pieces)  # In power. Noise alone stays under it (docs/decoders.md).
    for line in USUAL_MAINS_HZ:
        distance = np.abs(hz - line)
        beside = (_BESIDE_HZ[0] < distance - leak_hz) & (distance - leak_hz < _BESIDE_HZ[1])
        if line < sfreq / 2 and beside.any():
            peak = power[:, distance <= _CLOCK_ERROR_HZ].max(axis=1)
            sides = [side for side in (beside & (hz < line), beside & (hz > line)) if side.any()]
            level = np.max([np.median(power[:, side], axis=1) for side in sides], axis=0)
            found += [line] if np.any(peak > prominence * level) else []
    return tuple(found)
