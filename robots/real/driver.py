"""What a driver and its emulator must do."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack, closing
from functools import partial
from threading import Timer
from typing import Any, ClassVar, Protocol

from robots import options as check
from robots.backend import NO_READINGS, Array
from robots.checks import Check
from robots.errors import RobotFault

EMULATOR = "emulator"
PATIENCE_S = 50.0
"""For homing, and for parking."""
LONGEST_LAG_S = 0.5
"""By which an arm may be set to trail its planned motion."""
_DELAYS = ("cut_after_s", "after_s")


class Emulator(Protocol):
    address: str

    def plant_faults(self) -> None:
        """Develop now the faults that are given as keywords."""

    def cut(self) -> None:
        """Fall silent, as if the cable had been pulled."""

    def close(self) -> None: ...


class Driver(ABC):
    """Speaks one machine's protocol. Failures are `RobotFault`s that say what to check.

    The constructor only checks and stores: the object is then sent to the driver's process.
    `homing` and `parking` are generators, resumed once a sample until they end.
    """

    address_help: ClassVar[str]
    plantable: Mapping[str, Collection[str] | None]
    """The emulator's faults, each with the parts that it can strike, or None for a switch."""
    emulator_parameters: ClassVar[Collection[str]] = ()
    """What else `faults` may set. The subclass checks their values."""
    homing_limit_s: ClassVar[float] = PATIENCE_S
    needs_own_process: ClassVar[bool] = False
    """Whether even a pre-flight must connect from a new process."""
    measured = True
    readings: Array = NO_READINGS
    """What `Sample.readings` holds, as of the last `read`."""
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
            check.choice("fault", name, [*self.plantable, *_DELAYS, *self.emulator_parameters])
            if name in _DELAYS:
                check.number(name, value, 0, 86400)
            elif parts := self.plantable.get(name):
                check.choice(f"part for the fault {name!r}:", value, parts)

    def open(self, stack: ExitStack) -> None:
        """Connect, after starting the emulator if that was asked for. Nothing moves."""
        if self.emulated:
            early = {} if "after_s" in self.faults else self.chosen(self.plantable)
            planted = early | self.chosen(self.emulator_parameters)
            self.emulator = stack.enter_context(closing(self.emulate(**planted)))
        self.connect(self.emulator.address if self.emulator else self.address, stack)

    def checks(self, home: Array) -> list[Check]:
        """Try the library, the link and the state, up to the first that fails. Nothing moves."""
        checks = []
        with ExitStack() as stack:

            def link() -> str:
                self.open(stack)
                return self.description

            state = partial(self.inspect, home)
            for name, step in (("library", self.library), ("link", link), ("state", state)):
                try:
                    checks.append(Check(name, True, step()))
                except RobotFault as fault:
                    return [*checks, Check(name, False, str(fault))]
        return checks

    def chosen(self, names: Collection[str]) -> dict[str, Any]:
        """Return those of `faults` that have one of these names."""
        return {name: self.faults[name] for name in names if name in self.faults}

    def plant_late_faults(self) -> None:
        """Start the clocks of the faults that strike some time after homing."""
        if self.emulator is None:
            return
        for name, delay_s in self.chosen(_DELAYS).items():
            if name == "after_s":
                timer = Timer(
                    delay_s, self.emulator.plant_faults, kwargs=self.chosen(self.plantable)
                )
            else:
                timer = Timer(delay_s, self.emulator.cut)
            timer.daemon = True
            timer.start()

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

    def supervise(self) -> None:  # noqa: B027
        """Raise if the machine must stop. Unlike `read`, this is not called while it parks."""

    def halt(self) -> None:  # noqa: B027
        """Do what cannot wait for `parking`. Another thread calls this."""

    @abstractmethod
    def parking(self) -> Iterator[None]: ...
