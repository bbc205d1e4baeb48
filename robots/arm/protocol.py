"""The frames of Hiwonder (LewanSoul) servo controller boards: 55 55 LEN CMD parameters.

There is no checksum, so a frame is believed only if all of its structure is as expected.
"""

import struct
from collections.abc import Sequence

HEADER = b"\x55\x55"
MOVE, BATTERY, POSITIONS = 0x03, 0x0F, 0x15
IDS = (6, 5, 4, 3, 2, 1)
"""From the base to the gripper."""


def frame(command: int, parameters: bytes = b"") -> bytes:
    return HEADER + bytes([len(parameters) + 2, command]) + parameters


def move(positions: Sequence[int], time_ms: int, ids: Sequence[int] = IDS) -> bytes:
    """
    >>> move([500], 1000, ids=[1]).hex(" ")
    '55 55 08 03 01 e8 03 01 f4 01'
    """
    servos = b"".join(struct.pack("<BH", *servo) for servo in zip(ids, positions, strict=True))
    return frame(MOVE, struct.pack("<BH", len(ids), time_ms) + servos)


ASK_BATTERY = frame(BATTERY)
ASK_POSITIONS = frame(POSITIONS, bytes([len(IDS), *IDS]))


def battery_in(received: bytes) -> int | None:
    """Return the millivolts of the last whole reply among these bytes, if there is one."""
    replies = _parameters(received, BATTERY, 2)
    return int.from_bytes(replies[-1], "little") if replies else None


def positions_in(received: bytes) -> list[int] | None:
    for reply in reversed(_parameters(received, POSITIONS, 1 + 3 * len(IDS))):
        positions = dict(struct.iter_unpack("<Bh", reply[1:]))
        if reply[0] == len(IDS) and positions.keys() == set(IDS):
            return [positions[servo] for servo in IDS]
    return None


def _parameters(received: bytes, command: int, size: int) -> list[bytes]:
    """Skip noise, torn frames, and those that the board sends unasked."""
    pieces = received.split(HEADER + bytes([size + 2, command]))[1:]
    return [piece[:size] for piece in pieces if len(piece) >= size]
