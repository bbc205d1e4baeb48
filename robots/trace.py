"""An episode as plain arrays, from which any robot can be drawn."""

from collections.abc import Sequence
from dataclasses import dataclass

from robots.backend import Array
from robots.limits import PER_SI, Range


@dataclass(frozen=True)
class Signal:
    """One axis over time, in `unit`: (n,) as measured, and (n,) as commanded if it is."""

    unit: str
    measured: Array
    commanded: Array | None = None

    @classmethod
    def from_si(cls, unit: str, measured: Array, commanded: Array | None = None) -> "Signal":
        scale = PER_SI[unit]
        return cls(unit, measured * scale, None if commanded is None else commanded * scale)


def joint_signals(
    axes: Sequence[Range], states: Array, set_points: Array | None = None
) -> dict[str, Signal]:
    """Name the leading columns of `states`. Those that `set_points` has too are commanded."""
    commanded = [] if set_points is None else list(set_points.T)
    return {
        axis.name: Signal.from_si(axis.unit, states[:, index], *commanded[index : index + 1])
        for index, axis in enumerate(axes)
    }


def position_signals(measured: Array, commanded: Array) -> dict[str, Signal]:
    """Name a point's (n, 3) positions."""
    return joint_signals([Range(name, "mm", 0, 0) for name in "xyz"], measured, commanded)


@dataclass(frozen=True)
class Trace:
    """An episode at about 20 Hz.

    Attributes
    ----------
    time_s : ndarray, shape (n,)
        Zero is the end of `reset`, so homing and take-off have negative times.
    poses : ndarray, shape (n, k)
        Each row can be given to the env's `draw`.
    paths : dict of str to ndarray, shape (n, 3)
        Positions in metres. The first is the point that the commands move.
    marks : dict of str to ndarray, shape (m, 3)
        Fixed positions in metres: start, checkpoints, goals.
    signals : dict of str to Signal
        Each axis's `unit`, and its `measured` and `commanded` values (n,).
    command_times_s : ndarray
        One for each `step`, refused or not.
    parking_s : float or None
        When the robot set off for its safe state, if it has.
    measured : bool
        False if the robot has no feedback, so that all of this only repeats the commands.
    """

    time_s: Array
    poses: Array
    paths: dict[str, Array]
    marks: dict[str, Array]
    signals: dict[str, Signal]
    command_times_s: Array
    parking_s: float | None
    measured: bool
