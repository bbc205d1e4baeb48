"""The part of the response that repeats for a target, but that no impulse response explains.

In real people it is broadband, and strongest just after the onset. Template decoders draw much of
their accuracy from it. It is modelled as noise that is frozen for each person and target.
"""

import math

import numpy as np
from scipy import fft

from synth_eeg.arrays import Singles
from synth_eeg.display import Display
from synth_eeg.headset import Headset
from synth_eeg.person import Person

PERIOD_S = 8.0
TOP_HZ = 64.0
LATENCY_S, RISE_S = 0.06, 0.05
ONSET_ENDS_S = (0.28, 0.42)
"""When the onset's gain begins to fall, and when it is over."""


class Signature:
    def __init__(self, person: Person, headset: Headset, display: Display) -> None:
        self._person, self._display, self._sfreq = person, display, headset.sfreq
        # The bins are the same at every rate, so that the signature is too.
        self._noise = person.activity.signature(headset, np.arange(0, TOP_HZ, 1 / PERIOD_S))
        self._waves: dict[int, Singles] = {}
        self.mixing = self._noise.mixing

    def add(
        self, sources: Singles, first_sample: int, target: int, flicker_onset_s: float,
        start_s: float, end_s: float,
    ) -> None:  # fmt: skip
        """Add one look's signature to a block of sources (sources, samples)."""
        gone_s = end_s + LATENCY_S + RISE_S
        first = max(first_sample, int((start_s + LATENCY_S) * self._sfreq))
        stop = int(min(first_sample + sources.shape[1], gone_s * self._sfreq))
        if stop <= first:
            return
        wave = self._wave(target)
        offset = (first - round(flicker_onset_s * self._sfreq)) % (wave.shape[1] // 2)
        part = wave[:, offset : offset + stop - first]
        if first / self._sfreq < start_s + ONSET_ENDS_S[1] or end_s < math.inf:
            times_s, gain = np.arange(first, stop) / self._sfreq, self._person.signature_onset_gain
            knots_s = [LATENCY_S, LATENCY_S + RISE_S, *ONSET_ENDS_S]
            envelope = np.interp(times_s - start_s, knots_s, [0, gain, gain, 1])
            part = part * (envelope * np.minimum((gone_s - times_s) / RISE_S, 1)).astype(np.float32)
        sources[:, first - first_sample : stop - first_sample] += part

    def _wave(self, target: int) -> Singles:
        if target not in self._waves:
            flicker = self._display.targets[target]
            identity = round(100 * flicker.hz), round(np.degrees(flicker.phase)) % 360
            spectra = self._noise.draw(
                np.random.default_rng([self._person.signature_seed, *identity])
            )
            length = round(PERIOD_S * self._sfreq)
            wave = fft.irfft(spectra, length) * (math.sqrt(length * self._sfreq) / 2)
            self._waves[target] = np.tile(wave, 2)  # So that no block has to wrap around.
        return self._waves[target]
