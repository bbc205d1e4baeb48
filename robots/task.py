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
    """Turns commands into set points, and judges the robot's state.

    A task needs `commands`, `begin`, `obey`, `best_command` and `achieved`. The rest has defaults.
    States and set points are arrays in SI units. A `UrdfRobot`'s are its joints' positions.

    Attributes
    ----------
    commands : tuple of str
        The names of the discrete actions.
    controls : tuple of str
        The entries of a continuous action, if the task has `steer` and `best_steering`.
    observed : tuple of Range
        The entries of an observation, if the task has an `observe` of its own.
    stage : int
        How far the task has come. It is the last entry of a pose.
    rng : numpy.random.Generator
        The env's, for whatever `begin` draws.
    """

    commands: tuple[str, ...]
    controls: tuple[str, ...] = ()
    observed: tuple[Range, ...] = ()
    stage: int = 0
    rng: np.random.Generator

    @abstractmethod
    def begin(self) -> Array:
        """Start again.

        Returns
        -------
        ndarray
            The set point of the home pose.
        """

    @abstractmethod
    def obey(self, command: str, state: Array, move: Move) -> None:
        """Carry out a discrete command.

        Parameters
        ----------
        command : str
            One of `commands`.
        state : ndarray
            As measured.
        move : callable
            Sends a set point. It raises if the guard refuses, so change nothing before it returns.
        """

    @abstractmethod
    def best_command(self, state: Array) -> str:
        """Say what someone who sees the robot and the goal would do next.

        Parameters
        ----------
        state : ndarray
            As measured.

        Returns
        -------
        str
            One of `commands`.
        """

    @abstractmethod
    def achieved(self, state: Array) -> bool:
        """Judge the robot.

        Parameters
        ----------
        state : ndarray
            As measured.

        Returns
        -------
        bool
            Whether it fulfils the task.
        """

    def lost(self, state: Array) -> bool:
        """Judge what is left of the task.

        Parameters
        ----------
        state : ndarray
            As measured.

        Returns
        -------
        bool
            Whether no command can fulfil it any more. By default, never.
        """
        return False

    def update(self, state: Array) -> bool:
        """Take note of the state after a step.

        Parameters
        ----------
        state : ndarray
            As measured.

        Returns
        -------
        bool
            Whether the task is over. By default, once it is achieved or lost.
        """
        return self.achieved(state) or self.lost(state)

    def remaining(self, state: Array) -> float:
        """Measure the way still to go. The reward is its decrease.

        Parameters
        ----------
        state : ndarray
            As measured.

        Returns
        -------
        float
            In steps. By default 1, until the task is achieved.
        """
        return float(not self.achieved(state))

    def observe(self, state: Array) -> Array:
        """Make an observation.

        Parameters
        ----------
        state : ndarray
            As measured.

        Returns
        -------
        ndarray
            Within `observed`. By default, the state.
        """
        return state

    def guide(self, state: Array) -> Guide | None:
        """Describe the next goal, for the participant's window.

        Parameters
        ----------
        state : ndarray
            As measured.

        Returns
        -------
        Guide or None
            None by default, and the window then shows the robot's picture.
        """
        return None

    def steer(self, action: Array, seconds: float, move: Move) -> None:
        """Carry out a continuous action.

        Parameters
        ----------
        action : ndarray
            The set point's speed along each of `controls`, from -1 to 1.
        seconds : float
            For how long.
        move : callable
            As for `obey`.
        """
        raise NotImplementedError("a task with controls needs steer")

    def best_steering(self, state: Array, seconds: float) -> Array:
        """Do for continuous actions what `best_command` does.

        Parameters
        ----------
        state : ndarray
            As measured.
        seconds : float
            The length of a step.

        Returns
        -------
        ndarray
            The action.
        """
        raise NotImplementedError("a task with controls needs best_steering")
