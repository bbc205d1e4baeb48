"""How closely a machine followed its twin."""

from collections import deque
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from robots.backend import Array
from robots.trace import Signal

SLACK_S = 0.3
"""A machine that is early or late by less than this is still on its twin's track."""
SMALLEST_STEP, SMALLEST_BAND = 3.0, 1.0
"""In the axis's unit. A smaller step of the set point says nothing about timing."""
STILL = 0.02
"""In the axis's unit: above a Panda's sensor noise, and below one count of the other robots."""


@dataclass(frozen=True)
class AxisValidation:
    """One axis. Series are (n,), and they and the errors are in `unit`."""

    unit: str
    machine: Array
    twin: Array
    bound: float | None
    tracking_error: float
    """The machine's largest distance from anywhere that the twin was within `SLACK_S`."""
    rms_error: float
    """Of machine minus twin, with no slack."""
    waypoint_errors: Array
    """Machine minus twin at the end of each command: just before the next."""
    settling_time_s: float | None
    """The longest time from a command until the machine stays within 10 % of the step."""
    twin_settling_time_s: float | None
    latency_s: float | None
    """The median time by which the machine trails its twin, halfway through a step."""
    is_stuck: bool = False
    """Whether it stood still while the twin's axis moved by more than the bound."""

    @property
    def passed(self) -> bool:
        return not self.is_stuck and (self.bound is None or self.tracking_error <= self.bound)


@dataclass(frozen=True)
class Validation:
    """How closely a machine followed its twin, as `Shadow.validation` returns it.

    Attributes
    ----------
    time_s : ndarray, shape (n,)
        Seconds from the end of homing.
    axes : dict of str to AxisValidation
        Each axis's series, errors and timing. Empty if nothing was measured.
    derived_axes : tuple of str
        Those that only follow from the others, such as the servo arm's tool.
    """

    time_s: Array
    axes: dict[str, AxisValidation]
    derived_axes: tuple[str, ...] = ()

    @property
    def measured(self) -> bool:
        """Whether the machine has feedback to compare."""
        return bool(self.axes)

    @property
    def failed_axes(self) -> list[str]:
        """The axes that passed their bound. Derived ones are named only if no other did."""
        failed = [name for name, axis in self.axes.items() if not axis.passed]
        return [name for name in failed if name not in self.derived_axes] or failed

    def worst(self) -> dict[str, float | None]:
        """Return each figure's largest value over the axes.

        Returns
        -------
        dict of str to float or None
            `tracking_error_mm`, `tracking_error_deg`, `settling_time_s` and `latency_s`. None
            stands for not measured. Derived axes count for neither time.
        """
        axes = self.axes.values()
        timed = [axis for name, axis in self.axes.items() if name not in self.derived_axes]
        figures = {
            "tracking_error_mm": [axis.tracking_error for axis in axes if axis.unit == "mm"],
            "tracking_error_deg": [axis.tracking_error for axis in axes if axis.unit == "deg"],
            "settling_time_s": [a.settling_time_s for a in timed if a.settling_time_s is not None],
            "latency_s": [axis.latency_s for axis in timed if axis.latency_s is not None],
        }
        return {name: max(values, default=None) for name, values in figures.items()}


def validate(
    time_s: Array,
    machine: Mapping[str, Signal],
    twin: Mapping[str, Signal],
    command_times_s: Array,
    bounds: Mapping[str, float | None],
    stuck: Collection[str] = (),
    derived_axes: tuple[str, ...] = (),
) -> Validation:
    edges = np.searchsorted(time_s, [*command_times_s, np.inf], side="right")
    spans = [
        (start_s, slice(first, last))
        for start_s, first, last in zip(command_times_s, edges, edges[1:], strict=False)
        if first < last
    ]
    axes = {}
    for name, signal in machine.items():
        ours, theirs = twin[name].measured, signal.measured
        steps = list(_steps(time_s, signal, spans))
        delays = [step.halfway_s(theirs) - step.halfway_s(ours) for step in steps]
        delays = [delay for delay in delays if np.isfinite(delay)]
        axes[name] = AxisValidation(
            unit=signal.unit,
            machine=theirs,
            twin=ours,
            bound=bounds[name],
            tracking_error=float(distance_from_track(time_s, theirs, ours).max()),
            rms_error=float(np.sqrt(np.mean((theirs - ours) ** 2))),
            waypoint_errors=(theirs - ours)[np.maximum(edges[1:] - 1, 0)],
            settling_time_s=max((step.settling_s(theirs) for step in steps), default=None),
            twin_settling_time_s=max((step.settling_s(ours) for step in steps), default=None),
            latency_s=float(np.median(delays)) if delays else None,
            is_stuck=name in stuck,
        )
    return Validation(time_s, axes, derived_axes)


def distance_from_track(time_s: Array, machine: Array, twin: Array) -> Array:
    """For each sample, how far the machine lies outside what the twin covers within the slack."""
    firsts = np.searchsorted(time_s, time_s - SLACK_S)
    lasts = np.searchsorted(time_s, time_s + SLACK_S, side="right") - 1
    windows = twin[
        np.minimum(firsts[:, None] + np.arange((lasts - firsts).max() + 1), lasts[:, None])
    ]
    distance: Array = np.abs(machine - np.clip(machine, windows.min(axis=1), windows.max(axis=1)))
    return distance


class StuckWatch:
    """Finds the axes that stand still while the twin's move.

    A redundant arm steers its tool around such a joint, and the others then stray further.
    """

    def __init__(self, bounds: Mapping[str, float | None]) -> None:
        self.axes: dict[str, float] = {}
        """How far the twin's axis moved meanwhile."""
        self._bounds = {name: bound for name, bound in bounds.items() if bound is not None}
        self._still: dict[str, tuple[float, float]] = {}
        self._twin: dict[str, deque[tuple[float, float]]] = {name: deque() for name in self._bounds}
        self._spans: dict[str, tuple[float, float]] = {}

    def update(self, time_s: float, positions: Mapping[str, Array]) -> None:
        """Take each axis's position on the machine and on the twin."""
        for name, bound in self._bounds.items():
            (machine, twin), waiting = positions[name].tolist(), self._twin[name]
            if name not in self._still or abs(machine - self._still[name][1]) > STILL:
                self._still[name], self._spans[name] = (time_s, machine), (np.inf, -np.inf)
                waiting.clear()
            # Within the slack of either end, the machine may merely be early or late.
            if time_s >= self._still[name][0] + SLACK_S:
                waiting.append((time_s, twin))
            while waiting and waiting[0][0] <= time_s - SLACK_S:
                (low, high), position = self._spans[name], waiting.popleft()[1]
                self._spans[name] = low, high = min(low, position), max(high, position)
                if high - low > bound:
                    self.axes[name] = high - low


@dataclass(frozen=True)
class _StepResponse:
    """A change of one axis's set point, with the samples until the next command."""

    elapsed_s: Array
    samples: slice
    origin: float
    goal: float

    def settling_s(self, series: Array) -> float:
        """An axis that has not settled by the next command counts with the time until then."""
        band = max(0.1 * abs(self.goal - self.origin), SMALLEST_BAND)
        outside = np.flatnonzero(np.abs(series[self.samples] - self.goal) > band)
        settled = outside[-1] + 1 if outside.size else 0
        return float(self.elapsed_s[min(settled, len(self.elapsed_s) - 1)])

    def halfway_s(self, series: Array) -> float:
        done = np.maximum.accumulate(
            (series[self.samples] - self.origin) / (self.goal - self.origin)
        )
        return float(np.interp(0.5, done, self.elapsed_s, right=np.nan))


def _steps(
    time_s: Array, signal: Signal, spans: list[tuple[float, slice]]
) -> Iterator[_StepResponse]:
    if signal.commanded is None:
        return
    goal = signal.commanded[0]
    for start_s, samples in spans:
        # Not the span's last sample: one stamped with the next command's time may have its goal.
        origin, goal = goal, signal.commanded[samples.start]
        if abs(goal - origin) >= SMALLEST_STEP:
            yield _StepResponse(time_s[samples] - start_s, samples, origin, goal)
