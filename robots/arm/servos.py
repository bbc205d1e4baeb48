"""Hobby servos: a timed ramp with finite resolution, a speed limit, a deadband and backlash."""

from collections import deque
from collections.abc import Mapping
from math import radians
from typing import NamedTuple

import numpy as np

from robots import options as check
from robots.arm.model import SERVOS, TOP_SPEED
from robots.backend import Array

DEADBAND = radians(0.3)
BACKLASH_DEG, MOST_BACKLASH_DEG, LONGEST_LAG_S, MOST_OFFSET_DEG = 0.5, 5.0, 0.5, 30.0


class ServoFlaws(NamedTuple):
    """How an arm's servos miss their commands, in radians and seconds."""

    offsets: Array
    backlash: float
    lag_s: float

    @classmethod
    def of(
        cls,
        steady_offsets_deg: object = None,
        backlash_deg: float = BACKLASH_DEG,
        lag_s: float = 0.0,
    ) -> "ServoFlaws":
        return cls(
            angles_by_servo("steady_offsets_deg", steady_offsets_deg or {}),
            radians(check.number("backlash_deg", backlash_deg, 0, MOST_BACKLASH_DEG)),
            check.number("lag_s", lag_s, 0, LONGEST_LAG_S),
        )


def angles_by_servo(key: str, degrees: object) -> Array:
    if not isinstance(degrees, Mapping):
        raise ValueError(f"{key} must map servos to degrees")
    for servo in degrees:
        check.choice("servo", servo, SERVOS)
    most = MOST_OFFSET_DEG
    return np.radians([check.number(f"{key}.{s}", degrees.get(s, 0), -most, most) for s in SERVOS])


class Servos:
    def __init__(self, angles: Array, resolution: float, flaws: ServoFlaws, tick_s: float) -> None:
        self.resolution, self._flaws, self._tick_s = resolution, flaws, tick_s
        self.ramps = self._goal = angles
        """Where the board has the servos."""
        self.horns = angles + flaws.offsets
        """Where the links are: later, with their offsets, and beyond the gears' play."""
        ticks, self._fraction = divmod(flaws.lag_s / tick_s, 1)
        self._history = deque([angles] * (int(ticks) + 2), maxlen=int(ticks) + 2)
        self._left_s = -np.inf

    @property
    def moving(self) -> bool:
        return self._left_s > 0 or self._history[0 if self._fraction else 1] is not self._goal

    def rounded(self, angles: Array) -> Array:
        return np.rint(angles / self.resolution) * self.resolution

    def command(self, angles: Array, seconds: float) -> None:
        goal = self.rounded(angles)
        self._goal = np.where(np.abs(goal - self.ramps) > DEADBAND, goal, self.ramps)
        self._left_s = max(seconds, float(np.abs(self._goal - self.ramps).max()) / TOP_SPEED)

    def advance(self) -> None:
        if self._left_s <= self._tick_s:
            self.ramps = self._goal
        else:
            self.ramps = self.ramps + (self._goal - self.ramps) * (self._tick_s / self._left_s)
        self._left_s -= self._tick_s
        self._history.append(self.ramps)
        older, newer = self._history[0], self._history[1]
        shafts = newer + (older - newer) * self._fraction + self._flaws.offsets
        self.horns = dragged(self.horns, shafts, self._flaws.backlash)


def dragged(horns: Array, shafts: Array, backlash: float) -> Array:
    """A horn stays where it is until its shaft has taken up the play."""
    return np.minimum(np.maximum(horns, shafts - backlash / 2), shafts + backlash / 2)
