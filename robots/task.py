"""What a robot is asked to do, apart from how it moves."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from robots.backend import Array
from robots.guide import Guide
from robots.limits import Range

DIRECTIONS = {
    "forward": np.array([1.0, 0.0, 0.0]),
    "backward": np.array([-1.0, 0.0, 0.0]),
    "left": np.array([0.0, 1.0, 0.0]),
    "right": np.array([0.0, -1.0, 0.0]),
    "up": np.array([0.0, 0.0, 1.0]),
    "down": np.array([0.0, 0.0, -1.0]),
}

Move: TypeAlias = Callable[[Array], None]
"""Sends a set point, or raises `Refused`. A task changes nothing until it has returned."""


class Task(ABC):
    """Turns commands into set points, and judges the robot's state."""

    commands: tuple[str, ...]
    controls: tuple[str, ...]
    """The entries of a continuous action."""
    observed: tuple[Range, ...]
    """The entries of an observation."""
    stage: int
    """How far the task has come. It is the last entry of a pose."""

    @abstractmethod
    def begin(self) -> Array:
        """Start again, and return the set point of the home pose."""

    @abstractmethod
    def obey(self, command: str, state: Array, move: Move) -> None:
        """Carry out a discrete command."""

    @abstractmethod
    def steer(self, action: Array, seconds: float, move: Move) -> None:
        """Move the set point for this long at `action` (-1 to 1) times the top speed."""

    @abstractmethod
    def update(self, state: Array) -> bool:
        """Take note of the state after a step, and say whether the task is over."""

    @abstractmethod
    def achieved(self, state: Array) -> bool:
        """Whether the measured state fulfils the task."""

    def lost(self, state: Array) -> bool:
        """Whether no command can fulfil the task any more."""
        return False

    @abstractmethod
    def best_command(self, state: Array) -> str: ...

    def guide(self, state: Array) -> Guide | None:
        """Describe the next goal, if the task can."""
        return None

    @abstractmethod
    def best_steering(self, state: Array, seconds: float) -> Array: ...

    @abstractmethod
    def remaining(self, state: Array) -> float:
        """The way still to go, in steps. The reward is its decrease."""

    @abstractmethod
    def observe(self, state: Array) -> Array: ...
