"""Ongoing EEG, block after block."""

import math
from collections import deque
from collections.abc import Callable

import numpy as np
from scipy import fft

from synth_eeg.arrays import Floats, Singles
from synth_eeg.fields import Noise
from synth_eeg.headset import Headset

FADE_SHARE = 0.25  # Of a block, over which one fades into the next.
ROWS_AT_ONCE = 48  # Blocks times channels. So many share each call, and still fit into the cache.


class Background:
    """Draws segments in the frequency domain, and fades each into the next at constant power.

    `noises` returns the sources to sum, given the frequencies of the bins.
    """

    def __init__(
        self,
        noises: Callable[[Floats], list[Noise]],
        headset: Headset,
        block: int,
        rng: np.random.Generator,
    ) -> None:
        self._rng, self._block = rng, block
        self._overlap = round(FADE_SHARE * block)
        self._length = fft.next_fast_len(block + self._overlap, real=True)
        hz = fft.rfftfreq(self._length, 1 / headset.sfreq)
        self._noises = noises(hz)
        self._shape = (len(headset.channels), 2 * len(hz))
        scale = math.sqrt(self._length * headset.sfreq) / 2  # From a one-sided density.
        self._mixings = [scale * noise.mixing for noise in self._noises]
        self._fade = np.sin(
            np.pi / 2 * (np.arange(self._overlap, dtype=np.float32) + 0.5) / self._overlap
        )
        self._ahead: deque[Singles] = deque()
        self._batch, self._largest_batch = 1, max(1, ROWS_AT_ONCE // len(headset.channels))
        self._tail = self._segments(1)[0, :, block:]

    def next_block(self) -> Singles:
        if not self._ahead:
            self._batch = min(2 * self._batch, self._largest_batch)  # A short run wastes few.
            segments = self._segments(self._batch)
            heads, tails = segments[..., : self._overlap], segments[..., self._block :]
            heads *= self._fade
            heads += np.concatenate([self._tail[None], tails[:-1]]) * self._fade[::-1].copy()
            self._tail = tails[-1]
            self._ahead.extend(segments[..., : self._block])
        return self._ahead.popleft()

    def _segments(self, count: int) -> Singles:
        """Return (count, channels, block + overlap)."""
        draws = [[noise.draw(self._rng) for noise in self._noises] for _ in range(count)]
        parts = np.zeros((count, *self._shape), dtype=np.float32)
        for mixing, spectra in zip(self._mixings, zip(*draws, strict=True), strict=True):
            sources = np.array(spectra).view(np.float32)
            parts[..., : sources.shape[-1]] += mixing @ sources
        segments: Singles = fft.irfft(parts.view(np.complex64), self._length)
        return segments[..., : self._block + self._overlap]
