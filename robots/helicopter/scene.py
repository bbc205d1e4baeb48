"""How the helicopter and its route are drawn."""

import numpy as np

from robots.backend import Array
from robots.helicopter import model
from robots.helicopter.body import JOINTS
from robots.helicopter.shape import LINKS
from robots.route import Route
from robots.scene import TABLE, Camera, Scene
from robots.urdf import primitives


class HelicopterScene(Scene):
    front = Camera(target=(0.2, 0.12, 0.33), distance=2.4, yaw_deg=108, pitch_deg=-36)
    behind = Camera(target=(0.35, 0.2, 0.38), distance=2.3, yaw_deg=-60, pitch_deg=-24)

    def __init__(self, route: Route, *, window: bool) -> None:
        super().__init__(window=window)
        self._robot = primitives.load(self.bullet, LINKS, visible=True)
        self.add_box((0.1, 0.1, -0.02), (1.5, 1.5, 0.04), TABLE)
        corners = np.vstack([route.start, route.points])
        along = np.arange(0, len(corners) - 0.9, 0.2)
        arcs = np.column_stack([np.interp(along, range(len(corners)), axis) for axis in corners.T])
        self.add_line(model.body_position(arcs), thickness=0.005)
        self.add_beads(model.body_position(route.points), route.is_goal, radius=0.016)

    def arrange(self, state: Array) -> None:
        for joint, angle in zip(JOINTS, state, strict=False):
            self.bullet.resetJointState(self._robot, joint, angle)
