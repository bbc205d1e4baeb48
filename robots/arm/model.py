"""The two arms' dimensions, kinematics and limits.

A set point holds the six servo angles, from the base to the gripper. At zero the arm points
straight up, and shoulder, elbow and wrist lean it forward. A state holds those angles, then the
block's position and quaternion, and 1 if the fingers hold it.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from math import radians

import numpy as np

from robots.backend import Array
from robots.errors import Refused
from robots.limits import Limits, Range, require_within

SERVOS = ("base", "shoulder", "elbow", "wrist", "roll", "gripper")
ANGLES, BLOCK, BLOCK_TURN, HELD = slice(0, 6), slice(6, 9), slice(9, 13), 13

SPEED = radians(120)
"""Of the fastest servo in a move."""
TOP_SPEED = radians(375)
SHORTEST_MOVE_S, HOMING_S = 0.1, 2.0
FULL_OPENING = 0.05
FINGERTIP = 0.006
"""How far the fingers reach beyond the tool point."""
WORKSPACE = (
    Range("x", "mm", 0.09, 0.23),
    Range("y", "mm", -0.15, 0.15),
    Range("z", "mm", 0.01, 0.14),
)
_CLEARANCE = radians(3)
"""Between a commanded angle and the end of the servo's range."""


@dataclass(frozen=True)
class Profile:
    """One make of arm. Lengths are in metres."""

    name: str
    shoulder_height: float
    upper_arm: float
    forearm: float
    hand: float
    """From the wrist to the tool point between the fingertips."""
    ranges_deg: tuple[tuple[float, float], ...]
    """The gripper is fully open at the low end of its range, and shut at the high end."""
    positions: tuple[int, int]
    """The board's numbers for the two ends of a servo's travel."""
    travel_deg: float
    has_feedback: bool

    @cached_property
    def servos(self) -> tuple[Range, ...]:
        return tuple(
            Range(name, "deg", radians(low), radians(high), TOP_SPEED)
            for name, (low, high) in zip(SERVOS, self.ranges_deg, strict=True)
        )

    @cached_property
    def limits(self) -> Limits:
        ranges = tuple(servo.widened(_CLEARANCE) for servo in self.servos)
        return Limits(self.admit, ranges, self.collision)

    @property
    def resolution(self) -> float:
        return radians(self.travel_deg) / (self.positions[1] - self.positions[0])

    def opening(self, gripper: float) -> float:
        """The gap between the fingers at this angle of their servo."""
        servo = self.servos[-1]
        return FULL_OPENING * (servo.high - gripper) / (servo.high - servo.low)

    def tool_position(self, angles: Array) -> Array:
        """Forward kinematics, from (..., 4 or more) angles to (..., 3) positions."""
        leans = np.cumsum(angles[..., 1:4], axis=-1)
        lengths = np.array([self.upper_arm, self.forearm, self.hand])
        out, height = np.sin(leans) @ lengths, np.cos(leans) @ lengths + self.shoulder_height
        base = angles[..., 0]
        return np.stack([out * np.cos(base), out * np.sin(base), height], axis=-1)

    def grip_of(self, angles: Array) -> Array:
        """Return x, y, z, yaw and opening: the inverse of `angles_for`."""
        yaw = angles[0] - angles[4]
        return np.array([*self.tool_position(angles), yaw, self.opening(angles[5])])

    def angles_for(self, grip: Array) -> Array:
        """Inverse kinematics for x, y, z, yaw and opening, or `Refused`.

        Five joints cannot give every orientation, so the hand points as steeply down as it can.
        """
        x, y, z, yaw, opening = grip.tolist()
        base, gripper = math.atan2(y, x), self.servos[-1]
        shut = gripper.high - opening / FULL_OPENING * (gripper.high - gripper.low)
        for tilt_deg in range(61):
            bends = self._bends(math.hypot(x, y), z, math.pi - radians(tilt_deg))
            if bends is not None:
                return np.array([base, *bends, base - yaw, shut])
        raise Refused("The gripper would be out of the arm's reach")

    def admit(self, angles: Array) -> None:
        require_within(self.servos, angles, "A servo would pass its limit")
        tool = self.tool_position(angles)
        if tool[2] < WORKSPACE[2].low - 1e-9:
            raise Refused("The gripper would hit the table")
        require_within(WORKSPACE, tool, "The gripper would leave the workspace")

    def collision(self, state: Array) -> str | None:
        """Several servos, each within its bound, can together put the gripper into the table."""
        shoulder, elbow, wrist = state[1:4].tolist()
        height = self.shoulder_height + self.upper_arm * math.cos(shoulder)
        height += self.forearm * math.cos(shoulder + elbow)
        height += self.hand * math.cos(shoulder + elbow + wrist)
        return f"the gripper is {-1000 * height:.1f} mm below the table" if height < 0 else None

    def _bends(self, out: float, height: float, lean: float) -> tuple[float, ...] | None:
        """Shoulder, elbow and wrist, by the law of cosines, if they are within their ranges."""
        out -= self.hand * math.sin(lean)
        height -= self.hand * math.cos(lean) + self.shoulder_height
        upper, lower = self.upper_arm, self.forearm
        cosine = (out**2 + height**2 - upper**2 - lower**2) / (2 * upper * lower)
        if abs(cosine) > 1:
            return None
        elbow = math.acos(cosine)
        lift = math.atan2(lower * math.sin(elbow), upper + lower * cosine)
        shoulder = math.atan2(out, height) - lift
        bends = shoulder, elbow, lean - shoulder - elbow
        fits = zip(self.servos[1:], bends, strict=False)
        if all(servo.low + _CLEARANCE <= bend <= servo.high - _CLEARANCE for servo, bend in fits):
            return bends
        return None


def move_time(start: Array, end: Array) -> float:
    """The seconds that a move gets: all servos set off and arrive together."""
    return max(SHORTEST_MOVE_S, float(np.abs(end - start).max()) / SPEED)


# Links and ranges are owners' measurements. The xArm's hand and the grippers' ranges are ours.
PROFILES = {
    "xarm": Profile(
        "xArm",
        shoulder_height=0.068,
        upper_arm=0.0977,
        forearm=0.0983,
        hand=0.14,
        ranges_deg=((-100, 103), (-91, 107), (-109, 109), (-100, 107), (-120, 93), (-80, 40)),
        positions=(0, 1000),
        travel_deg=240,
        has_feedback=True,
    ),
    "learm": Profile(
        "LeArm",
        shoulder_height=0.089,
        upper_arm=0.105,
        forearm=0.088,
        hand=0.118 - FINGERTIP,
        ranges_deg=(*[(-90, 90)] * 5, (0, 90)),
        positions=(500, 2500),
        travel_deg=180,
        has_feedback=False,
    ),
}
