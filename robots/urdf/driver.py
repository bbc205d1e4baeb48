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
from robots.urdf.following import STILL, departure
from robots.urdf.link import JointLink
from robots.urdf.mechanism import Mechanism
from robots.urdf.motion import JointReference, travel_s

CRUISE_S, BRAKE_S = 0.09, 0.07
"""A trajectory follows the reference beyond the next sample, and then brakes. So the robot stops
by itself if the next one does not come."""
TIMES_S = np.array([0, CRUISE_S / 2, CRUISE_S, CRUISE_S + BRAKE_S / 2, CRUISE_S + BRAKE_S])
FRESH_S, STALE_S, EMULATOR_STALE_S = 0.15, 0.5, 3.0
"""On states that are not fresh, nothing is sent. Stale ones are a fault."""
TRAILING_S = 0.2
"""By which the joints may trail their reference, beyond the twin's lag."""
DISCOVERY_S, SETTLING_S = 3.0, 3.0


class JointSettings(NamedTuple):
    speeds: Array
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
        names = self._mechanism.names
        self._mechanism.contact(self._set_point, self._set_point)  # Loading meshes takes a while.
        self._link = stack.enter_context(closing(self._link_class(address, names)))
        self._lock, self._awake_s, self._is_halted = RLock(), Stopwatch(), False
        self._readings: dict[str, tuple[float, float]] = {}
        self._turns = np.zeros(len(names))
        self._sent_s, self._sent_at = 0.0, time.monotonic()
        self._await_readings(DISCOVERY_S)
        robot = self._mechanism.description.path.name
        self.description = f"{robot} " + (
            "on the ROS 2 emulator" if self.emulated else f"at {address}"
        )

    def inspect(self, home: Array) -> str:
        self._link.check()
        mechanism = self._mechanism
        if undriven := [name for name in mechanism.names if name not in self._link.driven]:
            advice = (
                'Carrying needs a driven gripper: add its controller, or set task = "reach"'
                if set(undriven) <= set(mechanism.gripper)
                else "Joints are matched by name"
            )
            driven = ", ".join(self._link.driven)
            raise RobotFault(f"the controller drives {driven}, but not {undriven[0]}. {advice}")
        self._await_readings(STALE_S)  # Those that were waiting may be of any age.
        self._require_readings()
        measured = self._positions(home)
        self._recent = deque([measured], maxlen=4)
        for allowed, position in zip(mechanism.limits.state, measured, strict=True):
            if excess := allowed.excess(position):
                raise RobotFault(f"{excess}. Check the URDF's zeros, or move the robot by hand")
        try:
            self._way = [
                measured,
                *(pose[: len(measured)] for pose in mechanism.way_home(measured, home)),
            ]
        except Refused as contact:
            raise RobotFault(
                f"the way home is not clear: {contact}. Move the robot nearer to home by hand"
            ) from None
        return self._homing_in_words()

    def homing(self, home: Array) -> Iterator[None]:
        with self._lock:
            if not self._is_halted:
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
                # If it cannot be sent now, it must not begin before the clock has stopped.
                start_s = self.now() if self._is_fresh else self._sent_s + covered_s(math.inf)
                self._reference.head_for(set_point, start_s)
                self._stream()

    def now(self) -> float:
        return self._sent_s + covered_s(time.monotonic() - self._sent_at)

    def read(self) -> tuple[float, Array]:
        with self._lock:
            self._take_readings()
            self._require_readings()
            now_s = self.now()
            near = self._reference.at(now_s) if self._reference else self._recent[-1]
            self._recent.append(joints := self._positions(near))
            if self._reference is None:
                self._sent_s, self._sent_at = now_s, time.monotonic()
        return now_s, np.concatenate([joints, self._set_point[len(joints) :]])

    def supervise(self) -> None:
        self._link.check()
        with self._lock:
            if self._reference is None or not self._is_fresh:
                return
            ago_s = np.linspace(self._settings.lag_s + TRAILING_S, 0, 6)
            track = np.array([self._reference.at(each) for each in self.now() - ago_s])
            tolerances, ranges = self._settings.tolerances, self._mechanism.ranges
            if cause := departure(ranges, tolerances, track, np.array(self._recent)):
                raise RobotFault(cause)
            self._stream()

    def halt(self) -> None:
        self._is_halted = True
        with suppress(Exception):  # Parking tries again, and reports it.
            self._stop()

    def parking(self) -> Iterator[None]:
        self._stop()
        if self._hold is None:
            return
        # Beyond the end of the last trajectory, in case the stop was not taken.
        since_s, still = self._awake_s(), STILL * self._settings.tolerances
        while (waited_s := self._awake_s() - since_s) < SETTLING_S:
            yield
            self._stop()  # A subscriber may miss a message.
            is_still = (np.ptp(self._recent, axis=0) <= still).all()
            if waited_s > TIMES_S[-1] and self._is_fresh and is_still:
                self._hold = None
                return
        raise RobotFault("the robot still moves. Another program may be commanding it")

    def _is_under_way(self, reference: JointReference, now_s: float) -> bool:
        return now_s < reference.end_s + self._settings.lag_s + TRAILING_S + SAMPLE_S

    def _stream(self) -> None:
        """Send the next trajectory. A robot at rest gets none."""
        if self._reference is None or not self._is_fresh:
            return
        self._sent_s, self._sent_at = self.now(), time.monotonic()
        if self._is_under_way(self._reference, self._sent_s):
            # With a first point at 0 s, the controller does not start from the measured position,
            # which would pull the robot back by its lag twenty times a second.
            positions, later = (
                np.array(
                    [self._reference.at(self._sent_s + covered_s(t + step_s)) for t in TIMES_S]
                )
                for step_s in (0.0, 1e-4)
            )
            self._link.send(TIMES_S, positions + self._turns, (later - positions) / 1e-4)

    def _stop(self) -> None:
        """Replace the trajectory by one point, so that none is left to go on after a pause.

        An empty trajectory would be rejected, and stop nothing.
        """
        with self._lock:
            reference, self._reference = self._reference, None
            if reference is not None:
                self._hold = sent = reference.at(self.now())
                self._take_readings()
                if self._is_fresh:  # A gripper that is sent to where it is lets go.
                    is_gripper = np.isin(self._mechanism.names, self._mechanism.gripper)
                    self._hold = np.where(is_gripper, sent, self._positions(sent))
            if self._hold is not None:
                point = (self._hold + self._turns)[np.newaxis]
                self._link.send(np.array([BRAKE_S]), point, np.zeros_like(point))

    def _take_readings(self) -> None:
        for name, position in self._link.read().items():
            if math.isfinite(position):
                self._readings[name] = position, self._awake_s()

    def _await_readings(self, seconds: float) -> None:
        self._link.read()
        self._readings, since_s = {}, self._awake_s()
        seconds = max(seconds, EMULATOR_STALE_S * self.emulated)
        while self._age_s() == math.inf and self._awake_s() - since_s < seconds:
            time.sleep(0.01)
            self._take_readings()

    def _age_s(self) -> float:
        oldest_s = min(
            self._readings.get(name, (0, -math.inf))[1] for name in self._mechanism.names
        )
        return self._awake_s() - oldest_s

    @property
    def _is_fresh(self) -> bool:
        return self._age_s() <= FRESH_S

    def _require_readings(self) -> None:
        missing = [name for name in self._mechanism.names if name not in self._readings]
        if missing and self._readings:
            raise RobotFault(
                f"the joint states have no position of {', '.join(missing)}, only of "
                f"{', '.join(self._readings)}. Joints are matched by name"
            )
        if self._age_s() > (EMULATOR_STALE_S if self.emulated else STALE_S):
            raise RobotFault(
                "the joint states are stale: no new one comes. The robot's driver or its "
                "joint_state_broadcaster is not running, or the network is down"
            )

    def _positions(self, near: Array) -> Array:
        """A continuous joint may be read in any turn. Take the one that is nearest."""
        read = np.array([self._readings[name][0] for name in self._mechanism.names])
        is_continuous = [joint.kind == "continuous" for joint in self._mechanism.joints]
        turns = math.tau * np.round((read - near[: len(read)]) / math.tau) * is_continuous
        if self._reference is None and self._hold is None:  # Commands stay in the first one's.
            self._turns = turns
        return np.asarray(read - turns)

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
