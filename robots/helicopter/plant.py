"""The helicopter's equations of motion, integrated without PyBullet, for the emulator."""

from math import cos, sin

import numpy as np

from robots.backend import Array
from robots.helicopter import model


class Plant:
    """Coordinates are travel, elevation and pitch."""

    def __init__(self) -> None:
        self.angles = np.array([0.0, model.REST, 0.0])
        self.rates = np.zeros(3)

    def advance(self, front_n: float, back_n: float, seconds: float) -> None:
        """One step of the midpoint rule, with these thrusts."""
        half = _accelerations(self.angles, self.rates, front_n, back_n) * seconds / 2
        middle = self.angles + self.rates * seconds / 2, self.rates + half
        self.angles = self.angles + middle[1] * seconds
        self.rates = self.rates + _accelerations(*middle, front_n, back_n) * seconds
        if self.angles[1] < model.REST:  # The table takes all motion.
            self.angles[1], self.rates[:] = model.REST, 0
        for axis, stop in ((1, model.CEILING), (2, model.PITCH_STOP)):
            if abs(self.angles[axis]) > stop:
                self.angles[axis], self.rates[axis] = np.sign(self.angles[axis]) * stop, 0


def _accelerations(angles: Array, rates: Array, front_n: float, back_n: float) -> Array:
    """Solve Lagrange's equations, M q'' = forces - M' q' + q' (dM/dq) q' / 2."""
    beam, body = model.BEAM_INERTIA, model.PITCH_INERTIA
    ce, se, cp, sp = cos(angles[1]), sin(angles[1]), cos(angles[2]), sin(angles[2])
    mass = _symmetric(
        beam * ce**2 + body * (1 - (ce * sp) ** 2),
        body * ce * sp * cp,
        body * se,
        beam + body * sp**2,
        body,
    )
    by_elevation = _symmetric(
        2 * ce * se * (body * sp**2 - beam), -body * se * sp * cp, body * ce, 0, 0
    )
    by_pitch = _symmetric(
        -2 * body * ce**2 * sp * cp, body * ce * (cp**2 - sp**2), 0, 2 * body * sp * cp, 0
    )
    lift, twist = model.BODY_ARM * (front_n + back_n), model.ROTOR_ARM * (front_n - back_n)
    forces = np.array(
        [
            -lift * ce * sp + twist * se,
            lift * cp - model.GRAVITY_TORQUE * ce + rates @ by_elevation @ rates / 2,
            twist + rates @ by_pitch @ rates / 2,
        ]
    )
    change = by_elevation * rates[1] + by_pitch * rates[2]
    return np.asarray(np.linalg.solve(mass, forces - change @ rates), dtype=float)


def _symmetric(tt: float, te: float, tp: float, ee: float, pp: float) -> Array:
    return np.array([[tt, te, tp], [te, ee, 0.0], [tp, 0.0, pp]])
