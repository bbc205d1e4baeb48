"""A stand-in for `quanser.hardware`: a Q8-USB card with a helicopter wired to it.

It has the vendor's signatures and insists on their buffer types. The helicopter moves in wall
time, also while its controller hangs or is busy with other work. But the two share a computer, so
it waits for a controller that only gets no turn on the CPU.
"""

import math
import time
from collections import deque
from dataclasses import asdict, replace
from enum import IntEnum
from threading import RLock
from typing import Any

import numpy as np

from robots.helicopter.parameters import RANGES, RigParameters
from robots.helicopter.plant import Plant
from robots.real.stopwatch import Stopwatch

WEAK_ROTOR = 0.7
"""The share of its thrust that a weak rotor gives."""
ENCODERS = ("travel", "pitch", "elevation")
RIG = RigParameters(
    thrust_n_per_v=0.11, hover_v=7.8, rotor_lag_s=0.08, elevation_friction_nms=0.15,
    travel_friction_nms=0.04, pitch_friction_nms=0.006, hang_deg=-75.0, rotor_yaw_m=0.012,
    rotor_momentum_nms=-0.02, pitch_spring_nm=0.015, imbalance=0.004,
)  # fmt: skip
"""Our choice: between the vendor's model and the real rig whose flights we have."""
_FIXED_LINES, _CONFIGURABLE_LINES = ("q8_usb",), ("qpide",)
_STEP_S = 0.002
_BACKLOG = 3
_HUNG_S = 2.0  # Our choice: far longer than a busy computer keeps a thread from its turn.
_COUNTS_A_RADIAN = np.array([8192, 4096, -4096]) / math.tau


def rig_unlike(twin: RigParameters) -> RigParameters:
    """Return `RIG`, but where the twin has a value of its own, 3 % more than that."""
    stock = asdict(RigParameters())
    near = {
        name: float(np.clip(1.03 * value, *RANGES[name]))
        for name, value in asdict(twin).items()
        if value != stock[name]
    }
    return replace(RIG, **near)


class Clock(IntEnum):
    HARDWARE_CLOCK_0 = 0


class DigitalState(IntEnum):
    LOW, HIGH, TRISTATE, NO_CHANGE = range(4)


class HILError(Exception):
    def get_error_message(self) -> str:
        return str(self)


class HIL:
    INFINITE = -1
    address = "q8_usb:0"

    def __init__(
        self,
        card_type: str = "q8_usb",
        card_identifier: str = "0",
        *,
        rig: RigParameters = RIG,
        **faults: Any,
    ) -> None:
        if card_type not in _FIXED_LINES + _CONFIGURABLE_LINES:
            raise HILError("The type of card is not supported.")
        self.plant, self._rig = Plant(rig, _STEP_S), rig
        self.analog, self.digital = np.zeros(8), np.zeros(8, dtype=np.int8)
        self._has_fixed_lines = card_type in _FIXED_LINES
        self._is_output = np.full(8, self._has_fixed_lines)
        self._clock = Stopwatch()
        self._lock, self._time_s, self._is_cut = RLock(), self._clock(), False
        self._zero = np.array([17, -5, 230])  # Incremental encoders start anywhere.
        self._signs = np.ones(3, dtype=int)
        self._called_s = self._called_cpu_s = 0.0
        self._queue: deque[Any] | None = None
        self._analog_on_expiry, self._digital_on_expiry = np.full(8, np.nan), np.zeros(8)
        self._timeout_s, self._expiry_s, self._is_expired = math.inf, math.inf, False
        self.plant_faults(**faults)

    def plant_faults(
        self,
        *,
        weak_rotor: str = "",
        swapped_motors: bool = False,
        amplifier_off: bool = False,
        dead_encoder: str = "",
        reversed_encoder: str = "",
    ) -> None:
        with self._lock:
            weak = [WEAK_ROTOR if rotor == weak_rotor else 1 for rotor in ("front", "back")]
            self._strengths = np.array(weak)
            self._outputs, self._is_on = [1, 0] if swapped_motors else [0, 1], not amplifier_off
            signs = np.array(
                [(name != dead_encoder) - 2 * (name == reversed_encoder) for name in ENCODERS]
            )
            self._zero += (self._signs - signs) * self._turns()  # The counts go on from there.
            self._signs = signs

    def cut(self) -> None:
        self._is_cut = True

    def close(self) -> None:
        """Outputs keep their values, as on the card."""

    def motor_volts(self) -> tuple[float, float]:
        """Bring the helicopter up to now, and return what its motors get."""
        with self._lock:
            while self._time_s + _STEP_S <= (now_s := self._clock()):
                if len(self._queue or ()) >= _BACKLOG and not self._is_deserted(now_s):
                    self._time_s = now_s
                else:
                    self._step()
            return self._volts()

    def read_encoder(self, channels: Any, num_channels: int, buffer: Any) -> None:
        chosen = self._select(channels, num_channels, buffer, np.int32)
        buffer[:] = self._counts()[chosen]

    def set_encoder_counts(self, channels: Any, num_channels: int, counts: Any) -> None:
        chosen = self._select(channels, num_channels, counts, np.int32)
        self._zero[chosen] += counts - self._counts()[chosen]

    def write_analog(self, channels: Any, num_channels: int, buffer: Any) -> None:
        chosen = self._select(channels, num_channels, buffer, np.float64)
        if not self._is_expired:
            self.analog[chosen] = np.clip(buffer, -10, 10)

    def write_digital(self, channels: Any, num_channels: int, buffer: Any) -> None:
        chosen = self._select(channels, num_channels, buffer, np.int8)
        if not self._is_expired:
            self.digital[chosen] = buffer

    def set_digital_directions(
        self, inputs: Any, num_inputs: int, outputs: Any, num_outputs: int
    ) -> None:
        chosen = self._select(outputs, num_outputs, outputs, np.uint32)
        if self._has_fixed_lines:
            raise HILError("This card's digital lines have fixed directions.")
        self._is_output[chosen] = True

    def task_create_encoder_reader(
        self, samples_in_buffer: int, channels: Any, num_channels: int
    ) -> object:
        self._capacity = samples_in_buffer
        return self._select(channels, num_channels, channels, np.uint32)

    def task_start(self, task: object, clock: Clock, frequency: float, num_samples: int) -> None:
        self._call()
        if frequency * _STEP_S != 1 or num_samples != self.INFINITE:
            raise HILError("The emulator samples at 500 Hz, without end.")
        self._queue = deque()

    def task_read_encoder(self, task: Any, num_samples: int, buffer: Any) -> int:
        self._call()
        while self._queue is not None and len(self._queue) < num_samples:
            time.sleep(max(0.0, self._time_s + _STEP_S - self._clock()))
            self._call()
        if self._queue is None:
            return 0
        if len(self._queue) > self._capacity:
            raise HILError("The task's buffer has overflowed.")
        buffer[:] = np.concatenate([self._queue.popleft()[task] for _ in range(num_samples)])
        return num_samples

    def task_stop(self, task: object) -> None:
        self._call()
        self._queue = None

    task_delete = task_stop

    def watchdog_set_analog_expiration_state(
        self, channels: Any, num_channels: int, voltages: Any
    ) -> None:
        chosen = self._select(channels, num_channels, voltages, np.float64)
        self._analog_on_expiry[chosen] = voltages

    def watchdog_set_digital_expiration_state(
        self, channels: Any, num_channels: int, states: Any
    ) -> None:
        if self._timeout_s < math.inf:
            raise HILError("Expiration states cannot be set while the watchdog runs.")
        self._digital_on_expiry[self._select(channels, num_channels, states, np.int32)] = states

    def watchdog_start(self, timeout: float) -> None:
        self._timeout_s = timeout
        self.watchdog_reload()

    def watchdog_reload(self) -> bool:
        self._call()
        self._expiry_s = self._time_s + self._timeout_s
        return not self._is_expired

    def watchdog_is_expired(self) -> bool:
        self._call()
        return self._is_expired

    def watchdog_clear(self) -> None:
        self._call()
        self._is_expired = False

    def watchdog_stop(self) -> None:
        self._call()
        self._timeout_s = self._expiry_s = math.inf

    def _call(self) -> None:
        self.motor_volts()
        self._called_s, self._called_cpu_s = self._clock(), time.process_time()
        if self._is_cut:
            raise HILError("The card is no longer connected.")

    def _is_deserted(self, now_s: float) -> bool:
        """Whether the controller's silence is its own doing, and not the scheduler's."""
        busy_s = time.process_time() - self._called_cpu_s
        return busy_s > self._timeout_s or now_s - self._called_s > _HUNG_S

    def _select(self, channels: Any, count: int, buffer: Any, dtype: type) -> Any:
        self._call()
        if channels.dtype != np.uint32 or buffer.dtype != dtype:
            raise TypeError(f"the channels must be uint32, and the buffer {np.dtype(dtype)}")
        if not len(channels) == len(buffer) == count:
            raise HILError("A buffer does not match the number of channels.")
        return channels

    def _step(self) -> None:
        self._time_s += _STEP_S
        if self._time_s > self._expiry_s:
            self._is_expired = True
            if (self._digital_on_expiry == DigitalState.TRISTATE).all():
                is_set = np.isfinite(self._analog_on_expiry)
                self.analog[is_set], self.digital[:] = self._analog_on_expiry[is_set], 0
        self.plant.advance(*(self._strengths * self._volts()).tolist())
        if self._queue is not None and len(self._queue) <= self._capacity:
            self._queue.append(self._counts())

    def _volts(self) -> tuple[float, float]:
        is_enabled = self._is_on and (self.digital * self._is_output)[:4].all()
        front, back = (self._rig.amplifier_gain * self.analog[self._outputs] * is_enabled).tolist()
        return front, back

    def _counts(self) -> Any:
        return self._zero + self._signs * self._turns()

    def _turns(self) -> Any:
        return np.floor(self.plant.angles[[1, 2, 0]] * _COUNTS_A_RADIAN).astype(int)
