"""The Panda in PyBullet, driven through its joint motors."""

import math
from pathlib import Path

import numpy as np
import pybullet_data

from robots.backend import Array
from robots.bullet import pybullet
from robots.panda import model
from robots.simulation import Simulation

URDF = str(Path(pybullet_data.getDataPath(), "franka_panda", "panda.urdf"))
ARM = range(7)


class PandaBody(Simulation):
    """A reference point heads for the set point with bounded speed and acceleration, as the
    driver's does, and the motors track its inverse kinematics within their torque limits."""

    rate_hz = 80

    def build(self, home: Array, rng: np.random.Generator) -> float:
        self.bullet.setPhysicsEngineParameter(solverResidualThreshold=1e-6)
        self._robot = self.bullet.load(URDF, flags=pybullet.URDF_IGNORE_VISUAL_SHAPES)
        for index, joint, angle in zip(ARM, model.JOINTS, model.joint_angles(*home), strict=True):
            # The bundled URDF's limits are 4 degrees too wide.
            self.bullet.changeDynamics(
                self._robot, index, jointLowerLimit=joint.low, jointUpperLimit=joint.high
            )
            self.bullet.resetJointState(self._robot, index, angle)
        self._reference, self._velocity = home, np.zeros(3)
        return 0.0

    def aim(self, set_point: Array) -> None:
        self._arrived = False

    def tick(self) -> None:
        if not self._arrived:
            self._advance_reference()
            self.bullet.setJointMotorControlArray(
                self._robot,
                ARM,
                pybullet.POSITION_CONTROL,
                targetPositions=model.joint_angles(*self._reference.tolist()),
                forces=model.TORQUES_NM,
                positionGains=[0.7] * 7,
            )
        self.bullet.stepSimulation()

    def read(self) -> Array:
        return np.array([joint[0] for joint in self.bullet.getJointStates(self._robot, ARM)])

    def make_safe(self) -> None:
        self._velocity = np.zeros(3)
        self.move(self._reference)

    def is_at_rest(self) -> bool:
        if not self._arrived:
            return False
        return all(abs(joint[1]) < 1e-4 for joint in self.bullet.getJointStates(self._robot, ARM))

    def _advance_reference(self) -> None:
        tick_s = 1 / self.rate_hz
        most = model.ACCELERATION * tick_s
        gap = self.set_point - self._reference
        distance = math.hypot(*gap.tolist())
        if distance <= most * tick_s and math.hypot(*self._velocity.tolist()) <= 2 * most:
            self._reference, self._velocity, self._arrived = self.set_point, np.zeros(3), True
            return
        # The speed from which braking, tick by tick, ends on the set point.
        stoppable = math.sqrt(most**2 / 4 + 2 * model.ACCELERATION * distance) - most / 2
        change = gap * (min(model.SPEED, stoppable) / max(distance, 1e-12)) - self._velocity
        self._velocity = self._velocity + change * (most / max(most, math.hypot(*change.tolist())))
        self._reference = self._reference + self._velocity * tick_s
