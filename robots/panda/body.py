"""The Panda in PyBullet, driven through its joint motors."""

from pathlib import Path

import numpy as np
import pybullet_data

from robots.backend import Array
from robots.bullet import pybullet
from robots.panda import model
from robots.panda.motion import MotionSettings, ToolReference
from robots.simulation import Simulation

URDF = str(Path(pybullet_data.getDataPath(), "franka_panda", "panda.urdf"))
ARM = range(7)


class PandaBody(Simulation):
    """The motors track the inverse kinematics of a `ToolReference`, within their torque limits."""

    rate_hz = 80

    def __init__(self, motion: MotionSettings) -> None:
        super().__init__()
        self._motion = motion
        self._reference: ToolReference

    def build(self, home: Array, rng: np.random.Generator) -> float:
        self.bullet.setPhysicsEngineParameter(solverResidualThreshold=1e-6)
        self._robot = self.bullet.load(URDF, flags=pybullet.URDF_IGNORE_VISUAL_SHAPES)
        for index, joint, angle in zip(ARM, model.JOINTS, model.joint_angles(*home), strict=True):
            # The bundled URDF's limits are 4 degrees too wide.
            self.bullet.changeDynamics(
                self._robot, index, jointLowerLimit=joint.low, jointUpperLimit=joint.high
            )
            self.bullet.resetJointState(self._robot, index, angle)
        self._rest_at(home.tolist())
        return 0.0

    def aim(self, set_point: Array) -> None:
        self._goal, self._arrived = set_point.tolist(), False

    def tick(self) -> None:
        if not self._arrived:
            self._position = self._reference.advance(self._goal)
            self._arrived = self._reference.has_reached(self._goal)
            self.bullet.setJointMotorControlArray(
                self._robot,
                ARM,
                pybullet.POSITION_CONTROL,
                targetPositions=model.joint_angles(*self._position),
                forces=model.TORQUES_NM,
                positionGains=[0.7] * 7,
            )
        self.bullet.stepSimulation()

    def read(self) -> Array:
        self._joints = self.bullet.getJointStates(self._robot, ARM)
        return np.array([joint[0] for joint in self._joints])

    def readings(self) -> Array:
        return np.array([joint[entry] for entry in (1, 3) for joint in self._joints])

    def make_safe(self) -> None:
        self._rest_at(self._position)
        self.move(np.array(self._position))

    def is_at_rest(self) -> bool:
        if not self._arrived:
            return False
        return all(abs(joint[1]) < 1e-4 for joint in self.bullet.getJointStates(self._robot, ARM))

    def _rest_at(self, position: list[float]) -> None:
        self._position = position
        self._reference = ToolReference(position, self._motion, 1 / self.rate_hz)
