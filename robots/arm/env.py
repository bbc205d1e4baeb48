"""`SSVEPTwin/ServoArmPick-v0`: the eleven commands of Li et al., on a pick-and-place task."""

from collections.abc import Mapping, Sequence
from math import radians
from typing import Any

import numpy as np

from robots import options as check
from robots.arm.body import ArmBody
from robots.arm.driver import ArmDriver, Wiring
from robots.arm.mirror import Mirror
from robots.arm.model import BLOCK, PROFILES, SERVOS
from robots.arm.scene import ArmScene
from robots.arm.servos import BACKLASH_DEG, ServoFlaws
from robots.arm.task import PickAndPlace
from robots.arm.world import BLOCK_SIZE, Layout
from robots.backend import Array, Backend
from robots.env import RobotEnv
from robots.logbook import TraceColumns
from robots.scene import Scene
from robots.trace import Signal, joint_signals, position_signals

_ANGLES = tuple(f"{servo}_rad" for servo in SERVOS)


class ServoArmPick(RobotEnv):
    """Pick up a 20 mm cube and put it on a mark, in steps of 20 mm and 30 degrees.

    The observation holds the six servo angles; x, y, z, yaw and opening of the gripper; x, y, z
    and yaw of the block; 1 if it is held; and x and y of the mark.

    Parameters
    ----------
    model : {"xarm", "learm"}, default "xarm"
        The kind of arm.
    block_mm : (float, float), default (140, -60)
        Where the cube lies: x forward and y left of the base.
    block_yaw_deg : float, default -30
        How it is turned.
    mark_mm : (float, float), default (160, 40)
        Where it should go.
    offsets_deg : dict of str to float, optional
        The zero offsets of a real arm's servos, by name.
    reversed_servos : sequence of str, optional
        A real arm's servos that turn the other way.
    steady_offsets_deg : dict of str to float, optional
        How far each servo settles from its command, by its own reading.
    backlash_deg : float, default 0.5
        The play of each servo's gears.
    lag_s : float, default 0
        From a command until the servos set off.
    **common
        The arguments of `RobotEnv`, such as `backend`.
    """

    discrete_step_s = 1.36
    max_error = {"deg": 5.0, "mm": 10.0}  # noqa: RUF012
    derived_axes = ("x", "y", "z")
    advice = RobotEnv.advice | {
        "reversed": "If its servo is mounted the other way, name it in reversed_servos",
        "offset": "If the servos rest beside their commands, give the twin those as "
        "steady_offsets_deg. If the arm also looks askew, correct its zeros with offsets_deg",
    }
    columns = TraceColumns(state=_ANGLES, set_point=_ANGLES)

    def __init__(
        self,
        *,
        model: str = "xarm",
        block_mm: Sequence[float] = (140, -60),
        block_yaw_deg: float = -30.0,
        mark_mm: Sequence[float] = (160, 40),
        offsets_deg: Mapping[str, float] | None = None,
        reversed_servos: Sequence[str] = (),
        steady_offsets_deg: Mapping[str, float] | None = None,
        backlash_deg: float = BACKLASH_DEG,
        lag_s: float = 0.0,
        **common: Any,
    ) -> None:
        self.flaws = ServoFlaws.of(steady_offsets_deg, backlash_deg, lag_s)
        self.profile = PROFILES[check.choice("model", model, PROFILES)]
        self._wiring = Wiring(self.profile, offsets_deg or {}, reversed_servos)
        self.layout = Layout(
            check.numbers("block_mm", block_mm, (2,)) / 1000,
            radians(check.number("block_yaw_deg", block_yaw_deg, -180, 180)),
            check.numbers("mark_mm", mark_mm, (2,)) / 1000,
        )
        super().__init__(PickAndPlace(self.profile, self.layout), self.profile.limits, **common)

    def simulation(self) -> Backend:
        return ArmBody(self.profile, self.layout, self.flaws)

    def driver(self, address: str | None, faults: Mapping[str, Any] | None) -> ArmDriver:
        return ArmDriver(address, faults, self._wiring)

    def machine(self, remote: Backend) -> Backend:
        return Mirror(remote, self.profile, self.layout)

    def scene(self, *, window: bool) -> Scene:
        return ArmScene(self.profile, self.layout, window=window)

    def marks(self) -> dict[str, Array]:
        spots = {"start": self.layout.block, "mark": self.layout.mark}
        return {name: np.array([[*spot, BLOCK_SIZE / 2]]) for name, spot in spots.items()}

    def paths(self, states: Array) -> dict[str, Array]:
        return {"gripper": self.profile.tool_position(states), "block": states[:, BLOCK].copy()}

    def signals(self, states: Array, set_points: Array) -> dict[str, Signal]:
        tool = map(self.profile.tool_position, (states, set_points))
        return joint_signals(self.profile.limits.state, states, set_points) | position_signals(
            *tool
        )
