"""Whether a robot stays clear of itself and its surroundings, along a line in joint space."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from threading import RLock
from typing import NamedTuple

import numpy as np

from robots.backend import Array
from robots.bullet import Client, pybullet
from robots.urdf.description import RobotDescription
from robots.urdf.shapes import UrdfBody

FINEST = 0.0005
"""The shortest way, in metres, that is ever halved again."""
SAMPLED_POSES = 40


class Collider(NamedTuple):
    name: str
    body: int
    link: int
    levers: Array
    """For each movable joint, a bound on how far one unit of it moves any point of this shape."""


@dataclass(frozen=True, eq=False)
class ColliderPair:
    one: Collider
    other: Collider
    clearance: float

    @cached_property
    def levers(self) -> Array:
        """A joint that carries both changes nothing between them."""
        one, other = self.one.levers, self.other.levers
        return np.asarray((one + other) * ((one == 0) | (other == 0)))


class CollisionModel:
    """Meshes count as their convex hulls. Whoever poses or asks it must hold `lock`."""

    def __init__(
        self, description: RobotDescription, driven: Sequence[str], undriven: Mapping[str, float]
    ) -> None:
        self.bullet, self.lock = Client(), RLock()
        self.body = UrdfBody(self.bullet, description, visible=False)
        self._description = description
        self._matrix, self._offsets = description.coupling(list(driven), undriven)
        self._still = np.zeros(len(description.movable))
        self._probe = self.bullet.createCollisionShape(pybullet.GEOM_SPHERE, radius=0.01)
        self.links = {
            link: Collider(link, self.body.id, index, self.levers(link, self._radius(index)))
            for link, index in self.body.links.items()
        }

    def pose(self, positions: Array) -> None:
        self.body.pose(positions[: len(self._matrix)] @ self._matrix + self._offsets)

    def moved_by(self, driven: range) -> list[Collider]:
        """Return the links that these of the driven joints move."""
        is_moved = self._matrix[driven].any(axis=0)
        return [link for link in self.links.values() if link.levers[is_moved].any()]

    def add(self, name: str, centre: Array | Sequence[float], **shape: object) -> Collider:
        """Add something that stands still. `shape` goes to PyBullet's `createCollisionShape`."""
        index = self.bullet.createCollisionShape(**shape)
        body = self.bullet.createMultiBody(baseCollisionShapeIndex=index, basePosition=centre)
        return Collider(name, body, -1, self._still)

    def add_box(self, name: str, centre: Array | Sequence[float], size: Array) -> Collider:
        return self.add(name, centre, shapeType=pybullet.GEOM_BOX, halfExtents=size / 2)

    def place(
        self,
        collider: Collider,
        centre: Array | Sequence[float],
        turn: Sequence[float] = (0, 0, 0, 1),
    ) -> None:
        self.bullet.resetBasePositionAndOrientation(collider.body, centre, turn)

    def levers(self, link: str, radius: float) -> Array:
        """Return `Collider.levers` for a shape that lies within `radius` of a link's origin."""
        levers = self._still.copy()
        for joint in reversed(self._description.ways[link]):
            if joint.kind != "fixed":
                is_slide = joint.kind == "prismatic"
                levers[self._description.movable.index(joint)] = 1.0 if is_slide else radius
                radius += max(-joint.low, joint.high) if is_slide else 0.0
            radius += float(np.linalg.norm(joint.xyz))
        return levers

    def distance(self, one: Collider, other: Collider, within: float) -> float:
        """Return the gap, which is negative for an overlap, or `within` if it is no smaller."""
        points = self.bullet.getClosestPoints(one.body, other.body, within, one.link, other.link)
        return min(within, *[point[8] for point in points]) if points else within

    def support(self, links: Iterable[str], direction: Array) -> float:
        """Return how far these links reach along a direction, in their present pose."""
        far = 200.0
        points = [
            point[5]
            for link in links
            if link in self.links
            for point in self.bullet.getClosestPoints(
                self.body.id, -1, 2 * far, self.links[link].link,
                collisionShapeB=self._probe, collisionShapePositionB=far * direction,
            )
        ]  # fmt: skip
        return max((float(direction @ point) for point in points), default=-np.inf)

    def self_pairs(self, bounds: Array, hand: set[str], clearance: float) -> list[ColliderPair]:
        """Return the links that could hit each other, with the joints between these `bounds`.

        As in MoveIt, that leaves out neighbours, the `hand`'s own parts, and hulls that overlap in
        nearly every pose. Links that were built close together need only stay apart.
        """
        pairs = [
            ColliderPair(one, other, clearance)
            for one, other in combinations(self.links.values(), 2)
            if not self._are_neighbours(one.name, other.name) and not {one.name, other.name} <= hand
        ]
        (low, high), gaps = bounds, []
        for positions in np.random.default_rng(0).uniform(low, high, (SAMPLED_POSES, len(low))):
            self.pose(positions)
            gaps.append([self.distance(pair.one, pair.other, 2 * clearance) for pair in pairs])
        return [
            replace(pair, clearance=0.0) if np.median(each) < 2 * clearance else pair
            for pair, each in zip(pairs, np.transpose(gaps), strict=True)
            if np.mean(each < 0) < 0.9
        ]

    def first_contact(
        self,
        start: Array,
        end: Array,
        pairs: Sequence[ColliderPair],
        pose: Callable[[Array], None] | None = None,
    ) -> ColliderPair | None:
        """Return a pair that comes closer than its clearance, after `start` and up to `end`.

        No shape moves further than its levers allow, so the gap in one pose clears a stretch of
        the line. What it does not clear is halved, down to half of the clearance.
        """
        turns = np.abs((end - start)[: len(self._matrix)] @ self._matrix)
        stretches = [(1.0, 1.0, [(pair, float(pair.levers @ turns)) for pair in pairs])]
        while stretches:
            at, reach, doubtful = stretches.pop()
            (pose or self.pose)(start + at * (end - start))
            near = []
            for pair, travel in doubtful:
                safe = pair.clearance + travel * reach
                if (gap := self.distance(pair.one, pair.other, safe)) < pair.clearance:
                    return pair
                if gap < safe and travel * reach > max(pair.clearance / 2, FINEST):
                    near.append((pair, travel))
            if near:
                middles = (at - reach / 2, at + reach / 2)
                stretches += [(middle, reach / 2, near) for middle in middles if middle < 1]
        return None

    def _radius(self, index: int) -> float:
        origin = (0, 0, 0) if index < 0 else self.bullet.getLinkState(self.body.id, index)[4]
        corners = np.subtract(self.bullet.getAABB(self.body.id, index), origin)
        return float(np.linalg.norm(np.abs(corners).max(axis=0)))

    def _are_neighbours(self, one: str, other: str) -> bool:
        between = set(self._description.ways[one]) ^ set(self._description.ways[other])
        return sum(joint.kind != "fixed" for joint in between) <= 1
