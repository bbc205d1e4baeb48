"""Clocks for the heartbeat, and for the emulators inside the driver's process."""

import time
from threading import Lock, Thread
from weakref import ref

TICK_S, _LONGEST_GAP_S = 0.01, 0.04


class ThreadClock:
    """Wall time, less the spells in which the thread that calls `tick` was not run.

    It stands still from `longest_gap_s` after one tick until the next. Any thread may read it.
    """

    def __init__(self, longest_gap_s: float) -> None:
        self._lock, self._longest_gap_s = Lock(), longest_gap_s
        self._elapsed_s, self._ticked_s = 0.0, time.monotonic()

    def __call__(self) -> float:
        with self._lock:
            return self._at(time.monotonic())

    def tick(self) -> None:
        with self._lock:
            now_s = time.monotonic()
            self._elapsed_s, self._ticked_s = self._at(now_s), now_s

    def _at(self, now_s: float) -> float:
        return self._elapsed_s + min(now_s - self._ticked_s, self._longest_gap_s)


class Stopwatch(ThreadClock):
    """Wall time, less the spells in which this whole process was not run.

    A busy or virtual computer pauses a process for a second now and then. A real machine would
    see its driver stall; an emulated one was paused with it, and should see nothing.
    """

    def __init__(self) -> None:
        super().__init__(_LONGEST_GAP_S)
        Thread(target=_keep_awake, args=(ref(self),), daemon=True).start()

    def __call__(self) -> float:
        self.tick()
        return super().__call__()


def _keep_awake(stopwatch: ref[Stopwatch]) -> None:
    while (running := stopwatch()) is not None:
        running.tick()
        del running
        time.sleep(TICK_S)
