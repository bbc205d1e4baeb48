"""The one gate between an env and its robot, simulated or real."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import NoReturn

import numpy as np

from robots.backend import Array, Backend, Sample
from robots.errors import RobotFault
from robots.limits import Limits

UNSAFE = ". Its safe state is NOT confirmed"


class Guard:
    """Refuses set points beyond the limits, watches every sample, and latches on any failure.

    Once latched it stays so: every call but `close` raises `RobotFault`. A real robot's
    heartbeat is timed in its driver's process, where a frozen caller cannot silence it.
    """

    def __init__(self, backend: Backend, limits: Limits, record: Callable[[Sample], None]) -> None:
        self.backend = backend
        self.limits = limits
        self.fault: str | None = None
        self._record = record
        self._previous: Sample | None = None
        self.set_point: Array
        """The last one that was let through."""
        self._active = False
        self.parking = False

    def start(self, home: Array, rng: np.random.Generator) -> None:
        self.limits.admit(home)
        self._previous, self.set_point, self.parking = None, home, False
        self._watch(partial(self._start, home, rng))

    def move(self, set_point: Array) -> float:
        """Send a set point and return the time, or raise `Refused`."""
        self._raise_if_latched()
        self.limits.admit(set_point)
        if self.limits.admit_path:
            self.limits.admit_path(self.set_point, set_point)
        self.set_point = set_point
        try:
            return self.backend.move(set_point)
        except BaseException as error:
            self._fail(error)

    def run(self, seconds: float) -> None:
        self._watch(partial(self.backend.run, seconds))

    def catch_up(self, seconds: float) -> None:
        self._watch(partial(self.backend.catch_up, seconds))

    def park(self) -> None:
        self.parking = True
        self._watch(self.backend.park)
        self._active = False

    def stop(self, reason: str) -> None:
        """Latch, and halt the robot. Safe from any thread and from a signal handler."""
        self.fault = self.fault or reason
        self.backend.halt()

    def close(self) -> None:
        self.stop("the env is closed")
        try:
            if not self._reach_safety():
                self._raise_if_latched()
        finally:
            self.backend.close()

    def _start(self, home: Array, rng: np.random.Generator) -> list[Sample]:
        self._active = True
        return self.backend.start(home, rng)

    def _watch(self, advance: Callable[[], Iterable[Sample]]) -> None:
        self._raise_if_latched()
        try:
            for sample in advance():
                self._record(sample)
                self._inspect(sample)
        except BaseException as error:
            self._fail(error)
        self._raise_if_latched()

    def _inspect(self, sample: Sample) -> None:
        before, self._previous = self._previous, sample
        if before is not None and before.state is sample.state:
            return  # A simulation at rest repeats one array.
        if breach := self.limits.breach(before or sample, sample):
            self.stop(breach)

    def _fail(self, error: BaseException) -> NoReturn:
        self.stop(str(error) or type(error).__name__)
        self._reach_safety()
        if isinstance(error, RobotFault):  # It may only be the echo of an earlier stop.
            self._raise_if_latched()
        raise error

    def _raise_if_latched(self) -> None:
        if self.fault is not None:
            self._reach_safety()
            raise RobotFault(f"the robot is stopped: {self.fault}")

    def _reach_safety(self) -> bool:
        """Return False, and add to the fault, if this finds that the robot may not be safe."""
        if not self._active:
            return True
        self._active = False
        try:
            for sample in self.backend.park():
                self._record(sample)
        except Exception as failure:  # Whatever it is, it must not hide what stopped the robot.
            cause = "" if str(failure) in str(self.fault) else f": {failure}"
            self.fault = f"{self.fault}{UNSAFE}{cause}"
            return False
        return True
