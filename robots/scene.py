"""Drawing a pose. A scene has its own Bullet client, so drawing never disturbs the physics."""

import os
import sys
from abc import ABC, abstractmethod
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from robots.backend import Array
from robots.bullet import Client, pybullet
from robots.urdf.primitives import Colour

Image: TypeAlias = NDArray[np.uint8]

TABLE: Colour = (0.86, 0.84, 0.80, 1)
LINE: Colour = (0.55, 0.60, 0.68, 1)
AHEAD: Colour = (0.20, 0.50, 0.90, 1)
NEXT: Colour = (1.00, 0.62, 0.05, 1)
GOAL: Colour = (0.88, 0.20, 0.20, 1)
PASSED: Colour = (0.20, 0.70, 0.38, 1)

FIELD_OF_VIEW_DEG = 32
VIEWS = ("front", "behind")


class Camera(NamedTuple):
    target: tuple[float, float, float]
    distance: float
    yaw_deg: float
    pitch_deg: float


def has_display() -> bool:
    """Bullet ends the whole process if it cannot open its window, so ask first."""
    return sys.platform != "linux" or bool(os.environ.get("DISPLAY"))


class Scene(ABC):
    front: Camera
    behind: Camera

    def __init__(self, *, window: bool) -> None:
        self.bullet = Client(window=window)
        self._beads: list[tuple[int, Colour]] = []
        if window:
            target, distance, yaw, pitch = self.front
            self.bullet.configureDebugVisualizer(pybullet.COV_ENABLE_GUI, False)
            self.bullet.resetDebugVisualizerCamera(distance / 2, yaw, pitch, target)

    @abstractmethod
    def arrange(self, state: Array) -> None:
        """Put the bodies where the state says."""

    def show(self, pose: Array) -> None:
        self.arrange(pose[:-1])
        stage = round(pose[-1])
        for index, (bead, ahead) in enumerate(self._beads):
            colour = PASSED if index < stage else NEXT if index == stage else ahead
            self.bullet.changeVisualShape(bead, -1, rgbaColor=colour)

    def draw(self, pose: Array, width: int, height: int, view: str) -> Image:
        """Return (height, width, 3) RGB."""
        self.show(pose)
        target, distance, yaw, pitch = self.front if view == "front" else self.behind
        placing = pybullet.computeViewMatrixFromYawPitchRoll(target, distance, yaw, pitch, 0, 2)
        projection = pybullet.computeProjectionMatrixFOV(
            FIELD_OF_VIEW_DEG, width / height, distance / 10, distance * 10
        )
        pixels = self.bullet.getCameraImage(
            width,
            height,
            placing,
            projection,
            lightDirection=(2, -1, 4),
            lightAmbientCoeff=0.55,
            lightDiffuseCoeff=0.45,
            renderer=pybullet.ER_TINY_RENDERER,
            flags=pybullet.ER_NO_SEGMENTATION_MASK,
        )[2]
        return np.asarray(pixels, dtype=np.uint8).reshape(height, width, 4)[:, :, :3].copy()

    def close(self) -> None:
        self.bullet.close()

    def add_box(self, centre: Sequence[float], size: Sequence[float], colour: Colour) -> int:
        shape = self.bullet.createVisualShape(
            pybullet.GEOM_BOX, halfExtents=np.divide(size, 2), rgbaColor=colour
        )
        return int(self.bullet.createMultiBody(baseVisualShapeIndex=shape, basePosition=centre))

    def add_beads(self, points: Array, is_goal: Sequence[bool], radius: float) -> None:
        """Add a route's points, which change colour as they are passed."""
        for point, goal in zip(points, is_goal, strict=True):
            shape = self.bullet.createVisualShape(
                pybullet.GEOM_SPHERE, radius=radius * (1.6 if goal else 1)
            )
            bead = self.bullet.createMultiBody(baseVisualShapeIndex=shape, basePosition=point)
            self._beads.append((bead, GOAL if goal else AHEAD))

    def add_line(self, points: Array, thickness: float) -> None:
        for start, end in pairwise(points):
            x, y, z = end - start
            rod = self.add_box((0, 0, 0), (np.hypot(np.hypot(x, y), z), *[thickness] * 2), LINE)
            angles = (0, -np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x))
            turn = pybullet.getQuaternionFromEuler(angles)
            self.bullet.resetBasePositionAndOrientation(rod, (start + end) / 2, turn)
