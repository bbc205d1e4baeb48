"""What the people at a live session ask of it. Any thread may ask."""

from collections.abc import Callable
from dataclasses import dataclass, field

from twin.core.errors import StreamFault


class Paused(Exception):
    """A pause has cut the trial short."""


@dataclass(eq=False)
class Controls:
    prompts: bool = False
    """Whether someone is there to answer the window's pages, and to take breaks."""
    paused: bool = False
    paused_by_console: bool = False
    """The participant cannot end such a pause: someone may be at the robot."""
    console_may_resume: bool = True
    """False while going on would start a real robot."""
    repeats: set[int] = field(default_factory=set)
    """The calibration blocks to take again, from 0."""
    stop_reason: str | None = None
    on_stop: Callable[[], None] = lambda: None
    """Called in the thread that asks, since the loop may be waiting for a robot."""
    rested_s: float = 0.0
    """When the last hold ended, on the loop's clock."""

    def stop(self, reason: str) -> None:
        self.stop_reason = self.stop_reason or reason
        self.on_stop()

    def raise_if_stopped(self) -> None:
        if self.stop_reason:
            raise StreamFault(self.stop_reason)
