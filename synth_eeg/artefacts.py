"""What is not the brain: mains hum, blinks, muscle bursts, and the noise of dry electrodes."""

import math
from collections.abc import Iterator

import numpy as np

from synth_eeg import head
from synth_eeg.arrays import Floats, Singles
from synth_eeg.contact import Contacts
from synth_eeg.headset import Headset
from synth_eeg.person import Person

# Assumed: usual sizes, durations and reaches, which no recording of ours has checked.
BLINK_V, BLINK_S, BLINK_REACH_M = 250e-6, 0.3, 0.05
MUSCLE_V, MUSCLE_S, MUSCLE_REACH_M = 15e-6, (0.2, 1.0), 0.05
EYES = (180.0, -5.0)
MUSCLES = ((-100.0, 0.0), (100.0, 0.0), (-25.0, -25.0), (25.0, -25.0))
"""The jaw's and the neck's, by azimuth and elevation."""


class Artefacts:
    """Blocks must be at least as long as a burst, which may run over into the next."""

    def __init__(
        self,
        person: Person,
        headset: Headset,
        block: int,
        run_rng: np.random.Generator,
        rng: np.random.Generator,
    ) -> None:
        self._person, self._headset, self._block, self._rng = person, headset, block, rng
        channels = len(headset.channels)
        self._hum = (headset.mains_v * run_rng.lognormal(0, 0.3, (channels, 1))).astype(np.float32)
        self._contacts = headset.contact and Contacts(
            headset.contact, channels, headset.sfreq, block, run_rng, rng
        )
        self._mains_phase = rng.uniform(0, 2 * np.pi)
        self._mains_step = 2 * np.pi * headset.mains_hz / headset.sfreq
        angles = self._mains_step * np.arange(block)
        self._mains = np.array([np.sin(angles), np.cos(angles)], dtype=np.float32)
        self._blink = np.hanning(round(BLINK_S * headset.sfreq))
        self._eyes = BLINK_V * self._spread(EYES, BLINK_REACH_M)
        self._muscles = [MUSCLE_V * self._spread(place, MUSCLE_REACH_M) for place in MUSCLES]
        self._overruns: list[tuple[Floats, Floats]] = []

    def add_to(self, block: Singles, *, blinking: bool) -> None:
        """Add the next block's artefacts in place."""
        for pattern, wave in self._overruns:
            block[:, : len(wave)] += np.outer(pattern, wave)
        self._overruns = []
        for start, pattern, wave in self._events(blinking):
            inside, beyond = wave[: self._block - start], wave[self._block - start :]
            block[:, start : start + len(inside)] += np.outer(pattern, inside)
            if len(beyond):
                self._overruns.append((pattern, beyond))
        if self._contacts:
            block += self._contacts.next_block()
        if self._headset.mains_hz < self._headset.sfreq / 2:  # Above that, it is filtered out.
            hum = self._hum * self._contacts.next_hum() if self._contacts else self._hum
            turn = np.array([math.cos(self._mains_phase), math.sin(self._mains_phase)], np.float32)
            block += hum * (turn @ self._mains)
            self._mains_phase += self._mains_step * self._block

    def _events(self, blinking: bool) -> Iterator[tuple[int, Floats, Floats]]:
        """Yield the first sample, the topography and the course of each blink and burst."""
        sfreq, rng = self._headset.sfreq, self._rng
        for start in self._starts(self._person.blinks_per_min * blinking):
            yield start, self._eyes, rng.lognormal(0, 0.2) * self._blink
        for start in self._starts(self._person.muscle_bursts_per_min):
            envelope = np.hanning(round(rng.uniform(*MUSCLE_S) * sfreq))
            burst = envelope * np.diff(rng.standard_normal(len(envelope) + 1))
            yield start, self._muscles[rng.integers(len(MUSCLES))], burst

    def _starts(self, per_min: float) -> list[int]:
        count = self._rng.poisson(per_min / 60 * self._block / self._headset.sfreq)
        return [int(self._rng.integers(self._block)) for _ in range(count)]

    def _spread(self, place_deg: tuple[float, float], reach_m: float) -> Floats:
        """These sources lie outside the skull, where the sphere model cannot put a dipole."""
        electrodes = np.array([*self._headset.positions, self._headset.reference])
        distances_m = np.linalg.norm(
            electrodes - head.RADIUS_M * head.direction(*place_deg), axis=1
        )
        gains = 1 / (1 + (distances_m / reach_m) ** 2)
        return np.asarray(gains[:-1] - gains[-1])
