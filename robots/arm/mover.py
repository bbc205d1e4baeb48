"""Sending moves to a board, and stopping one where it is."""

import time
from collections.abc import Callable, Sequence

import numpy as np

from robots.arm.board import Board
from robots.backend import Array

HOLD_MS = 40


class Mover:
    """Follows each move's ramp by the clock.

    Holding never uses feedback: the LeArm has none, and a corrupt reading would throw the arm.
    """

    def __init__(self, board: Board, clock: Callable[[], float] = time.monotonic) -> None:
        self._board, self._clock = board, clock
        self._start: Array | None = None
        self._goal: Array | None = None
        self._start_s = self.end_s = 0.0

    def assume(self, positions: Sequence[int]) -> None:
        """Take note of where the servos stand."""
        self._start = self._goal = np.array(positions, dtype=float)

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
        self._start, self._goal = self.expected(), np.array(positions, dtype=float)
        self._start_s = self._clock()
        self.end_s = self._start_s + time_ms / 1000
        self._board.move(positions, time_ms)

    def hold(self) -> None:
        """Stop, with the torque on. Switching it off would let the arm fall."""
        if self._clock() < self.end_s and (here := self.expected()) is not None:
            self.move([round(position) for position in here], HOLD_MS)
