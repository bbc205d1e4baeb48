"""What a person needs to see of a task to choose the next command."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from robots.backend import Array


class Outline(NamedTuple):
    """A thing in the workspace."""

    place: Array
    size: float
    """A block's side, a mark's diameter, or the gap between the fingers."""
    yaw: float = 0.0


@dataclass(frozen=True, eq=False)
class Guide:
    """Places are (forward, left, up), in metres or, for a robot that only turns, in radians."""

    goal: str
    """One word for what comes next, such as "checkpoint" or "grab"."""
    command: str
    """The best one to give."""
    done: float
    """The share of the task that lies behind."""
    here: Array
    """Where the commands have sent the robot."""
    there: Array
    """Where it should go next."""
    extent: Array
    """(n, 3) places that a chart of the whole task must hold."""
    route: Array = field(default_factory=lambda: np.empty((0, 3)))
    """(n, 3) places that come after `there`."""
    things: dict[str, Outline] = field(default_factory=dict)
    """Of "fingers", "block" and "mark", those that the task has."""
