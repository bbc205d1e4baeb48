"""The real Panda or FR3, through franka-rs, whose 1 kHz loop runs in a thread of its own."""

import os
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from math import radians
from threading import get_native_id
from typing import Any

import numpy as np

from robots import options as check
from robots.backend import Array
from robots.errors import RobotFault
from robots.panda import model
from robots.panda.emulator import FrankaSim
from robots.panda.motion import MotionSettings
from robots.real.driver import LONGEST_LAG_S, Driver, Emulator

ROW_S = 0.02
HOMING_SPEED = radians(30)
"""The mean of the joint that has furthest to go."""
HOME_TOLERANCE = radians(0.5)
FARTHEST_FROM_HOME = radians(100)
AT_REST = 0.01  # In rad/s, at every joint.
COLLISION_NM, COLLISION_N = (30.0, 30.0, 28.0, 28.0, 20.0, 18.0, 14.0), (30.0,) * 6
STIR = 2 * HOME_TOLERANCE * np.array([1, -1, 1, 1, 1, 1, 1])
"""At home each joint turns there and back, as the task may never need it. This lifts the hand."""


class PandaDriver(Driver):
    address_help = "the control box's host name or IP address"
    plantable = {"stuck": tuple(joint.name for joint in model.JOINTS)}  # noqa: RUF012
    emulator_parameters = ("lag_s",)

    def __init__(
        self,
        address: str | None,
        faults: Mapping[str, Any] | None,
        settings: MotionSettings = MotionSettings(),  # noqa: B008  (it is frozen)
        collision: tuple[Sequence[float], Sequence[float]] = (COLLISION_NM, COLLISION_N),
    ) -> None:
        super().__init__(address, faults)
        check.number("lag_s", self.faults.get("lag_s", 0), 0, LONGEST_LAG_S)
        self._settings, self._collision = settings, collision
        self._motion: Any = None
        """The running target loop, if any."""

    def library(self) -> str:
        try:
            import franka
        except ImportError as error:
            raise RobotFault(
                "franka-rs is missing: pip install franka-rs==0.4.0. It runs on Linux only"
            ) from error
        self._franka = franka
        return f"franka-rs {franka.__version__}"

    def emulate(self, **faults: Any) -> Emulator:
        return FrankaSim(**faults)

    def connect(self, address: str, stack: ExitStack) -> None:
        advice = (
            f"cannot connect to {address}. Check the cable, that Desk has FCI active, that no "
            "other program is connected, and that the robot speaks protocol 5 (Panda) or 10 "
            "(FR3). Without a real-time kernel, set FRANKA_REALTIME=ignore"
        )
        with self._talking(advice), ExitStack() as connecting:
            # franka-sim waits for each command, so this thread needs no real-time priority there.
            (connecting if self.emulated else stack).enter_context(_keeping_priority())
            self._robot = self._franka.Robot(address, realtime="ignore" if self.emulated else None)
        stack.callback(delattr, self, "_robot")  # It disconnects when it is dropped.
        what = "emulator (franka-sim)" if self.emulated else f"at {address}"
        self.description = f"Franka {what}, protocol {self._robot.fci_version}"

    def inspect(self, home: Array) -> str:
        state = self._state()
        if state.robot_mode not in ("idle", "reflex"):
            raise RobotFault(
                f"the robot's mode is {state.robot_mode!r}. Unlock its joints, release the user "
                "stop and let go of the guiding buttons"
            )
        way = _way_home(state.q, home)
        for joint, angle, turn in zip(model.JOINTS, state.q, way[-1] - way[0], strict=True):
            if joint.excess(angle) or abs(turn) > FARTHEST_FROM_HOME:
                raise RobotFault(
                    f"{joint.name} is {joint.show(abs(turn))} from home. Guide the arm by hand to "
                    "the front of its base, with the elbow up and the hand pointing down"
                )
        if model.tool_position(way)[:, 2].min() < model.TABLE_CLEARANCE:
            raise RobotFault("the way home passes too near the table. Guide the arm up by hand")
        errors = (
            f"; it will recover from {', '.join(state.current_errors)}"
            if state.current_errors
            else ""
        )
        return f"{state.robot_mode}, with a clear way home{errors}"

    def homing(self, home: Array) -> Iterator[None]:
        with self._talking("cannot start"):
            if self._state().robot_mode == "reflex":
                self._robot.automatic_error_recovery()
            torques, forces = map(list, self._collision)
            self._robot.set_collision_behavior_simple(torques, torques, forces, forces)
            way = _way_home(self._state().q, home)
            self._motion = self._robot.joint_targets(fraction=0.4, max_deviation=4, backend="robot")
        at_home = way[-1]
        for leg in (way, _way(at_home, at_home + STIR), _way(at_home + STIR, at_home)):
            yield from self._following(leg)
        yield from self._coming_to_rest()
        with self._talking("cannot start"):
            self._end()
            state = self._state()
            # The hand keeps its orientation, so any end effector set in Desk is a fixed offset.
            self._offset = state.O_T_EE[:3, 3] - model.tool_position(state.q)
            self._motion = self._robot.cartesian_targets(
                max_velocity=self._settings.speed / model.AXIS_SHARE,
                max_acceleration=self._settings.acceleration / model.AXIS_SHARE,
                max_jerk=self._settings.acceleration / model.AXIS_SHARE / model.JERK_S,
                max_deviation=2.0,
                backend="robot",
            )
        self.move(home)

    def move(self, set_point: Array) -> None:
        with self._talking("cannot move"):
            self._motion.move_to(set_point + self._offset)

    def now(self) -> float:
        return float(self._state().time)

    def read(self) -> tuple[float, Array]:
        state = self._state()
        self.readings = np.concatenate([state.dq, state.tau_J])
        return state.time, state.q

    def halt(self) -> None:
        # Stopping the target loop instead would finish the move first.
        if self._motion is not None:
            with suppress(self._franka.FrankaError):
                self._robot.stop()

    def parking(self) -> Iterator[None]:
        if self._motion is None:
            return
        with suppress(self._franka.FrankaError):  # It reports an earlier halt as an error.
            self._end()
        yield
        yield from self._coming_to_rest()

    def _coming_to_rest(self) -> Iterator[None]:
        while np.abs(self._state().dq).max() > AT_REST:
            yield

    def _following(self, way: Array) -> Iterator[None]:
        with self._talking("cannot start"):
            self._motion.follow(way, dt=ROW_S)
        give_up_s = self.now() + ROW_S * len(way) + 2
        while (gaps := np.abs(self._state().q - way[-1])).max() > HOME_TOLERANCE / 10:
            if self.now() > give_up_s:
                break
            yield
        if gaps.max() > HOME_TOLERANCE:
            joint = model.JOINTS[gaps.argmax()]
            raise RobotFault(
                f"{joint.name} stopped {joint.show(gaps.max())} short while homing. Check that "
                "its brake is open, and that nothing blocks it"
            )

    def _end(self) -> None:
        """End the target loop at once. Left to itself it takes seconds, with no state to read."""
        if self._motion is None:
            return
        if was_running := self._motion.running:
            self.halt()
        try:
            self._motion.stop()
        except self._franka.FrankaError:
            if not was_running:  # Otherwise it only reports the halt.
                raise
        finally:
            self._motion = None

    def _state(self) -> Any:
        with self._talking("the robot ended the motion, or the link is lost"):
            if self._motion is not None and not self._motion.running:
                self._end()
            return self._robot.read_once() if self._motion is None else self._motion.state()

    @contextmanager
    def _talking(self, failure: str) -> Iterator[None]:
        try:
            yield
        except self._franka.FrankaError as error:
            raise RobotFault(f"{failure} ({str(error).strip()})") from error


@contextmanager
def _keeping_priority() -> Iterator[None]:
    """franka-rs makes the thread that connects a real-time one, even when told to ignore that.

    Left so, the thread and every process that it starts could starve the whole computer.
    """
    if sys.platform != "linux":
        yield
        return
    thread = get_native_id()
    before = os.sched_getscheduler(thread), os.sched_getparam(thread)
    try:
        yield
    finally:
        os.sched_setscheduler(thread, *before)


def _way_home(joints: Array, home: Array) -> Array:
    return _way(joints, np.array(model.joint_angles(*home)))


def _way(joints: Array, end: Array) -> Array:
    """A straight line in joint space that sets off and arrives smoothly, one row every `ROW_S`."""
    turn = end - joints
    rows = max(25, round(np.abs(turn).max() / HOMING_SPEED / ROW_S))
    way: Array = joints + np.outer((1 - np.cos(np.linspace(0, np.pi, rows))) / 2, turn)
    return way
