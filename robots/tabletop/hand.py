"""Measuring an arm's hand on its collision shapes: where it points, and what it can hold."""

import math
from typing import NamedTuple

import numpy as np

from robots.backend import Array
from robots.bullet import pybullet
from robots.tabletop.chain import ArmChain
from robots.tabletop.workcell import CLOSING, SQUEEZE
from robots.urdf.collisions import Collider, CollisionModel
from robots.urdf.description import RobotDescription
from robots.urdf.kinematics import KinematicChain

WIDEST_OPENING = math.radians(50)
"""A single jaw that opens further only takes up room."""
TALLNESS = 1.2
"""Of an object, in diameters."""
HULL_MARGIN = 0.0015
"""By which Bullet's hulls are larger than their meshes."""
_SIDES = np.vstack([np.eye(3), -np.eye(3)])


class Grasp(NamedTuple):
    point: Array
    """Between the fingertips, in the tool's frame."""
    diameter: float


class Hand:
    """Directions and points are in the tool's frame. The arm stands at rest, on its URDF's root."""

    def __init__(self, description: RobotDescription, arm: ArmChain) -> None:
        names = [joint.name for joint in (*arm.joints, *arm.fingers)]
        self._model, self._arm = CollisionModel(description, names, {}), arm
        self._rest = np.array([joint.rest for joint in (*arm.joints, *arm.fingers)])
        *joints, self._frame = KinematicChain(description, names, arm.tool).frames(self._rest)
        self.guessed_links = self._model.body.guessed_links()
        self._links = description.beyond(arm.joints[-1])
        self._model.pose(self._rest)
        fixed = [link for link in description.links if description.body_of(link) is None]
        self.foot = -self._model.support(fixed, -_SIDES[2])
        """The height of the base's lowest point, which is infinite if it has no shape."""

        wrist = [link for link in description.links if description.body_of(link) is arm.joints[-2]]
        roll = self._frame[:3, :3].T @ joints[-1][:3, :3] @ arm.joints[-1].axis
        self.axis = self._pointing(wrist, roll, joints)
        self._across = _SIDES[np.abs(_SIDES @ self.axis) < 0.5]
        self.open, self.shut = self._stroke()
        self._depth = max(self._reach(self._links, self.axis, share) for share in (0, *CLOSING))
        self.tip = (self._depth if self._depth > HULL_MARGIN else 0.0) * self.axis
        """The point on the tool's axis that is level with the hand's far end."""

    def grasp(self, largest: float, floor: float, gap: float) -> Grasp | None:
        """Find the largest cylinder that the open fingers clear by `gap`, and the shut ones hold.

        It reaches `floor` beyond the fingertips, as the table does.
        """
        fingers = [link.name for link in self._fingers(range(len(self._arm.fingers)))]
        if not fingers:
            return None
        shut, opened = (
            [self._reach(fingers, way, share) for way in self._across] for share in (1, 0)
        )
        closing = self._across[np.argmax(np.subtract(opened, shut))]
        middle = np.array(shut) @ self._across / 2 + self._depth * self.axis
        shifts = sorted(np.linspace(-2, 2, 81), key=abs)
        for diameter in np.unique(np.round(largest * np.linspace(0.3, 1, 8), 3))[::-1]:
            height = TALLNESS * diameter
            if height < 2 * floor:
                break
            probe = self._model.add(
                "object",
                (0, 0, 0),
                shapeType=pybullet.GEOM_CYLINDER,
                radius=diameter / 2,
                height=height,
            )
            for shift in shifts:
                point = middle + shift * largest * closing
                self._stand(probe, point + (floor - height / 2) * self.axis)
                gaps = (self._gap(probe, fingers, share, gap) for share in CLOSING)
                if self._gap(probe, self._links, 0, gap) >= gap and min(gaps) < -SQUEEZE / 2:
                    return Grasp(point, float(diameter))
        return None

    def _pointing(self, wrist: list[str], roll: Array, joints: list[Array]) -> Array:
        """The side on which the hand sticks out most from the wrist. Most hands roll about it."""
        beyond = np.array(
            [self._reach(self._links, s, None) - self._reach(wrist, s, None) for s in _SIDES]
        )
        if not np.isfinite(beyond).all():  # With no shapes, go by where the joints are.
            earlier = next(
                j for j in joints[::-1] if math.dist(j[:3, 3], self._frame[:3, 3]) > 1e-3
            )
            beyond = _SIDES @ self._frame[:3, :3].T @ (self._frame[:3, 3] - earlier[:3, 3])
        return np.asarray(_SIDES[np.argmax(beyond * np.where(np.abs(_SIDES @ roll) > 0.9, 3, 1))])

    def _stroke(self) -> tuple[Array, Array]:
        """A joint's open end is the one at which its fingers stand further from the tool's axis."""
        ends = []
        for index, joint in enumerate(self._arm.fingers):
            links, spreads = [link.name for link in self._fingers(range(index, index + 1))], []
            for position in (joint.low, joint.high):
                positions = self._rest.copy()
                positions[len(self._arm.joints) + index] = position
                self._model.pose(positions)
                spreads.append(max(self._reach(links, way, None) for way in self._across))
            shut, opened = (joint.low, joint.high)[:: 1 if spreads[0] <= spreads[1] else -1]
            is_jaw = joint.kind != "prismatic" and len(self._arm.fingers) == 1
            most = WIDEST_OPENING if is_jaw else math.inf
            ends.append((shut + min(max(opened - shut, -most), most), shut))
        opened, shut = np.reshape(ends, (-1, 2)).T
        return opened, shut

    def _fingers(self, joints: range) -> list[Collider]:
        count = len(self._arm.joints)
        return self._model.moved_by(range(count + joints.start, count + joints.stop))

    def _close(self, share: float) -> None:
        fingers = self.open + share * (self.shut - self.open)
        self._model.pose(np.concatenate([self._rest[: len(self._arm.joints)], fingers]))

    def _reach(self, links: list[str], direction: Array, share: float | None) -> float:
        """How far links reach from the tool's origin, with the fingers shut by `share`."""
        if share is not None:
            self._close(share)
        turned = self._frame[:3, :3] @ direction
        return self._model.support(links, turned) - float(turned @ self._frame[:3, 3])

    def _stand(self, probe: Collider, centre: Array) -> None:
        x, y, z = self._frame[:3, :3] @ self.axis
        turn = pybullet.getQuaternionFromEuler((0, math.acos(min(max(z, -1), 1)), math.atan2(y, x)))
        self._model.place(probe, (self._frame @ (*centre, 1))[:3], turn)

    def _gap(self, probe: Collider, links: list[str], share: float, within: float) -> float:
        self._close(share)
        solid = (self._model.links[link] for link in links if link in self._model.links)
        return min(self._model.distance(link, probe, within) for link in solid)
