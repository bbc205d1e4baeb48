"""The response to flicker: the frames' steps, convolved with the person's impulse responses."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from synth_eeg import pathways
from synth_eeg.arrays import Seed, Singles, even_draw
from synth_eeg.display import Display
from synth_eeg.headset import Headset
from synth_eeg.person import Person
from synth_eeg.retina import Retina
from synth_eeg.signature import ONSET_ENDS_S, Signature

MEMORY_S = 0.5
TOP_HZ = 128.0
SIGNATURE_EXPONENT = 0.5
"""The signature goes with this power of a run's gain, as the rest of the screen drives it however
little the target does. Assumed, near what weak and strong people show: see `Population`."""


def run_rank(seed: Seed) -> float:
    """Return the share of runs that are stronger than the one with this seed."""
    return even_draw(seed, math.sqrt(3))


def run_gain(spread: float, rank: float) -> float:
    """Return the strength of the response in one run, against that in the median run.

    Real runs fall far below a person's usual level more often than they rise far above it. The
    log of an exponential variable has that shape, and a standard deviation of pi / sqrt(6).
    """
    exponential = -math.log(rank)
    return math.exp(spread * math.log(exponential / math.log(2)) * math.sqrt(6) / math.pi)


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
    """Renders any block of the response to the looks so far. It is causal.

    `gain` is the strength of the response in this run.
    """

    def __init__(
        self,
        person: Person,
        headset: Headset,
        display: Display,
        block: int,
        gain: float,
        rng: np.random.Generator,
    ) -> None:
        self._person, self._rng = person, rng
        self._sfreq, self._block = headset.sfreq, block
        self._looks: list[_Look] = []
        # A block is convolved together with the memory before it. The steps span the same time
        # at a rate of their own, so that both have the same bins.
        self._memory = math.ceil(MEMORY_S * headset.sfreq)
        self._length = fft.next_fast_len(self._memory + block, real=True)
        span_s = self._length / headset.sfreq
        self._steps = fft.next_fast_len(math.ceil(span_s * pathways.STEP_RATE_HZ), real=True)
        self._rate_hz = rate_hz = self._steps / span_s
        top_hz = min(TOP_HZ, headset.sfreq / 2)
        self._hz = hz = np.arange(0, top_hz, 1 / span_s)

        signature = Signature(person, headset, rate_hz)
        self._retina = Retina(person, display, signature, rate_hz)
        mixing, kernels = person.activity.evoked(headset, np.arange(0, MEMORY_S, 1 / rate_hz))
        fade = np.clip((top_hz - hz) / (0.1 * top_hz), 0, 1) * headset.sfreq / rate_hz
        evoked, nonlinear = (
            fft.rfft(volts, self._steps)[..., : len(hz)] * fade
            for volts in (mixing @ kernels, signature.kernels)
        )
        evoked *= gain
        nonlinear *= gain**SIGNATURE_EXPONENT
        linear = evoked[: pathways.ONSET] / pathways.edge_gain(hz, person.saturation, rate_hz)
        self._steady = np.concatenate([linear, nonlinear], dtype=np.complex64)
        self._onset = evoked[pathways.ONSET].astype(np.complex64)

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
        spectra = sum(self._spectra(look, origin_s - look.delay_s) for look in looks)
        volts: Singles = fft.irfft(spectra, self._length)
        return volts[:, self._memory : self._memory + self._block]

    def _spectra(self, look: _Look, origin_s: float) -> NDArray[np.complex64]:
        """Return one look's response (channels, bins), in the span that starts at `origin_s`."""
        step_zero_s = look.flicker_onset_s - pathways.LEAD_S
        first = math.ceil((origin_s - step_zero_s) * self._rate_hz)
        drives = fft.rfft(self._drives(look, first))[:, None, : len(self._hz)]
        spectra = (drives * self._steady).sum(axis=0)
        spectra *= self._pulse(look.gain, step_zero_s + first / self._rate_hz - origin_s)
        if look.start_s >= origin_s:
            spectra += self._onset * self._pulse(look.gain, look.start_s - origin_s)
        return np.asarray(spectra)

    def _drives(self, look: _Look, first: int) -> Singles:
        """Return (pathways and signature's sources, steps) from step `first` on."""
        person, drives = self._person, np.zeros((len(self._steady), self._steps), dtype=np.float32)
        start, end = (
            (time_s - look.flicker_onset_s) * self._rate_hz for time_s in (look.start_s, look.end_s)
        )
        low, high = max(first, round(start)), round(min(first + self._steps, end))
        if low < high:
            seen = drives[:, low - first : high - first]
            seen[:] = self._retina.steps(look.target, low, high - low)
            since_s = (np.arange(low, high) - start) / self._rate_hz - pathways.LEAD_S
            rise = pathways.build_up(since_s, person.initial_gain, person.build_up_s)
            seen[: pathways.ONSET] *= rise.astype(np.float32)
            if since_s[0] < ONSET_ENDS_S[1]:
                burst = np.interp(since_s, ONSET_ENDS_S, [person.signature_onset_gain, 1])
                seen[pathways.ONSET :] *= burst.astype(np.float32)
        return drives

    def _pulse(self, size: float, time_s: float) -> NDArray[np.complex64]:
        """Return the spectrum of a pulse, which also delays and scales what it multiplies."""
        return (size * np.exp(-2j * np.pi * time_s * self._hz)).astype(np.complex64)
