"""The Panda in PyBullet, driven through its joint motors."""

from functools import cache

import numpy as np

from robots.backend import SAMPLE_S, Array
from robots.bullet import Client, pybullet, silenced
from robots.panda import model
from robots.panda.model import URDF
from robots.panda.motion import MotionSettings, ToolReference
from robots.simulation import BulletSimulation

ARM = range(7)


class PandaBody(BulletSimulation):
    """The motors track the inverse kinematics of a `ToolReference`, within their torque limits.

    The reference moves at every tick. The arm is stiff and touches nothing, so the physics takes
    one step a sample, and its speeds and torques are means over that step.
    """

    rate_hz = 80

    def __init__(self, motion: MotionSettings) -> None:
        super().__init__()
        self._motion = motion
        self._reference: ToolReference

    def build(self, home: Array, rng: np.random.Generator) -> float:
        with silenced():  # A direct solver: iterations converge slowly where two axes line up.
            self.bullet.setPhysicsEngineParameter(
                fixedTimeStep=SAMPLE_S,
                constraintSolverType=pybullet.CONSTRAINT_SOLVER_LCP_DANTZIG,
                numSolverIterations=500,  # For the few steps in which it falls back on them.
            )
        bare = pybullet.URDF_IGNORE_VISUAL_SHAPES | pybullet.URDF_IGNORE_COLLISION_SHAPES
        self._robot = self.bullet.load(URDF, flags=bare)
        for link, inertia in enumerate(_inertias()):
            self.bullet.changeDynamics(self._robot, link, localInertiaDiagonal=inertia)
        self._targets = model.joint_angles(*home)
        for index, joint, angle in zip(ARM, model.JOINTS, self._targets, strict=True):
            # The bundled URDF's limits are 4 degrees too wide.
            self.bullet.changeDynamics(
                self._robot, index, jointLowerLimit=joint.low, jointUpperLimit=joint.high
            )
            self.bullet.resetJointState(self._robot, index, angle)
        self._joints = self.bullet.getJointStates(self._robot, ARM)
        self._rest_at(home.tolist())
        return 0.0

    def aim(self, set_point: Array) -> None:
        self._goal = set_point.tolist()

    def tick(self) -> None:
        self._reference.advance(self._goal)
        if self.is_at_sample:
            self._targets = model.joint_angles(*self._reference.position)
            self.bullet.setJointMotorControlArray(
                self._robot,
                ARM,
                pybullet.POSITION_CONTROL,
                targetPositions=self._targets,
                forces=model.TORQUES_NM,
                positionGains=[1.0] * 7,
            )
            self.bullet.stepSimulation()
            self._joints = self.bullet.getJointStates(self._robot, ARM)

    def read(self) -> Array:
        angles = np.array([joint[0] for joint in self._joints])
        if not self.is_at_sample:  # Since the last step, they have turned as the reference has.
            angles += np.subtract(model.joint_angles(*self._reference.position), self._targets)
        return angles

    def readings(self) -> Array:
        return np.array([joint[entry] for entry in (1, 3) for joint in self._joints])

    def make_safe(self) -> None:
        position = self._reference.position
        self._rest_at(position)
        self.move(np.array(position))

    def is_at_rest(self) -> bool:
        has_arrived = self._reference.has_reached(self._goal)
        return has_arrived and all(abs(joint[1]) < 1e-4 for joint in self._joints)

    def _rest_at(self, position: list[float]) -> None:
        self._reference = ToolReference(position, self._motion, 1 / self.rate_hz)


@cache
def _inertias() -> list[tuple[float, float, float]]:
    """Each link's, which PyBullet works out from its mesh. Reading those takes most of a reset."""
    bullet = Client()
    robot = bullet.load(URDF, flags=pybullet.URDF_IGNORE_VISUAL_SHAPES)
    inertias = [
        bullet.getDynamicsInfo(robot, link)[2] for link in range(bullet.getNumJoints(robot))
    ]
    bullet.close()
    return inertias
