"""Noticing in flight that an encoder has stopped counting or counts backwards."""

from collections import deque
from math import copysign, exp, radians

import numpy as np

from robots.helicopter import model
from robots.helicopter.parameters import RigParameters
from robots.helicopter.plant import accelerations, within_stops

BANDWIDTH = 6.0  # In rad/s: well above the flight's own motion.
SILENCE_S = 0.15  # A rotor's lag, for which even a live axis may not answer.
_AXES = [axis.name for axis in model.STATE[:3]]
UNSEEN = (radians(3), radians(10), radians(3))
"""How far each axis must have moved, by the model, with no count. Travel's slip ring sticks."""
PROBE_S = 0.7
"""A model can drift away from a still axis. Steering by the estimate makes a live one count."""
LEAN, LEAN_S = radians(10), 1.0  # Twice the pitch that a real rig's rotor drag takes up.
WRONG_ACCELERATION = radians(5)


class EncoderWatch:
    """An observer of each axis's angle, rate and unmodelled acceleration.

    Only a count corrects it. Between counts it runs on the model and the voltages alone.
    """

    def __init__(
        self, rig: RigParameters, angles: tuple[float, float, float], tick_s: float
    ) -> None:
        self._rig, self._tick_s = rig, tick_s
        self._angles, self._rates, self._biases = np.array(angles), np.zeros(3), np.zeros(3)
        self._counted, self._silent_s = list(angles), [0.0] * 3
        self._probed_s = 0.0
        self.suspect: str | None = None
        """The name of the axis that is given as an estimate."""
        self.dead: str | None = None
        """The same, once its encoder has stayed silent for `PROBE_S` more."""

    def update(
        self, measured: tuple[float, float, float], rotor_volts: tuple[float, float]
    ) -> list[float]:
        """Return the angles, with an estimate for the suspect's."""
        modelled = accelerations(self._rig, self._angles, self._rates, rotor_volts)
        self._rates += (modelled + self._biases) * self._tick_s
        self._angles += self._rates * self._tick_s
        self._angles, self._rates = within_stops(self._angles, self._rates)
        for axis, angle in enumerate(measured):
            self._silent_s[axis] += self._tick_s
            error = angle - self._angles[axis]
            if _AXES[axis] == self.dead:
                continue
            if angle != self._counted[axis]:
                self._correct(axis, error, self._silent_s[axis])
                self._counted[axis], self._silent_s[axis] = angle, 0.0
                self.suspect = None if _AXES[axis] == self.suspect else self.suspect
            elif self._silent_s[axis] > SILENCE_S and abs(error) > UNSEEN[axis]:
                self.suspect = self.suspect or _AXES[axis]
        self._probed_s = self._probed_s + self._tick_s if self.suspect else 0.0
        if self._probed_s > PROBE_S:
            self.dead = self.suspect
        estimates = self._angles.tolist()
        return [
            (estimates if name == self.suspect else measured)[axis]
            for axis, name in enumerate(_AXES)
        ]

    def _correct(self, axis: int, error: float, elapsed_s: float) -> None:
        """A critically damped alpha-beta-gamma filter, which is stable at any interval."""
        kept = exp(-BANDWIDTH * elapsed_s)
        self._angles[axis] += (1 - kept**3) * error
        self._rates[axis] += 1.5 * (1 - kept**2) * (1 - kept) * error / elapsed_s
        self._biases[axis] += (1 - kept) ** 3 * error / elapsed_s**2


class TravelSignWatch:
    """Travel cannot be tested on the table. In the air, it must follow a steady lean."""

    def __init__(self, tick_s: float) -> None:
        self._ticks = 2 * round(LEAN_S / 2 / tick_s) + 1
        self._travels: deque[float] = deque(maxlen=self._ticks)

    def is_backwards(self, travel: float, pitch: float) -> bool:
        if abs(pitch) < LEAN:
            self._travels.clear()
        self._travels.append(travel)
        if len(self._travels) < self._ticks:
            return False
        bend = self._travels[0] - 2 * self._travels[self._ticks // 2] + travel
        return copysign(1, pitch) * bend / (LEAN_S / 2) ** 2 > WRONG_ACCELERATION
