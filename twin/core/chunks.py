"""What every source of EEG provides."""

from dataclasses import dataclass
from typing import Protocol

from twin.core.arrays import Samples
from twin.core.events import Event

PHOTODIODE = "photodiode"


@dataclass(frozen=True, eq=False)
class SignalInfo:
    """One unbroken stretch of EEG. A new object means that the source has restarted."""

    channels: tuple[str, ...]
    sfreq: float
    rail_v: float | None = None
    reference: tuple[str, ...] = ()
    """Channels still to be subtracted. They come along so that their faults can be seen."""
    has_photodiode: bool = False
    """Whether one more row holds the light of the window's corner, in any unit."""

    @property
    def electrodes(self) -> tuple[str, ...]:
        return (*self.channels, *(f"{name} (reference)" for name in self.reference))

    @property
    def rows(self) -> tuple[str, ...]:
        return (*self.electrodes, *[PHOTODIODE] * self.has_photodiode)


@dataclass(frozen=True)
class Chunk:
    signal: SignalInfo
    times: Samples
    """Timestamps on the loop's clock, as the source gave them."""
    data: Samples
    """Volts, (rows, samples)."""


class Source(Protocol):
    @property
    def signal(self) -> SignalInfo: ...

    def notify(self, event: Event) -> None:
        """Learn what the person sees."""

    def read(self, until_s: float) -> list[Chunk]:
        """Return, without waiting, what is new up to this time."""
