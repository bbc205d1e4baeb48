"""Finding a home pose over the table, and the box of steps around it that the arm can reach."""

import math
from collections.abc import Iterator
from functools import cache
from itertools import product

import numpy as np
from numpy.typing import NDArray

from robots.backend import Array
from robots.tabletop.steps import LARGEST_TURN, joints_at, within_margin
from robots.urdf.kinematics import KinematicChain
from robots.urdf.mechanism import Mechanism

HOME_LEVEL = 2
LARGEST_BOX = np.array([[-3, 3], [-5, 5], [-HOME_LEVEL, 2]])
"""In steps from home."""
SEEDS = 16
ELBOW_UP = 8.0
"""What the joints' mean height counts, against their squared distances from mid-range."""


def home_poses(
    chain: KinematicChain, point: Array, axis: Array, bounds: Array, turns: NDArray[np.bool_]
) -> Iterator[tuple[float, Array]]:
    """Yield poses with the tool pointing down at a point, each with how awkward it is."""
    middle, inner = bounds.mean(axis=0), within_margin(bounds)
    half = np.minimum(np.ptp(bounds, axis=0) / 2, math.pi)

    def awkwardness(pose: Array) -> float:
        heights = np.array(chain.frames(pose))[:, 2, 3] / chain.length
        return float((((pose - middle) / half) ** 2).sum() - ELBOW_UP * heights.mean())

    for seed in middle + half * np.random.default_rng(0).uniform(-0.8, 0.8, (SEEDS, len(half))):
        if (pose := chain.solve(point, axis, seed, inner)) is None:
            continue
        pose = pose - turns * math.tau * np.round((pose - middle) / math.tau)
        for _ in range(24):  # Spare joints go to the middle of their ranges.
            eased = chain.solve(point, axis, pose + 0.25 * (middle - pose), inner)
            if eased is None or np.abs(eased - middle).sum() > np.abs(pose - middle).sum() - 1e-4:
                break
            pose = eased
        yield awkwardness(pose), pose


def reachable_box(
    arm: Mechanism, home: Array, point: Array, axis: Array, step: float
) -> Array | None:
    """Grow a box from `point`, a side at a time. Return its (3, 2) ends, if it gets a floor."""

    @cache
    def joints(*cell: int) -> Array | None:
        pose = joints_at(arm, point + step * np.array(cell), axis, home)
        return None if pose is None or arm.contact(pose, pose) else pose

    def grow(box: NDArray[np.int_], direction: int, end: int) -> bool:
        if box[direction, end] == LARGEST_BOX[direction, end]:
            return False
        stride = (2 * end - 1) * np.eye(3, dtype=int)[direction]
        face = box.copy()
        face[direction] = box[direction, end]
        for cell in product(*(range(low, high + 1) for low, high in face.tolist())):
            inside, outside = joints(*cell), joints(*(cell + stride).tolist())
            if (
                inside is None
                or outside is None
                or np.abs(outside - inside).max() > LARGEST_TURN / 2
            ):
                return False
        box[direction, end] += 2 * end - 1
        return True

    box = np.zeros((3, 2), dtype=int)
    if not all(grow(box, 2, 0) for _ in range(HOME_LEVEL)):
        return None
    grow(box, 2, 1)
    for sides in ([*product((1, 0), (0, 1))], [(2, 1)]):
        while sides:
            sides = [side for side in sides if grow(box, *side)]
    return np.asarray(point[:, None] + step * box)
