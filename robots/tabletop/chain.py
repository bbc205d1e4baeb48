"""Finding the arm in a URDF: its joints, its gripper's joints, and its tool."""

import math
import re
from itertools import compress
from typing import NamedTuple

from robots import options as check
from robots.urdf.description import RobotDescription, UrdfJoint

FEWEST_JOINTS, MOST_JOINTS = 5, 7
WIDEST_JAW = math.radians(135)
"""A wrist's last joint turns further."""
_TOOL_NAMES = (
    "tcp",
    "grasp",
    "gripper_frame",
    "tool0",
    "end_effector",
    "eef",
    "ee",
    "tool",
    "flange",
)


class ArmChain(NamedTuple):
    joints: list[UrdfJoint]
    fingers: list[UrdfJoint]
    tool: str


def find_arm(description: RobotDescription, tool: str | None) -> ArmChain:
    if tool is None:
        joints = _trunk(description)
    else:
        way = description.ways[check.choice("link for the tool:", tool, description.links)]
        joints = [joint for joint in way if joint.is_free]
        last = description.body_of(tool)
        leader = description.joints[last.mimic.leader] if last and last.mimic else last
        if leader and _is_finger(description, leader):
            raise ValueError(
                f"the tool {tool!r} is a finger. Name a link that is fixed to the hand"
            )
    if not FEWEST_JOINTS <= len(joints) <= MOST_JOINTS:
        names = ", ".join(joint.name for joint in joints) or "none"
        raise ValueError(
            f"the arm must have {FEWEST_JOINTS} to {MOST_JOINTS} joints, and {len(joints)} lead to "
            f"{'its hand' if tool is None else repr(tool)}: {names}. If those are the wrong ones, "
            "name the tool's link with --tool. Joints that are no part of the arm must be fixed"
        )
    fingers = [joint for joint in _after(description, joints[-1]) if joint.kind != "continuous"]
    return ArmChain(joints, fingers, tool or _tool(description, joints[-1]))


def _trunk(description: RobotDescription) -> list[UrdfJoint]:
    """Follow the joints from the root until they branch into fingers, or end in a jaw."""
    joints: list[UrdfJoint] = []
    while following := _next_joints(description, joints[-1] if joints else None):
        if len(following) > 1:  # Fingers, a head and wheels are all shorter than an arm.
            is_long = [_depth(description, j) >= FEWEST_JOINTS - 1 for j in following]
            following = list(compress(following, is_long)) if len(joints) < FEWEST_JOINTS else []
        if len(following) > 1:
            names = ", ".join(joint.name for joint in following)
            raise ValueError(f"it has several limbs, from {names}. Name one's end with --tool")
        if not following or _is_finger(description, following[0], WIDEST_JAW):
            break
        joints += following
    return joints


def _next_joints(description: RobotDescription, joint: UrdfJoint | None) -> list[UrdfJoint]:
    """Return the free joints that come right after one."""

    def before(other: UrdfJoint) -> UrdfJoint | None:
        return next((j for j in reversed(description.ways[other.parent]) if j.is_free), None)

    return [other for other in description.free.values() if before(other) is joint]


def _after(description: RobotDescription, joint: UrdfJoint) -> list[UrdfJoint]:
    return [j for j in description.free.values() if joint in description.ways[j.parent]]


def _depth(description: RobotDescription, joint: UrdfJoint) -> int:
    return 1 + max((_depth(description, j) for j in _next_joints(description, joint)), default=0)


def _is_finger(description: RobotDescription, joint: UrdfJoint, jaw_stroke: float = 0.0) -> bool:
    """A last joint is one if it slides, has followers, is named so, or has only a jaw's stroke."""
    stroke = joint.high - joint.low
    is_named = re.search("grip|finger|jaw|claw|knuckle", joint.name, re.IGNORECASE)
    has_followers = any(j.mimic and j.mimic.leader == joint.name for j in description.movable)
    return not _after(description, joint) and (
        joint.kind == "prismatic" or has_followers or stroke < (3.5 if is_named else jaw_stroke)
    )


def _tool(description: RobotDescription, wrist: UrdfJoint) -> str:
    """Of the links that are fixed to the last joint, take one that is named like a tool."""
    links = [link for link in description.links if description.body_of(link) is wrist]
    for name in _TOOL_NAMES:
        for link in reversed(links):
            if re.search(rf"(^|[\W_]){name}" + r"($|[\W_])" * (name == "ee"), link, re.IGNORECASE):
                return link
    return wrist.child
