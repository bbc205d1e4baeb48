"""How the tool's reference point heads for a set point, as franka-rs moves it."""

import math
from collections import deque
from typing import NamedTuple

from robots.panda import model

_EULER_LEAD = 0.43
"""The share of a tick by which Euler's steps run ahead. Matched to franka-sim, within 2 ms."""


class MotionSettings(NamedTuple):
    speed: float = model.SPEED
    """Of each axis, as is `acceleration`."""
    acceleration: float = model.ACCELERATION
    lag_s: float = 0.0
    """By which the machine trails its reference."""


class ToolReference:
    """Each axis goes its own way, within its speed and acceleration. Plain floats are faster."""

    def __init__(self, start: list[float], settings: MotionSettings, tick_s: float) -> None:
        self._settings, self._tick_s = settings, tick_s
        self._position, self._velocity = list(start), [0.0] * 3
        # Bounding the jerk delays a move by half of its rise time, and changes little else.
        delay_s = settings.lag_s + model.JERK_S / 2 + _EULER_LEAD * tick_s
        ticks, self._fraction = divmod(delay_s / tick_s, 1)
        size = int(ticks) + 2
        self._history = deque([start] * size, maxlen=size)

    def has_reached(self, goal: list[float]) -> bool:
        return self._history[0] == self._history[-1] == goal and not any(self._velocity)

    @property
    def position(self) -> list[float]:
        older, newer = self._history[0], self._history[1]
        return [new + (old - new) * self._fraction for old, new in zip(older, newer, strict=True)]

    def advance(self, goal: list[float]) -> None:
        """Move on by one tick."""
        for axis, end in enumerate(goal):
            if self._velocity[axis] or self._position[axis] != end:
                self._advance_axis(axis, end)
        self._history.append(self._position.copy())

    def _advance_axis(self, axis: int, goal: float) -> None:
        (speed, acceleration, _), tick_s = self._settings, self._tick_s
        most, gap, velocity = (
            acceleration * tick_s,
            goal - self._position[axis],
            self._velocity[axis],
        )
        if abs(gap) <= most * tick_s and abs(velocity) <= 2 * most:
            self._position[axis], self._velocity[axis] = goal, 0.0
            return
        # The speed from which braking, tick by tick, ends on the goal.
        stoppable = math.sqrt(most**2 / 4 + 2 * acceleration * abs(gap)) - most / 2
        change = math.copysign(min(speed, stoppable), gap) - velocity
        self._velocity[axis] += min(max(change, -most), most)
        self._position[axis] += self._velocity[axis] * tick_s
