"""What a driver and its emulator must do."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack, closing
from typing import Any, ClassVar, Protocol

from robots import options as check
from robots.backend import Array

EMULATOR = "emulator"


class Emulator(Protocol):
    address: str

    def cut(self) -> None:
        """Fall silent, as if the cable had been pulled."""

    def close(self) -> None: ...


class Driver(ABC):
    """Speaks one machine's protocol. Failures are `RobotFault`s that say what to check.

    The constructor only checks and stores: the object is then sent to the driver's process.
    `homing` and `parking` are generators, resumed once a sample until they end.
    """

    address_help: ClassVar[str]
    plantable: ClassVar[Mapping[str, Collection[str] | None]]
    """The emulator's faults, each with the parts that it can strike, or None for a switch."""
    measured = True
    description: str
    """One line for reports, once connected."""

    def __init__(self, address: str | None, faults: Mapping[str, Any] | None) -> None:
        if not isinstance(address, str) or not address.strip():
            raise ValueError(
                f"a real robot needs an address: {self.address_help}, or {EMULATOR!r} to try it"
            )
        self.address, self.faults = address, dict(faults or {})
        self.emulated = address == EMULATOR
        self.emulator: Emulator | None = None
        if self.faults and not self.emulated:
            raise ValueError(f"faults can only be planted in the address {EMULATOR!r}")
        for name, value in self.faults.items():
            check.choice("fault", name, [*self.plantable, "cut_after_s"])
            if name == "cut_after_s":
                check.number(name, value, 0, 86400)
            elif parts := self.plantable[name]:
                check.choice(f"part for the fault {name!r}:", value, parts)

    def open(self, stack: ExitStack) -> None:
        """Connect, after starting the emulator if that was asked for. Nothing moves."""
        if self.emulated:
            planted = {name: self.faults[name] for name in self.plantable if name in self.faults}
            self.emulator = stack.enter_context(closing(self.emulate(**planted)))
        self.connect(self.emulator.address if self.emulator else self.address, stack)

    @abstractmethod
    def library(self) -> str:
        """Import the vendor's library and name it."""

    @abstractmethod
    def emulate(self, **faults: Any) -> Emulator: ...

    @abstractmethod
    def connect(self, address: str, stack: ExitStack) -> None: ...

    @abstractmethod
    def inspect(self, home: Array) -> str:
        """Describe the machine's state, or raise if it is not fit to start. Nothing moves."""

    @abstractmethod
    def homing(self, home: Array) -> Iterator[None]: ...

    @abstractmethod
    def move(self, set_point: Array) -> None: ...

    @abstractmethod
    def now(self) -> float:
        """The machine's clock, in seconds."""

    @abstractmethod
    def read(self) -> tuple[float, Array]:
        """Return the state and the time that it had."""

    def halt(self) -> None:  # noqa: B027
        """Do what cannot wait for `parking`. Another thread calls this."""

    @abstractmethod
    def parking(self) -> Iterator[None]: ...
