"""The alpha rhythm that flicker holds down. It returns at rest, and most with closed eyes."""

import math
from functools import partial

import numpy as np

from synth_eeg.arrays import Floats, Singles
from synth_eeg.background import Background
from synth_eeg.headset import Headset
from synth_eeg.person import Person

BLOCKING_S, RETURN_S = 0.25, 1.5
"""Time constants. They are assumed: alpha is blocked at once, and comes back over seconds."""


class IdleAlpha:
    """Alpha beyond the background's, which holds it at its level during flicker."""

    def __init__(
        self, person: Person, headset: Headset, block: int, rng: np.random.Generator
    ) -> None:
        self._rhythm = Background(partial(person.activity.alpha, headset), headset, block, rng)
        self._offsets_s = np.arange(block, dtype=np.float32) / np.float32(headset.sfreq)
        self._volts: Singles = np.empty(0, dtype=np.float32)
        self._changed_s = 0.0
        self._level = self._goal = _extra(person.rest_alpha_gain)

    def change(self, time_s: float, gain: float) -> None:
        """From now on, move towards `gain` times the amplitude during flicker."""
        self._level = float(self._level_at(np.array(time_s - self._changed_s)))
        self._changed_s, self._goal = time_s, _extra(gain)

    def next_block(self) -> None:
        """Draw the rhythm of the next block."""
        self._volts = self._rhythm.next_block()

    def render(self, start_s: float) -> Singles:
        """Return the volts (channels, block), as they will be if nothing changes."""
        since_s = np.maximum(self._offsets_s + (start_s - self._changed_s), 0)
        return np.asarray(self._volts * self._level_at(since_s), dtype=np.float32)

    def _level_at(self, since_s: Floats | Singles) -> Floats | Singles:
        pace_s = RETURN_S if self._goal > self._level else BLOCKING_S
        # The floor keeps single precision out of its slow, denormal range.
        return self._goal + (self._level - self._goal) * np.exp(np.maximum(-since_s / pace_s, -20))


def _extra(gain: float) -> float:
    """Independent rhythms add in power."""
    return math.sqrt(gain**2 - 1)
