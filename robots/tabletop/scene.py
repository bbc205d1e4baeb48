"""How the objects, the places and the goal are drawn."""

from collections.abc import Sequence
from itertools import cycle, product

import numpy as np

from robots.backend import Array
from robots.bullet import pybullet
from robots.scene import LINE, NEXT, PASSED
from robots.tabletop.steps import Goal
from robots.tabletop.workcell import Workcell
from robots.urdf.primitives import Colour
from robots.urdf.scene import UrdfScene

COLOURS: dict[str, Colour] = {
    "red": (0.85, 0.15, 0.15, 1),
    "blue": (0.15, 0.35, 0.85, 1),
    "green": (0.10, 0.55, 0.25, 1),
    "yellow": (0.95, 0.85, 0.10, 1),
    "purple": (0.55, 0.25, 0.70, 1),
    "cyan": (0.20, 0.80, 0.85, 1),
    "pink": (0.98, 0.55, 0.75, 1),
    "brown": (0.50, 0.32, 0.18, 1),
}
"""An object takes the colour that its name has in it, or else the next one."""


class TabletopScene(UrdfScene):
    """The goal's object and place stand on orange discs, which turn green when it is done."""

    def __init__(
        self, workcell: Workcell, home: Array, goals: Sequence[Goal], *, window: bool
    ) -> None:
        super().__init__(workcell, home, np.array([*product(*workcell.workspace)]), window=window)
        self._workcell, self._goals = workcell, goals
        self._objects = []
        for (name, _, diameter, height), spare in zip(workcell.objects, cycle(COLOURS)):
            colour = next((word for word in name.lower().split() if word in COLOURS), spare)
            self._objects.append(self._add_cylinder((0, 0), diameter, height, COLOURS[colour]))
        disc, thin = 2 * max(one.diameter for one in workcell.objects), workcell.chain.length / 500
        self._halo = self._add_cylinder((0, 0), disc, thin, NEXT)
        self._places = {
            name: self._add_cylinder(spot, 1.2 * disc, thin, LINE)
            for name, spot in workcell.places.items()
        }

    def show(self, pose: Array) -> None:
        super().show(pose)
        number, is_done = divmod(round(pose[-1]), 2)
        goal, colour = self._goals[number], PASSED if is_done else NEXT
        spots = pose[len(self._workcell.names) + 1 : -1].reshape(-1, 2)
        self._move(self._halo, (*spots[goal.object], 0))
        self.bullet.changeVisualShape(self._halo, -1, rgbaColor=colour)
        for name, disc in self._places.items():
            self.bullet.changeVisualShape(
                disc, -1, rgbaColor=colour if name == goal.place else LINE
            )

    def arrange(self, state: Array) -> None:
        super().arrange(state)
        for body, centre in zip(self._objects, self._workcell.centres(state), strict=True):
            self._move(body, centre)

    def _add_cylinder(
        self, spot: Array | Sequence[float], diameter: float, height: float, colour: Colour
    ) -> int:
        shape = self.bullet.createVisualShape(
            pybullet.GEOM_CYLINDER, radius=diameter / 2, length=height, rgbaColor=colour
        )
        return int(self.bullet.createMultiBody(baseVisualShapeIndex=shape, basePosition=(*spot, 0)))

    def _move(self, body: int, centre: Array | Sequence[float]) -> None:
        self.bullet.resetBasePositionAndOrientation(body, centre, (0, 0, 0, 1))
