"""`SSVEPTwin/PandaReach-v0`: the two reaches of Peng et al. 2022."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from robots import options as check
from robots.backend import Array, Backend
from robots.env import RobotEnv
from robots.limits import Limits, Range
from robots.logbook import TraceColumns
from robots.panda import model
from robots.panda.body import PandaBody
from robots.panda.driver import COLLISION_N, COLLISION_NM, PandaDriver
from robots.panda.motion import MotionSettings
from robots.panda.scene import PandaScene
from robots.real.driver import LONGEST_LAG_S
from robots.route import FollowRoute, Route
from robots.scene import Scene
from robots.task import DIRECTIONS
from robots.trace import Signal, joint_signals, position_signals

# The paper gives 16 commands a reach and all six directions. The legs are ours.
ROUTE = (
    ("forward 4", "left 4", "down 3", "right 2", "up 1", "backward 2"),
    ("right 5", "up 3", "forward 2", "down 2", "left 1", "backward 3"),
)
STEERING_SPEED = 0.1


class PandaReach(RobotEnv):
    """Step the tool through the checkpoints of each reach, with the hand pointing down.

    The observation holds the seven joint angles, then x, y and z of the tool, of its set point
    and of the next checkpoint. Positions are in the base frame: x forward, y left, z up.

    Parameters
    ----------
    route : sequence of sequences of str
        The legs of each reach, such as ``[["forward 2", "left 4"]]``. Each ends on a
        checkpoint.
    step_mm : float, default 50
        The way of one command.
    start_mm : (float, float, float), default (400, 0, 350)
        Where the tool starts.
    workspace_mm : three (low, high) pairs
        The box in x, y and z that the tool must stay in.
    speed_mm_s, acceleration_mm_s2 : float, default 115.5 and 288.7
        The tool's bounds along each axis.
    lag_s : float, default 0
        The time by which the arm trails its planned motion.
    collision_nm : float or seven floats, default (30, 30, 28, 28, 20, 18, 14)
        A real robot stops at these outside torques on its joints.
    collision_n : float or six floats, default 30
        And at these outside forces (N) and torques (N m) on its hand.
    **common
        The arguments of `RobotEnv`, such as `backend`.
    """

    discrete_step_s = 2.0
    max_error = {"mm": 5.0, "deg": 5.0}  # noqa: RUF012
    columns = TraceColumns(
        state=tuple(f"q{joint}_rad" for joint in range(1, 8)),
        set_point=("x_m", "y_m", "z_m"),
        readings=tuple(
            name.format(joint) for name in ("dq{}_rad_s", "tau{}_nm") for joint in range(1, 8)
        ),
        urdf_joints=model.URDF_JOINTS,
    )

    def __init__(
        self,
        *,
        route: Sequence[Sequence[str]] = ROUTE,
        step_mm: float = 50.0,
        start_mm: Sequence[float] = (400, 0, 350),
        workspace_mm: Sequence[Sequence[float]] = ((250, 700), (-350, 350), (0, 550)),
        speed_mm_s: float = 1000 * model.SPEED,
        acceleration_mm_s2: float = 1000 * model.ACCELERATION,
        lag_s: float = 0.0,
        collision_nm: float | Sequence[float] = COLLISION_NM,
        collision_n: float | Sequence[float] = COLLISION_N,
        **common: Any,
    ) -> None:
        self.motion = MotionSettings(
            check.number("speed_mm_s", speed_mm_s, 10, 250) / 1000,
            check.number("acceleration_mm_s2", acceleration_mm_s2, 50, 1000) / 1000,
            check.number("lag_s", lag_s, 0, LONGEST_LAG_S),
        )
        self._collision = (
            _thresholds("collision_nm", collision_nm, 7),
            _thresholds("collision_n", collision_n, 6),
        )
        step = check.number("step_mm", step_mm, 1, 500) / 1000
        box = check.numbers("workspace_mm", workspace_mm, (3, 2)) / 1000
        workspace = tuple(Range(name, "mm", *span) for name, span in zip("xyz", box, strict=True))
        limits = Limits(partial(model.admit, workspace), model.JOINTS)
        steps = {name: step * direction for name, direction in DIRECTIONS.items()}
        start = check.numbers("start_mm", start_mm, (3,)) / 1000
        self.route = Route.parse(route, start, steps, limits)
        task = FollowRoute(
            self.route,
            steps,
            locate=model.tool_position,
            tolerance=0.01,
            speed=min(STEERING_SPEED, self.motion.speed),
            commands=tuple(steps),
            controls=("x", "y", "z"),
            observed=model.JOINTS + tuple(axis.widened(0.05) for axis in workspace) * 3,
        )
        super().__init__(task, limits, **common)

    def simulation(self) -> Backend:
        return PandaBody(self.motion)

    def driver(self, address: str | None, faults: Mapping[str, Any] | None) -> PandaDriver:
        return PandaDriver(address, faults, self.motion, self._collision)

    def comparable(self, twin: Array, machine: Array) -> Array:
        return twin if np.array_equal(twin, machine) else model.nearest_with_pose_of(twin, machine)

    def scene(self, *, window: bool) -> Scene:
        return PandaScene(self.route, window=window)

    def marks(self) -> dict[str, Array]:
        return self.route.marks(np.copy)

    def paths(self, states: Array) -> dict[str, Array]:
        return {"tool": model.tool_position(states).copy()}

    def signals(self, states: Array, set_points: Array) -> dict[str, Signal]:
        tool = position_signals(model.tool_position(states), set_points)
        return tool | joint_signals(model.JOINTS, states)


def _thresholds(key: str, given: Any, count: int) -> list[float]:
    each = check.numbers(key, [given] * count if np.isscalar(given) else given, (count,))
    return [check.number(key, value, 1, 100) for value in each.tolist()]
