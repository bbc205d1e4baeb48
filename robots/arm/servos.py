"""Hobby servos: a timed ramp with finite resolution, a speed limit, a deadband and backlash."""

from math import radians

import numpy as np

from robots.arm.model import TOP_SPEED
from robots.backend import Array

DEADBAND = radians(0.3)
BACKLASH = radians(0.5)


class Servos:
    def __init__(self, angles: Array, resolution: float) -> None:
        self.resolution = resolution
        self.shafts = self.horns = self._goal = angles
        """The motors' angles, and those of the links beyond the gears' play."""
        self._left_s = 0.0

    @property
    def moving(self) -> bool:
        return self._left_s > 0

    def rounded(self, angles: Array) -> Array:
        return np.rint(angles / self.resolution) * self.resolution

    def command(self, angles: Array, seconds: float) -> None:
        goal = self.rounded(angles)
        self._goal = np.where(np.abs(goal - self.shafts) > DEADBAND, goal, self.shafts)
        self._left_s = max(seconds, float(np.abs(self._goal - self.shafts).max()) / TOP_SPEED)

    def advance(self, seconds: float) -> None:
        if self._left_s <= seconds:
            self.shafts, self._left_s = self._goal, 0.0
        else:
            self.shafts = self.shafts + (self._goal - self.shafts) * (seconds / self._left_s)
            self._left_s -= seconds
        slack = BACKLASH / 2
        self.horns = np.minimum(np.maximum(self.horns, self.shafts - slack), self.shafts + slack)
