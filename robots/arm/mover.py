"""Sending moves to a board, and stopping one where it is."""

import time
from collections.abc import Callable, Sequence
from math import radians

import numpy as np

from robots.arm.board import Board
from robots.arm.model import SPEED, Profile
from robots.backend import Array
from robots.errors import RobotFault

HOLD_MS, SETTLING_S, MOST_READINGS = 40, 0.15, 12
LARGEST_OFFSET, LARGEST_PLAY = radians(5), radians(2)
"""By how much a free servo may miss its command, and by how much that may change."""


class Mover:
    """Follows each move's ramp by the clock.

    A hold needs no feedback: the LeArm has none, and a reading would take too long.
    """

    def __init__(
        self, board: Board, profile: Profile, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._board, self._profile, self._clock = board, profile, clock
        self._start: Array | None = None
        self._goal: Array | None = None
        self._start_s = self.end_s = 0.0
        self._offsets: Array | None = None
        self._visited: list[Array] = []

    @property
    def is_moving(self) -> bool:
        return self._clock() < self.end_s

    def locate(self) -> None:
        """Read the pose afresh, as someone may have moved the arm, if the arm can tell it."""
        if self._profile.has_feedback:
            self._start = self._goal = self._steady_reading()
            self._offsets, self._visited, self.end_s = None, [self._goal], 0.0

    def learn_offsets(self) -> None:
        """At rest after a move, take note of how far each servo settles from its command."""
        if self._profile.has_feedback and self._goal is not None:
            offsets = self._steady_reading() - self._goal
            self._offsets = offsets * (np.abs(offsets) * self._profile.resolution <= LARGEST_OFFSET)

    def expected(self) -> Array | None:
        """Where the servos should be now, unless they set off from an unknown place."""
        now_s = self._clock()
        if now_s >= self.end_s:
            return self._goal
        if self._start is None or self._goal is None:
            return None
        done = (now_s - self._start_s) / (self.end_s - self._start_s)
        return self._start + (self._goal - self._start) * done

    def move(self, positions: Sequence[int], time_ms: int) -> None:
        start, start_s = self.expected(), self._clock()
        self._board.move(positions, time_ms)  # If it is refused, the move before goes on.
        self._start, self._goal = start, np.array(positions, dtype=float)
        self._start_s, self.end_s = start_s, start_s + time_ms / 1000
        visited = [*self._visited, self._goal]
        self._visited = [np.min(visited, axis=0), np.max(visited, axis=0)]

    def hold(self) -> None:
        """Stop, with the torque on. Switching it off would let the arm fall."""
        if not self.is_moving:
            return
        if (here := self.expected()) is None:
            raise RobotFault("this arm cannot be held in its first move, as its start is unknown")
        self.move([round(position) for position in here], HOLD_MS)

    def relieve(self) -> None:
        """After a hold, send each blocked servo to where it is, so that it no longer pushes."""
        if not self._profile.has_feedback or self._goal is None or not self._visited:
            return
        resolution, (low, high) = self._profile.resolution, self._profile.positions
        here = self._steady_reading() - (0 if self._offsets is None else self._offsets)
        slack = (LARGEST_OFFSET if self._offsets is None else LARGEST_PLAY) / resolution
        # A servo that is off its way turns the wrong way, and would move again.
        on_its_way = np.abs(here - np.clip(here, self._visited[0], self._visited[-1])) <= slack
        is_blocked = on_its_way & (np.abs(here - self._goal) > slack)
        if is_blocked.any():
            goal = np.where(is_blocked, here, self._goal).clip(low, high)
            seconds = np.abs(goal - self._goal).max() * resolution / SPEED
            self.move([round(position) for position in goal], max(HOLD_MS, round(1000 * seconds)))

    def _steady_reading(self) -> Array:
        """Frames have no checksum, so it takes two readings that agree."""
        before = np.array(self._board.positions(), dtype=float)
        for _ in range(MOST_READINGS):
            reading = np.array(self._board.positions(), dtype=float)
            if np.abs(reading - before).max() <= 2:
                return reading
            before = reading
        raise RobotFault(
            "the servos' positions do not settle. Let go of the arm, and check the cable"
        )
