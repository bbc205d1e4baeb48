"""A clock for the heartbeat, and for the emulators inside the driver's process."""

import time
from threading import Lock, Thread
from weakref import ref

_TICK_S, _LONGEST_GAP_S = 0.01, 0.04


class Stopwatch:
    """Wall time, less the spells in which this whole process was not run.

    A busy or virtual computer pauses a process for a second now and then. A real machine would
    see its driver stall; an emulated one was paused with it, and should see nothing.
    """

    def __init__(self) -> None:
        self._lock = Lock()
        self._elapsed_s, self._seen_s = 0.0, time.monotonic()
        Thread(target=_keep_awake, args=(ref(self),), daemon=True).start()

    def __call__(self) -> float:
        with self._lock:
            before_s, self._seen_s = self._seen_s, time.monotonic()
            self._elapsed_s += min(self._seen_s - before_s, _LONGEST_GAP_S)
            return self._elapsed_s


def _keep_awake(stopwatch: ref[Stopwatch]) -> None:
    while (running := stopwatch()) is not None:
        running()
        del running
        time.sleep(_TICK_S)
