"""A machine's latest joint positions, and the checks of whether they can be trusted."""

import math
import time
from collections.abc import Callable

import numpy as np

from robots.backend import Array
from robots.errors import RobotFault
from robots.limits import Range
from robots.urdf.link import JointLink
from robots.urdf.mechanism import PLAY, Mechanism

FRESH_S = 0.15
"""On states that are older, nothing is sent."""
AT_REST_S = 0.3
GRIPPER_SLACK = 0.25
"""The share of its stroke by which a finger may be off, as when an object stops it short."""


class JointStates:
    """States that are older than `stale_s`, on this `clock`, are a fault."""

    def __init__(
        self, link: JointLink, mechanism: Mechanism, clock: Callable[[], float], stale_s: float
    ) -> None:
        self._link, self._mechanism, self._clock, self._stale_s = link, mechanism, clock, stale_s
        self._positions: dict[str, float] = {}
        self._read_s: dict[str, float] = {}
        to_tool = [joint for joint in mechanism.description.ways[mechanism.tool] if joint.is_free]
        self._needed = list(dict.fromkeys([*mechanism.names, *(joint.name for joint in to_tool)]))
        self._is_continuous = [joint.kind == "continuous" for joint in mechanism.joints]
        self._assumed = []
        for joint in mechanism.description.free.values():
            is_wheel = joint.kind == "continuous" and joint not in to_tool
            if joint.name not in mechanism.names and not is_wheel:
                at, play = mechanism.undriven.get(joint.name, joint.rest), PLAY[joint.unit]
                if joint.parent in mechanism.hand:
                    play = GRIPPER_SLACK * (joint.high - joint.low)
                self._assumed.append(Range(joint.name, joint.unit, at - play, at + play))

    @property
    def is_fresh(self) -> bool:
        return self._age_s() <= FRESH_S

    def update(self) -> None:
        for name, position in self._link.read().items():
            if math.isfinite(position):
                self._positions[name], self._read_s[name] = position, self._clock()

    def await_new(self, seconds: float) -> None:
        """Drop the readings that were waiting, as they may be of any age, and wait for others."""
        self._link.read()
        self._positions, self._read_s, since_s = {}, {}, self._clock()
        while self._age_s() == math.inf and self._clock() - since_s < seconds:
            time.sleep(0.01)
            self.update()

    def await_rest(self, near: Array, tolerances: Array) -> Array:
        """Return the pose, once new readings have agreed on it for a while."""
        self.await_new(self._stale_s)
        self.require()
        poses, since_s = [self.positions(near)], self._clock()
        while self._clock() - since_s < AT_REST_S:
            time.sleep(0.01)
            self.update()
            poses.append(self.positions(poses[0]))
        self.require()
        if (spread := np.ptp(poses, axis=0) / tolerances).max() > 0.5:
            name = self._mechanism.names[spread.argmax()]
            raise RobotFault(f"{name} is not at rest, or two programs publish its state")
        return poses[-1]

    def positions(self, near: Array) -> Array:
        """Return the driven joints'. A continuous one is taken in the turn that is nearest."""
        return self._as_read() - self.turns(near)

    def turns(self, near: Array) -> Array:
        """Return the whole turns by which the machine's continuous joints count otherwise."""
        apart = self._as_read() - near[: len(self._is_continuous)]
        return np.asarray(math.tau * np.round(apart / math.tau) * self._is_continuous)

    def require(self) -> None:
        """Raise unless every joint's position is known, and not stale."""
        missing = [name for name in self._needed if name not in self._positions]
        if missing and self._positions:
            raise RobotFault(
                f"the joint states have no position of {', '.join(missing)}, only of "
                f"{', '.join(self._positions)}. Joints are matched by name"
            )
        if self._age_s() > self._stale_s:
            raise RobotFault(
                "the joint states are stale: no new one comes. The robot's driver or its "
                "joint_state_broadcaster is not running, or the network is down"
            )

    def require_as_assumed(self) -> None:
        """Raise if a joint that is not driven stands elsewhere than in the collision checks."""
        for assumed in self._assumed:
            if excess := assumed.excess(self._positions.get(assumed.name, assumed.low)):
                raise RobotFault(
                    f"{excess}, where the scenario takes it to stand, as it is not driven. Move it "
                    "there, or name it in joints or gripper"
                )

    def _as_read(self) -> Array:
        return np.array([self._positions[name] for name in self._mechanism.names])

    def _age_s(self) -> float:
        return self._clock() - min(self._read_s.get(name, -math.inf) for name in self._needed)
