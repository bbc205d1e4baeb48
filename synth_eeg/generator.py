"""A person in a headset, in front of a display."""

import numpy as np

from synth_eeg.arrays import Floats, Seed, Singles, streams
from synth_eeg.artefacts import Artefacts
from synth_eeg.background import Background
from synth_eeg.display import Display
from synth_eeg.headset import Headset
from synth_eeg.person import Person
from synth_eeg.response import Response

BLOCK_S = 2.0


class Generator:
    """Streams EEG in volts. Gaze and flicker change at the next sample to be read.

    Everything is rendered in fixed blocks, so the samples do not depend on how they are read.
    """

    def __init__(self, person: Person, headset: Headset, display: Display, seed: Seed) -> None:
        self._headset, self._display = headset, display
        self._block = block = round(BLOCK_S * headset.sfreq)
        response_rng, background_rng, artefacts_rng = streams(seed, 3)
        self._response = Response(person, headset, display, block, response_rng)
        self._background = Background(person, headset, block, background_rng)
        self._artefacts = Artefacts(person, headset, block, artefacts_rng)
        self._position = 0
        self._target: int | None = None
        self._flicker_onset_s: float | None = None
        self._noise: Singles = np.empty(0, dtype=np.float32)
        self._volts: Singles | None = None

    def look_at(self, target: int | None) -> None:
        """Move the gaze to a target, or with None away from all."""
        if target is not None and not 0 <= target < len(self._display.targets):
            raise ValueError(f"no target {target}: choose 0 to {len(self._display.targets) - 1}")
        if target != self._target:
            self._change(target, self._flicker_onset_s)

    def start_flicker(self) -> None:
        """Show the first frame now."""
        self._change(self._target, self._position / self._headset.sfreq)

    def stop_flicker(self) -> None:
        self._change(self._target, None)

    def read(self, samples: int) -> Floats:
        """Return the next (channels, samples)."""
        volts = np.empty((len(self._headset.channels), samples))
        done = 0
        while done < samples:
            start = self._position % self._block
            if start == 0:
                self._noise = self._background.next_block()
                self._artefacts.add_to(self._noise)
            if start == 0 or self._volts is None:
                evoked = self._response.render(self._position - start)
                self._volts = self._noise if evoked is None else self._noise + evoked
            count = min(samples - done, self._block - start)
            volts[:, done : done + count] = self._volts[:, start : start + count]
            done += count
            self._position += count
        return self._digitise(volts)

    def _digitise(self, volts: Floats) -> Floats:
        count_v, rail_v = self._headset.resolution_v, self._headset.range_v
        volts *= 1 / count_v
        np.rint(volts, out=volts)
        volts *= count_v
        return volts.clip(-rail_v, rail_v, out=volts)

    def _change(self, target: int | None, flicker_onset_s: float | None) -> None:
        was_driven = self._target is not None and self._flicker_onset_s is not None
        self._target, self._flicker_onset_s = target, flicker_onset_s
        if was_driven or (target is not None and flicker_onset_s is not None):
            self._response.change(self._position / self._headset.sfreq, target, flicker_onset_s)
            self._volts = None
