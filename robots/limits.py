"""Named ranges, and the limits of a robot as the guard sees them."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from robots.backend import Array, Sample
from robots.errors import Refused

PER_SI = {"deg": 180 / math.pi, "mm": 1000.0, "V": 1.0, "": 1.0}
"""What one SI unit is in each unit that people read."""


@dataclass(frozen=True)
class Range:
    """The allowed values of one quantity. Numbers are SI; `unit` is for messages."""

    name: str
    unit: str
    low: float
    high: float
    speed: float = math.inf

    def show(self, value: float) -> str:
        return f"{value * PER_SI[self.unit]:.1f} {self.unit}"

    def excess(self, value: float) -> str | None:
        """Say how `value` lies outside, or return None.

        >>> Range("x", "mm", 0.25, 0.7).excess(0.75)
        'x at 750.0 mm is outside 250.0 mm to 700.0 mm'
        """
        if self.low <= value <= self.high:
            return None
        span = f"{self.show(self.low)} to {self.show(self.high)}"
        return f"{self.name} at {self.show(value)} is outside {span}"

    def widened(self, margin: float) -> "Range":
        return Range(self.name, self.unit, self.low - margin, self.high + margin, self.speed)


def require_within(ranges: Sequence[Range], values: Iterable[float], what: str) -> None:
    """Raise `Refused` unless every value is in its range."""
    for allowed, value in zip(ranges, values, strict=True):
        # A set point that steps exactly onto an edge may pass it by a rounding error.
        if not allowed.low - 1e-9 <= value <= allowed.high + 1e-9:
            raise Refused(f"{what}: {allowed.excess(value)}")


@dataclass(frozen=True)
class Limits:
    """What may be commanded, and what may be measured."""

    admit: Callable[[Array], None]
    """Raises `Refused` for a set point that must not be sent."""
    state: tuple[Range, ...]
    """Ranges for the leading entries of the state."""
    collision: Callable[[Array], str | None] | None = None
    """Says what the robot would touch in this state, if anything."""
    admit_path: Callable[[Array, Array], None] | None = None
    """Raises `Refused` if the way from one set point to the next is not clear."""

    def breach(self, before: Sample, now: Sample) -> str | None:
        """Say which limit the robot has passed, or return None."""
        elapsed = now.time_s - before.time_s
        values = zip(self.state, before.state.tolist(), now.state.tolist(), strict=False)
        for allowed, old, new in values:
            if not allowed.low <= new <= allowed.high:
                return allowed.excess(new)
            if elapsed > 0 and abs(new - old) > allowed.speed * elapsed:
                speed = allowed.show(abs(new - old) / elapsed)
                return f"{allowed.name} moves at {speed}/s, above {allowed.show(allowed.speed)}/s"
        return self.collision(now.state) if self.collision else None
