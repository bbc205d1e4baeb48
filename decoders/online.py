"""Causal preprocessing of a stream, with the same output at any chunking."""

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from math import ceil

import numpy as np
from numpy.typing import ArrayLike
from scipy import signal

from decoders.arrays import Floats, check_positive
from decoders.filters import design
from decoders.passband import mains_lines

_NOTCH_QUALITY = 30.0  # A width of 2 Hz at 60 Hz.
_MOST_PHASES = 256
_OUTPUTS_AT_ONCE = 1024


class OnlineFilter:
    """Resample, band-pass (order-4 Butterworth) and notch a stream.

    Output sample k belongs to input time k / `sfreq_out`, and depends on no later input. All state
    starts as if the first sample had always been there, so an electrode's offset does not ring.

    Parameters
    ----------
    sfreq_in, sfreq_out : float
        The sampling rates before and after, in Hz.
    band_hz : (float, float), optional
        The band-pass's edges, in Hz. By default there is none.
    notch_hz : float or sequence of float, optional
        The mains frequencies to remove. By default none is.

    Examples
    --------
    >>> online = OnlineFilter(1024, 256, band_hz=(7, 80), notch_hz=50)
    >>> online.process(np.ones((6, 100))).shape
    (6, 25)
    """

    def __init__(
        self,
        sfreq_in: float,
        sfreq_out: float,
        band_hz: Sequence[float] | None = None,
        notch_hz: float | Sequence[float] | None = None,
    ) -> None:
        self.sfreq_in = check_positive("sfreq_in", sfreq_in)
        self.sfreq_out = check_positive("sfreq_out", sfreq_out)
        self._ratio = Fraction(self.sfreq_out / self.sfreq_in).limit_denominator(10**6)
        self._taps = _polyphase_taps(self._ratio)
        band, lines = None if band_hz is None else tuple(band_hz), mains_lines("notch_hz", notch_hz)
        self._sections, self._steady_state = _band_and_notches(band, lines, self.sfreq_out)
        self.reset()

    def reset(self) -> None:
        """Forget the stream so far, as after a gap. The next sample is at time zero."""
        self._history = np.empty((0, 0))
        self._state = np.empty((0, 0, 2))
        self._samples_in = 0
        self._samples_out = 0

    def process(self, chunk: ArrayLike) -> Floats:
        """Filter the next samples. A refused chunk leaves the state untouched.

        Parameters
        ----------
        chunk : array-like, shape (channels, n)
            Finite samples at `sfreq_in`, in any unit.

        Returns
        -------
        ndarray, shape (channels, m)
            The samples at `sfreq_out` that are now due, perhaps none.
        """
        samples = np.asarray(chunk, dtype=float)
        if samples.ndim != 2:
            raise ValueError(f"a chunk must have shape (channels, samples); got {samples.shape}")
        if self._samples_in and len(samples) != len(self._history):
            raise ValueError(f"the stream had {len(self._history)} channels, now {len(samples)}")
        if not np.isfinite(samples).all():
            raise ValueError("the chunk holds NaN or infinity, which would stay in the filter")
        if samples.size == 0:
            return samples
        if not self._samples_in:
            self._settle_at(samples[:, :1])
        output = self._resample(samples)
        if len(self._sections) and output.size:
            output, self._state = signal.sosfilt(self._sections, output, zi=self._state)
        return output

    def _settle_at(self, level: Floats) -> None:
        self._history = np.repeat(level, self._taps.shape[1] - 1, axis=1)
        self._state = self._steady_state[:, None, :] * level

    def _resample(self, samples: Floats) -> Floats:
        up, down = self._ratio.numerator, self._ratio.denominator
        known = np.ascontiguousarray(np.concatenate([self._history, samples], axis=1))
        first_in, first_out = self._samples_in, self._samples_out
        self._history = known[:, samples.shape[1] :].copy()
        self._samples_in += samples.shape[1]
        self._samples_out = ceil(self._samples_in * self._ratio)
        if up == down:
            return known

        shape, (row, step) = (*samples.shape, self._taps.shape[1]), known.strides
        pasts = np.ndarray(shape, float, known, strides=(row, step, step))  # Sliding windows.
        if up == 1:  # Evenly spaced windows need no copy, which is most of the work below.
            decimated: Floats = np.vecdot(pasts[:, first_out * down - first_in :: down], self._taps)
            return decimated
        newest, remainder = np.divmod(np.arange(first_out, self._samples_out) * down, up)
        phase = remainder * len(self._taps) // up
        output = np.empty((len(samples), len(newest)))
        for start in range(0, len(newest), _OUTPUTS_AT_ONCE):
            part = slice(start, start + _OUTPUTS_AT_ONCE)
            output[:, part] = np.vecdot(pasts[:, newest[part] - first_in], self._taps[phase[part]])
        return output


@lru_cache(maxsize=8)
def _band_and_notches(
    band_hz: tuple[float, ...] | None, lines_hz: tuple[float, ...], sfreq: float
) -> tuple[Floats, Floats]:
    """The second-order sections, and their state under a constant input of one."""
    sections = np.empty((0, 6)) if band_hz is None else design(band_hz, sfreq)
    for line_hz in lines_hz:
        if line_hz < sfreq / 2:  # Above that, the resampler removes it.
            notch = signal.iirnotch(line_hz, _NOTCH_QUALITY, fs=sfreq)
            sections = np.vstack([sections, np.concatenate(notch)])
    return sections, signal.sosfilt_zi(sections) if len(sections) else np.empty((0, 2))


@lru_cache(maxsize=8)
def _polyphase_taps(ratio: Fraction) -> Floats:
    """The anti-alias filter as (phases, taps), oldest sample first.

    It is flat to 0.8 of the lower Nyquist, and about 60 dB down from that Nyquist on. Minimum phase
    keeps its delay near 2 samples at the lower rate, where linear phase would take 20.
    """
    if ratio == 1:
        return np.ones((1, 1))
    phases = min(ratio.numerator, _MOST_PHASES)
    stretch = max(float(1 / ratio), 1.0)
    length = phases * ceil(40 * stretch)
    linear = signal.firwin(length, 0.9 / (phases * stretch), window=("kaiser", 6.0))
    n_fft = 2 ** (64 * length).bit_length()
    taps = signal.minimum_phase(linear, n_fft=n_fft, half=False).reshape(-1, phases).T[:, ::-1]
    # Unless each phase passes DC alike, an electrode's offset turns into ripple.
    balanced: Floats = np.ascontiguousarray(taps / taps.sum(axis=1, keepdims=True))
    return balanced
