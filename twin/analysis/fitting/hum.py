"""Taking mains hum out before the fit. Loud hum leaks into every bin of a trial's spectrum."""

from collections.abc import Sequence

import numpy as np
from scipy import signal

from decoders import find_mains
from decoders.passband import lines_clear_of
from synth_eeg.protocol import Hum
from synth_eeg.scalp import MICRO, as_matrix
from twin.analysis.cleaning import without_hum
from twin.core.arrays import Samples

LOUD = 10.0
"""In power, against the EEG's steps. Fainter hum is fitted as part of the background."""


def split_hum(X: Samples, freqs: Sequence[float], sfreq: float) -> tuple[Samples, list[float]]:
    """Return trials (trials, channels, samples) without loud hum, and its frequencies."""
    lines_hz = lines_clear_of(freqs, find_mains(X, sfreq))
    if not lines_hz:
        return X, []
    multiples_hz = [hz for line in lines_hz for hz in np.arange(line, sfreq / 2 - 2, line)[:3]]
    quiet = np.array([without_hum(trial, sfreq, sorted({*lines_hz, *multiples_hz})) for trial in X])
    powers = [np.median(part.var(axis=-1), axis=0) for part in (X - quiet, np.diff(quiet))]
    return (quiet, lines_hz) if np.any(powers[0] > LOUD * powers[1]) else (X, [])


def typical_hum(removed: Samples, hz: float, sfreq: float) -> Hum:
    """Take the trial of median hum. One second is short enough for mains that is a little off."""
    samples = min(removed.shape[-1], round(sfreq))
    first, taper = (removed.shape[-1] - samples) // 2, signal.windows.hann(samples)
    wave = 2 * taper * np.exp(2j * np.pi * hz * np.arange(samples) / sfreq) / taper.sum()
    amplitudes = removed[..., first : first + samples] @ wave / MICRO
    median = amplitudes[np.argsort(np.linalg.norm(amplitudes, axis=1))[len(amplitudes) // 2]]
    cosine_uv, sine_uv = as_matrix(np.array([median.real, median.imag]).clip(-1e6, 1e6))
    return Hum(hz=hz, cosine_uv=cosine_uv, sine_uv=sine_uv)
