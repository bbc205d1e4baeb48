"""Whatever ends a task or a batch waits until the robot is safe and the results are written."""

import signal
import threading
from collections.abc import Callable
from types import FrameType
from typing import Any

from twin.core.errors import INTERRUPTED, TERMINATED

REASONS = {
    "SIGINT": INTERRUPTED,
    "SIGTERM": TERMINATED,
    "SIGHUP": "its terminal was closed",
}


class Ending:
    """A context that passes on, as it closes, the first signal or error that it has held back."""

    def __init__(self) -> None:
        self.error: BaseException | None = None
        self._signal: int | None = None
        self._handlers: dict[int, Any] = {}

    @property
    def is_pending(self) -> bool:
        return self._signal is not None or self.error is not None

    def hold_signals(self, stop: Callable[[str], None]) -> None:
        """From now on a signal calls `stop` with its reason, and interrupts nothing."""

        def hold(number: int, frame: FrameType | None) -> None:
            self._signal = self._signal or number
            stop(REASONS[signal.Signals(number).name])

        if threading.current_thread() is not threading.main_thread():
            return
        for name in REASONS:
            number = getattr(signal, name, None)
            if number and signal.getsignal(number) not in (signal.SIG_IGN, None):
                self._handlers.setdefault(number, signal.signal(number, hold))

    def __enter__(self) -> "Ending":
        return self

    def __exit__(self, *failure: object) -> None:
        for number, handler in self._handlers.items():
            signal.signal(number, handler)
        if self._signal is not None:
            signal.raise_signal(self._signal)
        if self.error is not None:
            raise self.error
