"""Messages between an env and the driver's process that it started."""

import pickle
from collections.abc import Iterator
from contextlib import suppress
from enum import Enum, auto
from typing import IO, Any, NamedTuple


class MessageKind(Enum):
    # To the driver.
    CONNECT = auto()
    CHECK = auto()  # A pre-flight, and nothing else.
    START = auto()
    MOVE = auto()
    BEAT = auto()
    PARK = auto()
    HALT = auto()
    ENTRUST = auto()  # A trace to finish, should the caller die.
    # From the driver.
    CONNECTED = auto()
    CHECKED = auto()
    HOMED = auto()
    MOVED = auto()
    SAMPLE = auto()
    PARKED = auto()
    FAULT = auto()
    UNSAFE = auto()  # Parking failed.
    # The other side is gone.
    CLOSED = auto()


HUNG_UP = "hung up"
"""The content of `CLOSED` if the other side went without a word."""


class Message(NamedTuple):
    kind: MessageKind
    content: Any = None


def send(pipe: IO[bytes], kind: MessageKind, content: Any = None) -> None:
    """Write to an unbuffered pipe in one piece, so that threads and signal handlers may share it.

    That the other side is gone shows on the receiving end.
    """
    with suppress(OSError, ValueError):
        pipe.write(pickle.dumps(Message(kind, content)))


def receive(pipe: IO[bytes]) -> Iterator[Message]:
    with suppress(EOFError, OSError, ValueError, pickle.UnpicklingError):
        while True:
            yield pickle.load(pipe)
    yield Message(MessageKind.CLOSED, HUNG_UP)
