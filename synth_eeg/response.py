"""The response to flicker: each frame's change, convolved with the person's impulse response."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft

from synth_eeg import pathways
from synth_eeg.arrays import Floats, Singles
from synth_eeg.display import Display
from synth_eeg.headset import Headset
from synth_eeg.person import Person
from synth_eeg.retina import Retina
from synth_eeg.signature import Signature

MEMORY_S = 0.5
GRID_HZ = 1000.0
"""Frames fall between samples, so they are laid on a grid at least this fine."""
MARGIN_S = 0.002
TOP_HZ = 128.0


@dataclass
class _Look:
    """A spell of looking at one target while the screen flickers."""

    target: int
    flicker_onset_s: float
    start_s: float
    gain: float
    delay_s: float
    end_s: float = math.inf


class Response:
    """Renders any block of the response to the looks so far. It is causal."""

    def __init__(
        self,
        person: Person,
        headset: Headset,
        display: Display,
        block: int,
        rng: np.random.Generator,
    ) -> None:
        self._person, self._display, self._rng = person, display, rng
        self._sfreq, self._block = headset.sfreq, block
        self._looks: list[_Look] = []
        # A block is convolved together with the memory before it, at the headset's rate.
        self._memory = math.ceil(MEMORY_S * headset.sfreq)
        self._length = fft.next_fast_len(self._memory + block, real=True)
        stride = math.ceil(GRID_HZ / headset.sfreq)
        self._grid_hz, self._grid = headset.sfreq * stride, self._length * stride

        lags_s = np.arange(self._memory * stride) / self._grid_hz
        mixing, kernels = person.activity.evoked(headset, lags_s)
        top_hz = min(TOP_HZ, headset.sfreq / 2)
        hz = np.arange(0, top_hz, headset.sfreq / self._length)
        fade = np.clip((top_hz - hz) / (0.1 * top_hz), 0, 1) / stride
        self._kernels = (fft.rfft(kernels, self._grid)[..., : len(hz)] * fade).astype(np.complex64)
        self._signature = Signature(person, headset, display)
        self._mixing = np.hstack([mixing, self._signature.mixing], dtype=np.float32)
        self._retina = Retina(display, person.leakage_deg)

    def change(self, time_s: float, target: int | None, flicker_onset_s: float | None) -> None:
        """End the current look, and begin another if the gaze is on a flickering target."""
        if self._looks:
            self._looks[-1].end_s = min(self._looks[-1].end_s, time_s)
        self._looks = [look for look in self._looks if look.end_s > time_s - 2 * MEMORY_S]
        if target is not None and flicker_onset_s is not None:
            spread = self._person.gain_spread
            gain = self._rng.lognormal(-(spread**2) / 2, spread)
            delay_s = self._rng.normal(0, self._person.latency_spread_s)
            self._looks.append(_Look(target, flicker_onset_s, time_s, gain, delay_s))

    def render(self, first_sample: int) -> Singles | None:
        """Return the volts (channels, block), as they will be if nothing changes."""
        origin_s = (first_sample - self._memory) / self._sfreq
        looks = [look for look in self._looks if look.end_s > max(origin_s, look.start_s)]
        if not looks:
            return None
        sources = np.zeros((self._mixing.shape[1], self._block), dtype=np.float32)
        evoked = self._kernels.shape[1]
        sources[:evoked] = self._convolve(looks, origin_s)
        for look in looks:
            times_s = (look.flicker_onset_s, look.start_s, look.end_s)
            self._signature.add(sources[evoked:], first_sample, look.target, *times_s)
        return self._mixing @ sources

    def _convolve(self, looks: list[_Look], origin_s: float) -> Singles:
        drive = np.zeros((len(pathways.PATHWAYS), self._grid), dtype=np.float32)
        end_s = origin_s + (self._memory + self._block) / self._sfreq
        for look in looks:
            # The margins keep every frame on the grid, and cut off none that shows in this block.
            span_s = origin_s - look.delay_s + MARGIN_S, end_s - look.delay_s - MARGIN_S
            times_s, sizes = self._steps(look, *span_s)
            places = (times_s + (look.delay_s - origin_s)) * self._grid_hz
            before = places.astype(int)
            later = sizes * (places - before)
            drive[:, before] += sizes - later
            drive[:, before + 1] += later
        spectra = fft.rfft(drive)[:, None, : self._kernels.shape[-1]] * self._kernels
        moments: Singles = fft.irfft(spectra.sum(axis=0), self._length)
        return moments[:, self._memory : self._memory + self._block]

    def _steps(self, look: _Look, start_s: float, end_s: float) -> tuple[Floats, Floats]:
        """Return the times (n,) of the frames seen, and what each gives the pathways (3, n)."""
        refresh_hz, person = self._display.refresh_hz, self._person

        def frame_from(time_s: float) -> int:
            return math.ceil((time_s - look.flicker_onset_s) * refresh_hz - 1e-6)

        onset = frame_from(look.start_s)
        first = max(onset, frame_from(start_s))
        count = max(0, frame_from(min(look.end_s, end_s)) - first)
        sizes = look.gain * self._retina.steps(look.target, first, count, onset)
        times_s = look.flicker_onset_s + np.arange(first, first + count) / refresh_hz
        rise = pathways.build_up(times_s - look.start_s, person.initial_gain, person.build_up_s)
        sizes[: pathways.ONSET] *= rise
        return times_s, sizes
