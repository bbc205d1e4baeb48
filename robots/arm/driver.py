"""The real arm: servo angles to a Hiwonder board, on a serial port or behind the UDP bridge."""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from math import radians
from typing import Any

import numpy as np

from robots import options as check
from robots.arm import model
from robots.arm.board import USB, Board, open_board, require_library
from robots.arm.bridge_client import SCHEME, BridgedBoard
from robots.arm.mover import SETTLING_S, Mover
from robots.arm.servos import ServoFlaws, angles_by_servo
from robots.backend import Array
from robots.errors import RobotFault
from robots.real.driver import Driver, Emulator

HOME_TOLERANCE = radians(10)
LOWEST_BATTERY_MV = 6000
_REPLY_S = 0.024
"""A reply is this long on the wire, so its positions are that old."""


class Wiring:
    """How the angles of one particular arm map to its board's numbers."""

    def __init__(
        self, profile: model.Profile, offsets_deg: Mapping[str, float], reverse: Sequence[str]
    ) -> None:
        if not isinstance(reverse, list | tuple):
            raise ValueError("reversed_servos must list servos")
        for servo in reverse:
            check.choice("servo", servo, model.SERVOS)
        self.profile = profile
        self._offsets = angles_by_servo("offsets_deg", offsets_deg)
        self._steps = profile.resolution * np.where(np.isin(model.SERVOS, reverse), -1, 1)
        self._middle = sum(profile.positions) / 2

    def positions(self, angles: Array) -> list[int]:
        exact = self._middle + (angles + self._offsets) / self._steps
        return [round(position) for position in np.clip(exact, *self.profile.positions)]

    def angles(self, positions: Sequence[int] | Array) -> Array:
        angles: Array = (np.asarray(positions) - self._middle) * self._steps - self._offsets
        return angles


class ArmDriver(Driver):
    address_help = (
        f"{USB} for its own USB port, a serial port such as /dev/ttyUSB0 or COM3, "
        f"a bridge as {SCHEME}HOST:PORT"
    )
    emulator_parameters = ("steady_offsets_deg", "backlash_deg", "lag_s")
    plantable = {"reversed": model.SERVOS, "stuck": model.SERVOS, "garbage": None}  # noqa: RUF012

    def __init__(
        self, address: str | None, faults: Mapping[str, Any] | None, wiring: Wiring
    ) -> None:
        super().__init__(address, faults)
        ServoFlaws.of(**self.chosen(self.emulator_parameters))
        self._wiring, self._profile = wiring, wiring.profile
        self.measured = self._profile.has_feedback
        self._clock: Callable[[], float] = time.monotonic
        self._last: tuple[float, Array] | None = None
        if self.address.startswith(SCHEME):
            BridgedBoard.parse(self.address)

    def library(self) -> str:
        return (
            "none: UDP needs none"
            if self.address.startswith(SCHEME)
            else require_library(self.address)
        )

    def emulate(self, **faults: Any) -> Emulator:
        from robots.arm.emulator import BoardEmulator

        emulator = BoardEmulator(self._profile, **faults)
        self._clock = emulator.clock
        return emulator

    def connect(self, address: str, stack: ExitStack) -> None:
        self._board: Board = (
            BridgedBoard(address, self._profile.name)
            if address.startswith(SCHEME)
            else open_board(address, self._clock if self.emulated else None)
        )
        stack.enter_context(closing(self._board))
        self._board.battery_mv()
        self._mover = Mover(self._board, self._profile, self._clock)
        self.description = f"{self._profile.name} {self._board.description}"

    def inspect(self, home: Array) -> str:
        millivolts = self._board.battery_mv()
        supply = f"the supply has {millivolts / 1000:.1f} V"
        if millivolts < LOWEST_BATTERY_MV:
            raise RobotFault(
                f"{supply}, too little for the servos. Check the switch and the adapter"
            )
        if not self.measured:
            return f"{supply}; this arm cannot tell where it is"
        for servo, angle in zip(self._profile.limits.state, self.read()[1], strict=True):
            if excess := servo.excess(angle):
                raise RobotFault(f"{excess}. Switch the arm off and move it there by hand")
        return f"{supply}; all six servos answer, within their ranges"

    def homing(self, home: Array) -> Iterator[None]:
        self._home = home
        self._mover.locate()
        self._mover.move(self._wiring.positions(home), round(model.HOMING_S * 1000))
        while self.now() < self._mover.end_s + 0.2:
            yield
        for servo, angle, wanted in zip(self._profile.servos, self.read()[1], home, strict=True):
            if abs(angle - wanted) > HOME_TOLERANCE:
                raise RobotFault(
                    f"{servo.name} is at {servo.show(angle)} after homing to {servo.show(wanted)}. "
                    "Check that nothing blocks it, its id and its direction"
                )
        self._mover.learn_offsets()

    def move(self, set_point: Array) -> None:
        seconds = model.move_time(self._commanded(), set_point)
        self._mover.move(self._wiring.positions(set_point), round(seconds * 1000))

    def now(self) -> float:
        return self._clock()

    def read(self) -> tuple[float, Array]:
        if not self.measured:
            self._board.battery_mv()  # The only sign of life that it gives.
            return self.now(), self._commanded()
        # Frames have no checksum: believe a reading only if it can follow from the one before.
        for _ in range(5):
            angles = self._wiring.angles(self._board.positions())
            before, self._last = self._last, (self.now() - _REPLY_S, angles)
            if before is not None:
                elapsed_s = min(self._last[0] - before[0], 0.5)
                if np.abs(angles - before[1]).max() <= 2 * model.SPEED * elapsed_s:
                    return self._last
        raise RobotFault("the servos' positions jump from one reading to the next. Check the cable")

    def parking(self) -> Iterator[None]:
        for act in (self._mover.hold, self._mover.relieve):
            act()
            while self.now() < self._mover.end_s + SETTLING_S:
                yield
        yield  # So that the trace ends in the safe state, even if the arm was at rest.

    def _commanded(self) -> Array:
        expected = self._mover.expected()
        return self._home if expected is None else self._wiring.angles(expected)
