"""How the Panda and its route are drawn."""

import numpy as np

from robots.backend import Array
from robots.panda.body import ARM
from robots.panda.model import URDF
from robots.route import Route
from robots.scene import TABLE, Camera, Scene

FINGERS = (9, 10)


class PandaScene(Scene):
    front = Camera(target=(0.3, 0.0, 0.36), distance=1.85, yaw_deg=52, pitch_deg=-20)
    behind = Camera(target=(0.45, 0.0, 0.38), distance=1.4, yaw_deg=-55, pitch_deg=-14)

    def __init__(self, route: Route, *, window: bool) -> None:
        super().__init__(window=window)
        self._robot = self.bullet.load(URDF)
        for finger in FINGERS:
            self.bullet.resetJointState(self._robot, finger, 0.02)
        self.add_box((0.3, 0, -0.02), (1.1, 0.9, 0.04), TABLE)
        self.add_line(np.vstack([route.start, route.points]), thickness=0.004)
        self.add_beads(route.points, route.is_goal, radius=0.012)

    def arrange(self, state: Array) -> None:
        for index in ARM:
            self.bullet.resetJointState(self._robot, index, state[index])
