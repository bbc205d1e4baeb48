"""The helicopter in PyBullet, moved by nothing but gravity and its two rotors."""

import numpy as np

from robots.backend import Array
from robots.bullet import pybullet
from robots.helicopter import model
from robots.helicopter.autopilot import TAKE_OFF_S, Autopilot
from robots.helicopter.parameters import RigParameters
from robots.helicopter.plant import Rotors, added_torques
from robots.helicopter.shape import ELEVATION, LINKS, PITCH, TRAVEL
from robots.simulation import BulletSimulation
from robots.urdf import primitives

JOINTS = (ELEVATION, TRAVEL, PITCH)
GROUND_FRICTION_NM = 0.5


class HelicopterBody(BulletSimulation):
    rate_hz = 200

    def __init__(self, rig: RigParameters) -> None:
        super().__init__()
        self._rig, self._is_stock = rig, rig == RigParameters()

    def build(self, home: Array, rng: np.random.Generator) -> float:
        self.robot = primitives.load(self.bullet, LINKS, visible=False)
        # Bullet would damp every link, and lock every joint with a motor.
        self.bullet.changeDynamics(self.robot, -1, linearDamping=0, angularDamping=0)
        self._set_friction(0)
        self.bullet.resetJointState(self.robot, ELEVATION, model.REST)
        self._autopilot = Autopilot(self._rig, self._encoders(), 1 / self.rate_hz)
        self._rotors = Rotors(self._rig.rotor_lag_s, 1 / self.rate_hz)
        return TAKE_OFF_S

    def aim(self, set_point: Array) -> None:
        self._autopilot.fly_to(*set_point.tolist())

    def tick(self) -> None:
        was_flying = self._autopilot.flying
        self.drive(*self._autopilot.update(*self._encoders()))
        if was_flying and not self._autopilot.flying:
            self._set_friction(GROUND_FRICTION_NM)

    def drive(self, front_v: float, back_v: float) -> None:
        """Step the physics once with these motor voltages."""
        push, arm, frame = self.bullet.applyExternalForce, model.ROTOR_ARM, pybullet.LINK_FRAME
        front_n, back_n = self._rig.thrusts_n(*self._rotors.advance(front_v, back_v))
        push(self.robot, PITCH, (0, 0, front_n), (0, arm, 0), frame)
        push(self.robot, PITCH, (0, 0, back_n), (0, -arm, 0), frame)
        if not self._is_stock:
            angles, rates, _, _ = zip(*self.bullet.getJointStates(self.robot, JOINTS), strict=True)
            torques = added_torques(self._rig, angles, rates, front_n + back_n)
            self.bullet.setJointMotorControlArray(
                self.robot, JOINTS, pybullet.TORQUE_CONTROL, forces=torques
            )
        self.bullet.stepSimulation()

    def read(self) -> Array:
        return np.array([*self._encoders(), *self._autopilot.mean_volts])

    def readings(self) -> Array:
        return np.array(self._autopilot.card_volt_seconds)

    def make_safe(self) -> None:
        self._autopilot.land()

    def is_at_rest(self) -> bool:
        return not self._autopilot.flying and max(map(abs, self._autopilot.mean_volts)) < 0.05

    def angles(self) -> list[float]:
        """Elevation, travel and pitch.

        Bullet's semi-implicit Euler runs half a tick ahead in position. Taking that back makes
        it accurate to second order, which allows a much longer tick.
        """
        lead_s = 0.5 / self.rate_hz
        joints = self.bullet.getJointStates(self.robot, JOINTS)
        return [angle - rate * lead_s for angle, rate, _, _ in joints]

    def _encoders(self) -> tuple[float, float, float]:
        elevation, travel, pitch = self.angles()
        coarse, fine, _ = model.RAD_A_COUNT
        return (
            round(elevation / coarse) * coarse,
            round(travel / fine) * fine,
            round(pitch / coarse) * coarse,
        )

    def _set_friction(self, torque: float) -> None:
        self.bullet.setJointMotorControlArray(
            self.robot, JOINTS, pybullet.VELOCITY_CONTROL, forces=[0, torque, torque]
        )
