"""What happens in front of the person, as told to everything that needs to know."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum


class Kind(StrEnum):
    START = "start"  # The task begins; what came before was calibration.
    CUE = "cue"  # The target that should be looked at next, or none for rest.
    GAZE = "gaze"  # The eyes arrive on a target, or leave all targets.
    FLICKER = "flicker"
    LIT = "lit"  # A photodiode saw the flicker's first frame.
    DARK = "dark"
    DECISION = "decision"
    REFUSED = "refused"  # The guard did not let the decision through.
    DROPPED = "dropped"  # A window of bad data was not decoded.
    CANCELLED = "cancelled"  # A pause cut the trial short.
    PAUSE = "pause"
    RESUME = "resume"


@dataclass(frozen=True)
class Event:
    """An event may be announced ahead of its time. No event ever reaches a decoder."""

    time_s: float
    kind: Kind
    target: int | None = None


Listener = Callable[[Event], None]
