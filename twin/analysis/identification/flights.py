"""Fitting the helicopter: its equations of motion, driven by the logged voltages."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, replace
from functools import partial
from math import radians
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline
from scipy.signal import savgol_filter

from robots.helicopter import model, plant
from robots.helicopter.env import Helicopter
from robots.helicopter.parameters import CARD_V, RANGES, RigParameters
from twin.analysis.identification.fitter import AxisComparison, Estimate, solve
from twin.analysis.identification.traces import MachineTrace
from twin.core.arrays import Samples
from twin.core.errors import InputError

TICK_S = 0.025
HORIZONS_S, WINDOW_S, EVERY_S, RATE_FILTER_S = (0.5, 1.0, 2.0), 1.0, 0.25, 0.1
CLEARANCE, LONGEST_GAP_S = radians(3), 0.25
WEIGHTS = np.array([1.0, 1.0, 0.2])  # On real flights, pitch is missed four to five times as far.
NOISE, GROUP = radians(1), 8  # Windows that overlap are not independent.
START_ERRORS = np.radians([0.05] * 3 + [0.5] * 3)  # Of quantised angles, and their filtered rates.
AXES = ("elevation", "travel", "pitch")


class Flight(NamedTuple):
    """A trace on a grid of `TICK_S`."""

    time_s: Samples
    angles: Samples
    rates: Samples
    card_v: Samples
    """Means until the next tick."""
    is_free: NDArray[np.bool_]
    """Where it was logged, is to be used, and touched neither the table nor a stop."""

    def starts(self, seconds: float) -> NDArray[np.intp]:
        """Return the first ticks of the windows that are free throughout."""
        ticks, margin = round(seconds / TICK_S) + 1, round(RATE_FILTER_S / TICK_S)
        if len(self.is_free) < ticks:
            return np.empty(0, dtype=np.intp)
        starts = np.flatnonzero(sliding_window_view(self.is_free, ticks).all(axis=1))
        starts = starts[(starts >= margin) & (starts % round(EVERY_S / TICK_S) == 0)]
        return np.asarray(starts)

    def rotor_v(self, rig: RigParameters) -> Samples:
        rotors, volts = plant.Rotors(rig.rotor_lag_s, TICK_S), rig.amplifier_gain * self.card_v
        if self.angles[0, 0] > model.REST + CLEARANCE:  # The log begins in the air.
            rotors.volts = tuple(volts[0])
        return np.array([rotors.advance(*both) for both in volts.tolist()])


class FlightFitter:
    columns: Sequence[str] = (*Helicopter.columns.state, *Helicopter.columns.readings)
    method = (
        f"Every {EVERY_S:g} s in the air, the twin starts from the machine's angles and rates, and "
        "flies on its logged voltages alone."
    )

    def __init__(self, env: Helicopter) -> None:
        self._rig, self._route = env.rig, env.route
        # The card's voltages show only the product of the gain and the thrust.
        self.given = {k: v for k, v in asdict(env.rig).items() if k != "amplifier_gain"}

    def fit(self, traces: Sequence[MachineTrace]) -> dict[str, Estimate]:
        flights = [_on_grid(trace) for trace in traces]
        starts = [flight.starts(WINDOW_S) for flight in flights]
        if not sum(map(len, starts)):
            raise InputError(f"the traces hold no {WINDOW_S:g} s of free flight to fit")
        spans = [first[:, None] + np.arange(round(WINDOW_S / TICK_S) + 1) for first in starts]

        def windows(series: list[Samples]) -> Samples:
            return np.concatenate([each[span] for each, span in zip(series, spans, strict=True)])

        angles = windows([flight.angles for flight in flights])
        state = np.hstack([angles[:, 0], windows([flight.rates for flight in flights])[:, 0]])

        def misses(values: Mapping[str, float], nudge: Samples | float = 0.0) -> Samples:
            rig = replace(self._rig, **values)
            volts = windows([flight.rotor_v(rig) for flight in flights])
            weighed = (_fly(rig, state + nudge, volts) - angles) * WEIGHTS
            return np.reshape(weighed, (*weighed.shape[:-2], -1))

        hover_v = self._rig.amplifier_gain * np.median(windows([f.card_v for f in flights]))
        if not RANGES["hover_v"][0] < hover_v < RANGES["hover_v"][1]:
            raise InputError(
                f"with amplifier_gain = {self._rig.amplifier_gain:g}, these traces hover on "
                f"{hover_v:.1f} V. Check the gain, and that their voltages are the card's"
            )
        same_weight = self._rig.thrust_n_per_v * self._rig.hover_v / hover_v
        start = self.given | {"hover_v": hover_v, "thrust_n_per_v": same_weight}
        start["rotor_lag_s"] = start["rotor_lag_s"] or 0.1  # At zero, it has no slope to follow.
        groups = np.repeat(np.arange(len(angles), dtype=float) // GROUP, angles[0].size)
        rough = solve(lambda values: misses(values).ravel(), start, RANGES, groups, NOISE)
        start = {name: estimate.value for name, estimate in rough.items()}
        nudged = misses(start, 1e-6 * np.vstack([np.zeros(6), np.eye(6)])[:, None])
        correct = _start_corrector(nudged[0], (nudged[1:] - nudged[0]).transpose(1, 2, 0) / 1e-6)
        return solve(lambda values: correct(misses(values)).ravel(), start, RANGES, groups, NOISE)

    def compare(
        self, parameters: Mapping[str, float], trace: MachineTrace
    ) -> dict[str, AxisComparison]:
        rig, flight = replace(self._rig, **parameters), _on_grid(trace)
        rotor_v, flown = flight.rotor_v(rig), {}
        for seconds in HORIZONS_S:
            starts = flight.starts(seconds)
            spans = starts[:, None] + np.arange(round(seconds / TICK_S) + 1)
            state = np.hstack([flight.angles[starts], flight.rates[starts]])
            flown[seconds] = spans, np.degrees(_fly(rig, state, rotor_v[spans], has_stops=True))
        angles, (spans, drawn) = np.degrees(flight.angles), flown[WINDOW_S]
        moved = np.abs(angles[spans[:, -1]] - angles[spans[:, 0]])
        apart = spans[:, 0] % round(WINDOW_S / TICK_S) == 0
        return {
            name: AxisComparison(
                "deg",
                (flight.time_s, angles[:, axis]),
                (_parted(flight.time_s[spans[apart]]), _parted(drawn[apart, :, axis])),
                {s: path[:, -1, axis] - angles[at[:, -1], axis] for s, (at, path) in flown.items()},
                {WINDOW_S: np.maximum(moved[:, axis], Helicopter.max_error["deg"])},
            )
            for axis, name in enumerate(AXES)
        }

    def doubts(self, traces: Sequence[MachineTrace]) -> list[str]:
        flown = np.degrees(np.concatenate([trace.values[:, 0] for trace in traces]))
        highest, needed = np.nanmax(flown), np.degrees(self._route.points[:, 0].max())
        if needed <= highest + 5:
            return []
        return [
            f"The route climbs to {needed:.0f} degrees, and the traces only to {highest:.0f}. "
            "Above that, the fitted twin is a guess."
        ]


def _on_grid(trace: MachineTrace) -> Flight:
    is_known = np.isfinite(trace.values).all(axis=1)
    logged_s, values = trace.time_s[is_known], trace.values[is_known]
    size = 2 * round(RATE_FILTER_S / TICK_S) + 1
    if len(logged_s) < 2 or np.ptp(logged_s) < size * TICK_S:
        raise InputError(f"{trace.path}: it is too short")
    if np.abs(values[:, [0, 2]]).max() > np.pi:
        raise InputError(f"{trace.path}: elevation or pitch passes pi. Angles must be in radians")
    if np.abs(values[:, 3:]).max() > CARD_V + 0.1:
        raise InputError(
            f"{trace.path}: a voltage passes {CARD_V:g} V. Give the card's, not the motors'"
        )
    edges_s = np.arange(logged_s[0], logged_s[-1], TICK_S)
    time_s, held = edges_s[:-1], np.diff(logged_s)[:, None] * values[:-1, 3:]
    volt_seconds = np.vstack([np.zeros(2), held.cumsum(axis=0)])
    card_v = np.diff([np.interp(edges_s, logged_s, each) for each in volt_seconds.T]).T / TICK_S
    angles = CubicSpline(logged_s, np.unwrap(values[:, :3], axis=0))(time_s)
    rates = savgol_filter(angles, size, 2, deriv=1, delta=TICK_S, axis=0, mode="nearest")
    row = np.searchsorted(logged_s, time_s, side="right") - 1
    is_free = trace.used[is_known][row] & (np.diff(logged_s)[row] <= LONGEST_GAP_S)
    is_free &= (angles[:, 0] > model.REST + CLEARANCE) & (angles[:, 0] < model.CEILING - radians(1))
    is_free &= np.abs(np.abs(angles[:, 2]) - model.PITCH_STOP) > radians(0.3)
    return Flight(time_s, angles, rates, card_v, is_free)


def _start_corrector(misses: Samples, slopes: Samples) -> Callable[[Samples], Samples]:
    """Return a function that takes from each window's misses what a better start would explain.

    Noise in the starting rates biases friction and lag. But where the model itself misses by more
    than that noise can explain, a free start would hide its faults, so the start is then held.
    """

    def corrected(series: Samples, misfit: float) -> Samples:
        normal = slopes.mT @ slopes + np.diag(misfit / START_ERRORS**2)
        shift = np.linalg.solve(normal, slopes.mT @ series[..., None])
        return np.asarray(series - (slopes @ shift)[..., 0])

    misfit = float(np.mean(np.sum(corrected(misses, 0.0) ** 2, axis=1))) / len(AXES)
    return partial(corrected, misfit=misfit)


def _fly(
    rig: RigParameters, state: Samples, rotor_v: Samples, *, has_stops: bool = False
) -> Samples:
    """From (..., 6) angles and rates, and (..., ticks, 2) volts, to (..., ticks, 3) angles."""
    angles, rates = np.split(np.moveaxis(state, -1, 0), 2)
    path = [angles]
    for volts in np.moveaxis(rotor_v, (-2, -1), (0, 1))[:-1]:
        angles, rates = plant.step(rig, angles, rates, volts, TICK_S)
        if has_stops:
            angles, rates = plant.within_stops(angles, rates)
        path.append(angles)
    return np.moveaxis(np.array(path), (0, 1), (-2, -1))


def _parted(rows: Samples) -> Samples:
    return np.column_stack([rows, np.full(len(rows), np.nan)]).ravel()
