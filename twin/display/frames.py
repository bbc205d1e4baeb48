"""Measuring the monitor, knowing which frame is due, and which were shown."""

import ctypes
import multiprocessing
from collections.abc import Sequence

import numpy as np

from twin.core.arrays import Samples
from twin.scenario.tables import DisplayTable

FASTEST_MONITOR_HZ = 600
LOGGED_FRAMES = 1 << 17  # Two minutes of the fastest monitor, and more than any trial.
STEADY_SHARE = 0.8
FLIP_DELAY_S = 0.001
"""Wait this long before every other flip. A monitor absorbs it; a slow renderer does not."""


def measured_refresh_hz(flip_times_s: Sequence[float]) -> float | None:
    """Return the rate that these flips were locked to, or None if they were not.

    Drivers misreport both the rate and whether they wait for the monitor.

    >>> round(measured_refresh_hz([n / 75 for n in range(100) if n != 40]), 3)
    75.0
    """
    intervals = np.diff(flip_times_s)
    typical = np.median(intervals)
    steady = intervals[np.abs(intervals - typical) < 0.2 * typical]
    if typical < 1 / FASTEST_MONITOR_HZ or len(steady) < STEADY_SHARE * len(intervals):
        return None
    if abs(np.median(intervals[::2]) - np.median(intervals[1::2])) > FLIP_DELAY_S / 2:
        return None
    return float(1 / steady.mean())


class FrameCounter:
    """Numbers frames by the time since onset, so that a dropped frame shifts no phase."""

    def __init__(self, refresh_hz: float) -> None:
        self._refresh_hz = refresh_hz
        self.onset_s: float | None = None
        self.next_frame = 0

    def shown(self, time_s: float) -> int:
        """Note that a frame appeared. Return how many were dropped before it."""
        if self.onset_s is None:
            self.onset_s = time_s
        frame = round((time_s - self.onset_s) * self._refresh_hz)
        dropped = max(0, frame - self.next_frame)
        self.next_frame = frame + 1
        return dropped


class FrameLog:
    """The times of the flicker's frames, in shared memory: a frozen window could send no word."""

    def __init__(self) -> None:
        self._times_s = multiprocessing.RawArray(ctypes.c_double, LOGGED_FRAMES)
        self._count = multiprocessing.RawValue(ctypes.c_longlong)

    def add(self, time_s: float) -> None:
        self._times_s[self._count.value % LOGGED_FRAMES] = time_s
        self._count.value += 1

    def latest(self, count: int) -> Samples:
        stop = self._count.value
        logged = np.ctypeslib.as_array(self._times_s)
        return logged.take(np.arange(max(0, stop - min(count, LOGGED_FRAMES)), stop), mode="wrap")


def flicker_problem(
    shown_s: Samples, start_s: float, end_s: float, refresh_hz: float, limits: DisplayTable
) -> str | None:
    """Say whether the frames between two times stalled, or too many were dropped.

    >>> flicker_problem(np.arange(30) / 60, 0.0, 1.0, 60, DisplayTable())
    'flicker that stood still for 500 ms (display.max_stall_s)'
    """
    inside_s = shown_s[(shown_s > start_s) & (shown_s < end_s)]
    stall_s = np.diff([start_s, *inside_s, end_s]).max() - 1 / refresh_hz
    if stall_s > limits.max_stall_s:
        return f"flicker that stood still for {1e3 * stall_s:.0f} ms (display.max_stall_s)"
    share = 1 - (len(inside_s) + 1) / ((end_s - start_s) * refresh_hz)
    if share > limits.max_dropped_share:
        return f"{100 * share:.0f} % of the flicker's frames dropped (display.max_dropped_share)"
    return None
