"""The servo controller board, over its serial header or its own USB port."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from importlib.metadata import version
from typing import Protocol, TypeVar

from robots.arm import protocol
from robots.errors import RobotFault

Answer = TypeVar("Answer")
USB = "usb"
VENDOR_ID, PRODUCT_ID, REPORT_BYTES = 0x0483, 0x5750, 64
READ_S, MOST_NOISE = 0.02, 256


class Board(Protocol):
    """Positions are the board's own numbers, from the base to the gripper."""

    description: str

    def move(self, positions: Sequence[int], time_ms: int) -> None: ...

    def positions(self) -> list[int]: ...

    def battery_mv(self) -> int: ...

    def close(self) -> None: ...


def require_library(port: str) -> str:
    module, package = ("hid", "hidapi") if _is_usb(port) else ("serial", "pyserial")
    try:
        import_module(module)
        return f"{package} {version(package)}"
    except ImportError as error:
        raise RobotFault(f"{package} is missing: pip install {package}") from error


def open_board(port: str, emulator_clock: Callable[[], float] | None = None) -> Board:
    return HidBoard(port) if _is_usb(port) else SerialBoard(port, emulator_clock)


def _is_usb(port: str) -> bool:
    return port.partition(":")[0] == USB


class _WiredBoard(ABC):
    """Silence is counted, not timed, so that a pause of this process is not blamed on the board."""

    _name: str
    _advice: str
    _silent_reads: int
    _tries: int

    def move(self, positions: Sequence[int], time_ms: int) -> None:
        with self._talking("lost"):
            self._write(protocol.move(positions, time_ms))

    def positions(self) -> list[int]:
        return self._ask(protocol.ASK_POSITIONS, protocol.positions_in, self._tries)

    def battery_mv(self) -> int:
        return self._ask(protocol.ASK_BATTERY, protocol.battery_in, self._tries)

    @abstractmethod
    def _write(self, frame: bytes) -> None: ...

    @abstractmethod
    def _read(self) -> bytes:
        """Wait up to `READ_S` for some bytes."""

    @abstractmethod
    def _discard(self) -> None:
        """Drop the answers that came too late."""

    def _ask(self, question: bytes, find: Callable[[bytes], Answer | None], tries: int) -> Answer:
        with self._talking("lost"):
            for _ in range(tries):
                self._discard()
                self._write(question)
                received, silences = b"", 0
                while silences < self._silent_reads and len(received) < MOST_NOISE:
                    piece = self._read()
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
            raise RobotFault(f"{what} {self._name}: {error}. {self._advice}") from error


class SerialBoard(_WiredBoard):
    _advice = "Check the cable, the port's name and your right to use it"
    _silent_reads, _tries = 8, 6

    def __init__(self, port: str, emulator_clock: Callable[[], float] | None = None) -> None:
        import serial

        self._clock, emulated = emulator_clock or time.monotonic, emulator_clock is not None
        self.description = "emulator (a board on a pseudo-terminal)" if emulated else f"on {port}"
        self._name = f"the serial port {port}"
        with self._talking("cannot open"):
            self._port = serial.Serial(port, 9600, timeout=READ_S, write_timeout=1, exclusive=True)

    def close(self) -> None:
        self._port.close()

    def _write(self, frame: bytes) -> None:
        self._port.write(frame)

    def _read(self) -> bytes:
        while True:
            before_s = self._clock()
            piece = bytes(self._port.read(max(1, self._port.in_waiting)))
            # An emulator whose clock stands still has had no chance to answer.
            if piece or self._clock() > before_s:
                return piece

    def _discard(self) -> None:
        self._port.read(self._port.in_waiting)


class HidBoard(_WiredBoard):
    """The same frames, one in each HID report. The address is `usb`, or `usb:SERIAL_NUMBER`."""

    _advice = "Check the cable and the switch. On Linux, a udev rule must give you 0483:5750"
    _silent_reads, _tries = 30, 3  # Owners have seen a reading take 0.45 s.
    _FIRST_TRIES = 25  # And the first answer several seconds.

    def __init__(self, address: str) -> None:
        import hid

        self.description, self._name = f"on {address}", f"the USB port ({address})"
        number = address.partition(":")[2]
        with self._talking("cannot open"):
            found = {each["serial_number"] for each in hid.enumerate(VENDOR_ID, PRODUCT_ID)}
            if len(found) > 1 and not number:
                choices = ", ".join(f"{USB}:{each}" for each in sorted(found))
                raise RobotFault(f"several arms are plugged in. Choose from: {choices}")
            self._device = hid.device()
            self._device.open(VENDOR_ID, PRODUCT_ID, number or None)
        try:
            self._ask(protocol.ASK_BATTERY, protocol.battery_in, self._FIRST_TRIES)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._device.close()

    def _write(self, frame: bytes) -> None:
        if self._device.write(b"\0" + frame) < 0:  # The report's id comes first.
            raise OSError("a report was not sent")

    def _read(self) -> bytes:
        return bytes(self._device.read(REPORT_BYTES, round(1000 * READ_S)))

    def _discard(self) -> None:
        for _ in range(MOST_NOISE):
            if not self._device.read(REPORT_BYTES, 1):  # Zero would wait for ever.
                break
