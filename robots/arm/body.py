"""The simulated arm: modelled servos drive the joints of the PyBullet world."""

import numpy as np

from robots.arm import model
from robots.arm.servos import ServoFlaws, Servos
from robots.arm.world import RATE_HZ, Layout, World
from robots.backend import Array
from robots.simulation import BulletSimulation


def switched_on(profile: model.Profile) -> Array:
    """Where the servos are before homing: the arm half raised, with the gripper half open."""
    gripper = profile.servos[-1]
    return np.array([0, 0, 0.8, 0.8, 0, (gripper.low + gripper.high) / 2])


class ArmBody(BulletSimulation):
    rate_hz = RATE_HZ

    def __init__(self, profile: model.Profile, layout: Layout, flaws: ServoFlaws) -> None:
        super().__init__()
        self._profile, self._layout, self._flaws = profile, layout, flaws

    def build(self, home: Array, rng: np.random.Generator) -> float:
        angles = switched_on(self._profile)
        self._servos = Servos(angles, self._profile.resolution, self._flaws, 1 / RATE_HZ)
        self._world = World(self.bullet, self._profile, self._layout, self._servos.horns, rng)
        self._at_least_s = model.HOMING_S
        return model.HOMING_S + 0.2 + self._flaws.lag_s

    def aim(self, set_point: Array) -> None:
        seconds = max(self._at_least_s, model.move_time(self._servos.ramps, set_point))
        self._servos.command(set_point, seconds)
        self._at_least_s = 0.0

    def tick(self) -> None:
        if self._servos.moving:
            self._servos.advance()
            self._world.drive(self._servos.horns)
        self.bullet.stepSimulation()

    def read(self) -> Array:
        # The gripper's linkage gives, so its servo arrives even with the block in the way.
        angles = np.array([*self._world.joint_angles(), self._servos.horns[-1]])
        return np.concatenate([self._servos.rounded(angles), self._world.block()])

    def make_safe(self) -> None:
        self.move(self._servos.ramps)

    def is_at_rest(self) -> bool:
        return not self._servos.moving and self._world.is_still()
