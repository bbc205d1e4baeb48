"""What the loop and the window's process tell each other."""

import ctypes
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, Literal

from twin.display.frames import FrameLog
from twin.scenario import Scenario

PICTURE_SIZE = (400, 300)
PICTURE_BYTES = PICTURE_SIZE[0] * PICTURE_SIZE[1] * 3

View = Literal["guide", "picture", "none"]


class WindowMessage(Enum):
    """Each is sent with a value. Times are `time.perf_counter`'s."""

    EVENT = auto()
    NEWS = auto()
    FLICKER = auto()
    CLOSE = auto()
    # From the window:
    MEASURED = auto()
    ACCEPTED = auto()
    REFUSED = auto()
    ONSET = auto()
    GAZE = auto()
    DROPPED_FRAMES = auto()
    PAUSE = auto()
    GO_ON = auto()
    ESCAPE = auto()


@dataclass(frozen=True)
class WindowSettings:
    """What the window is opened with."""

    scenario: Scenario
    keyboard: bool
    needs_vsync: bool
    view: View
    frames: FrameLog
    picture: "ctypes.Array[Any]"
    picture_count: ctypes.c_long
    """Rises with each new picture of the robot."""


@dataclass(frozen=True)
class Monitor:
    refresh_hz: float
    locked: bool
    """False if frames are paced by a timer, for want of vsync."""
