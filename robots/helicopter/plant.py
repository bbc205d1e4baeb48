"""The helicopter's equations of motion, without PyBullet. Coordinates are in a state's order.

They take floats, or arrays for many flights at once.
"""

import math
from typing import Any

import numpy as np

from robots.helicopter import model
from robots.helicopter.parameters import RigParameters

Axes = tuple[Any, Any, Any]
"""Elevation, travel and pitch."""


class Rotors:
    """Thrust follows the motors' voltage with a first-order lag."""

    def __init__(self, lag_s: float, tick_s: float) -> None:
        self._end = 1 - math.exp(-tick_s / lag_s) if lag_s else 1.0
        self._mean = 1 - self._end * lag_s / tick_s
        self.volts = 0.0, 0.0
        """The steady voltages that would give the present thrusts."""

    def advance(self, front_v: float, back_v: float) -> tuple[float, float]:
        """Return the means of `volts` over one tick."""
        front, back = self.volts
        to_front, to_back = front_v - front, back_v - back
        self.volts = front + self._end * to_front, back + self._end * to_back
        return front + self._mean * to_front, back + self._mean * to_back


class Plant:
    """One helicopter, with its table and its stops."""

    def __init__(self, rig: RigParameters, tick_s: float) -> None:
        self.angles, self.rates = np.array([model.REST, 0.0, 0.0]), np.zeros(3)
        self._rig, self._tick_s, self._rotors = rig, tick_s, Rotors(rig.rotor_lag_s, tick_s)

    def advance(self, front_v: float, back_v: float) -> None:
        volts = self._rotors.advance(front_v, back_v)
        self.angles, self.rates = step(self._rig, self.angles, self.rates, volts, self._tick_s)
        if self.angles[0] < model.REST:  # The table takes all motion.
            self.rates[:] = 0
        self.angles, self.rates = within_stops(self.angles, self.rates)


def within_stops(angles: Any, rates: Any) -> tuple[Any, Any]:
    """An axis that has passed a stop ends there, at rest."""
    stopped = angles.T.clip(*model.STOPS).T
    return stopped, np.where(stopped == angles, rates, 0.0)


def step(rig: RigParameters, angles: Any, rates: Any, volts: Any, tick_s: float) -> tuple[Any, Any]:
    """One step of the midpoint rule, in free flight."""
    half_s = tick_s / 2
    middle = angles + rates * half_s, rates + accelerations(rig, angles, rates, volts) * half_s
    return angles + middle[1] * tick_s, rates + accelerations(rig, *middle, volts) * tick_s


def added_torques(rig: RigParameters, angles: Any, rates: Any, lift_n: Any) -> Axes:
    """What a rig has beyond the vendor's model: its balance, friction, and rotors that spin."""
    (ce, _, cp), (se, _, sp), (de, dt, dp) = np.cos(angles), np.sin(angles), rates
    gravity = rig.gravity_nm * (ce + rig.swing * se) - model.GRAVITY_TORQUE * ce
    yaw, spin = rig.rotor_yaw_m * lift_n, rig.rotor_momentum_nms
    # The gyroscopic terms follow from adding spin * (dt ce cp + de sp) to the Lagrangian.
    return (
        yaw * sp - spin * cp * (dt * se + dp) - rig.elevation_friction_nms * de - gravity,
        yaw * cp * ce + spin * (de * se * cp + dp * ce * sp) - rig.travel_friction_nms * dt,
        spin * (de * cp - dt * ce * sp) - rig.pitch_friction_nms * dp - rig.pitch_spring_nm * sp,
    )


def accelerations(rig: RigParameters, angles: Any, rates: Any, volts: Any) -> Any:
    """Solve Lagrange's equations, M q'' = forces - M' q' + q' (dM/dq) q' / 2."""
    beam, body = model.BEAM_INERTIA, model.PITCH_INERTIA
    (ce, _, cp), (se, _, sp), (de, dt, dp) = np.cos(angles), np.sin(angles), rates
    # The mass matrix, and its slopes by elevation and by pitch. Elevation and pitch are uncoupled.
    tt, te, tp = beam * ce**2 + body * (1 - (ce * sp) ** 2), body * ce * sp * cp, body * se
    ee = beam + body * sp**2
    tt_e, te_e, tp_e = 2 * ce * se * (body * sp**2 - beam), -body * se * sp * cp, body * ce
    tt_p, te_p, ee_p = -2 * te * ce, body * ce * (cp**2 - sp**2), 2 * body * sp * cp

    front_n, back_n = rig.thrusts_n(volts[0], volts[1])
    lift, twist = model.BODY_ARM * (front_n + back_n), model.ROTOR_ARM * (front_n - back_n)
    on_e, on_t, on_p = added_torques(rig, angles, rates, front_n + back_n)
    on_e += lift * cp - model.GRAVITY_TORQUE * ce
    on_e += tt_e * dt**2 / 2 + (tp_e - te_p) * dt * dp - ee_p * de * dp
    on_t += twist * se - lift * ce * sp
    on_t -= (tt_e * de + tt_p * dp) * dt + (te_e * de + (te_p + tp_e) * dp) * de
    on_p += twist + (tt_p * dt**2 + ee_p * de**2) / 2 + (te_p - tp_e) * dt * de

    travel = (on_t - te * on_e / ee - tp * on_p / body) / (tt - te**2 / ee - tp**2 / body)
    return np.array([(on_e - te * travel) / ee, travel, (on_p - tp * travel) / body])
