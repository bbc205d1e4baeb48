"""The inner loop, from encoder angles to motor voltages. It flies the twin and the rig alike."""

import math
from functools import cache
from math import radians

import numpy as np

from robots.backend import Array
from robots.helicopter import model
from robots.helicopter.parameters import RigParameters
from robots.helicopter.plant import Rotors

TAKE_OFF_S = 6.0
COMMAND_RATE = radians(45)
SINK_RATE = radians(10)
MAX_INTEGRAL_V = 7.5
MAX_PITCH = radians(20)
"""The most that a travel error may ask for: the body's stops are at 32 degrees."""

_RATE_FILTER_HZ, _MEAN_VOLTS_S, _SHORTEST_LAG_S = 20.0, 0.2, 0.01
_EXPECTED_LAG_S = (0.6, 1.4)
"""How far elevation and travel trail their references when nothing disturbs them."""


@cache
def gain(rig: RigParameters = RigParameters()) -> Array:  # noqa: B008  (it is frozen)
    """The LQR gain of the rig's model, linearised about hover, with the vendor's weights.

    Rows are the front and back motor. Columns are elevation, pitch, travel, their rates, the
    integrals of elevation and travel, and the two rotors' thrusts in volts if they lag.
    """
    from scipy.linalg import solve_continuous_are

    turning_inertia = model.BEAM_INERTIA + model.PITCH_INERTIA
    dynamics, inputs = np.zeros((8, 8)), np.zeros((8, 2))
    dynamics[[0, 1, 2, 6, 7], [3, 4, 5, 0, 2]] = 1
    dynamics[5, 1] = -rig.gravity_nm / turning_inertia
    dynamics[4, 1] = -rig.pitch_spring_nm / model.PITCH_INERTIA
    dynamics[3, 3] = -rig.elevation_friction_nms / model.BEAM_INERTIA
    dynamics[4, 4] = -rig.pitch_friction_nms / model.PITCH_INERTIA
    dynamics[5, 5] = -rig.travel_friction_nms / turning_inertia
    inputs[3] = rig.thrust_n_per_v * model.BODY_ARM / model.BEAM_INERTIA
    inputs[4] = np.array([1, -1]) * rig.thrust_n_per_v * model.ROTOR_ARM / model.PITCH_INERTIA
    weights = [100, 1, 10, 0, 0, 2, 10, 0.1]
    if rig.rotor_lag_s >= _SHORTEST_LAG_S:
        lagging = np.eye(2) / rig.rotor_lag_s
        dynamics = np.block([[dynamics, inputs], [np.zeros((2, 8)), -lagging]])
        inputs, weights = np.vstack([np.zeros((8, 2)), lagging]), [*weights, 0, 0]
    # A newton costs the same on every rig.
    input_cost = 0.05 * (rig.thrust_n_per_v / model.THRUST) ** 2
    cost_to_go: Array = solve_continuous_are(
        dynamics, inputs, np.diag(weights), input_cost * np.eye(2)
    )
    return inputs.T @ cost_to_go / input_cost


class Autopilot:
    """Call `update` every `tick_s`. It works on plain floats: numpy is slow on so few."""

    def __init__(
        self, rig: RigParameters, angles: tuple[float, float, float], tick_s: float
    ) -> None:
        self._rig, self._tick_s = rig, tick_s
        self._rate_filter = 1 - math.exp(-math.tau * _RATE_FILTER_HZ * tick_s)
        self.flying = False
        front_gain = gain(rig)[0].tolist()
        self._gain = front_gain[:8]
        own, other = front_gain[8:] or (0.0, 0.0)
        self._rotor_gains = own + other, own - other
        self._rotors = Rotors(rig.rotor_lag_s, tick_s)
        self._most_integral_v = MAX_INTEGRAL_V * model.THRUST / rig.thrust_n_per_v
        self._trim = math.atan2(rig.rotor_yaw_m, model.BODY_ARM)
        """The pitch at which thrust cancels the rotors' drag."""
        spring_nm = rig.pitch_spring_nm * math.sin(self._trim)
        self._spring_v = spring_nm / (2 * model.ROTOR_ARM * rig.thrust_n_per_v)
        self._climb_rate = COMMAND_RATE
        self.angles = angles
        self._rates = 0.0, 0.0, 0.0
        self._landing = False
        self.mean_volts = 0.0, 0.0
        """Smoothed, since each encoder count makes the raw voltages jump."""
        self.card_volt_seconds = 0.0, 0.0
        """Integrals of the card's outputs, which give their exact means between any two samples."""

    def fly_to(self, elevation: float, travel: float) -> None:
        if not self.flying:
            self._reference = self._expected = self.angles[:2]
            self._integrals = 0.0, 0.0
        self._target = elevation, travel
        self._landing, self.flying = False, True

    def land(self) -> None:
        """Stop travelling, sink, and cut the motors on the ground."""
        if self.flying and not self._landing:
            self._reference = self._expected = self.angles[:2]
            self._target = model.REST - radians(4), self.angles[1] + self._rates[1]
            self._landing = True

    def update(self, elevation: float, travel: float, pitch: float) -> tuple[float, float]:
        """Return the front and back motor's voltage."""
        (e, t, p), (de, dt, dp) = self.angles, self._rates
        tick_s, smoothing = self._tick_s, self._rate_filter
        de += smoothing * ((elevation - e) / tick_s - de)
        dt += smoothing * ((travel - t) / tick_s - dt)
        dp += smoothing * ((pitch - p) / tick_s - dp)
        self.angles, self._rates = (elevation, travel, pitch), (de, dt, dp)
        if self._landing and elevation < model.REST + radians(0.5):
            self.flying = False
        front, back = self._feedback() if self.flying else (0.0, 0.0)
        (old_front, old_back), new = self.mean_volts, tick_s / _MEAN_VOLTS_S
        self.mean_volts = old_front + new * (front - old_front), old_back + new * (back - old_back)
        (front_vs, back_vs), card_s = self.card_volt_seconds, tick_s / self._rig.amplifier_gain
        self.card_volt_seconds = front_vs + front * card_s, back_vs + back * card_s
        self._rotors.advance(front, back)
        return front, back

    def _feedback(self) -> tuple[float, float]:
        k_e, k_p, k_t, k_de, k_dp, k_dt, k_ie, k_it = self._gain
        (elevation, travel, pitch), (de, dt, dp) = self.angles, self._rates
        (to_e, to_t), (ref_e, ref_t), (due_e, due_t) = self._target, self._reference, self._expected
        rig, tick_s = self._rig, self._tick_s
        ref_e += _clip(to_e - ref_e, (SINK_RATE if self._landing else self._climb_rate) * tick_s)
        ref_t += _clip(to_t - ref_t, COMMAND_RATE * tick_s)
        # Integrating the error from the reference itself would wind up on every step.
        due_e += (ref_e - due_e) * tick_s / _EXPECTED_LAG_S[0]
        due_t += (ref_t - due_t) * tick_s / _EXPECTED_LAG_S[1]
        lift_v, turn_v = self._integrals
        lift_v = _clip(lift_v + k_ie * (elevation - due_e) * tick_s, self._most_integral_v)
        turn_v = _clip(turn_v + k_it * (travel - due_t) * tick_s, self._most_integral_v)
        self._reference, self._expected = (ref_e, ref_t), (due_e, due_t)
        self._integrals = lift_v, turn_v

        (front, back), (k_common, k_difference) = self._rotors.volts, self._rotor_gains
        hover = rig.holding_v(elevation) / math.cos(_clip(pitch, model.PITCH_STOP))
        trim_v = self._spring_v - hover * rig.imbalance / 2
        turn = k_t * (travel - ref_t) + k_dt * dt + turn_v - k_p * self._trim
        turn = _clip(turn, k_p * MAX_PITCH)
        difference = -(k_p * pitch + k_dp * dp + turn + k_difference * (front - back) / 2)
        difference = _clip(difference + trim_v * (1 + k_difference), rig.max_v)
        common = hover - (k_e * (elevation - ref_e) + k_de * de + lift_v)
        common -= k_common * ((front + back) / 2 - hover)
        common = _clip(common, rig.max_v - abs(difference))  # Pitch comes first.
        return common + difference, common - difference


def _clip(value: float, bound: float) -> float:
    return bound if value > bound else -bound if value < -bound else value
