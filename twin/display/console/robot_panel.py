"""What the console is told of the robot, from power-on to its safe state."""

import math
import time
from collections.abc import Callable
from typing import Any

from robots.backend import Sample
from robots.guard import UNSAFE
from twin.loop.robot import Robot, optional

EVERY_S = 0.2


class RobotPanel:
    """Follows the samples themselves, as the loop stands still while a machine moves or lands."""

    def __init__(self, robot: Robot, name: str, send: Callable[[dict[str, Any]], None]) -> None:
        self._env, self._send = robot.robot_env, send
        self._description = optional(robot.env, "description") or name
        self._sample: Sample | None = None
        self._phase, self._due_s = "homing", -math.inf
        robot.add_follower(self)
        self._update("homing" if self._env else "running")

    def on_homing(self, sample: Sample) -> None:
        self._sample = sample
        self._update("parking" if self._env and self._env.fault else "homing")

    def on_record(self, sample: Sample, commanded_s: float | None) -> None:
        self._sample = sample
        self._update("parking" if commanded_s is None else "running")

    def refresh(self, now_s: float) -> None:
        """A simulation gives a move's samples at once, and the last may have been passed over."""
        self._update(self._phase)

    def show_closed(self) -> None:
        self._update("unsafe" if self._env and UNSAFE in str(self._env.fault) else "safe")

    def _update(self, phase: str) -> None:
        if phase == self._phase and time.monotonic() < self._due_s:
            return
        self._phase, self._due_s = phase, time.monotonic() + EVERY_S
        fault = self._env.fault if self._env and phase == "parking" else None
        about = {"description": self._description, "phase": phase, "fault": fault}
        self._send(about | {"axes": self._axes()})

    def _axes(self) -> list[tuple[str, str, float, float | None]]:
        if self._env is None or self._sample is None:
            return []
        signals = self._env.signals(self._sample.state[None], self._sample.set_point[None])
        is_set = self._phase in ("homing", "running")
        return [
            (
                name,
                one.unit,
                one.measured[0],
                one.commanded[0] if is_set and one.commanded is not None else None,
            )
            for name, one in signals.items()
        ]
