"""What an env needs from a robot, simulated or real."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]

SAMPLE_S = 0.05
NO_READINGS: Array = np.empty(0)


class Sample(NamedTuple):
    """The robot at one instant, in SI units. The arrays are shared: never write to them."""

    time_s: float
    state: Array
    set_point: Array
    readings: Array = NO_READINGS
    """What only the stored trace needs, such as torques."""


class Backend(ABC):
    """A robot that follows set points.

    Methods that let time pass return the samples taken meanwhile, one every `SAMPLE_S`.
    They raise `RobotFault` if the link or the machine fails.
    """

    description: str
    """One line for reports."""
    measured: bool = True
    """False if states only repeat what was commanded."""
    latest: Sample
    """The newest sample, once started."""

    @abstractmethod
    def start(self, home: Array, rng: np.random.Generator) -> list[Sample]:
        """Bring the robot to the set point `home`. Time is zero when it has arrived."""

    @abstractmethod
    def move(self, set_point: Array) -> float:
        """Set off at the robot's working speed. Return the time of the command, at once."""

    @abstractmethod
    def run(self, seconds: float) -> Iterable[Sample]:
        """Let this much robot time pass."""

    def catch_up(self, seconds: float) -> Iterable[Sample]:
        """Account for time that has already passed for the caller."""
        return self.run(seconds)

    @abstractmethod
    def halt(self) -> None:
        """Begin to go to the safe state. Any thread may call this; it never blocks or raises."""

    @abstractmethod
    def park(self) -> Iterable[Sample]:
        """Go to the safe state, and end once there. Only `start` leaves it.

        After its samples it raises `RobotFault` if the robot may not have got there.
        """

    @abstractmethod
    def close(self) -> None:
        """Release everything, leaving the robot safe."""
