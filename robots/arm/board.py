"""The servo controller board, over a serial port."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Protocol, TypeVar

from robots.arm import protocol
from robots.errors import RobotFault

Answer = TypeVar("Answer")
READ_S, SILENT_READS, MOST_NOISE, TRIES = 0.02, 8, 256, 6
"""Silence is counted, not timed, so that a pause of this process is not blamed on the board."""


class Board(Protocol):
    """Positions are the board's own numbers, from the base to the gripper."""

    description: str

    def move(self, positions: Sequence[int], time_ms: int) -> None: ...

    def positions(self) -> list[int]: ...

    def battery_mv(self) -> int: ...

    def close(self) -> None: ...


def require_pyserial() -> str:
    try:
        import serial
    except ImportError as error:
        raise RobotFault("pyserial is missing: pip install pyserial") from error
    return f"pyserial {serial.VERSION}"


class SerialBoard:
    def __init__(self, port: str, *, emulated: bool = False) -> None:
        import serial

        self.description = "emulator (a board on a pseudo-terminal)" if emulated else f"on {port}"
        self._name = port
        with self._talking("cannot open"):
            self._port = serial.Serial(port, 9600, timeout=READ_S, write_timeout=1, exclusive=True)

    def move(self, positions: Sequence[int], time_ms: int) -> None:
        with self._talking("lost"):
            self._port.write(protocol.move(positions, time_ms))

    def positions(self) -> list[int]:
        return self._ask(protocol.ASK_POSITIONS, protocol.positions_in)

    def battery_mv(self) -> int:
        return self._ask(protocol.ASK_BATTERY, protocol.battery_in)

    def close(self) -> None:
        self._port.close()

    def _ask(self, question: bytes, find: Callable[[bytes], Answer | None]) -> Answer:
        with self._talking("lost"):
            for _ in range(TRIES):
                self._port.read(self._port.in_waiting)  # An answer that came too late.
                self._port.write(question)
                received, silences = b"", 0
                while silences < SILENT_READS and len(received) < MOST_NOISE:
                    piece = self._port.read(max(1, self._port.in_waiting))
                    received, silences = received + piece, silences + (not piece)
                    if (answer := find(received)) is not None:
                        return answer
        raise RobotFault(
            f"the board on {self._name} gives no valid answer. Check its power and its cable. "
            "A LeArm cannot tell its positions: it needs model='learm'"
        )

    @contextmanager
    def _talking(self, what: str) -> Iterator[None]:
        try:
            yield
        except (OSError, ValueError) as error:
            raise RobotFault(
                f"{what} the serial port {self._name}: {error}. Check the cable, the port's name "
                "and your right to use it"
            ) from error
