"""The real helicopter: the twin's autopilot, flying a Quanser card through `quanser.hardware`."""

import math
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from threading import Lock, Thread
from typing import Any

import numpy as np

from robots.backend import SAMPLE_S, Array
from robots.errors import RobotFault
from robots.helicopter import emulator, model
from robots.helicopter.autopilot import gain
from robots.helicopter.parameters import RANGES, RigParameters
from robots.helicopter.safety_pilot import SafetyPilot
from robots.real.driver import Driver, Emulator

ENCODERS = np.array([0, 1, 2], dtype=np.uint32)
"""Travel, pitch, and elevation, which counts downwards."""
ENABLES = np.array([0, 1, 2, 3], dtype=np.uint32)
ALL_DIGITAL = np.arange(8, dtype=np.uint32)
RATE_HZ = 500
TICK_S = 1 / RATE_HZ
WATCHDOG_S = 0.25
SAMPLES_AFTER_CUT_OFF = 4
LANDING_S = 12.0
"""Twice what it takes from the top. After that, the motors are cut wherever it is."""


class HelicopterDriver(Driver):
    address_help = "the card's type and number, such as q8_usb:0"
    plantable = {  # noqa: RUF012
        "weak_rotor": ("front", "back"),
        "swapped_motors": None,
        "amplifier_off": None,
        "dead_encoder": emulator.ENCODERS,
        "reversed_encoder": emulator.ENCODERS,
    }
    emulator_parameters = tuple(RANGES)

    def __init__(
        self,
        address: str | None,
        faults: Mapping[str, Any] | None,
        motor_channels: Sequence[int],
        rig: RigParameters,
    ) -> None:
        super().__init__(address, faults)
        self._rig = rig
        self._emulated_rig = replace(emulator.rig_unlike(rig), **self.chosen(RANGES))
        self._motors = np.array(motor_channels, dtype=np.uint32)
        self._loop: Thread | None = None
        self._is_zeroed = False

    def library(self) -> str:
        if self.emulated:
            self._sdk: Any = emulator
            return "none: the emulator stands in for quanser.hardware"
        try:
            from quanser import hardware
        except (ImportError, OSError) as error:  # OSError: the package is there, its runtime not.
            raise RobotFault(
                f"cannot load quanser.hardware ({error}). Install the Quanser SDK or QUARC, "
                "then its Python package into this environment"
            ) from error
        self._sdk = hardware
        return "quanser.hardware"

    def emulate(self, **faults: Any) -> Emulator:
        others = {name: value for name, value in faults.items() if name not in RANGES}
        return emulator.HIL(rig=self._emulated_rig, **others)

    def connect(self, address: str, stack: ExitStack) -> None:
        kind, _, number = address.partition(":")
        with self._talking(f"cannot open the card {address}. Check its type, cable and power"):
            self._card: Any = self.emulator or self._sdk.HIL(kind, number or "0")
        stack.callback(self._disconnect)
        self._lock = Lock()
        gain(self._rig)  # It loads scipy, which takes too long once the heartbeat is timed.
        what = "emulator (a stand-in for quanser.hardware)" if self.emulated else f"on {address}"
        self.description = f"3-DOF helicopter {what}"

    def inspect(self, home: Array) -> str:
        before, after = np.zeros((2, 3), dtype=np.int32)
        with self._talking("cannot read the encoders"):
            self._card.read_encoder(ENCODERS, 3, before)
            time.sleep(0.2)
            self._card.read_encoder(ENCODERS, 3, after)
        if np.abs(after - before).max() > 3:
            raise RobotFault(
                "the helicopter is moving. Let it rest on the table, with its body level"
            )
        return "still. It must rest on the table with its body level: the encoders start from there"

    def homing(self, home: Array) -> Iterator[None]:
        counts = np.zeros(3, dtype=np.int32)
        with self._talking("cannot start the card"):
            if not self._is_zeroed:
                self._card.set_encoder_counts(ENCODERS, 3, counts)
                self._is_zeroed = True
            self._card.read_encoder(ENCODERS, 3, counts)
        self._autopilot = SafetyPilot(self._rig, _angles(counts), TICK_S)
        self._ticks = 0
        self._failure: Exception | None = None
        self._cut_at_s = np.inf
        self.move(home)
        self._loop = Thread(target=self._fly, daemon=True)
        self._loop.start()
        while not self._autopilot.is_ready:
            yield

    def move(self, set_point: Array) -> None:
        with self._lock:
            self._autopilot.fly_to(*set_point.tolist())

    def now(self) -> float:
        return self._ticks * TICK_S

    def read(self) -> tuple[float, Array]:
        if self._failure is not None:
            raise RobotFault(f"the card failed, so the motors are off: {_explain(self._failure)}")
        with self._lock:
            is_powered = self._loop is not None and self._loop.is_alive()
            volts = self._autopilot.mean_volts if is_powered else (0.0, 0.0)
            self.readings = np.array(self._autopilot.card_volt_seconds)
            return self.now(), np.array([*self._autopilot.encoders, *volts])

    def supervise(self) -> None:
        if self._autopilot.fault:
            raise RobotFault(self._autopilot.fault)

    def parking(self) -> Iterator[None]:
        if self._loop is not None and self._loop.is_alive():
            with self._lock:
                self._autopilot.land()
                self._cut_at_s = self.now() + LANDING_S
            while self._loop.is_alive():
                yield
            yield  # Its reading raises if the card failed in the last moment.
        if self._loop is not None and self._failure is None:
            yield from self._after_cut_off()

    def _after_cut_off(self) -> Iterator[None]:
        """Keep the clock and the encoders going, so that the trace shows the motors off."""
        counts = np.zeros(3, dtype=np.int32)
        for _ in range(SAMPLES_AFTER_CUT_OFF):
            with self._talking("cannot read the encoders"):
                self._card.read_encoder(ENCODERS, 3, counts)
            self._autopilot.encoders = _angles(counts)
            self._ticks += round(SAMPLE_S / TICK_S)
            yield

    def _fly(self) -> None:
        try:
            with self._armed() as task:
                while self._autopilot.flying and self.now() < self._cut_at_s:
                    self._tick(task)
        except Exception as error:
            self._failure = error

    def _tick(self, task: object) -> None:
        counts = np.zeros(3, dtype=np.int32)
        if self._card.task_read_encoder(task, 1, counts) < 1:
            raise RobotFault("its encoder task has stopped")
        with self._lock:
            volts = self._autopilot.update(*_angles(counts))
            self._ticks += 1
        if not math.isfinite(sum(volts)):
            raise RobotFault("the autopilot gave a voltage that is no number")
        if self._card.watchdog_is_expired():
            raise RobotFault(f"the control loop stalled for over {WATCHDOG_S} s")
        self._card.write_analog(self._motors, 2, np.array(volts) / self._rig.amplifier_gain)
        self._card.watchdog_reload()

    @contextmanager
    def _armed(self) -> Iterator[object]:
        """Enable the amplifier under the watchdog. Each undoing is tried, whatever else fails."""
        card, sdk, off = self._card, self._sdk, np.zeros(2)
        with ExitStack() as undo:
            card.watchdog_clear()
            card.write_analog(self._motors, 2, off)
            # A card with fixed lines may refuse. If another does, the take-off finds no response.
            with suppress(sdk.HILError):
                card.set_digital_directions(None, 0, ENABLES, 4)
            # A Q8 zeroes its analog outputs only if all digital outputs go to tristate too.
            tristate = np.full(8, sdk.DigitalState.TRISTATE, dtype=np.int32)
            card.watchdog_set_digital_expiration_state(ALL_DIGITAL, 8, tristate)
            card.watchdog_set_analog_expiration_state(self._motors, 2, off)
            task = card.task_create_encoder_reader(round(2 * WATCHDOG_S / TICK_S), ENCODERS, 3)
            undo.callback(card.task_delete, task)
            card.watchdog_start(WATCHDOG_S)
            undo.callback(card.watchdog_stop)
            card.write_digital(ENABLES, 4, np.ones(4, dtype=np.int8))
            undo.callback(card.write_digital, ENABLES, 4, np.zeros(4, dtype=np.int8))
            card.task_start(task, sdk.Clock.HARDWARE_CLOCK_0, RATE_HZ, sdk.HIL.INFINITE)
            undo.callback(card.task_stop, task)
            undo.callback(card.write_analog, self._motors, 2, off)
            yield task

    def _disconnect(self) -> None:
        if self._loop is not None:
            self._cut_at_s = 0.0
            self._loop.join(timeout=1)
        with suppress(self._sdk.HILError):
            self._card.close()

    @contextmanager
    def _talking(self, failure: str) -> Iterator[None]:
        try:
            yield
        except self._sdk.HILError as error:
            raise RobotFault(f"{failure}: {_explain(error)}") from error


def _angles(counts: Any) -> tuple[float, float, float]:
    travel, pitch, elevation = counts.tolist()
    per_elevation, per_travel, per_pitch = model.RAD_A_COUNT
    return model.REST - elevation * per_elevation, travel * per_travel, pitch * per_pitch


def _explain(error: Exception) -> str:
    return str(getattr(error, "get_error_message", error.__str__)())
