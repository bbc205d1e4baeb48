"""Drives any robot from a URDF by streaming short trajectories over a `JointLink`."""

import math
import os
import pkgutil
import time
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing, suppress
from itertools import pairwise
from threading import RLock
from typing import Any, NamedTuple

import numpy as np

from robots import options as check
from robots.backend import SAMPLE_S, Array
from robots.errors import Refused, RobotFault
from robots.real.driver import LONGEST_LAG_S, Driver, Emulator
from robots.real.stopwatch import Stopwatch
from robots.ros2 import node
from robots.ros2.emulator import SWITCHES, Ros2Emulator, confine_this_process
from robots.ros2.link import Ros2Link, parse_address
from robots.urdf.following import STILL, departure, distance
from robots.urdf.link import JointLink
from robots.urdf.mechanism import Mechanism
from robots.urdf.motion import JointReference, travel_s
from robots.urdf.states import JointStates

CRUISE_S, BRAKE_S = 0.09, 0.07
"""A trajectory follows the reference beyond the next sample, and then brakes. So the robot stops
by itself if the next one does not come."""
TIMES_S = np.array([CRUISE_S / 2, CRUISE_S, CRUISE_S + BRAKE_S / 2, CRUISE_S + BRAKE_S])
"""With a point at 0 s, each message would move the joints, however the controller was paused."""
LONGEST_STOP_S = 0.24
STALE_S, EMULATOR_STALE_S = 0.5, 3.0
TRAILING_S = 0.2
"""By which the joints may trail their reference, beyond the twin's lag."""
DISCOVERY_S, SETTLING_S = 3.0, 3.0


class JointSettings(NamedTuple):
    speeds: Array
    top_speeds: Array
    """The most that a joint is asked for, once it has fallen behind by more than the lag."""
    lag_s: float
    tolerances: Array
    """How far each joint may be from where its reference has lately been."""


def covered_s(elapsed_s: float) -> float:
    """Return how much of the reference a trajectory has covered, so long after it was sent."""
    braking_s = min(max(elapsed_s - CRUISE_S, 0.0), BRAKE_S)
    return min(elapsed_s, CRUISE_S) + braking_s - braking_s**2 / (2 * BRAKE_S)


class TrajectoryDriver(Driver):
    """Its clock is the time along the reference, which slows with the robot if a trajectory is
    late. So the next one always starts where the last one has got to."""

    address_help = "ros2:/CONTROLLER, with the name of its joint_trajectory_controller"
    emulator_parameters = ("lag_s", "speed_scaling")
    homing_limit_s = math.inf  # It is slow, and watched like any move.
    needs_own_process = True  # DDS reads its network settings once a process.

    def __init__(
        self,
        address: str | None,
        faults: Mapping[str, Any] | None,
        mechanism: Mechanism,
        settings: JointSettings,
        home: Array,
        link: str | None = None,
    ) -> None:
        self.plantable = dict.fromkeys(SWITCHES)
        self.plantable |= dict.fromkeys(("stuck", "reversed"), mechanism.names)
        super().__init__(address, faults)
        check.number("lag_s", self.faults.get("lag_s", 0), 0, LONGEST_LAG_S)
        self._link_name = None if self.emulated else link
        if not self.emulated and link is None:
            parse_address(self.address)
        self._mechanism, self._settings, self._set_point = mechanism, settings, home
        self._reference: JointReference | None = None
        """None until homing starts, and from a halt on. Nothing is streamed then."""
        self._hold: Array | None = None
        self._is_gripper = np.isin(mechanism.names, mechanism.gripper)

    def library(self) -> str:
        if self.emulated:
            confine_this_process()
        if self._link_name is None:
            self._link_class: type[JointLink] = Ros2Link
            return node.library()
        try:
            self._link_class = pkgutil.resolve_name(self._link_name)
        except (ImportError, AttributeError, ValueError) as error:
            raise RobotFault(f"cannot import the link {self._link_name!r}: {error}") from error
        return self._link_name

    def emulate(self, **faults: Any) -> Emulator:
        mechanism, home = self._mechanism, self._set_point
        start = home.copy()  # A little off, so that there is homing to do.
        start[0] = min(home[0] + 5 * self._settings.tolerances[0], mechanism.ranges[0].high)
        start = home if mechanism.contact(home, start) else start
        positions = dict(zip(mechanism.names, start.tolist(), strict=False))
        return Ros2Emulator(positions, mechanism.gripper, faults, os.environ["ROS_DOMAIN_ID"])

    def connect(self, address: str, stack: ExitStack) -> None:
        mechanism = self._mechanism
        mechanism.contact(self._set_point, self._set_point)  # Loading meshes takes a while.
        self._link = stack.enter_context(closing(self._link_class(address, mechanism.names)))
        # An emulator competes for the CPU, and is paused along with this process.
        self._clock = Stopwatch() if self.emulated else time.monotonic
        self._stale_s = EMULATOR_STALE_S if self.emulated else STALE_S
        self._states = JointStates(self._link, mechanism, self._clock, self._stale_s)
        self._states.await_new(DISCOVERY_S)
        self._lock, self._is_halted = RLock(), False
        self._sent_s, self._sent_at = 0.0, time.monotonic()
        where = "on the ROS 2 emulator" if self.emulated else f"at {address}"
        self.description = f"{mechanism.description.path.name} {where}"

    def inspect(self, home: Array) -> str:
        mechanism = self._mechanism
        self._link.check()
        if undriven := [name for name in mechanism.names if name not in self._link.driven]:
            advice = (
                'Carrying needs a driven gripper: add its controller, or set task = "reach"'
                if set(undriven) <= set(mechanism.gripper)
                else "Joints are matched by name"
            )
            driven = ", ".join(self._link.driven)
            raise RobotFault(f"the controller drives {driven}, but not {undriven[0]}. {advice}")
        measured = self._states.await_rest(home, self._settings.tolerances)
        self._states.require_as_assumed()
        self._link.check()
        self._recent, self._turns = deque([measured], maxlen=4), self._states.turns(measured)
        for allowed, position in zip(mechanism.limits.state, measured, strict=True):
            if excess := allowed.excess(position):
                raise RobotFault(f"{excess}. Check the URDF's zeros, or move the robot by hand")
        try:
            way = mechanism.way_home(measured, home)
        except Refused as contact:
            raise RobotFault(
                f"the way home is not clear: {contact}. Move the robot nearer to home by hand"
            ) from None
        self._way = [measured, *(pose[: len(measured)] for pose in way)]
        return self._homing_in_words()

    def homing(self, home: Array) -> Iterator[None]:
        with self._lock:
            if not self._is_halted:
                self._states.update()
                self._restart_clock()
                self._set_point, self._hold = home, None
                self._reference = JointReference(self._way[0], self._settings.speeds)
        for pose in self._way[1:]:
            self.move(np.concatenate([pose, home[len(pose) :]]))
        while not self._reference or self._is_under_way(self._reference, self.now()):
            yield

    def move(self, set_point: Array) -> None:
        with self._lock:
            if self._reference is not None:
                self._set_point = set_point
                if self._states.is_fresh:
                    self._stream(self._reference, set_point)
                else:  # It cannot be sent now, so it must not begin before the clock has stopped.
                    self._reference.head_for(set_point, self._sent_s + covered_s(math.inf))

    def now(self) -> float:
        return self._sent_s + covered_s(time.monotonic() - self._sent_at)

    def read(self) -> tuple[float, Array]:
        with self._lock:
            self._states.update()
            self._states.require()
            if self._reference is None:
                self._restart_clock()
            self._recent.append(joints := self._states.positions(self._recent[-1]))
        return self.now(), np.concatenate([joints, self._set_point[len(joints) :]])

    def supervise(self) -> None:
        self._link.check()
        with self._lock:
            self._states.require_as_assumed()
            if self._reference is None or not self._states.is_fresh:
                return
            track, tolerances = self._track(self._reference, TRAILING_S), self._settings.tolerances
            if cause := departure(
                self._mechanism.ranges, tolerances, track, np.array(self._recent)
            ):
                raise RobotFault(cause)
            self._stream(self._reference)

    def halt(self) -> None:
        self._is_halted = True
        with suppress(Exception):  # Parking tries again, and reports it.
            self._stop()

    def parking(self) -> Iterator[None]:
        self._stop()
        if self._hold is None:
            return
        since_s, still = self._clock(), STILL * self._settings.tolerances
        while (waited_s := self._clock() - since_s) < SETTLING_S + self._stale_s:
            yield
            self._stop()  # A subscriber may miss a message.
            is_still = (np.ptp(self._recent, axis=0) <= still).all()
            if waited_s > LONGEST_STOP_S and self._states.is_fresh and is_still:
                self._hold = None
                return
        raise RobotFault("its states still change. Another program may command or publish them")

    def _restart_clock(self) -> None:
        self._sent_s, self._sent_at = self.now(), time.monotonic()

    def _is_under_way(self, reference: JointReference, now_s: float) -> bool:
        return now_s < reference.end_s + self._settings.lag_s + TRAILING_S + SAMPLE_S

    def _track(self, reference: JointReference, seconds: float) -> Array:
        """Where the reference has been in these last seconds, and in the twin's lag before."""
        ago_s = np.linspace(self._settings.lag_s + seconds, 0, 6)
        return np.array([reference.at(each) for each in self.now() - ago_s])

    def _stream(self, reference: JointReference, set_point: Array | None = None) -> None:
        """Send the next trajectory, after taking any new set point. A robot at rest gets none."""
        stood_s = time.monotonic() - self._sent_at
        if stood_s > self._stale_s and self._sent_s < reference.end_s and not self.emulated:
            raise RobotFault(f"the driver was held up for {stood_s:.1f} s in the middle of a move")
        self._restart_clock()
        if set_point is not None:
            reference.head_for(set_point, self._sent_s)
        if self._is_under_way(reference, self._sent_s):
            positions, later = (
                np.array([reference.at(self._sent_s + covered_s(t + step_s)) for t in TIMES_S])
                for step_s in (0.0, 1e-4)
            )
            # Early points are left out if the arm is too far behind. A gripper may never arrive.
            speeds, top_speeds, lag_s, _ = self._settings
            ways = (np.abs(positions - self._recent[-1]) - speeds * lag_s) * ~self._is_gripper
            is_gentle = (ways / top_speeds).max(axis=1) <= TIMES_S
            kept = slice(is_gentle.argmax() if is_gentle.any() else -1, None)
            velocities = (later - positions) / 1e-4
            self._link.send(TIMES_S[kept], positions[kept] + self._turns, velocities[kept])

    def _stop(self) -> None:
        """Replace the trajectory by one point, so that none is left to go on after a pause.

        An empty trajectory would be rejected, and stop nothing.
        """
        with self._lock:
            reference, self._reference = self._reference, None
            if reference is not None:
                self._hold, self._stop_s = reference.at(self.now()), LONGEST_STOP_S
                self._states.update()
                # A reading that is far from the planned motion may be the very fault. The arm is
                # then left where it was last sent, and so is a gripper, which would else let go.
                sent, track = self._hold, self._track(reference, 2 * TRAILING_S)
                measured = np.where(self._is_gripper, sent, self._states.positions(sent))
                is_near = (distance(track, measured) <= 2 * self._settings.tolerances).all()
                if self._states.is_fresh and is_near:
                    back_s = (np.abs(measured - sent) / self._settings.speeds).max()
                    self._hold, self._stop_s = measured, min(max(back_s, BRAKE_S), LONGEST_STOP_S)
            if self._hold is not None:
                point = (self._hold + self._turns)[np.newaxis]
                self._link.send(np.array([self._stop_s]), point, np.zeros_like(point))

    def _homing_in_words(self) -> str:
        way, ranges, speeds = self._way, self._mechanism.ranges, self._settings.speeds
        seconds = sum(travel_s(*leg, speeds) for leg in pairwise(way))
        moves = [
            f"{joint.name} from {joint.show(start)} to {joint.show(end)}"
            for joint, start, end, least in zip(
                ranges, way[0], way[-1], self._settings.tolerances, strict=True
            )
            if abs(end - start) > least
        ]
        lift = "lifts the tool, and then " * (len(way) > 2)
        what = f"{lift}moves {', '.join(moves)}, in {seconds:.1f} s" if moves else "hardly moves it"
        return f"the way home is clear. Homing {what}"
