"""How joints head for a set point: the same in the twin and in the driver."""

from collections import deque
from typing import NamedTuple

import numpy as np

from robots.backend import Array
from robots.simulation import Simulation

RAMP_S = 0.25
"""The time in which a move gets up to speed, and in which it brakes."""


def travel_s(start: Array, end: Array, speeds: Array) -> float:
    """Return how long a move takes. The joint with most to do sets the pace of all."""
    cruise_s = float((np.abs(end - start)[: len(speeds)] / speeds).max())
    return max(cruise_s, RAMP_S) + RAMP_S if cruise_s else 0.0


class JointMove(NamedTuple):
    """A straight line in joint space, with a trapezoid of speed."""

    start: Array
    end: Array
    start_s: float
    end_s: float

    def at(self, time_s: float) -> Array:
        if time_s >= self.end_s:
            return self.end
        elapsed_s, cruise_s = time_s - self.start_s, self.end_s - self.start_s - RAMP_S
        share = (_ramp(elapsed_s) - _ramp(elapsed_s - cruise_s)) / cruise_s
        return self.start + share * (self.end - self.start)


def _ramp(time_s: float) -> float:
    """The way covered by a speed that rises from 0 to 1 in `RAMP_S`."""
    return time_s - RAMP_S / 2 if time_s > RAMP_S else max(time_s, 0.0) ** 2 / (2 * RAMP_S)


class JointReference:
    """Where the joints should be at each time.

    A move waits for the one before it to end, since only the lines between set points are checked.
    """

    def __init__(self, start: Array, speeds: Array) -> None:
        self._speeds, start = speeds, start[: len(speeds)]
        self._moves = deque([JointMove(start, start, -np.inf, -np.inf)])

    @property
    def end_s(self) -> float:
        return self._moves[-1].end_s

    def head_for(self, set_point: Array, now_s: float) -> None:
        start, start_s = self._moves[-1].end, max(now_s, self.end_s)
        end = set_point[: len(self._speeds)]
        self._moves.append(
            JointMove(start, end, start_s, start_s + travel_s(start, end, self._speeds))
        )
        while self._moves[1].start_s < now_s - 5:
            self._moves.popleft()

    def at(self, time_s: float) -> Array:
        begun = (move for move in reversed(self._moves) if move.start_s <= time_s)
        return next(begun, self._moves[0]).at(time_s)


class KinematicBody(Simulation):
    """Joints that trail their reference by a lag, as under a stiff position controller.

    A URDF's masses are seldom good enough for more. What follows the joints in a set point is a
    task's own bookkeeping, and goes into the state as it is.
    """

    description = "kinematic simulation"
    rate_hz = 200

    def __init__(self, speeds: Array, lag_s: float) -> None:
        super().__init__()
        self._speeds, self._lag_s = speeds, lag_s

    def build(self, home: Array, rng: np.random.Generator) -> float:
        self._reference = JointReference(home, self._speeds)
        return 0.0

    def aim(self, set_point: Array) -> None:
        self._reference.head_for(set_point, self.time_s)

    def read(self) -> Array:
        joints = self._reference.at(self.time_s - self._lag_s)
        return np.concatenate([joints, self.set_point[len(joints) :]])

    def make_safe(self) -> None:
        self._reference = JointReference(self.read(), self._speeds)

    def is_at_rest(self) -> bool:
        return self.time_s - self._lag_s >= self._reference.end_s
