"""The arm, the table and the block in PyBullet. Only contact and friction hold the block."""

from typing import NamedTuple

import numpy as np

from robots.arm import model
from robots.arm.shape import FINGERS, JOINTS, links
from robots.backend import Array
from robots.bullet import Client, pybullet
from robots.urdf import primitives

RATE_HZ = 120
BLOCK_SIZE, BLOCK_MASS = 0.02, 0.01
BLOCK_SCATTER = 0.002
"""Nobody puts a block down exactly on its spot."""
MARK_RADIUS = 0.02
TORQUE_NM, GRIP_N = 1.5, 2.0


class Layout(NamedTuple):
    block: Array
    """x and y."""
    block_yaw: float
    mark: Array


class World:
    def __init__(
        self,
        bullet: Client,
        profile: model.Profile,
        layout: Layout,
        angles: Array,
        rng: np.random.Generator,
    ) -> None:
        self.bullet, self._profile = bullet, profile
        bullet.setPhysicsEngineParameter(numSolverIterations=30, solverResidualThreshold=1e-9)
        self._arm = primitives.load(bullet, links(profile), visible=False)
        for joint, position in enumerate(joint_positions(profile, angles)):
            bullet.resetJointState(self._arm, joint, position)
        for finger in FINGERS:
            bullet.changeDynamics(self._arm, finger, lateralFriction=1.2, frictionAnchor=True)
        # A plane would give one contact a step, and so small a block would sink into it.
        slab = bullet.createCollisionShape(pybullet.GEOM_BOX, halfExtents=(0.5, 0.5, 0.05))
        table = bullet.createMultiBody(0, slab, basePosition=(0, 0, -0.05))
        bullet.changeDynamics(table, -1, lateralFriction=0.6)
        self._block = bullet.createMultiBody(
            BLOCK_MASS,
            bullet.createCollisionShape(pybullet.GEOM_BOX, halfExtents=[BLOCK_SIZE / 2] * 3),
            basePosition=[*(layout.block + rng.uniform(-1, 1, 2) * BLOCK_SCATTER), BLOCK_SIZE / 2],
            baseOrientation=pybullet.getQuaternionFromEuler((0, 0, layout.block_yaw)),
        )
        bullet.changeDynamics(self._block, -1, lateralFriction=0.8)
        self.drive(angles)

    def drive(self, angles: Array) -> None:
        self.bullet.setJointMotorControlArray(
            self._arm,
            JOINTS + FINGERS,
            pybullet.POSITION_CONTROL,
            targetPositions=joint_positions(self._profile, angles),
            forces=[TORQUE_NM] * 5 + [GRIP_N] * 2,
            positionGains=[0.8] * 7,
        )

    def joint_angles(self) -> list[float]:
        return [joint[0] for joint in self.bullet.getJointStates(self._arm, JOINTS)]

    def block(self) -> list[float]:
        """Position, quaternion, and 1 if both fingers press on it from the sides."""
        position, turn = self.bullet.getBasePositionAndOrientation(self._block)
        contacts = self.bullet.getContactPoints(self._arm, self._block)
        pressing = {point[3] for point in contacts if point[9] > 0 and abs(point[7][2]) < 0.7}
        return [*position, *turn, float(pressing.issuperset(FINGERS))]

    def is_still(self) -> bool:
        linear, angular = self.bullet.getBaseVelocity(self._block)
        joints = [joint[1] for joint in self.bullet.getJointStates(self._arm, JOINTS)]
        return bool(max(map(abs, linear)) < 1e-3 and max(map(abs, (*angular, *joints))) < 0.05)


def joint_positions(profile: model.Profile, angles: Array) -> list[float]:
    *joints, gripper = angles.tolist()
    return [*joints, *[profile.opening(gripper) / 2] * 2]
