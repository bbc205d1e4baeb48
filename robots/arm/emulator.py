"""A Hiwonder board with its six servos, on a pseudo-terminal.

It shares no code with the driver's codec, takes as long as 9600 baud does, and starts with the
torque off, as the board does. Its clock stands still while its thread gets no turn on the CPU.
"""

import os
import random
import select
import sys
import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from threading import Event, Thread
from typing import Any

from robots.arm.model import SERVOS, Profile
from robots.errors import RobotFault
from robots.real.stopwatch import TICK_S, ThreadClock

BYTE_S = 10 / 9600
BATTERY_MV = 7600
# Our choices, so that the emulator is not the twin. The lag counts from a command's first byte.
STEADY_OFFSETS_DEG = {"base": -0.3, "shoulder": 0.5, "elbow": -0.4, "wrist": 0.3}
BACKLASH_DEG, LAG_S = 0.8, 0.05
_TORN_S = 0.1
"""After so long a gap, the board forgets a frame that was begun."""
_STALLED_S = 0.06  # Twice the time of the longest frame on the wire.


@dataclass
class _Servo:
    """One move, in the board's numbers. Until it begins, the move `before` goes on."""

    clock: ThreadClock
    start: float
    goal: float
    horn: float
    """Where the link was at the start, within `play` of the shaft."""
    play: float = 0.0
    offset: float = 0.0
    start_s: float = 0.0
    seconds: float = 1.0
    has_torque: bool = False
    blocked_at: float | None = None
    before: "_Servo | None" = None

    def position(self) -> int:
        return round(self.at(self.clock())[1] + self.offset)

    def at(self, time_s: float) -> tuple[float, float]:
        """Return the shaft's position, and the link's."""
        if self.blocked_at is not None:
            return self.blocked_at, self.blocked_at
        if self.before is not None and time_s < self.start_s:
            return self.before.at(time_s)
        self.before = self.before if self.clock() < self.start_s else None
        shaft = self.start + (self.goal - self.start) * min(
            1.0, (time_s - self.start_s) / self.seconds
        )
        return shaft, min(max(self.horn, shaft - self.play), shaft + self.play)


class BoardEmulator:
    def __init__(
        self,
        profile: Profile,
        *,
        steady_offsets_deg: Mapping[str, float] = STEADY_OFFSETS_DEG,
        backlash_deg: float = BACKLASH_DEG,
        lag_s: float = LAG_S,
        **faults: Any,
    ) -> None:
        if sys.platform == "win32":
            raise RobotFault("the arm's emulator needs a pseudo-terminal: Linux or macOS")
        import tty

        self._profile, self._lag_s = profile, lag_s
        self.moves = 0
        self.clock = ThreadClock(_STALLED_S)
        low, high = profile.positions
        counts_a_degree = (high - low) / profile.travel_deg
        self.servos: dict[str, _Servo] = {}
        for name, share in zip(SERVOS, (0.5, 0.5, 0.7, 0.7, 0.5, 0.5), strict=True):
            start, offset_deg = low + share * (high - low), steady_offsets_deg.get(name, 0)
            play, offset = backlash_deg / 2 * counts_a_degree, offset_deg * counts_a_degree
            self.servos[name] = _Servo(self.clock, start, start, start, play, offset)
        self.plant_faults(**faults)
        self._random, self._replies = random.Random(0), 0
        self._board, self._port = os.openpty()
        tty.setraw(self._port)
        os.set_blocking(self._board, False)
        self.address = os.ttyname(self._port)
        self._cut, self._closed = Event(), Event()
        self._thread = Thread(target=self._serve, daemon=True)
        self._thread.start()

    def plant_faults(self, *, reversed: str = "", stuck: str = "", garbage: bool = False) -> None:
        self._reversed = reversed
        self.garbage = garbage
        """Whether every third reply is noise, torn, corrupt, or follows an unasked frame."""
        if servo := self.servos.get(stuck):
            servo.blocked_at = servo.at(self.clock())[1]

    def move_by_hand(self, name: str, position: int) -> None:
        """Switch a servo off, and turn it."""
        servo = self.servos[name]
        self.servos[name] = _Servo(
            self.clock, position, position, position, servo.play, servo.offset
        )

    def cut(self) -> None:
        self._cut.set()

    def close(self) -> None:
        self.cut()
        self._closed.set()
        self._thread.join()
        os.close(self._board)
        os.close(self._port)

    def _serve(self) -> None:
        self._listen()
        while not self._closed.wait(TICK_S):  # With the cable pulled, the servos end their move.
            self.clock.tick()

    def _listen(self) -> None:
        pending, heard_s = bytearray(), 0.0
        while not self._cut.is_set():
            self.clock.tick()
            if not select.select([self._board], [], [], TICK_S)[0]:
                if self.clock() - heard_s > _TORN_S:
                    pending.clear()
                continue
            pending += os.read(self._board, 4096)
            while len(pending) >= 3 and not self._cut.is_set():
                size = pending[2] + 2
                if pending[:2] != b"UU" or not 4 <= size <= 25:
                    del pending[0]
                elif len(pending) < size:
                    break
                else:
                    self._wait_for_wire(size)
                    self._obey(pending[3], bytes(pending[4:size]))
                    del pending[:size]
            heard_s = self.clock()

    def _wait_for_wire(self, size: int) -> None:
        self.clock.tick()
        time.sleep(size * BYTE_S)
        self.clock.tick()

    def _obey(self, command: int, data: bytes) -> None:
        names = {6 - index: name for index, name in enumerate(SERVOS)}
        if command == 3 and data and len(data) == 3 + 3 * data[0]:
            self.moves += 1
            for at in range(3, len(data), 3):
                if data[at] in names:
                    position, milliseconds = (
                        data[at + 1] + 256 * data[at + 2],
                        data[1] + 256 * data[2],
                    )
                    self._turn(
                        names[data[at]], position, milliseconds / 1000, (len(data) + 4) * BYTE_S
                    )
        elif command == 15:
            self._reply(15, BATTERY_MV.to_bytes(2, "little"))
        elif command == 20:
            for number in names.keys() & data[1:]:
                self.servos[names[number]].has_torque = False
        elif command == 21 and self._profile.has_feedback:
            asked = [(number, self.servos[names[number]]) for number in data[1:] if number in names]
            each = [
                bytes([number]) + servo.position().to_bytes(2, "little") for number, servo in asked
            ]
            self._reply(21, bytes([len(each)]) + b"".join(each))

    def _turn(self, name: str, position: int, seconds: float, wire_s: float) -> None:
        (low, high), servo = self._profile.positions, self.servos[name]
        start_s = self.clock() + max(0.0, self._lag_s - wire_s)
        shaft, horn = servo.at(start_s)
        goal = min(max(position, low), high)
        goal = low + high - goal if name == self._reversed else goal
        at_top_speed_s = abs(goal - shaft) / (high - low) * self._profile.travel_deg / 375
        self.servos[name] = replace(
            servo, start=shaft, goal=goal, horn=horn, start_s=start_s, before=servo,
            seconds=max(seconds, at_top_speed_s, 1e-3), has_torque=True,
        )  # fmt: skip

    def _reply(self, command: int, data: bytes) -> None:
        reply = b"UU" + bytes([len(data) + 2, command]) + data
        self._replies += 1
        if self.garbage and self._replies % 3 == 0:
            reply = self._spoiled(reply)
        self._wait_for_wire(len(reply))
        if select.select([], [self._board], [], 0)[1]:
            os.write(self._board, reply)

    def _spoiled(self, reply: bytes) -> bytes:
        noise = self._random.randbytes(self._random.randint(1, 8))
        torn = reply[: self._random.randrange(1, len(reply))]
        flipped = reply[:-1] + bytes([reply[-1] ^ 0x02])
        group_finished = b"UU\x05\x08\x01\x01\x00"
        return self._random.choice(
            [noise + reply, torn, torn + reply, flipped, group_finished + reply]
        )
