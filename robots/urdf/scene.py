"""How a robot from a URDF is drawn, with its table and obstacles."""

import math

import numpy as np

from robots.backend import Array
from robots.scene import FIELD_OF_VIEW_DEG, TABLE, Camera, Scene
from robots.urdf.mechanism import Mechanism
from robots.urdf.primitives import Colour
from robots.urdf.shapes import UrdfBody

OBSTACLE: Colour = (0.45, 0.48, 0.54, 1)


class UrdfScene(Scene):
    """The cameras take in the robot at `home`, and these (m, 3) `points`."""

    def __init__(self, mechanism: Mechanism, home: Array, points: Array, *, window: bool) -> None:
        joints = np.array(mechanism.chain.frames(home))[:, :3, 3]
        seen, girth = np.vstack([joints, points]), 0.1 * mechanism.chain.length
        low, high = seen.min(axis=0) - girth, seen.max(axis=0) + girth
        low[2] = -girth
        x, y, z = ((low + high) / 2).tolist()
        distance = 0.40 * math.dist(low, high) / math.tan(math.radians(FIELD_OF_VIEW_DEG / 2))
        self.front = Camera((x, y, z - girth / 2), distance, yaw_deg=62, pitch_deg=-26)
        self.behind = Camera((x, y, z - girth / 2), distance, yaw_deg=-50, pitch_deg=-32)
        super().__init__(window=window)

        self._body = UrdfBody(self.bullet, mechanism.description, visible=True)
        self._body.mount(*mechanism.base)
        self._matrix, self._offsets = mechanism.description.coupling(
            mechanism.names, mechanism.undriven
        )
        self.add_box((x, y, -girth / 6), (*(high - low)[:2], girth / 3), TABLE)
        for _, centre, size in mechanism.obstacles:
            self.add_box(centre.tolist(), size.tolist(), OBSTACLE)

    def arrange(self, state: Array) -> None:
        self._body.pose(state[: len(self._matrix)] @ self._matrix + self._offsets)
