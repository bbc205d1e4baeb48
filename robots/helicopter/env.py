"""`SSVEPTwin/Helicopter-v0`: the flight from A to B and back of Gao et al. 2019."""

from collections.abc import Mapping, Sequence
from math import radians
from typing import Any

import numpy as np

from robots import options as check
from robots.backend import Array, Backend
from robots.env import RobotEnv
from robots.helicopter import model
from robots.helicopter.body import HelicopterBody
from robots.helicopter.driver import HelicopterDriver
from robots.helicopter.parameters import RigParameters
from robots.helicopter.scene import HelicopterScene
from robots.helicopter.task import FlyRoute
from robots.logbook import TraceColumns
from robots.route import Route
from robots.scene import Scene
from robots.trace import Signal, joint_signals

# The paper gives 18 commands and all four directions. The legs are ours.
ROUTE = (("up 2", "left 4", "down 1", "left 2"), ("right 3", "down 2", "right 3", "up 1"))
DIRECTIONS = {"left": (0, 1), "right": (0, -1), "up": (1, 0), "down": (-1, 0)}


class Helicopter(RobotEnv):
    """Take off, fly through the checkpoints of a route, and land.

    The observation holds elevation, travel, pitch and the two motor voltages, then elevation and
    travel of the body, of its set point and of the next checkpoint.

    Parameters
    ----------
    route : sequence of sequences of str
        The legs of each flight, such as ``[["up 2", "left 4"]]``. Each ends on a checkpoint.
    step_deg : float, default 10
        The way of one command.
    motor_channels : (int, int), default (0, 1)
        The analog outputs of a real machine's front and back motor.
    thrust_n_per_v : float, default 0.1188
        Of one rotor, for each volt at its motor.
    hover_v : float, default 7.456
        The voltage at each motor that holds the beam level.
    amplifier_gain : float, default 3
        From the card's output to a motor.
    rotor_lag_s : float, default 0
        The time constant with which thrust follows voltage.
    elevation_friction_nms, travel_friction_nms, pitch_friction_nms : float, default 0
        Viscous friction, in N m for each rad/s.
    hang_deg : float, default -90
        The elevation at which the beam would hang with no thrust and no table.
    rotor_yaw_m : float, default 0
        The rotors' drag, in N m to the left for each newton of thrust.
    rotor_momentum_nms : float, default 0
        Their angular momentum, along the thrust. It makes the body pitch as the beam rises.
    pitch_spring_nm : float, default 0
        The torque for each radian with which the body's weight and cables level it.
    imbalance : float, default 0
        The share by which the front rotor is stronger than the back one.
    **common
        The arguments of `RobotEnv`, such as `backend`.
    """

    discrete_step_s = 4.5
    max_error = {"deg": 5.0, "V": 3.0}  # noqa: RUF012
    advice = RobotEnv.advice | {
        "stuck": "Check that it turns freely, and its encoder's cable",
        "offset": "Check that the body was level on the table, or fit the twin with twin identify",
    }
    columns = TraceColumns(
        state=("elevation_rad", "travel_rad", "pitch_rad"),
        set_point=("elevation_rad", "travel_rad"),
        readings=("front_v", "back_v"),
        readings_are_integrals=True,
    )

    def __init__(
        self,
        *,
        route: Sequence[Sequence[str]] = ROUTE,
        step_deg: float = 10.0,
        motor_channels: Sequence[int] = (0, 1),
        thrust_n_per_v: float = model.THRUST,
        hover_v: float = model.HOVER_V,
        amplifier_gain: float = 3.0,
        rotor_lag_s: float = 0.0,
        elevation_friction_nms: float = 0.0,
        travel_friction_nms: float = 0.0,
        pitch_friction_nms: float = 0.0,
        hang_deg: float = -90.0,
        rotor_yaw_m: float = 0.0,
        rotor_momentum_nms: float = 0.0,
        pitch_spring_nm: float = 0.0,
        imbalance: float = 0.0,
        **common: Any,
    ) -> None:
        self.rig = RigParameters(
            thrust_n_per_v, hover_v, amplifier_gain, rotor_lag_s, elevation_friction_nms,
            travel_friction_nms, pitch_friction_nms, hang_deg, rotor_yaw_m, rotor_momentum_nms,
            pitch_spring_nm, imbalance,
        )  # fmt: skip
        if list(check.numbers("motor_channels", motor_channels, (2,))) not in ([0, 1], [1, 0]):
            raise ValueError(
                "motor_channels must be [0, 1] or [1, 0]: the front motor's, then the back's"
            )
        self._motor_channels = [int(channel) for channel in motor_channels]
        step = radians(check.number("step_deg", step_deg, 1, 30))
        steps = {name: step * np.array(way, dtype=float) for name, way in DIRECTIONS.items()}
        self.route = Route.parse(route, np.zeros(2), steps, model.LIMITS)
        task = FlyRoute(
            self.route,
            steps,
            locate=lambda state: state[:2],
            tolerance=radians(1.5),
            speed=radians(10),
            commands=("left", "undo", "right", "up", "down"),
            controls=("elevation", "travel"),
            observed=model.STATE + model.STATE[:2] + model.SET_POINT * 2,
        )
        super().__init__(task, model.LIMITS, **common)

    def simulation(self) -> Backend:
        return HelicopterBody(self.rig)

    def driver(self, address: str | None, faults: Mapping[str, Any] | None) -> HelicopterDriver:
        return HelicopterDriver(address, faults, self._motor_channels, self.rig)

    def scene(self, *, window: bool) -> Scene:
        return HelicopterScene(self.route, window=window)

    def marks(self) -> dict[str, Array]:
        return self.route.marks(model.body_position)

    def paths(self, states: Array) -> dict[str, Array]:
        return {"body": model.body_position(states)}

    def signals(self, states: Array, set_points: Array) -> dict[str, Signal]:
        return joint_signals(model.STATE, states, set_points)
