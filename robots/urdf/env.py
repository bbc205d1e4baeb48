"""The env of any robot that a URDF describes."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from robots import options as check
from robots.backend import Array, Backend
from robots.env import RobotEnv
from robots.limits import PER_SI
from robots.logbook import TraceColumns
from robots.real.driver import LONGEST_LAG_S
from robots.scene import Scene
from robots.task import Task
from robots.trace import Signal, joint_signals, position_signals
from robots.urdf.driver import JointSettings, TrajectoryDriver
from robots.urdf.mechanism import Mechanism
from robots.urdf.motion import KinematicBody, travel_s
from robots.urdf.scene import UrdfScene
from robots.urdf.states import GRIPPER_SLACK

MEASURED = ("table", "mounting", "tool")
SETTLE_S = 0.1
CATCHING_UP = 4.0
"""In planned speeds. With less, an arm that lags by 0.1 s would fall ever further behind."""
SLIDE_PER_RADIAN = 0.1
"""A sliding joint's tolerance is that of a turning one, at this many metres from its axis."""


class UrdfRobot(RobotEnv):
    """A task for any robot, with the picture, trace, guard, pre-flight and driver that all have.

    Joints move in straight lines between set points, and a step lasts until they have arrived.
    The simulation is kinematic: nothing has a mass.

    Parameters
    ----------
    task : Task
        Its set points are the positions of the mechanism's joints.
    mechanism : Mechanism
        The robot and its surroundings.
    speed_share : float, default 0.1
        The share of its speed limit at which the busiest joint moves, up to 0.5.
    lag_s : float, default 0
        The time by which the joints trail their planned motion. `twin identify` fits it.
    tolerance_deg : float, default 1
        A real joint stops the robot if it is further than this from its planned motion.
    measured : sequence of str, optional
        Which of "table", "mounting" and "tool" have been checked against the real ones. A real
        robot is refused without all three.
    link : str, optional
        The machine's `JointLink`, as ``module:Class``. By default, ROS 2.
    **common
        The arguments of `RobotEnv`, such as `backend`.
    """

    derived_axes = ("x", "y", "z")

    def __init__(
        self,
        task: Task,
        mechanism: Mechanism,
        *,
        speed_share: float = 0.1,
        lag_s: float = 0.0,
        tolerance_deg: float = 1.0,
        measured: Sequence[str] = (),
        link: str | None = None,
        **common: Any,
    ) -> None:
        self.mechanism, self._link, ranges = mechanism, link, mechanism.ranges
        marked = [
            check.choice("entry of measured", one, MEASURED)
            for one in check.listed("measured", measured)
        ]
        self._guessed = [name for name in MEASURED if name not in marked]
        tolerance = math.radians(check.number("tolerance_deg", tolerance_deg, 0.1, 10))
        tolerances = [
            GRIPPER_SLACK * (joint.high - joint.low)
            if joint.name in mechanism.gripper
            else tolerance * (SLIDE_PER_RADIAN if joint.unit == "mm" else 1)
            for joint in ranges
        ]
        share = check.number("speed_share", speed_share, 0.01, 0.5)
        speed_limits = np.array([joint.speed for joint in ranges])
        self.settings = JointSettings(
            share * speed_limits,
            min(CATCHING_UP * share, 1) * speed_limits,
            check.number("lag_s", lag_s, 0, LONGEST_LAG_S),
            np.array(tolerances),
        )
        # A tool that strays by more than the clearance could touch what the guard had cleared.
        self.max_error = {"deg": 2 * tolerance_deg, "mm": 1000 * mechanism.clearance}
        self.max_error |= {
            joint.name: slack * PER_SI[joint.unit]
            for joint, slack in zip(ranges, tolerances, strict=True)
            if joint.name in mechanism.gripper
        }
        columns = tuple(
            re.sub(r"\W", "_", joint.name) + ("_m" if joint.unit == "mm" else "_rad")
            for joint in ranges
        )
        self.columns = TraceColumns(columns, columns, urdf_joints=tuple(mechanism.names))
        task.rng = self.np_random
        self._home = np.asarray(task.begin(), dtype=float)
        for joint, position in zip(ranges, self._home, strict=False):
            if excess := joint.excess(position):
                raise ValueError(f"in the home pose, {excess}")
        if contact := mechanism.contact(self._home, self._home):
            raise ValueError(f"in the home pose, {contact}")
        super().__init__(task, mechanism.limits, **common)

    def simulation(self) -> Backend:
        return KinematicBody(self.settings.speeds, self.settings.lag_s)

    def driver(self, address: str | None, faults: Mapping[str, Any] | None) -> TrajectoryDriver:
        mechanism = self.mechanism
        driver = TrajectoryDriver(address, faults, mechanism, self.settings, self._home, self._link)
        guesses = []
        if shapeless := mechanism.guessed_links:
            guesses.append(f"the URDF has no usable collision shape for {', '.join(shapeless)}")
        if unbounded := [joint.name for joint in mechanism.joints if joint.speed is None]:
            guesses.append(f"the URDF has no speed limit for {', '.join(unbounded)}")
        if self._guessed:
            guesses.append(
                f"not marked as measured: {', '.join(self._guessed)}. Check each against the real "
                "one, and then name it in the option `measured`"
            )
        if guesses and not driver.emulated:
            raise ValueError(f"a guess must not move a real robot: {'; '.join(guesses)}")
        return driver

    def move_s(self, origin: Array, set_point: Array) -> float:
        moving_s = travel_s(origin, set_point, self.settings.speeds)
        return moving_s and moving_s + self.settings.lag_s + SETTLE_S

    def scene(self, *, window: bool) -> Scene:
        return UrdfScene(self.mechanism, self._home, np.empty((0, 3)), window=window)

    def paths(self, states: Array) -> dict[str, Array]:
        return {"tool": self.mechanism.chain.tool_position(states)}

    def signals(self, states: Array, set_points: Array) -> dict[str, Signal]:
        tool = map(self.mechanism.chain.tool_position, (states, set_points))
        return position_signals(*tool) | joint_signals(self.mechanism.ranges, states, set_points)
