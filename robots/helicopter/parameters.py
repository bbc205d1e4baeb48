"""What differs from one helicopter to the next. `twin identify` fits it to flights."""

from dataclasses import dataclass
from functools import cached_property
from math import cos, radians, sin, tan
from typing import Any

from robots import options as check
from robots.helicopter import model

CARD_V = 10.0
RANGES = {
    "thrust_n_per_v": (0.01, 1.0),
    "hover_v": (1.0, 20.0),
    "amplifier_gain": (0.5, 10.0),
    "rotor_lag_s": (0.0, 0.5),
    "elevation_friction_nms": (0.0, 3.0),
    "travel_friction_nms": (0.0, 3.0),
    "pitch_friction_nms": (0.0, 0.3),
    # Any higher, and the beam would leave the table with its motors off.
    "hang_deg": (-120.0, -32.0),
    "rotor_yaw_m": (-0.15, 0.15),
    "rotor_momentum_nms": (-0.2, 0.2),
    "pitch_spring_nm": (-0.1, 0.3),
    "imbalance": (-0.1, 0.1),
}


@dataclass(frozen=True)
class RigParameters:
    """The defaults are the vendor's model. The env's docstring explains each."""

    thrust_n_per_v: float = model.THRUST
    hover_v: float = model.HOVER_V
    amplifier_gain: float = 3.0
    rotor_lag_s: float = 0.0
    elevation_friction_nms: float = 0.0
    travel_friction_nms: float = 0.0
    pitch_friction_nms: float = 0.0
    hang_deg: float = -90.0
    rotor_yaw_m: float = 0.0
    rotor_momentum_nms: float = 0.0
    pitch_spring_nm: float = 0.0
    imbalance: float = 0.0

    def __post_init__(self) -> None:
        for name, (low, high) in RANGES.items():
            check.number(name, getattr(self, name), low, high)

    @cached_property
    def max_v(self) -> float:
        """The most that the motors may get, or that the card can give them."""
        return min(model.MAX_V, CARD_V * self.amplifier_gain)

    @cached_property
    def gravity_nm(self) -> float:
        """The beam's torque when it is level."""
        return 2 * self.thrust_n_per_v * self.hover_v * model.BODY_ARM

    @cached_property
    def swing(self) -> float:
        """Gravity's torque is `gravity_nm` (cos e + swing sin e), like a pendulum's."""
        return tan(radians(90 + self.hang_deg))

    def thrusts_n(self, front_v: Any, back_v: Any) -> tuple[Any, Any]:
        front, back = 1 + self.imbalance / 2, 1 - self.imbalance / 2
        return self.thrust_n_per_v * front * front_v, self.thrust_n_per_v * back * back_v

    def holding_v(self, elevation: float) -> float:
        """The voltage that carries a level body at this elevation."""
        return self.hover_v * (cos(elevation) + self.swing * sin(elevation))
