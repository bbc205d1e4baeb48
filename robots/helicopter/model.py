"""The helicopter's constants and limits, from the vendor's lab set-up files.

A state holds elevation, travel, pitch and the two motor voltages; a set point, elevation and
travel. Elevation is zero with the beam level, and travel grows to the left (anticlockwise).
"""

import math
from functools import partial
from math import radians

import numpy as np

from robots.backend import Array
from robots.limits import Limits, Range, require_within

THRUST = 0.1188
"""Of one rotor, in N/V."""
BODY_MASS, WEIGHT_MASS = 1.15, 1.87
BODY_ARM, ROTOR_ARM, WEIGHT_ARM = 0.6604, 0.1778, 0.4699
BEAM_INERTIA = BODY_MASS * BODY_ARM**2 + WEIGHT_MASS * WEIGHT_ARM**2
PITCH_INERTIA = BODY_MASS * ROTOR_ARM**2
GRAVITY_TORQUE = 1.170
"""In N m. The point masses above give the opposite sign: the body would rise by itself."""
HOVER_V = GRAVITY_TORQUE / (2 * THRUST * BODY_ARM)
MAX_V = 24.0
PIVOT_HEIGHT = 0.40

RAD_A_COUNT = (math.tau / 4096, math.tau / 8192, math.tau / 4096)
"""Of the elevation, travel and pitch encoders."""
REST, CEILING = radians(-27.5), radians(36)
PITCH_STOP = radians(32)
STOPS = np.array([[REST, -np.inf, -PITCH_STOP], [CEILING, np.inf, PITCH_STOP]])
"""The lowest and highest elevation, travel and pitch."""

SET_POINT = (
    Range("elevation", "deg", radians(-20), radians(30)),
    Range("travel", "deg", radians(-180), radians(180)),
)
STATE = (
    Range("elevation", "deg", REST - radians(3), CEILING - radians(1), radians(90)),
    Range("travel", "deg", radians(-225), radians(225), radians(90)),
    Range("pitch", "deg", radians(-31), radians(31), radians(180)),
    Range("front motor", "V", -MAX_V, MAX_V),
    Range("back motor", "V", -MAX_V, MAX_V),
)
LIMITS = Limits(partial(require_within, SET_POINT, what="The helicopter would fly too far"), STATE)


def body_position(angles: Array) -> Array:
    """From (..., 2 or more) elevation and travel to (..., 3) positions above the table."""
    elevation, travel = angles[..., 0], angles[..., 1]
    out, height = BODY_ARM * np.cos(elevation), PIVOT_HEIGHT + BODY_ARM * np.sin(elevation)
    return np.stack([out * np.cos(travel), out * np.sin(travel), height], axis=-1)
