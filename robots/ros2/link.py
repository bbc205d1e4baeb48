"""The link to `joint_trajectory_controller`, on its topic.

Its action would report each outcome, but a goal runs to its end if the sender dies, and needs
`control_msgs`. On the topic, the only word of a rejected message is the controller's log.
"""

import math
import os
import re
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from typing import Any

from robots.backend import Array
from robots.errors import RobotFault
from robots.ros2.node import SPEED_SCALING, open_node, seconds
from robots.urdf.link import JointLink

DISCOVERY_S, PARAMETERS_S = 6.0, 3.0
QUEUED_STATES = 100
FULL_SPEED_PERCENT = 95.0
LEAP, LEAP_S = 0.5, 0.1
"""No joint that we drive moves so many radians in so short a time."""
DRIFT = 0.02
"""How far a joint that is only held may move, before holding it would snap it back."""
_LOG_ERROR = 40
_NAME = r"(?:/[A-Za-z_]\w*)+"


def parse_address(address: str) -> tuple[list[str], str]:
    """Return the controllers, and the topic of the joint states.

    >>> parse_address("ros2:/left/arm_controller,/left/hand_controller")
    (['/left/arm_controller', '/left/hand_controller'], '/left/joint_states')
    >>> parse_address("ros2:/left/arm_controller?states=/joint_states")[1]
    '/joint_states'
    """
    found = re.fullmatch(rf"ros2:({_NAME}(?:,{_NAME})*)(?:\?states=({_NAME}))?", address, re.ASCII)
    if found is None:
        raise ValueError(
            f"the address {address!r} must be ros2:/CONTROLLER, such as ros2:/arm_controller. "
            "`ros2 control list_controllers` names them"
        )
    controllers = list(dict.fromkeys(found[1].split(",")))
    return controllers, found[2] or f"{controllers[0].rpartition('/')[0]}/joint_states"


class Ros2Link(JointLink):
    def __init__(self, address: str, joints: Sequence[str]) -> None:
        from rcl_interfaces.msg import Log
        from rclpy.qos import QoSProfile, ReliabilityPolicy
        from sensor_msgs.msg import JointState
        from std_msgs.msg import Float64
        from trajectory_msgs.msg import JointTrajectory

        super().__init__(address, joints)
        controllers, self._states = parse_address(address)
        self._stack = ExitStack()
        self._node, self._executor = self._stack.enter_context(
            open_node(f"ssvep_twin_{os.getpid()}")
        )
        self._messages = 0
        self._new: dict[str, float] = {}
        self._latest: dict[str, tuple[float, float]] = {}
        self._others: dict[str, float] = {}
        self._complaint: str | None = None
        self._slowest_percent, self._has_sent = 100.0, False
        # A best-effort reader and a reliable writer each match either kind of peer.
        any_writer = QoSProfile(depth=QUEUED_STATES, reliability=ReliabilityPolicy.BEST_EFFORT)
        scaling = f"{controllers[0].rpartition('/')[0]}/{SPEED_SCALING}"
        self._node.create_subscription(JointState, self._states, self._on_state, any_writer)
        self._node.create_subscription(Float64, scaling, self._on_scaling, any_writer)
        self._node.create_subscription(Log, "/rosout", self._on_log, QUEUED_STATES)
        self._publishers = {
            name: self._node.create_publisher(JointTrajectory, f"{name}/joint_trajectory", 1)
            for name in controllers
        }
        self._spin_until(lambda: not self._missing(), DISCOVERY_S)
        self._joints_of = {name: self._ask_joints(name) for name in controllers}
        self.driven = [joint for some in self._joints_of.values() for joint in some]

    def read(self) -> dict[str, float]:
        for _ in range(3 * QUEUED_STATES):
            before = self._messages
            self._executor.spin_once(timeout_sec=0)
            self._executor.spin_once(timeout_sec=0)  # The first may only end its last round.
            if self._messages == before:
                break
        new, self._new = self._new, {}
        return new

    def check(self) -> None:
        if not self._has_sent:
            self.read()
        if missing := self._missing():
            topics = [name for name, _ in self._node.get_topic_names_and_types()]
            named = {
                t.removesuffix("/joint_trajectory")
                for t in topics
                if t.endswith("/joint_trajectory")
            }
            others = ", ".join(sorted(named - self._publishers.keys())) or "none"
            raise RobotFault(
                f"there is no controller {missing[0]}: nothing listens on its joint_trajectory "
                f"topic. Others found: {others}. Check that it is loaded, and ROS_DOMAIN_ID"
            )
        if self._complaint:
            raise RobotFault(self._complaint)
        if self._slowest_percent <= 0:
            raise RobotFault("the robot was paused or stopped on its pendant")
        if self._slowest_percent < FULL_SPEED_PERCENT:
            raise RobotFault(
                f"the robot scales its speed to {self._slowest_percent:.0f} %, so it cannot "
                "follow. Set the pendant's slider to 100 %, and slow it with speed_share"
            )
        for name in set(self.driven) - set(self.joints):
            if name not in self._others:
                raise RobotFault(f"its controller needs {name}, which {self._states} lacks")
            if abs(self._latest[name][1] - self._others[name]) > DRIFT:
                raise RobotFault(f"{name} was moved, though its controller is to hold it")

    def send(self, times_s: Array, positions: Array, velocities: Array) -> None:
        from builtin_interfaces.msg import Duration
        from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

        self._has_sent = True
        for controller, names in self._joints_of.items():
            # A stamp of 0 means now, on the controller's clock. It rejects a message that lacks one
            # of its joints, so those that are not ours stay where they were.
            message = JointTrajectory(joint_names=names)
            for time_s, *rows in zip(times_s, positions.tolist(), velocities.tolist(), strict=True):
                at, speed = (dict(zip(self.joints, row, strict=True)) for row in rows)
                point = JointTrajectoryPoint(
                    positions=[(self._others | at)[name] for name in names],
                    velocities=[speed.get(name, 0.0) for name in names],
                    time_from_start=Duration(nanosec=round(1e9 * time_s)),
                )
                message.points.append(point)
            self._publishers[controller].publish(message)

    def close(self) -> None:
        self._stack.close()

    def _missing(self) -> list[str]:
        return [name for name, one in self._publishers.items() if not one.get_subscription_count()]

    def _ask_joints(self, controller: str) -> list[str]:
        """A single controller that does not say is taken to have our joints."""
        from rcl_interfaces.srv import GetParameters

        client = self._node.create_client(GetParameters, f"{controller}/get_parameters")
        if controller not in self._missing() and self._spin_until(
            client.service_is_ready, PARAMETERS_S
        ):
            for _ in range(3):  # The first reply is lost if the server has not found us yet.
                reply = client.call_async(GetParameters.Request(names=["joints"]))
                if self._spin_until(reply.done, PARAMETERS_S / 3):
                    if names := [
                        n for one in reply.result().values for n in one.string_array_value
                    ]:
                        return names
                    break
        return self.joints if len(self._publishers) == 1 else []

    def _spin_until(self, is_done: Callable[[], bool], limit_s: float) -> bool:
        deadline_s = time.monotonic() + limit_s
        while not is_done() and time.monotonic() < deadline_s:
            self._executor.spin_once(timeout_sec=0.02)
        return is_done()

    def _on_state(self, message: Any) -> None:
        self._messages += 1
        stamp_s = seconds(message.header.stamp)
        for name, position in zip(message.name, message.position, strict=False):
            before_s, before = self._latest.get(name, (-math.inf, position))
            if not math.isfinite(position) or (stamp_s and stamp_s == before_s):
                continue  # A repeat is no new reading.
            self._latest[name], self._new[name] = (stamp_s, position), position
            is_leap = abs(math.remainder(position - before, math.tau)) > LEAP
            if name in self.joints and is_leap and abs(stamp_s - before_s) < LEAP_S:
                self._complaint = f"{name} leaps about. Do two programs publish on {self._states}?"
            if not self._has_sent:
                self._others[name] = position

    def _on_scaling(self, message: Any) -> None:
        """Once the robot is driven, even the shortest pause is remembered."""
        self._messages += 1
        self._slowest_percent = min(message.data, self._slowest_percent if self._has_sent else 100)

    def _on_log(self, message: Any) -> None:
        self._messages += 1
        controller = "/" + message.name.replace(".", "/")
        if self._has_sent and message.level >= _LOG_ERROR and controller in self._publishers:
            self._complaint = f"{controller} rejected or gave up a trajectory: {message.msg}"
