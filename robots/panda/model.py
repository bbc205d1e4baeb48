"""The Panda's limits and kinematics, from Franka's published figures."""

import math
from pathlib import Path

import numpy as np
import pybullet_data

from robots.backend import Array
from robots.errors import Refused
from robots.limits import Range, require_within
from robots.urdf.description import RobotDescription
from robots.urdf.kinematics import KinematicChain

JOINTS = (
    Range("joint 1", "deg", -2.8973, 2.8973, 2.175),
    Range("joint 2", "deg", -1.7628, 1.7628, 2.175),
    Range("joint 3", "deg", -2.8973, 2.8973, 2.175),
    Range("joint 4", "deg", -3.0718, -0.0698, 2.175),
    Range("joint 5", "deg", -2.8973, 2.8973, 2.61),
    Range("joint 6", "deg", -0.0175, 3.7525, 2.61),
    Range("joint 7", "deg", -2.8973, 2.8973, 2.61),
)
TORQUES_NM = (87, 87, 87, 87, 12, 12, 12)

AXIS_SHARE = 1 / math.sqrt(3)
"""franka-rs gives each axis this share of the limits that it is passed."""
SPEED, ACCELERATION = 0.2 * AXIS_SHARE, 0.5 * AXIS_SHARE
"""Of the tool along each axis, in m/s and m/s^2."""
JERK_S = 0.025
"""The time in which an axis reaches its full acceleration."""
TABLE_CLEARANCE = 0.02
JOINT_CLEARANCE = math.radians(5)
MIN_ELBOW_BEND = math.radians(20)
"""A straighter elbow would need more than the joints' top speed to keep up the tool's."""

SHOULDER_HEIGHT, UPPER_ARM, ELBOW_OFFSET, FOREARM, WRIST_OFFSET = 0.333, 0.316, 0.0825, 0.384, 0.088
WRIST_TO_TOOL = 0.107 + 0.1034
"""To the flange, and on to the point between the Franka Hand's fingertips."""

URDF = str(Path(pybullet_data.getDataPath(), "franka_panda", "panda.urdf"))
URDF_JOINTS = tuple(f"panda_joint{number}" for number in range(1, 8))
_CHAIN = KinematicChain(
    RobotDescription.read(URDF), URDF_JOINTS, "panda_link7", (0, 0, WRIST_TO_TOOL)
)
tool_frame, tool_position = _CHAIN.tool_frame, _CHAIN.tool_position
_UPPER, _UPPER_LEAN = math.hypot(UPPER_ARM, ELBOW_OFFSET), math.atan2(ELBOW_OFFSET, UPPER_ARM)
_LOWER, _LOWER_LEAN = math.hypot(FOREARM, ELBOW_OFFSET), math.atan2(ELBOW_OFFSET, FOREARM)


def joint_angles(x: float, y: float, z: float) -> list[float]:
    """Inverse kinematics with the hand pointing down and the elbow up.

    With joints 3 and 5 at zero the arm is a planar two-link chain, which the law of cosines
    solves exactly. Out of reach, the arm stretches towards the point.
    """
    out = math.hypot(x, y) - WRIST_OFFSET
    up = z + WRIST_TO_TOOL - SHOULDER_HEIGHT
    cosine = (out**2 + up**2 - _UPPER**2 - _LOWER**2) / (2 * _UPPER * _LOWER)
    bend = math.acos(min(1.0, max(-1.0, cosine)))
    lift = math.atan2(_LOWER * math.sin(bend), _UPPER + _LOWER * math.cos(bend))
    base = math.atan2(y, x)
    shoulder = math.atan2(out, up) - lift - _UPPER_LEAN
    elbow = -(bend + _UPPER_LEAN + _LOWER_LEAN)
    return [base, shoulder, 0.0, elbow, 0.0, shoulder - elbow, base + math.pi / 4]


def nearest_with_pose_of(reference: Array, joints: Array) -> Array:
    """Return the angles nearest to `joints` that put the hand where `reference` does.

    Seven joints leave the elbow free to swing, and the robot places it by rules of its own.
    """
    goal, nudge = tool_frame(reference)[:3].ravel(), 1e-6
    nudges = nudge * np.vstack([np.zeros(7), np.eye(7)])
    for _ in range(10):
        poses = tool_frame(joints + nudges)[:, :3].reshape(8, 12)
        step = np.linalg.lstsq((poses[1:] - poses[0]).T / nudge, goal - poses[0], rcond=1e-4)[0]
        joints = joints + step
        if np.abs(step).max() < 1e-4:
            break
    return joints


_COMMANDED_JOINTS = [joint.widened(-JOINT_CLEARANCE) for joint in JOINTS]


def admit(workspace: tuple[Range, ...], tool: Array) -> None:
    """Raise `Refused` unless the tool may go to this position."""
    if tool[2] < TABLE_CLEARANCE:
        raise Refused("The hand would hit the table")
    require_within(workspace, tool, "The tool would leave the workspace")
    joints = joint_angles(*tool)
    if -joints[3] - _UPPER_LEAN - _LOWER_LEAN < MIN_ELBOW_BEND:
        raise Refused("The tool would be out of the arm's reach")
    require_within(_COMMANDED_JOINTS, joints, "A joint would come too near its limit")
