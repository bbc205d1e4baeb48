"""How the arm, the block and the mark are drawn."""

from robots.arm import model
from robots.arm.shape import links
from robots.arm.world import BLOCK_SIZE, MARK_RADIUS, Layout, joint_positions
from robots.backend import Array
from robots.bullet import pybullet
from robots.scene import GOAL, PASSED, TABLE, Camera, Scene
from robots.urdf import primitives

ORANGE = (1.0, 0.55, 0.05, 1)


class ArmScene(Scene):
    front = Camera(target=(0.07, 0.0, 0.1), distance=0.62, yaw_deg=58, pitch_deg=-22)
    behind = Camera(target=(0.13, 0.0, 0.06), distance=0.58, yaw_deg=-58, pitch_deg=-34)

    def __init__(self, profile: model.Profile, layout: Layout, *, window: bool) -> None:
        super().__init__(window=window)
        self._profile = profile
        self._arm = primitives.load(self.bullet, links(profile), visible=True)
        self.add_box((0.06, 0, -0.01), (0.42, 0.38, 0.02), TABLE)
        self._block = self.add_box((0, 0, 0), [BLOCK_SIZE] * 3, ORANGE)
        disc = self.bullet.createVisualShape(
            pybullet.GEOM_CYLINDER, radius=MARK_RADIUS, length=0.001, rgbaColor=GOAL
        )
        self._mark = self.bullet.createMultiBody(
            baseVisualShapeIndex=disc, basePosition=(*layout.mark, 0)
        )

    def show(self, pose: Array) -> None:
        super().show(pose)
        self.bullet.changeVisualShape(self._mark, -1, rgbaColor=PASSED if pose[-1] else GOAL)

    def arrange(self, state: Array) -> None:
        positions = joint_positions(self._profile, state[model.ANGLES])
        if state[model.HELD]:  # The servo has turned further than the fingers could follow.
            positions[-2:] = [max(positions[-1], BLOCK_SIZE / 2)] * 2
        for joint, position in enumerate(positions):
            self.bullet.resetJointState(self._arm, joint, position)
        self.bullet.resetBasePositionAndOrientation(
            self._block, state[model.BLOCK], state[model.BLOCK_TURN]
        )
