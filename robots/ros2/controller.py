"""A model of `joint_trajectory_controller` and its arm, after the controller's source.

It has the defaults of Jazzy and later, where these are stricter than Humble's.
"""

from collections.abc import Collection, Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from robots.backend import Array
from robots.ros2.node import seconds

AT_REST = float(np.finfo(np.float32).eps)


def rejection(message: Any, joints: Collection[str], now_s: float) -> str | None:
    """Return why the controller would only log a `JointTrajectory`, and go on with its last."""
    names, points = list(message.joint_names), message.points
    if sorted(names) != sorted(joints):
        return "the trajectory's joints are not the controller's"
    if not points:
        return "the trajectory is empty"
    if any(abs(speed) > AT_REST for speed in points[-1].velocities):
        return "the trajectory ends at speed"
    times_s = [seconds(point.time_from_start) for point in points]
    if (start_s := seconds(message.header.stamp)) and start_s + times_s[-1] < now_s:
        return "the trajectory ends in the past"
    if (np.diff(times_s) <= 0).any():
        return "the trajectory's times do not rise"
    for point in points:
        optional = {len(point.velocities), len(point.accelerations)} - {0}
        if {len(point.positions), *optional} != {len(names)}:
            return "a point does not have a value for each joint"
        if point.effort:
            return "a point has efforts, but the joints take positions"
    return None


class EmulatedController:
    """Each joint trails its command with a first-order lag."""

    def __init__(self, positions: Mapping[str, float], lag_s: float) -> None:
        self.joints = list(positions)
        self.positions = np.array(list(positions.values()))
        self.velocities = np.zeros(len(positions))
        self.gains = np.ones(len(positions))
        """How much of each command's change a joint makes: 0 if stuck, -1 if reversed."""
        self.speed_scaling = 1.0
        """At 0 the trajectory is frozen, and goes on afterwards."""
        self._lag_s, self._time_s = lag_s, 0.0
        self._shafts = self.positions.copy()
        self._knots: list[tuple[float, Array, Array | None]] = [(0.0, self.positions.copy(), None)]

    def accept(self, message: Any, now_s: float) -> None:
        """Replace the trajectory. Until its first point, it comes from the measured state."""
        order = [list(message.joint_names).index(joint) for joint in self.joints]
        delay_s = (seconds(message.header.stamp) or now_s) - now_s
        self._time_s = 0.0
        self._knots = [
            (
                delay_s + seconds(point.time_from_start),
                np.array(point.positions)[order],
                np.array(point.velocities)[order] if point.velocities else None,
            )
            for point in message.points
        ]
        if self._knots[0][0] > 0:
            self._knots.insert(0, (0.0, self.positions.copy(), self.velocities.copy()))

    def advance(self, step_s: float) -> None:
        self._time_s += step_s * self.speed_scaling
        pull = 1 - np.exp(-step_s / max(self._lag_s, 1e-6))
        change = (self._command() - self._shafts) * pull
        self._shafts += change
        self.positions += change * self.gains
        self.velocities = change * self.gains / step_s

    def _command(self) -> Array:
        """Cubic between points that have velocities, and else linear."""
        for (start_s, start, leaving), (end_s, end, arriving) in pairwise(self._knots):
            if self._time_s < end_s:
                u = (self._time_s - start_s) / (end_s - start_s)
                if leaving is None or arriving is None:
                    return start + u * (end - start)
                slopes = (end_s - start_s) * u * (1 - u) * ((1 - u) * leaving - u * arriving)
                return start + u * u * (3 - 2 * u) * (end - start) + slopes
        return self._knots[-1][1]
